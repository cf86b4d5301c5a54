"""What `solve` returns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.messages import counted, preview
from matroids import InputError
from reductions.checks.report import check_numbers
from reductions.data.columns import values_at
from reductions.data.lottery import Lottery, drawn
from reductions.data.terms import STABILITY_WORDS, Contract, MinimumsMode, Name, Stability
from reductions.market.blocks import BlockFill, Cutoff, Seating
from reductions.market.display import contracts_frame, contracts_html
from reductions.market.instance import Market, data_of

# The fields of a `Result` that the check of a given matching fills in.
_CHECKED_FIELDS = ("_numbers", "stability", "kind", "blocking", "minimums", "shortfall", "closed", "reopening")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A matching, with what is proved about it. `solve` and `Result.from_matching` make one.

    Attributes
    ----------
    market, algorithm
        What was solved, and how.
    upper_bound
        No stable matching has more contracts; None where that was not computed.
    optimal
        True only if it is proved that no stable matching is larger (or better for the objective asked of `exact`).
    objective, objective_bound
        With weights or `minimize`: the value reached, and the best value that is not ruled out. Otherwise None.
    interrupted
        Whether Ctrl-C ended the search.
    lottery
        The seed of the draw that broke ties, or the `Lottery` if each firm drew anew; None if their order did.
    notices
        What else is proved, assumed or left undone, in words.
    stability
        The sense in which the matching is stable: ``"weak"``, ``"strong"`` or ``"super"``; None if in none.
    options
        The arguments of `solve` that were not at their defaults; one that holds much data stands as ``...``.
    kind, blocking
        If `stability` is None: what the matching is instead, in words, and the ids of the contracts that block it.
    minimums, shortfall, closed, reopening
        What the market's minimums were taken to mean, or None if it has none; and the rest as in a `StabilityReport`.
    """

    market: Market
    _numbers: Array  # the matched contracts
    algorithm: str
    upper_bound: int | None = None
    optimal: bool = False
    objective: float | None = None
    objective_bound: float | None = None
    interrupted: bool = False
    lottery: int | Lottery | None = None
    notices: tuple[str, ...] = ()
    stability: str | None = "weak"
    options: Mapping[str, Any] = field(default_factory=dict)
    kind: str = ""
    blocking: tuple[Name, ...] = ()
    minimums: str | None = None
    shortfall: int = 0
    closed: tuple[Name, ...] = ()
    reopening: Mapping[Name, tuple[Name, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Algorithms pass an array of contract numbers. Anything else is a user's ids, which have yet to be checked.
        has_numbers = isinstance(self._numbers, np.ndarray) and self._numbers.dtype.kind in "iu"
        if not has_numbers:
            checked = Result.from_matching(self.market, self._numbers)
            vars(self).update({name: getattr(checked, name) for name in _CHECKED_FIELDS})

    @staticmethod
    def from_matching(
        market: Market,
        matching: Iterable[Name],
        algorithm: str = "given",
        *,
        stability: Stability = "weak",
        minimums: MinimumsMode = "stable",
    ) -> Result:
        """Any matching as a result, for the summary, the report and the plots. It need not be stable.

        Parameters
        ----------
        market, matching
            A market, and a collection of its contract ids.
        algorithm
            What to call its source.
        stability, minimums
            What to check it for, as in `solve`.

        Returns
        -------
        Result
            The matching, checked. If it is not stable, its `stability` is None and `blocking` has the contracts that
            block it.

        Raises
        ------
        InputError
            If the contracts break a limit or a matroid, and so are no matching.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> market = mk.stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]})
        >>> mk.Result.from_matching(market, ["e2"]).blocking
        ('e1',)
        """
        numbers = data_of(market).numbers_of(matching)
        return _checked(Result(market, numbers, algorithm), stability, minimums)

    @property
    def size(self) -> int:
        """The number of contracts in the matching."""
        return len(self._numbers)

    @cached_property
    def matching(self) -> frozenset[Name]:
        """The ids of the matched contracts."""
        return data_of(self.market).named(self._numbers)

    @property
    def contracts(self) -> list[Contract]:
        """The matched contracts with their attributes, in index order."""
        return data_of(self.market).contracts(self._numbers)

    @property
    def pairs(self) -> list[tuple[Name, Name]]:
        """Each matched worker with her partner: a firm, or in student-project allocation a project."""
        return list(self._pairs())

    def _pairs(self) -> Iterator[tuple[Name, Name]]:
        data = data_of(self.market)
        workers = values_at(data.workers.names, data.workers.agent[self._numbers])
        return zip(workers, data.partners.at(self._numbers))

    @property
    def assignment(self) -> dict[Name, Name]:
        """The partner of each placed worker. If a worker has several, use `by_worker`."""
        assignment = dict(self._pairs())
        if len(assignment) < len(self._numbers):
            raise InputError("a worker holds several contracts, so use by_worker or pairs in place of assignment")
        return assignment

    @property
    def by_worker(self) -> dict[Name, list[Name]]:
        """The partners of every worker."""
        partners: dict[Name, list[Name]] = {worker: [] for worker in self.market.workers}
        for worker, partner in self.pairs:
            partners[worker].append(partner)
        return partners

    @property
    def by_partner(self) -> dict[Name, list[Name]]:
        """The workers of every firm, or in student-project allocation of every project."""
        data = data_of(self.market)
        partners = data.partners.values
        if data.model.partner is not None:  # among the values of an attribute, None stands for a missing one
            partners = [name for name in partners if name is not None]
        workers: dict[Name, list[Name]] = {partner: [] for partner in partners}
        for worker, partner in self.pairs:
            workers[partner].append(worker)
        return workers

    @property
    def unplaced(self) -> list[Name]:
        """The workers without a contract."""
        side = data_of(self.market).workers
        held = np.bincount(side.agent[self._numbers], minlength=len(side.names))
        return [side.names[worker] for worker in np.flatnonzero(held == 0).tolist()]

    @property
    def mean_choice(self) -> float:
        """The mean choice number of the matched contracts: 1.0 if all are first choices, and NaN if there are none.

        Unplaced workers do not count. A tie is one choice, and a choice that did not accept the worker counts too.
        """
        choices = data_of(self.market).listed_choices(self._numbers)
        listed = np.count_nonzero(choices)  # a placement that its worker did not list has the number 0
        return int(choices.sum()) / int(listed) if listed else math.nan

    @cached_property
    def blocks(self) -> dict[Name, dict[str, BlockFill]]:
        """For every firm, how each of its blocks of seats was filled, by the block's name.

        A firm with a plain capacity, or in a region, has the one block ``"open"``. A firm with a choice function,
        quotas or a matroid has none, since no one cut-off describes it.
        """
        return Seating(data_of(self.market), self._numbers, tie_order(self), self.closed).by_firm()

    @property
    def seats(self) -> dict[Name, str | None]:
        """The name of each placed worker's block, as in `blocks`; None where her firm has none."""
        seats: dict[Name, str | None] = dict.fromkeys(worker for worker, _ in self._pairs())
        if len(seats) < self.size:
            raise InputError("a worker holds several contracts, so use blocks in place of seats")
        for blocks in self.blocks.values():
            for name, block in blocks.items():
                seats |= dict.fromkeys(block.holders, name)
        return seats

    @property
    def cutoffs(self) -> dict[Name, dict[str, Cutoff]]:
        """For every firm, the cut-off of each of its `blocks`.

        In a stable matching each worker has her best firm among those where she clears the cut-off of a block that she
        is eligible for.
        """
        return {firm: {name: block.cutoff for name, block in blocks.items()} for firm, blocks in self.blocks.items()}

    def to_dataframe(self) -> Any:
        """The matched contracts as a table; `unplaced` has the workers without a row.

        Returns
        -------
        pandas.DataFrame
            A row for each matched contract, with the columns of `Market.to_dataframe`.
        """
        return contracts_frame(data_of(self.market), self._numbers)

    def _repr_html_(self) -> str:
        unplaced = self.unplaced
        last_line = f"Unplaced ({len(unplaced):,}): {preview(unplaced, 20)}" if unplaced else "Everyone is placed."
        return contracts_html(data_of(self.market), self._numbers, f"{self.algorithm}: {self}", last_line)

    @override
    def __str__(self) -> str:
        placed = self._size_text()
        if self.stability is None:
            return "; ".join([placed, *self._unstable_texts()])
        if self.stability in ("strong", "super"):
            placed += f", {STABILITY_WORDS[self.stability]}"
        if self.objective is not None:
            proof = "proved optimal" if self.optimal else f"the optimum is no better than {self.objective_bound:,.12g}"
            return f"{placed}; objective {self.objective:,.12g}; {proof}"
        more = "more places" if data_of(self.market).has_several_places else "more"
        if self.optimal:
            return f"{placed}; no stable matching has {more}"
        if self.upper_bound is None:
            return placed
        return f"{placed}; no stable matching has {more} than {self.upper_bound:,}"

    @override
    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: {self}>"

    def _size_text(self) -> str:
        data = data_of(self.market)
        if not data.has_several_places:
            return f"{self.size:,} placed"
        people = len(data.workers.names) - len(self.unplaced)
        return f"{counted(self.size, 'place')} for {counted(people, data.workers.word)}"

    def _unstable_texts(self) -> list[str]:
        """What is said of a matching that is not stable in any of the three senses."""
        texts = [self.kind]
        if self.optimal:
            texts.append("proved best")
        if self.shortfall:
            texts.append(f"{self.shortfall:,} short of the minimums")
        if self.blocking:
            texts.append(f"not stable: {counted(len(self.blocking), 'blocking contract')}")
        else:
            texts.append("nothing blocks it")
        return texts


def numbers_in(result: Result) -> Array:
    """The numbers of the matched contracts. Public functions begin with this, so it refuses whatever is no result."""
    if not isinstance(result, Result):
        raise InputError(f"a Result is needed, not {type(result).__name__}; Result.from_matching makes one")
    return result._numbers


def tie_order(result: Result) -> Array:
    """The contracts that are not fixed, in the order that broke the result's ties."""
    data = data_of(result.market)
    order = np.arange(data.size) if result.lottery is None else drawn(data, result.lottery)[1]
    return order[~np.isin(order, data.fixed)]


def with_faults(result: Result, stability: str = "weak") -> Result:
    """A result that does not claim to be stable, with what blocks it and what it leaves short or closed."""
    checked = _checked(result, stability, result.minimums or "stable")
    return replace(checked, stability=None, kind=result.kind)


def _checked(result: Result, stability: str, minimums: str) -> Result:
    """The result with what the check says of its matching. Contracts that break a limit are an `InputError`."""
    data = data_of(result.market)
    report = check_numbers(data, result._numbers, stability, minimums)
    keeps_minimums = not report.violations
    if not keeps_minimums:
        # If only the minimums are violated it is a matching all the same, and is judged in the market without them.
        report_without_minimums = check_numbers(data.without_minimums(), result._numbers)
        report = replace(report_without_minimums, shortfall=report.shortfall)
    if report.violations:
        raise InputError(f"that is no matching: {report.violations[0]}")

    is_stable = keeps_minimums and not (report.blocking or report.excused or report.shortfall)
    return replace(
        result,
        stability=stability if is_stable else None,
        kind="" if is_stable else "a matching as it was given",
        blocking=report.blocking + report.excused,
        minimums=minimums if data.has_minimums and keeps_minimums else None,
        shortfall=report.shortfall,
        closed=report.closed,
        reopening=report.reopening,
    )
