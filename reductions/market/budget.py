"""How long a search may run, and how it reports."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from _mk_support.circulations import OutOfTime
from _mk_support.jit.interrupts import stopped_by
from _mk_support.jit.loader import seconds_loading


class Progress(NamedTuple):
    """The state of a search: the best size so far, the upper bound, and the seconds spent."""

    size: int
    upper_bound: int
    seconds: float


class Budget:
    """The time that a search has, on a clock that leaves out the one-time loading of compiled code.

    A stage of a search gets a budget of its own, which runs on the same clock but ends sooner.
    """

    def __init__(
        self, time_limit: float = math.inf, progress: Callable[[Progress], None] | None = None, fixed: int = 0
    ) -> None:
        self._limit = time_limit
        self._whole_limit = time_limit
        self._progress = progress
        self._fixed = fixed  # the number of fixed contracts, which a search does not see but its reports must count
        self._start = time.monotonic() - seconds_loading()

    @property
    def spent(self) -> float:
        return time.monotonic() - seconds_loading() - self._start

    @property
    def left(self) -> float:
        return self._limit - self.spent

    def has_time(self) -> bool:
        return self.left > 0

    def enforced(self, grace: float = 0) -> AbstractContextManager[None]:
        """In this block a long call of machine code raises `OutOfTime`, `grace` seconds after the time is up.

        That leaves the arrays of the call in no defined state.
        """

        def require_time() -> None:
            if self.left + grace <= 0:
                raise OutOfTime

        return stopped_by(require_time)

    def whole(self) -> Budget:
        """The budget of which this is a share."""
        return self._ending_at(self._whole_limit)

    def share(self, fraction: float) -> Budget:
        """The same clock, ending after `fraction` of the time that is left."""
        return self._ending_at(self.spent + fraction * self.left)

    def ending_sooner(self, seconds: float) -> Budget:
        """The same clock, ending so many seconds earlier."""
        return self._ending_at(self._limit - seconds)

    def _ending_at(self, limit: float) -> Budget:
        part = Budget(limit, self._progress, self._fixed)
        part._start = self._start
        part._whole_limit = self._whole_limit
        return part

    def report(self, size: int, upper_bound: int) -> None:
        """Tell the user's `progress` function, if there is one, how far the search has come."""
        if self._progress is not None:
            self._progress(Progress(size + self._fixed, upper_bound + self._fixed, self.spent))
