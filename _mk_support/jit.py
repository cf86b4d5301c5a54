"""Compiling plain Python loops with numba on first need, so that small work never imports it."""

from __future__ import annotations

import inspect
import logging
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

logger = logging.getLogger("matroid_kernel")

_lock = threading.Lock()
_compiled: dict[Callable[..., Any], Any] = {}
_registered: set[Callable[..., Any]] = set()

# The loops allocate nothing, so reference counting is switched off; it would cost more than their own work.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


class _Stopwatch:
    """Runs while any thread has started it."""

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self._running = 0

    def start(self) -> None:
        self._running += 1
        if self._running == 1:
            self._since = time.monotonic()

    def stop(self) -> None:
        self._running -= 1
        if self._running == 0:
            self.seconds += time.monotonic() - self._since


_loading = _Stopwatch()


def seconds_loading() -> float:
    """How long this process has spent on importing numba, compiling and loading: time limits leave that out."""
    return _loading.seconds


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether this process has already paid for loading `function`."""
    return function in _compiled


def compiled(function: F) -> F:
    """`function` in machine code, cached on disk where a folder is writable.

    The functions that it calls must stand in its own module, because numba checks only that file for changes.
    """
    with _lock:
        if function not in _compiled:
            _loading.start()
            try:
                _compiled[function] = _compile(function)
            finally:
                _loading.stop()
    return cast(F, _compiled[function])


def prefetch(array: Any, row: int) -> None:
    """Ask the processor to start loading a row of `array`. Does nothing outside compiled code."""


def _compile(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    if not _compiled:
        _listen()
        _register_prefetch()
    module = sys.modules[function.__module__]
    for helper in vars(module).values():
        if inspect.isfunction(helper) and helper.__module__ == module.__name__ and helper not in _registered:
            register_jitable(forceinline=True, **_OPTIONS)(helper)
            _registered.add(helper)
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        if not _compiled:
            logger.info("no folder for compiled code is writable; set NUMBA_CACHE_DIR to compile only once")
        return numba.njit(nogil=True, **_OPTIONS)(function)


def _listen() -> None:
    """Announce real compiles, and time them along with loads from the cache."""
    from numba.core import event

    announced = set()

    def announce(_: object, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if function in _compiled and function.__module__ not in announced:
            announced.add(function.__module__)
            logger.info("compiling %s; this takes some seconds, and later runs reuse it", function.__module__)

    for kind, on_start, on_end in (
        ("numba:compile", announce, lambda *_: None),
        ("numba:compiler_lock", lambda *_: _loading.start(), lambda *_: _loading.stop()),
    ):
        event.register(kind, type("Listener", (event.Listener,), {"on_start": on_start, "on_end": on_end})())


def _register_prefetch() -> None:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, overload

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array_type = signature.args[0]
        array = context.make_array(array_type)(context, builder, arguments[0])
        index = [arguments[1]] + [context.get_constant(types.intp, 0)] * (array_type.ndim - 1)
        pointer = builder.bitcast(
            cgutils.get_item_pointer(context, builder, array_type, array, index), cgutils.voidptr_t
        )
        number = ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        hint = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(hint, [pointer, number(0), number(3), number(1)])  # for reading, keep in all caches, data
        return context.get_dummy_value()

    def typer(_, array, row):  # type: ignore[no-untyped-def]  # numba compares these signatures, annotations included
        return types.void(array, types.intp), generate

    instruction = intrinsic(typer)
    overload(prefetch, jit_options={"forceinline": True, **_OPTIONS})(
        lambda array, row: lambda array, row: instruction(array, row)
    )
