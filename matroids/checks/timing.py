"""Running the checks within a time limit, and counting how much of each was done."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from _mk_support.jit.loader import seconds_loading
from matroids.checks.axioms import Failure, Test


class TimeIsUp(Exception):
    """Ends a trial in the middle."""


def _now() -> float:
    """As in every time limit, compiling does not count."""
    return time.monotonic() - seconds_loading()


class Stopwatch:
    """The time that is left for all checks, and the share of it that the running one may use."""

    def __init__(self, time_limit: float = math.inf) -> None:
        self._end = _now() + time_limit
        self._end_of_share = self._end

    def has_time(self) -> bool:
        return _now() < self._end

    def start_share(self, shares: int) -> None:
        """Allow one of so many equal shares of the time that is left."""
        now = _now()
        self._end_of_share = now + (self._end - now) / shares

    def require_time(self) -> None:
        if _now() >= self._end_of_share:
            raise TimeIsUp


@dataclass(frozen=True)
class TimedTest:
    """An independence test that first looks at the time. A failure in hand is explained with the `untimed` one."""

    untimed: Test
    stopwatch: Stopwatch

    def __call__(self, subset: frozenset[Any]) -> bool:
        self.stopwatch.require_time()
        return self.untimed(subset)


class Trial(NamedTuple):
    """One attempt to find a failure, and how often to make it."""

    run: Callable[[], Failure | None]
    repeats: int = 1


@dataclass
class Check:
    """Trials of one kind."""

    what: str  # the trials, in the plural
    trials: list[Trial]
    done: int = 0

    @property
    def planned(self) -> int:
        return sum(trial.repeats for trial in self.trials)

    @property
    def is_finished(self) -> bool:
        return self.done == self.planned

    def resume(self, stopwatch: Stopwatch) -> Failure | None:
        """Go on until a trial fails, all are done, or the share of time is spent."""
        planned_so_far = 0
        for trial in self.trials:
            planned_so_far += trial.repeats
            while self.done < planned_so_far:
                try:
                    stopwatch.require_time()
                    failure = trial.run()
                except TimeIsUp:
                    return None
                self.done += 1
                if failure is not None:
                    return failure
        return None


def first_failure(checks: list[Check], stopwatch: Stopwatch) -> Failure | None:
    """The checks share the time, so that a slow one does not crowd out the rest. What one leaves goes to the others."""
    unfinished = checks
    while unfinished and stopwatch.has_time():
        for index, check in enumerate(unfinished):
            stopwatch.start_share(len(unfinished) - index)
            failure = check.resume(stopwatch)
            if failure is not None:
                return failure
        unfinished = [check for check in unfinished if not check.is_finished]
    return None
