"""What `improve` and `exact` share: the best answer so far, which outlives a time limit or Ctrl-C."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from _mk_support.arrays import Array
from reductions.market.budget import Budget


@dataclass
class Incumbent:
    matching: Array  # stable in the paper's sense
    upper_bound: int  # on the size of a stable matching
    objective_bound: int = 0  # in the units of an `Objective`, if there is one
    minimum_sets: Sequence[tuple[Array, int]] = ()  # contracts, and how many of them an answer must have

    @property
    def is_largest(self) -> bool:
        return len(self.matching) >= self.upper_bound

    def meets_minimums(self, matching: Array) -> bool:
        held = set(matching.tolist())
        for members, minimum in self.minimum_sets:
            count = sum(contract in held for contract in members.tolist())
            if count < minimum:
                return False
        return True

    def report(self, budget: Budget) -> None:
        budget.report(len(self.matching), self.upper_bound)
