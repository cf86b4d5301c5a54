"""Running a loop in machine code: from this process, else from disk, else from the compiler."""

from __future__ import annotations

import ctypes
import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, cast

import numpy as np
from typing_extensions import TypeVar

from _mk_support.arrays import Array
from _mk_support.jit import store
from _mk_support.jit.frames import WORD, Kind, point_at
from _mk_support.jit.primitives import FAILED
from _mk_support.jit.store import MachineCode

F = TypeVar("F", bound=Callable[..., Any])

logger = logging.getLogger("matroid_kernel")

# Microseconds of uncompiled work that repay a call of loaded code, loading it from disk, and compiling it.
_REPAYS_CALLING, _REPAYS_LOADING, _REPAYS_COMPILING = 300, 40_000, 600_000

_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)

_lock = threading.RLock()
_addresses: dict[Callable[..., Any], dict[Kind, int]] = {}
_engines: list[object] = []  # the code lives as long as its engine
_uncompiled_work: Counter[Callable[..., Any]] = Counter()
_seconds_loading = 0.0
_compiles_everything = False


def seconds_loading() -> float:
    """How long this process has spent on compiling and loading: time limits leave that out."""
    return _seconds_loading


def is_switched_off() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def worth_compiling(function: Callable[..., Any], microseconds: int) -> bool:
    """Whether machine code should take over work that lasts about this long in Python.

    Many middling tasks repay the loading too, so what this process has spent without it is counted.
    """
    if _compiles_everything:
        return True
    if microseconds < _REPAYS_CALLING or is_switched_off():
        return False
    _uncompiled_work[function] += microseconds
    spent = _uncompiled_work[function]
    repays_loading = spent >= _REPAYS_LOADING or bool(_engines)
    return function in _addresses or spent >= _REPAYS_COMPILING or (repays_loading and store.is_stored(function))


@contextmanager
def compiling_everything() -> Iterator[None]:
    """In this block even the smallest work takes the way of the largest."""
    global _compiles_everything
    _compiles_everything = True
    try:
        yield
    finally:
        _compiles_everything = False


def compiled(function: F) -> F:
    """`function` in machine code. It takes what a frame can hold, and returns an integer or nothing."""
    return cast(F, lambda *arguments: prepared(function, *arguments)())


def compiled_if_worth_it(function: F, microseconds: int) -> F:
    return compiled(function) if worth_compiling(function, microseconds) else function


def prepared(function: Callable[..., Any], *arguments: Any) -> Callable[[], int]:
    """A call of `function` in machine code that is cheap to repeat. It lets other threads run."""
    if is_switched_off():
        return partial(function, *arguments)
    frame, kind = point_at(arguments)
    entry, returned = _Entry(address_of(function, kind)), np.zeros(2, dtype=np.int64)
    pointers = returned.ctypes.data, returned.ctypes.data + WORD, frame.ctypes.data

    def call(kept_alive: object = (arguments, frame)) -> int:
        if entry(*pointers):
            raise AssertionError(f"{function.__name__} failed in compiled code")
        return int(returned[0])

    return call


def call_packed(address: int, memory: Array) -> int:
    """`call_at` for Python code that calls machine code."""
    returned = np.zeros(2, dtype=np.int64)
    status = _Entry(address)(returned.ctypes.data, returned.ctypes.data + WORD, memory.ctypes.data)
    return FAILED if status else int(returned[0])


def address_of(function: Callable[..., Any], kind: Kind, title: str | None = None) -> int:
    """Where the function's entry lies, for `call_at`. A compile is announced under `title`."""
    global _seconds_loading
    with _lock:
        if kind not in _addresses.get(function, ()):
            start = time.monotonic()
            try:
                address = _load(_machine_code(function, kind, title or "the loops that this work needs"))
            finally:
                _seconds_loading += time.monotonic() - start
            _addresses.setdefault(function, {})[kind] = address
        return _addresses[function][kind]


def _machine_code(function: Callable[..., Any], kind: Kind, title: str) -> MachineCode:
    name = store.file_name(function, kind, _processor())
    code = store.fetch(name)
    if code is not None and not code.numba_version:
        return code
    from _mk_support.jit import compiler

    if code is not None and code.numba_version == compiler.NUMBA_VERSION:
        compiler.start_runtime()
        return code
    _say_once(f"compiling {title}; this takes some seconds, and later runs reuse it")
    code, portable = compiler.compile_entry(function, kind)
    if portable and not store.save(name, code):
        _say_once("no folder for compiled code is writable; set NUMBA_CACHE_DIR to compile only once")
    return code


@cache
def _say_once(message: str) -> None:
    logger.info(message)


@cache
def _processor() -> str:
    """What numba compiles for."""
    import llvmlite
    from llvmlite import binding

    settings = [os.environ.get(f"NUMBA_{name}", "") for name in ("CPU_NAME", "CPU_FEATURES", "OPT", "BOUNDSCHECK")]
    if not settings[0]:
        with suppress(RuntimeError):  # some platforms do not tell their features
            settings += [binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()]
    return " ".join([llvmlite.__version__, binding.get_process_triple(), *settings])


def _load(code: MachineCode) -> int:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(code.symbol))
