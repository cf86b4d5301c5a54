"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.messages import counted, preview
from matroids import InputError
from reductions.checks.report import check_numbers
from reductions.data.columns import Column
from reductions.data.terms import STABILITY_WORDS, Contract, MinimumsMode, Name, Stability
from reductions.market.display import contracts_frame, contracts_html
from reductions.market.instance import Market, data_of

_FINDINGS = ("_numbers", "stability", "kind", "blocking", "minimums", "shortfall", "closed", "reopening")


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
        The seed of the draw that broke ties; None if their order did.
    notices
        What else is proved, assumed or left undone, in words.
    stability
        The sense in which the matching is stable: ``"weak"``, ``"strong"`` or ``"super"``; None if in none.
    options
        The arguments of `solve` that were not at their defaults; one that holds much data stands as ``...``.
    kind, blocking
        If it is in none: what it is instead, in words, and the ids of the contracts that block it.
    minimums, shortfall, closed, reopening
        What the market's minimums were taken to mean, or None if it has none; and the rest as in a `StabilityReport`.
    """

    market: Market
    _numbers: Array
    algorithm: str
    upper_bound: int | None = None
    optimal: bool = False
    objective: float | None = None
    objective_bound: float | None = None
    interrupted: bool = False
    lottery: int | None = None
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
        if not (isinstance(self._numbers, np.ndarray) and self._numbers.dtype.kind in "iu"):  # ids, and so unchecked
            checked = Result.from_matching(self.market, self._numbers)
            vars(self).update({name: getattr(checked, name) for name in _FINDINGS})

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
            If it is not stable, its `stability` is None and `blocking` has the contracts that block it.

        Raises
        ------
        InputError
            If the contracts break a limit or a matroid, and so are no matching.

        Examples
        --------
        >>> from reductions import stable_marriage
        >>> Result.from_matching(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}), ["e2"]).blocking
        ('e1',)
        """
        return _judged(Result(market, data_of(market).numbers_of(matching), algorithm), stability, minimums)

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
        data = data_of(self.market)
        workers = Column(data.workers.agent, data.workers.names)
        return list(zip(workers.at(self._numbers), data.partners.at(self._numbers)))

    @property
    def assignment(self) -> dict[Name, Name]:
        """The partner of each placed worker. If a worker has several, use `by_worker`."""
        assignment = dict(self.pairs)
        if len(assignment) < self.size:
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
        partners = [name for name in data.partners.values if name is not None or data.model.partner is None]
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

    def to_dataframe(self) -> Any:
        """The matched contracts as a table; `unplaced` has the workers without a row.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Market.to_dataframe`.
        """
        return contracts_frame(data_of(self.market), self._numbers)

    def _repr_html_(self) -> str:
        unplaced = self.unplaced
        last_line = f"Unplaced ({len(unplaced):,}): {preview(unplaced, 20)}" if unplaced else "Everyone is placed."
        return contracts_html(data_of(self.market), self._numbers, f"{self.algorithm}: {self}", last_line)

    @override
    def __str__(self) -> str:
        data = data_of(self.market)
        placed = f"{self.size:,} placed"
        more = "more"
        if data.has_several_places:
            people = len(data.workers.names) - len(self.unplaced)
            placed = f"{counted(self.size, 'place')} for {counted(people, data.workers.word)}"
            more = "more places"
        if self.stability is None:
            blocked = (
                f"not stable: {counted(len(self.blocking), 'blocking contract')}"
                if self.blocking
                else "nothing blocks it"
            )
            short = [f"{self.shortfall:,} short of the minimums"] if self.shortfall else []
            return "; ".join([placed, self.kind, *(["proved best"] if self.optimal else []), *short, blocked])
        if self.stability in ("strong", "super"):
            placed += f", {STABILITY_WORDS[self.stability]}"
        if self.objective is not None:
            proof = "proved optimal" if self.optimal else f"the optimum is no better than {self.objective_bound:,.12g}"
            return f"{placed}; objective {self.objective:,.12g}; {proof}"
        if self.optimal:
            return f"{placed}; no stable matching has {more}"
        if self.upper_bound is None:
            return placed
        return f"{placed}; no stable matching has {more} than {self.upper_bound:,}"

    @override
    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: {self}>"


def numbers_in(result: Result) -> Array:
    return result._numbers


def _judged(result: Result, stability: str, minimums: str) -> Result:
    data = data_of(result.market)
    report = check_numbers(data, result._numbers, stability, minimums)
    keeps_minimums = not report.violations
    if not keeps_minimums:
        report = replace(check_numbers(data.without_minimums(), result._numbers), shortfall=report.shortfall)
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


def with_findings(result: Result, stability: str = "weak") -> Result:
    """A result that need not be stable, with what blocks it and what it leaves short or closed."""
    return replace(_judged(result, stability, result.minimums or "stable"), stability=None, kind=result.kind)
