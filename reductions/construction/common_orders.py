"""One order for each group of firms that common quotas link."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, distinct, group_rows
from matroids import InputError


class CommonOrder(NamedTuple):
    """Ranks that a common quota gives to some contracts."""

    who: str
    contracts: Array
    ranks: Array


def link_firms(firms: int, quotas: Iterable[Array]) -> Array:
    """For each firm, the lowest firm that `quotas` (arrays of firms) link it to."""
    leader = list(range(firms))

    def find(firm: int) -> int:
        while leader[firm] != firm:
            leader[firm] = leader[leader[firm]]
            firm = leader[firm]
        return firm

    for members in quotas:
        leaders = {find(firm) for firm in distinct(members).tolist()}
        lowest = min(leaders, default=0)
        for other in leaders:
            leader[other] = lowest
    return np.array([find(firm) for firm in range(firms)], dtype=np.int64)


def unify_ranks(
    firm: Array,
    rank: Array,
    accepted: Array,
    quotas: Sequence[tuple[str, Array]],
    orders: Sequence[CommonOrder],
    describe_firm: Callable[[int], str],
    describe: Callable[[int], str],
) -> Array:
    """`rank` with each linked group's ranks taken from its widest order, which every other list must agree with."""
    firms = int(firm.max(initial=-1)) + 1
    quotas = [(who, members[accepted[members]]) for who, members in quotas]
    group = link_firms(firms, (firm[members] for _, members in quotas))
    live = np.flatnonzero(accepted)
    by_group, start = group_rows(group[firm[live]], firms)
    given: dict[int, list[CommonOrder]] = {}
    for who, contracts, ranks in orders:
        contracts, ranks = contracts[accepted[contracts]], ranks[accepted[contracts]]
        for leader in distinct(group[firm[contracts]]).tolist():
            inside = group[firm[contracts]] == leader
            given.setdefault(leader, []).append(CommonOrder(who, contracts[inside], ranks[inside]))
    widest_quota = {
        int(group[firm[members[0]]]): who for who, members in sorted(quotas, key=lambda q: len(q[1])) if len(members)
    }
    unified = rank.copy()
    for leader, who in widest_quota.items():
        contracts = live[by_group[start[leader] : start[leader + 1]]]
        if leader not in given:
            if (firm[contracts] == leader).all():
                continue
            raise InputError(f"{who} spans several lists, so it needs one order over all of their entries")
        master = max(given[leader], key=lambda order: len(order.contracts))
        if len(master.contracts) < len(contracts):
            missing = np.setdiff1d(contracts, master.contracts)
            raise InputError(f"the order of {master.who} lacks {describe(int(missing[0]))}")
        unified[master.contracts] = master.ranks
        if clash := _disagreement(firm[contracts], rank[contracts], unified[contracts], contracts):
            raise _clash(master.who, describe_firm(int(firm[clash[0]])), clash, describe)
        for other in given[leader]:
            if other is master:
                continue
            if clash := _disagreement(
                np.zeros_like(other.ranks), other.ranks, unified[other.contracts], other.contracts
            ):
                raise _clash(master.who, other.who, clash, describe)
    return unified


def _disagreement(owner: Array, own: Array, common: Array, contracts: Array) -> list[int]:
    """Two contracts of one owner that `own` and `common` compare differently, if there are any."""
    order = np.lexsort((own, owner))
    differs = (np.diff(owner[order]) == 0) & (np.sign(np.diff(own[order])) != np.sign(np.diff(common[order])))
    return contracts[order[differs.argmax() :][:2]].tolist() if differs.any() else []


def _clash(master: str, other: str, pair: list[int], describe: Callable[[int], str]) -> InputError:
    return InputError(
        f"the order of {master} disagrees with that of {other} on {describe(pair[0])} and {describe(pair[1])}; "
        "a common quota needs one order that agrees with each member's own, ties included"
    )
