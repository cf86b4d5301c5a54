"""Ctrl-C while compiling: it takes effect only where numba and LLVM can be left in order."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from _mk_support.jit.interrupts import stop_if_cancelled

_PATIENCE = 0.05  # seconds between two looks for Ctrl-C

_held_signals: ContextVar[list[Callable[[], object]] | None] = ContextVar("held_signals", default=None)
_abandoned: list[Future[None]] = []  # steps of LLVM for which nobody waits


@contextmanager
def holding_ctrl_c() -> Iterator[None]:
    """Put off Ctrl-C until `let_interrupt` or the end of this block.

    Raised at any other place in numba or LLVM, it could be swallowed by a callback or leave them half set up.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[Callable[[], object]] = []
    token = _held_signals.set(held)
    try:
        signal.signal(signal.SIGINT, lambda number, frame: held.append(partial(handler, number, frame)))
        yield
    finally:
        _held_signals.reset(token)
        signal.signal(signal.SIGINT, handler)
        _deliver(held)


def let_interrupt() -> None:
    """A place at which compiling can safely end."""
    stop_if_cancelled()
    _deliver(_held_signals.get() or [])


def _deliver(held: list[Callable[[], object]]) -> None:
    if held:
        handle = held[0]
        held.clear()
        handle()


def run_long_step(step: Callable[[], None]) -> None:
    """Run a step of LLVM in a thread, since nothing can stop it. After Ctrl-C it goes on to its end, unused."""
    let_interrupt()
    # LLVM has one lock, so to free any of its objects during the step would wait for the step's end.
    gc.collect(0)
    kept_alive: list[BaseException] = []
    outcome: Future[None] = Future()

    def work(kept_alive: object = kept_alive) -> None:
        try:
            step()
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    try:
        threading.Thread(target=work, name="matroid-kernel compiler", daemon=True).start()
    except RuntimeError:  # there is no thread to spare
        work()
    try:
        _wait_for(outcome)
    except BaseException as interrupt:
        kept_alive.append(interrupt)  # its traceback will have all that this compile has made
        _abandoned.append(outcome)
        raise
    outcome.result()


def _wait_for(outcome: Future[None]) -> None:
    while not wait([outcome], _PATIENCE).done:
        let_interrupt()


def has_abandoned_steps() -> bool:
    return not all(outcome.done() for outcome in _abandoned)


def wait_for_abandoned_steps() -> None:
    for outcome in _abandoned:
        _wait_for(outcome)


@atexit.register
def _before_exit() -> None:
    """An ordinary exit takes LLVM apart, even under a running step. An uncaught Ctrl-C skips that."""
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt) or hasattr(sys, "ps1"):
        wait_for_abandoned_steps()


if hasattr(os, "register_at_fork"):  # a child would inherit LLVM's lock, with nobody to release it
    os.register_at_fork(before=wait_for_abandoned_steps)
