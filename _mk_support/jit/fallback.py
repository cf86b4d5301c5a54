"""When numba or llvmlite fails, work goes on in Python with one notice, unless machine code is required."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from typing_extensions import TypeVar

from _mk_support.errors import MatroidKernelError

T = TypeVar("T")

logger = logging.getLogger("matroid_kernel")

_is_required: ContextVar[bool] = ContextVar("is_required", default=False)
_failure: Exception | None = None
_has_warned = False


class MachineCodeError(MatroidKernelError):
    """Machine code was asked for, and numba or llvmlite cannot make or load it."""


def has_failed() -> bool:
    return _failure is not None


def record(failure: Exception) -> None:
    """From here on this process runs no more loops in machine code."""
    global _failure
    _failure = _failure or failure


def go_without() -> None:
    """After a failure: raise if machine code is required, and else say once that Python takes over."""
    global _has_warned
    if _is_required.get():
        raise MachineCodeError(
            f"{_cause()}. Reinstall both; until then the default engine works in Python"
        ) from _failure
    if not _has_warned:
        _has_warned = True
        logger.warning("%s. The work goes on in Python, which is slower; reinstall both to mend that", _cause())


def _cause() -> str:
    lines = [line.strip() for line in str(_failure).splitlines() if not line.startswith("Failed in nopython")]
    first_line = next(filter(None, lines), "")
    return f"numba and llvmlite give no machine code here ({type(_failure).__name__}: {first_line})"


@contextmanager
def machine_code_required(is_required: bool = True) -> Iterator[None]:
    """In this block a loop that cannot be compiled raises `MachineCodeError`, and does not run uncompiled."""
    token = _is_required.set(is_required or _is_required.get())
    try:
        yield
    finally:
        _is_required.reset(token)


def in_machine_code_or_else(work: Callable[[], T], otherwise: Callable[[], T]) -> T:
    """For work that has a quicker way in Python than its uncompiled loops."""
    token = _is_required.set(True)
    try:
        return work()
    except MachineCodeError:
        pass
    finally:
        _is_required.reset(token)
    go_without()
    return otherwise()
