"""Running loops in machine code where that is possible and repays it, and else in Python."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from typing_extensions import TypeVar

from _mk_support.jit.fallback import in_machine_code_or_else, machine_code_required
from _mk_support.jit.loader import compiled, is_switched_off, worth_compiling
from kernel.engines import Engine
from matroids.for_solvers import Decomposition

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# For the estimate of the time in Python.
_MICROSECONDS_A_MEMBERSHIP = 15
_MICROSECONDS_A_QUESTION = 30  # to a small piece
_ELEMENTS_A_FURTHER_MICROSECOND = 20  # a question takes one more for so many elements of the piece


def on_engine(
    engine: Engine, work: Callable[[bool], T], main_loop: Callable[..., Any], sides: Sequence[Decomposition]
) -> T:
    """Do `work`, whose argument says whether to use machine code. It may be started again if numba fails."""
    is_possible = not is_switched_off() and all(parts.is_compiled for parts in sides)
    if is_possible and engine == "compiled":
        with machine_code_required():
            return work(True)
    if is_possible and engine == "auto" and worth_compiling(main_loop, sum(map(_microseconds_in_python, sides))):
        return in_machine_code_or_else(partial(work, True), partial(work, False))
    return work(False)


def _microseconds_in_python(parts: Decomposition) -> int:
    microseconds = _MICROSECONDS_A_MEMBERSHIP * parts.forest.covering().count_memberships()
    for piece in parts.pieces:
        elements = min(parts.size, len(piece.matroid.order))
        microseconds += elements * (_MICROSECONDS_A_QUESTION + elements // _ELEMENTS_A_FURTHER_MICROSECOND)
    return microseconds


def runnable(loop: F, in_machine_code: bool) -> F:
    """The loop, compiled or not. In Python it gets memoryviews, which are indexed several times faster than arrays."""
    if in_machine_code:
        return compiled(loop)
    return cast(F, lambda *arguments: loop(*map(as_views, arguments)))


def as_views(value: T) -> T:
    """The same argument of a loop, with a memoryview in place of each array."""
    if isinstance(value, np.ndarray):
        return cast(T, value.data)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(as_views, value))
    return value
