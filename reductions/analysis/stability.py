"""The stability check, by the ids of contracts."""

from __future__ import annotations

from collections.abc import Iterable

from reductions.checks.report import StabilityReport, check_numbers
from reductions.data.terms import MinimumsMode, Name, Stability
from reductions.market.instance import Market, data_of
from reductions.market.result import Result, numbers_in


def check_stability(
    market: Market, matching: Iterable[Name], *, stability: Stability = "weak", minimums: MinimumsMode = "stable"
) -> StabilityReport:
    """Check a set of contract ids against every constraint, and list the contracts that block it.

    A contract blocks if it is free for both its agents: each could add it, perhaps at the cost of a worse one.
    A model's own further rule, as in student-project allocation, is checked too. With quotas this takes O(k |E|).

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    stability, minimums
        As in `solve`.

    Returns
    -------
    StabilityReport

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> check_stability(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}), ["e2"]).blocking
    ('e1',)
    """
    data = data_of(market)
    return check_numbers(data, data.numbers_of(matching), stability, minimums)


def is_stable(
    market: Market, matching: Iterable[Name], *, stability: Stability = "weak", minimums: MinimumsMode = "stable"
) -> bool:
    """Whether the contract ids keep every constraint and no contract blocks them.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    stability, minimums
        As in `solve`.

    Returns
    -------
    bool
    """
    return bool(check_stability(market, matching, stability=stability, minimums=minimums))


def check_result(result: Result) -> StabilityReport:
    """Hold a result to what it promises."""
    report = check_numbers(
        data_of(result.market), numbers_in(result), result.stability or "weak", result.minimums or "stable"
    )
    return report if result.stability or result.minimums else StabilityReport(violations=report.violations)
