"""How Ctrl-C and time limits reach machine code.

Python runs a signal's handler only between bytecodes, so a long native call must come back for it. Compiled loops
read one word, `_wanted`, as they go round (see `polling.py`). While a call lasts, a watching thread writes the caller's
id there now and then. The caller then takes the interpreter's lock and runs `_look`. If that returns, the loop goes on;
if it raises, the loop returns at once and the exception comes out of `run`. Its arrays are then in no defined state.
"""

from __future__ import annotations

import ctypes
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any

from typing_extensions import TypeVar, override

T = TypeVar("T")

SYMBOL_PREFIX = "matroid_kernel."
RUN_SYMBOL = f"{SYMBOL_PREFIX}run"
_PYTHON_FUNCTIONS = (
    "PyErr_Occurred",
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyGILState_Ensure",
    "PyGILState_Release",
    "PyObject_CallNoArgs",
    "PyThread_get_thread_ident",
    "Py_DecRef",
)
_TICK = 0.05  # seconds
_IDLE_TICKS = 10  # after which the watching thread ends

# ctypes raises the exception that a function of this type leaves behind.
_Runner = ctypes.PYFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4)

_wanted = ctypes.c_ulong(0)  # the thread that is to look up, or 0
_calls: dict[int, object] = {}  # by thread: a token of the native call that it is in
_is_watched = False
_runner: Any = None

_time_checks: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("time_checks", default=())
_cancellations: ContextVar[tuple[threading.Event, ...]] = ContextVar("cancellations", default=())


class Cancelled(Exception):
    """Ends the work of a `StoppingPool` for which nobody waits any more."""


def symbols() -> dict[str, int]:
    """The addresses that all machine code is linked against."""
    addresses = {"wanted": ctypes.addressof(_wanted), "look": id(_look)}
    for name in _PYTHON_FUNCTIONS:
        addresses[name] = ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value or 0
    return {SYMBOL_PREFIX + name: address for name, address in addresses.items()}


def use_runner(address: int) -> None:
    """Every object file has the same function `RUN_SYMBOL`, and any one of them serves all."""
    global _runner
    _runner = _Runner(address)


def run(entry: int, result: int, exception: int, frame: int) -> int:
    """Call an entry, and return its status. Other threads run meanwhile."""
    thread = threading.get_ident()
    try:
        _calls[thread] = object()
        if not _is_watched:
            _start_watching()
        status: int = _runner(entry, result, exception, frame)
    finally:
        _calls.pop(thread, None)
    return status


def _look() -> None:
    """Python runs the handlers of pending signals as it enters this function."""
    _wanted.value = 0
    stop_if_cancelled()
    for check in _time_checks.get():
        check()


def stop_if_cancelled() -> None:
    if any(event.is_set() for event in _cancellations.get()):
        raise Cancelled


def _start_watching() -> None:
    global _is_watched
    with suppress(RuntimeError):  # without a thread to spare, Ctrl-C waits for the call's end
        threading.Thread(target=_watch, name="matroid-kernel watch", daemon=True).start()
        _is_watched = True


def _watch() -> None:
    global _is_watched
    while True:
        _ask_in_turn_until_idle()
        _is_watched = False
        if not _calls:  # else one began just now, and counts on this thread
            return
        _is_watched = True


def _ask_in_turn_until_idle() -> None:
    """A call that is shorter than a tick is never disturbed."""
    earlier: dict[int, object] = {}
    idle_ticks = 0
    turn = 0
    while idle_ticks < _IDLE_TICKS:
        time.sleep(_TICK)
        calls = _calls.copy()
        lasting = [thread for thread, token in calls.items() if earlier.get(thread) is token]
        if _wanted.value not in lasting:
            turn += 1
            _wanted.value = lasting[turn % len(lasting)] if lasting else 0
        idle_ticks = 0 if calls else idle_ticks + 1
        earlier = calls


def _forget_other_threads() -> None:
    global _is_watched
    _is_watched = False
    _wanted.value = 0
    _calls.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextmanager
def stopped_by(check: Callable[[], None]) -> Iterator[None]:
    """In this block a long native call runs `check` now and then, and ends with what that raises."""
    token = _time_checks.set((*_time_checks.get(), check))
    try:
        yield
    finally:
        _time_checks.reset(token)


class StoppingPool(ThreadPoolExecutor):
    """Threads that keep the caller's time limit, and whose machine code stops if an exception leaves the block."""

    def __init__(self, threads: int) -> None:
        super().__init__(threads)
        self._cancelled = threading.Event()

    @override
    def submit(self, function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        context = copy_context()
        context.run(_cancellations.set, (*_cancellations.get(), self._cancelled))
        return super().submit(context.run, partial(function, *arguments, **keywords))

    @override
    def __exit__(self, *_: object) -> None:
        self._cancelled.set()  # after a normal end no work is left
        self.shutdown(cancel_futures=True)
