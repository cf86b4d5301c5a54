"""What `compare` and `chances` share: running any algorithm under one draw after another, with a progress bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from typing import Any, TypeVar

from _mk_support.arguments import require_choice, whole_number
from _mk_support.errors import InputError
from reductions.data.lottery import Lottery
from reductions.market.instance import Market
from reductions.market.result import Result
from reductions.solver import ALGORITHMS, AlgorithmName, OwnAlgorithm, solve
from reductions.solver.own_algorithm import MayBeUnstable

T = TypeVar("T")

_SECONDS_BEFORE_A_BAR = 1
_DRAWS_IN_A_SERIES = 10**9


def checked_algorithm(algorithm: Any) -> AlgorithmName | OwnAlgorithm:
    """The algorithm as `solve` takes it. A function's matching need not be stable here."""
    if callable(algorithm):
        return MayBeUnstable(algorithm)
    if not isinstance(algorithm, str):
        raise InputError(f"an algorithm is a name or a function, not {algorithm!r}")
    require_choice(algorithm, ALGORITHMS, "an algorithm")
    return algorithm  # type: ignore[return-value]


def as_lottery(lottery: int | Lottery) -> Lottery:
    return lottery if isinstance(lottery, Lottery) else Lottery(whole_number(lottery, "lottery"))


def run_trial(market: Market, algorithm: Any, series: Lottery | None, trial: int) -> Result:
    """Each seed of the caller's stands for a series of draws of its own, so that no two seeds share a draw."""
    lottery = series and replace(series, seed=series.seed * _DRAWS_IN_A_SERIES + trial)
    return solve(market, algorithm=algorithm, lottery=lottery)


def with_progress(items: Iterable[T], unit: str, progress: bool | None) -> Iterator[T]:
    """The items, with a bar on standard error. By default there is one only for long work that somebody watches."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    remaining = iter(items)
    if not (is_watched if progress is None else progress):
        yield from remaining
        return
    total = len(items) if isinstance(items, Sized) else None
    done = 0
    if not progress:
        bar_is_due = time.monotonic() + _SECONDS_BEFORE_A_BAR
        for item in remaining:
            yield item
            done += 1
            if time.monotonic() > bar_is_due:
                break
        else:
            return
    from tqdm import tqdm

    yield from tqdm(remaining, total=total, initial=done, unit=f" {unit}", leave=False)
