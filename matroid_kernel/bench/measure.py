"""A benchmark's rows, and the ways to measure."""

from __future__ import annotations

import gc
import math
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from _mk_support.jit.loader import seconds_loading
from reductions import Result, generators, is_stable, solve

T = TypeVar("T")

_REPEATED_UP_TO = 120  # seconds; a second call of longer work might pass the time-out of its task


@dataclass(frozen=True)
class Row:
    """One figure: `value` in `unit`, for `subject` on `case`. The fields are columns of results.csv."""

    case: str  # the input, such as a family of markets
    subject: str  # what is measured on it, such as an algorithm, an engine or a peer
    size: int  # of the input, mostly in contracts or elements
    value: float | None  # None unless the status is "ok"
    unit: str
    target: str = ""  # a bound that the value should keep, such as "<= 3"
    seconds: float | None = None  # the time behind a value that is a ratio
    detail: str = ""  # a remark; any lines after the first are a traceback
    status: str = "ok"  # or why there is no value, such as "wrong", "error", "timeout" or "refused"


class WrongResult(Exception):
    """A result failed its check, so its figure must not count."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise WrongResult(what)


def verified(result: Result) -> Result:
    """`result`, if its matching is stable."""
    require(is_stable(result.market, result.matching), f"{result.algorithm} gave an unstable matching")
    return result


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result, and the least time of `repeats` runs. The library's compiling and loading is left out."""
    times = []
    gc.collect()
    for _ in range(repeats):
        loading_before = seconds_loading()
        start = time.perf_counter()
        result = work()
        elapsed = time.perf_counter() - start
        times.append(elapsed - (seconds_loading() - loading_before))
    return result, min(times)


def timed_warm(work: Callable[[], T], thrice_below: float) -> tuple[T, float]:
    """The first call's result, and the time of a later call: a user's own code may compile or import on its first.

    If the first call takes less than `thrice_below` seconds, the time is the least of three.
    """
    result, seconds = timed(work)
    if seconds < _REPEATED_UP_TO:
        repeats = 3 if seconds < thrice_below else 1
        seconds = timed(work, repeats)[1]
    return result, seconds


def timed_in_turns(works: Sequence[Callable[[], T]], rounds: int) -> list[tuple[T, float]]:
    """`timed` for several works that take turns, so that a slow spell of the machine falls on all alike."""
    best = [timed(work) for work in works]
    for _ in range(rounds - 1):
        for index, work in enumerate(works):
            result, least_seconds = best[index]
            seconds = timed(work)[1]
            best[index] = (result, min(least_seconds, seconds))
    return best


def yardstick(size: int) -> Callable[[], object]:
    """One stable argsort of `size` random 64-bit integers."""
    numbers = np.random.default_rng(0).integers(0, 2**63 - 1, size)
    return lambda: np.argsort(numbers, kind="stable")[0]


def peak_bytes(work: Callable[[], T]) -> tuple[T, int]:
    """The most memory allocated at once. The compiled loops use numpy's arrays only, so nothing escapes the count."""
    tracemalloc.start()
    try:
        result = work()
        _, peak = tracemalloc.get_traced_memory()
        return result, peak
    finally:
        tracemalloc.stop()


def in_sorts(case: str, subject: str, work: Callable[[], T], size: int, target: str, rounds: int = 5) -> tuple[T, Row]:
    """The result of `work`, and a row with its time as a multiple of the `yardstick`, which fits any machine."""
    works: list[Callable[[], Any]] = [work, yardstick(size)]
    (result, seconds), (_, sorting) = timed_in_turns(works, rounds)
    return result, Row(case, subject, size, seconds / sorting, "x argsort", target, seconds)


def growth_rows(case: str, subject: str, times: dict[int, float], target: str) -> Iterator[Row]:
    """A row for each size, and the growth from the first to the last, scaled to ten times the size."""
    for size, seconds in times.items():
        yield Row(case, subject, size, seconds, "s", seconds=seconds)
    small, *_, large = times
    powers_of_ten = math.log10(large / small)
    growth = (times[large] / times[small]) ** (1 / powers_of_ten)
    yield Row(case, subject, large, growth, "x time for 10x size", target)


def warm_up() -> None:
    """Load the compiled engine, so that what follows is warm time."""
    solve(generators.many_to_many(100), engine="compiled")
