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
    A model's own further rule, as in student-project allocation, is checked too. For n contracts under quotas nested
    k deep, the check takes O(k n) time.

    A firm with an admission rule goes by its choice function. It must keep all that it holds, and a contract is free
    for it if it would be chosen beside those. With ties, a matching is stable if it is so for some way to break them.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    stability, minimums
        As in `solve`.

    Returns
    -------
    StabilityReport
        The constraints that the set breaks, or else the contracts that block it. It is truthy if there are neither.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]})
    >>> mk.check_stability(market, ["e2"]).blocking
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
        True for a stable matching. For any other set, `check_stability` says what is wrong.
    """
    return bool(check_stability(market, matching, stability=stability, minimums=minimums))


def check_result(result: Result) -> StabilityReport:
    """Check a result in the sense that it promises. One that promises no stability need only keep the constraints."""
    data = data_of(result.market)
    report = check_numbers(data, numbers_in(result), result.stability or "weak", result.minimums or "stable")
    if result.stability or result.minimums:
        return report
    return StabilityReport(violations=report.violations)
