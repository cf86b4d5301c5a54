"""Running a loop in machine code: from this process, else from disk, else from the compiler."""

from __future__ import annotations

import logging
import os
import threading
import time
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, cast

from typing_extensions import TypeVar

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.jit import fallback, interrupts, linking, safe_stops, store
from _mk_support.jit.fingerprints import Fingerprint, fingerprint
from _mk_support.jit.frames import WORD, Kind, point_at
from _mk_support.jit.primitives import call_at
from _mk_support.jit.reading import is_own
from _mk_support.jit.store import MachineCode

F = TypeVar("F", bound=Callable[..., Any])

logger = logging.getLogger("matroid_kernel")

# Microseconds of uncompiled work that repay a call of loaded code, loading it from disk, and compiling it.
_REPAYS_CALLING = 300
_REPAYS_LOADING = 40_000
_REPAYS_COMPILING = 600_000
_CALLS_OF_A_SIMULATION = 10

_lock = threading.RLock()
_own_addresses: dict[Callable[..., Any], dict[Kind, int]] = {}
_addresses: dict[tuple[str, Kind], int] = {}  # by fingerprint, since what a user's function reads may change
_uncompiled_work: Counter[Callable[..., Any]] = Counter()
_uncompiled_calls: Counter[Callable[..., Any]] = Counter()
_seconds_loading = 0.0
_compiles_everything = False
_needs: dict[tuple[Callable[..., Any], Kind], None] | None = None  # an ordered set, while they are being noted


def seconds_loading() -> float:
    """How long this process has spent on compiling and loading: time limits leave that out."""
    return _seconds_loading


def is_switched_off() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def worth_compiling(function: Callable[..., Any], microseconds: int, is_repeated: bool = False) -> bool:
    """Whether machine code should take over work that lasts about this long in Python.

    Many middling tasks repay the loading too, so what this process has spent without it is counted.

    A function `is_repeated` if simulations call it for each of their thousands of small markets, and its machine code
    wins at any size. A process that has come back to it several times, and has machine code already, is taken for one.
    """
    if _compiles_everything:
        return True
    if fallback.has_failed() or (microseconds < _REPAYS_CALLING and not is_repeated):
        return False
    if function in _own_addresses:
        return True
    if is_switched_off():
        return False
    _uncompiled_work[function] += max(microseconds, _REPAYS_CALLING)
    _uncompiled_calls[function] += 1
    spent = _uncompiled_work[function]
    is_simulating = is_repeated and linking.has_loaded() and _uncompiled_calls[function] >= _CALLS_OF_A_SIMULATION
    if spent >= _REPAYS_COMPILING or is_simulating:
        return True
    repays_loading = spent >= _REPAYS_LOADING or linking.has_loaded()
    return repays_loading and store.is_stored(_own_fingerprint(function))


@cache
def _own_fingerprint(function: Callable[..., Any]) -> str:
    return fingerprint(function).name


@contextmanager
def compiling_everything() -> Iterator[None]:
    """In this block even the smallest work takes the way of the largest."""
    global _compiles_everything
    _compiles_everything = True
    try:
        yield
    finally:
        _compiles_everything = False


@contextmanager
def noting_needs() -> Iterator[dict[tuple[Callable[..., Any], Kind], None]]:
    """In this block all work stays in Python. What it would have compiled is noted, as arguments of `address_of`."""
    global _needs
    _needs = {}
    try:
        yield _needs
    finally:
        _needs = None


def compiled(function: F) -> F:
    """`function` in machine code. It takes what a frame can hold, and returns an integer or nothing.

    If numba or llvmlite fails it runs uncompiled; see `fallback.py`.
    """
    return cast(F, lambda *arguments: prepared(function, *arguments)())


def compiled_if_worth_it(function: F, microseconds: int) -> F:
    return compiled(function) if worth_compiling(function, microseconds) else function


def prepared(function: Callable[..., Any], *arguments: Any) -> Callable[[], int]:
    """A call of `function` in machine code that is cheap to repeat. It lets other threads run."""
    if is_switched_off():
        return partial(function, *arguments)
    frame, kind = point_at(arguments)
    entry = address_of(function, kind)
    if entry is None:
        return partial(function, *arguments)
    returned = array("q", (0, 0))  # the result, and a word for an exception
    result_address, _ = returned.buffer_info()
    frame_address, _ = frame.buffer_info()

    def call(kept_alive: object = (arguments, frame)) -> int:
        if interrupts.run(entry, result_address, result_address + WORD, frame_address):
            raise AssertionError(f"{function.__name__} failed in compiled code")
        return returned[0]

    return call


def call_packed(address: int, memory: Array) -> int:
    """Call an entry on the packed frame with which `memory` begins."""
    return call_at(address, memory, 0)


def address_of(function: Callable[..., Any], kind: Kind, title: str | None = None) -> int | None:
    """Where the function's entry lies, for `call_at`; None if the work must go on in Python.

    A compile is announced under `title`.
    """
    if _needs is not None:
        _needs[function, kind] = None
        return None
    if not fallback.has_failed():
        try:
            return _address_of(function, kind, title or "the loops that this work needs")
        except (InputError, interrupts.Cancelled):  # a user's function is at fault, or nobody waits for it
            raise
        except Exception as failure:  # a numba or llvmlite that has changed may raise anything
            fallback.record(failure)
    fallback.go_without()
    return None


def _address_of(function: Callable[..., Any], kind: Kind, title: str) -> int:
    if address := _own_addresses.get(function, {}).get(kind):
        return address
    with _lock:
        known_as = fingerprint(function)
        if (known_as.name, kind) not in _addresses:
            with _off_the_clock(), safe_stops.holding_ctrl_c():
                safe_stops.wait_for_abandoned_steps()
                _addresses[known_as.name, kind] = linking.load(_machine_code(function, known_as, kind, title))
        address = _addresses[known_as.name, kind]
        if is_own(function):
            _own_addresses.setdefault(function, {})[kind] = address
        return address


@contextmanager
def _off_the_clock() -> Iterator[None]:
    global _seconds_loading
    start = time.monotonic()
    try:
        yield
    finally:
        _seconds_loading += time.monotonic() - start


def _machine_code(function: Callable[..., Any], known_as: Fingerprint, kind: Kind, title: str) -> MachineCode:
    name = store.file_name(known_as.name, kind, linking.processor())
    code = store.fetch(name)
    if code is not None and not code.numba_version:
        return code
    from _mk_support.jit import compiler

    if code is not None and code.numba_version == compiler.NUMBA_VERSION:
        compiler.start_runtime()
        return code
    if known_as.holds_elsewhere:
        _say_once(f"compiling {title}; this takes some seconds, and later runs reuse it")
    else:
        _say_once(f"compiling {title}; the code is not kept, as it reads more than constants and plain functions")
    code, is_portable = compiler.compile_entry(function, kind)
    if is_portable and known_as.holds_elsewhere and not store.save(name, code):
        _say_once(f"{store.why_nothing_is_saved()}; set NUMBA_CACHE_DIR to a folder of your own to compile only once")
    return code


@cache
def _say_once(message: str) -> None:
    logger.info(message)
