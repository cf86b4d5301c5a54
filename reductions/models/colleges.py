"""College admission with common quotas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import as_mapping, look_up
from _mk_support.arrays import Array, group_rows
from _mk_support.errors import InputError
from matroids.for_solvers import positions
from reductions.construction.assembly import COMMON, UNACCEPTABLE, Draft, DraftSet
from reductions.construction.capacities import Capacities
from reductions.construction.common_orders import CommonOrder, unify_ranks
from reductions.construction.model_drafts import TwoSides
from reductions.construction.pairing import ranks_in_replies
from reductions.construction.preference_lists import Entries, Lists, read_entries
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import Bounded, optional_mapping, read_sets, two_sides


class _CollegeQuota(NamedTuple):
    """A common quota."""

    who: str  # the quota in words, for messages
    contracts: Array  # all contracts of its colleges


def college_admission(
    student_prefs: Lists,
    college_prefs: Lists | None,
    capacities: Capacities,
    common_quotas: Mapping[Any, Bounded],
    quota_prefs: Lists | None = None,
    *,
    minimums: Capacities = 0,
) -> Market:
    """College admission with nested common quotas (Biró, Fleiner, Irving and Manlove).

    A student and a college that she prefers block, unless some quota around that college is filled by *other*
    students who are at least as good.

    Parameters
    ----------
    student_prefs
        For each student, a list of colleges, best first. An inner list is a tie.
    college_prefs
        For each college, such a list of students. With None, every college accepts all students. It then ranks them as
        `quota_prefs` does, or else ties them.
    capacities
        The places of each college: a dictionary by name, one number for all, or None for no limit.
    minimums
        The lower quota of each college: one number for all, or a dictionary that may leave names out.
    common_quotas
        ``{name: (colleges, limit)}``; a third entry is a minimum. Any two sets of colleges are nested or disjoint.
    quota_prefs
        For each outermost quota, one list of its applicants that agrees with every member college's own. It may be
        left out if a member already lists them all, or if `college_prefs` is None.

    Returns
    -------
    Market
        The students are its workers and the colleges its firms. It has one contract for each pair who list each other.

    Examples
    --------
    Each college has a place, but together they may admit only one student:

    >>> import matroid_kernel as mk
    >>> students = {"a": ["x"], "b": ["y"]}
    >>> colleges = {"x": ["a"], "y": ["b"]}
    >>> market = mk.college_admission(students, colleges, 1, {"north": (["x", "y"], 1)}, {"north": ["b", "a"]})
    >>> mk.solve(market).pairs
    [('b', 'y')]
    """
    sides = two_sides(
        "college-admission", student_prefs, college_prefs, firm_capacities=capacities, firm_minimums=minimums
    )
    quotas = _add_common_quotas(sides.firms, as_mapping(common_quotas, "common_quotas"))
    if college_prefs is not None or quota_prefs is not None:
        quota_prefs = optional_mapping(quota_prefs, "quota_prefs") or {}
        sides.firms.rank = _ranks_on_one_scale(
            sides, quotas, quota_prefs, colleges_have_lists=college_prefs is not None
        )
    return market_of(sides.data())


def _add_common_quotas(colleges: Draft, common_quotas: Mapping[Any, Bounded]) -> dict[Any, _CollegeQuota]:
    """Add the quotas to the draft, and return them by name."""
    number_of = positions(colleges.names)
    rows, start = group_rows(colleges.agent, len(colleges.names))
    quotas = {}
    for quota in read_sets(common_quotas, "common quota", "", number_of, "college"):
        by_college = [rows[start[college] : start[college + 1]] for college in quota.members]
        contracts = np.concatenate([rows[:0], *by_college])  # the empty array is for a quota without colleges
        quotas[quota.name] = _CollegeQuota(quota.who, contracts)
        colleges.sets.append(DraftSet(contracts, quota.limit, COMMON, str(quota.name), quota.minimum))
    return quotas


def _ranks_on_one_scale(
    sides: TwoSides, quotas: dict[Any, _CollegeQuota], quota_prefs: Lists, colleges_have_lists: bool
) -> Array:
    """The colleges' ranks, made comparable among all colleges that common quotas link."""
    students = sides.workers
    colleges = sides.firms
    is_accepted = (students.rank != UNACCEPTABLE) & (colleges.rank != UNACCEPTABLE)
    orders = _quota_orders(sides, quotas, quota_prefs, is_accepted)
    college_ranks = colleges.rank
    if not colleges_have_lists:  # each follows the longest order that has its contracts
        college_ranks = college_ranks.copy()
        for order in sorted(orders, key=lambda order: len(order.contracts)):
            college_ranks[order.contracts] = order.ranks
    return unify_ranks(
        colleges.agent,
        college_ranks,
        is_accepted,
        list(quotas.values()),
        orders,
        lambda college: f"college {colleges.names[college]!r}",
        lambda contract: f"student {students.names[students.agent[contract]]!r}",
    )


def _quota_orders(
    sides: TwoSides, quotas: dict[Any, _CollegeQuota], quota_prefs: Lists, is_accepted: Array
) -> list[CommonOrder]:
    """The order of each quota that has a list in `quota_prefs`, or that no larger quota's order covers."""
    students = sides.workers
    for name in quota_prefs:
        look_up(positions(quotas), name, "quota_prefs has the unknown common quota")
    student_number = positions(students.names)
    # Of two quotas of one size, one with a list goes first.
    largest_first = sorted(quotas, key=lambda name: (-len(quotas[name].contracts), name not in quota_prefs))
    orders = []
    is_covered = np.zeros(len(is_accepted), dtype=bool)
    for name in largest_first:
        who, contracts = quotas[name]
        contracts = contracts[is_accepted[contracts]]
        if name in quota_prefs:
            entries = read_entries({name: quota_prefs[name]}, "common quota", student_number, "student", sides.notices)
        elif is_covered[contracts].all():
            continue
        else:
            entries = _longest_list(sides, contracts, who)
        is_covered[contracts] = True
        # The entries are one list, whose owner has the number 0.
        ranks, _ = ranks_in_replies(students.agent[contracts], np.zeros_like(contracts), entries)
        is_ranked = ranks != UNACCEPTABLE
        orders.append(CommonOrder(who, contracts[is_ranked], ranks[is_ranked]))
    return orders


def _longest_list(sides: TwoSides, contracts: Array, who: str) -> Entries:
    """The list of the college with the most of a quota's `contracts`, which must have all of the quota's applicants."""
    students = sides.workers
    colleges = sides.firms
    college_of = colleges.agent[contracts]
    longest = contracts[college_of == np.bincount(college_of).argmax()]
    applicants = len(np.unique(students.agent[contracts]))
    if len(longest) < applicants:
        raise InputError(f"{who} spans several colleges' lists, so it needs one list of its own in quota_prefs")
    return Entries(np.zeros_like(longest), students.agent[longest], colleges.rank[longest])
