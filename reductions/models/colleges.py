"""College admission with common quotas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from _mk_support.arguments import as_mapping, look_up
from _mk_support.arrays import Array, group_rows
from _mk_support.errors import InputError
from matroids.for_solvers import positions
from reductions.construction.assembly import COMMON, UNACCEPTABLE, DraftSet
from reductions.construction.common_orders import CommonOrder, unify_ranks
from reductions.construction.model_drafts import TwoSides
from reductions.construction.pairing import Capacities, Lists, answers, read_entries
from reductions.construction.preference_lists import Entries
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import Bounded, named_sets, optional_mapping, two_sides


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
    student_prefs, college_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    capacities
        A dictionary by name, one number for all, or None for no limit.
    minimums
        Likewise; a dictionary may leave names out.
    common_quotas
        ``{name: (colleges, limit)}``; a third entry is a minimum. Any two sets of colleges are nested or disjoint.
    quota_prefs
        For each outermost quota, one list of its applicants that agrees with every member college's own. It may be
        left out if a member already lists them all, or if `college_prefs` is None.

    Returns
    -------
    Market
    """
    sides = two_sides("college-admission", student_prefs, college_prefs, 1, capacities, 0, minimums)
    students, colleges = sides.workers, sides.firms
    common_quotas = as_mapping(common_quotas, "common_quotas")
    number, (rows, start) = positions(colleges.names), group_rows(colleges.agent, len(colleges.names))
    quotas = {}
    for name, who, members, limit, minimum in named_sets(common_quotas, "common quota", "", number, "college"):
        quotas[name] = who, np.concatenate([rows[:0], *(rows[start[c] : start[c + 1]] for c in members)])
        colleges.sets.append(DraftSet(quotas[name][1], limit, COMMON, str(name), minimum))
    if college_prefs is not None or quota_prefs is not None:
        accepted = (students.rank != UNACCEPTABLE) & (colleges.rank != UNACCEPTABLE)
        orders = _quota_orders(sides, quotas, optional_mapping(quota_prefs, "quota_prefs") or {}, accepted)
        own_ranks = colleges.rank
        if college_prefs is None:  # a college without a list follows its quota's
            own_ranks = own_ranks.copy()
            for order in sorted(orders, key=lambda order: len(order.contracts)):
                own_ranks[order.contracts] = order.ranks
        colleges.rank = unify_ranks(
            colleges.agent,
            own_ranks,
            accepted,
            list(quotas.values()),
            orders,
            lambda college: f"college {colleges.names[college]!r}",
            lambda contract: f"student {students.names[students.agent[contract]]!r}",
        )
    return market_of(sides.data())


def _quota_orders(
    sides: TwoSides, quotas: dict[Any, tuple[str, Array]], quota_prefs: Lists, accepted: Array
) -> list[CommonOrder]:
    students, colleges = sides.workers, sides.firms
    for name in quota_prefs:
        look_up(positions(quotas), name, "quota_prefs has the unknown common quota")
    number = positions(students.names)
    orders, covered = [], np.zeros(len(accepted), dtype=bool)
    for name, (who, members) in sorted(quotas.items(), key=lambda item: (-len(item[1][1]), item[0] not in quota_prefs)):
        members = members[accepted[members]]
        if name in quota_prefs:
            entries = read_entries({name: quota_prefs[name]}, "common quota", number, "student", sides.notices)
        elif not covered[members].all():
            longest = members[colleges.agent[members] == np.bincount(colleges.agent[members]).argmax()]
            if len(longest) < len(np.unique(students.agent[members])):
                raise InputError(f"{who} spans several colleges' lists, so it needs one list of its own in quota_prefs")
            entries = Entries(np.zeros_like(longest), students.agent[longest], colleges.rank[longest])
        else:
            continue
        covered[members] = True
        ranks = answers(students.agent[members], np.zeros_like(members), entries)[0]
        orders.append(CommonOrder(who, members[ranks != UNACCEPTABLE], ranks[ranks != UNACCEPTABLE]))
    return orders
