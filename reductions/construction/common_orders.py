"""One order for each group of firms that common quotas link.

When a common quota is full, it must compare the contracts of different firms. So the firms that such quotas link,
directly or through others, form a *group* whose contracts all need ranks on one scale. A group is known by its
*leader*, the firm with the lowest number. The longest order that a quota gives for the group is its *master* order.
That must cover all of the group's contracts, and agree with every firm's own list and with every other quota's order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, distinct, group_rows
from matroids import InputError


class CommonOrder(NamedTuple):
    """Ranks that a common quota gives to some contracts."""

    who: str  # the quota, in words
    contracts: Array
    ranks: Array  # one for each of `contracts`


def link_firms(firms: int, quotas: Iterable[Array]) -> Array:
    """The leader of each firm's group, by union-find. Each of the `quotas` is an array of firms."""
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
    is_accepted: Array,
    quotas: Sequence[tuple[str, Array]],
    orders: Sequence[CommonOrder],
    describe_firm: Callable[[int], str],
    describe: Callable[[int], str],
) -> Array:
    """A copy of `rank` in which each group has the ranks of its master order.

    The three arrays go by contract, and only accepted contracts count. Each quota comes as its description and its
    contracts. `describe` puts a contract into words.
    """
    firms = int(firm.max(initial=-1)) + 1
    quotas = [(who, members[is_accepted[members]]) for who, members in quotas]
    leader_of = link_firms(firms, (firm[members] for _, members in quotas))
    accepted = np.flatnonzero(is_accepted)
    by_leader, start = group_rows(leader_of[firm[accepted]], firms)
    orders_of = _orders_by_leader(orders, is_accepted, firm, leader_of)
    widest_quota = {}  # by leader: the quota that stands for the group in messages
    for who, members in sorted(quotas, key=lambda quota: len(quota[1])):
        if len(members):
            widest_quota[int(leader_of[firm[members[0]]])] = who

    unified = rank.copy()
    for leader, who in widest_quota.items():
        contracts = accepted[by_leader[start[leader] : start[leader + 1]]]
        if leader not in orders_of:
            if (firm[contracts] == leader).all():
                continue  # a group of one firm can use that firm's list
            raise InputError(f"{who} spans several lists, so it needs one order over all of their entries")
        master = max(orders_of[leader], key=lambda order: len(order.contracts))
        if len(master.contracts) < len(contracts):
            missing = np.setdiff1d(contracts, master.contracts)
            raise InputError(f"the order of {master.who} lacks {describe(int(missing[0]))}")
        unified[master.contracts] = master.ranks

        pair = _disagreement(contracts, firm[contracts], rank[contracts], unified[contracts])
        if pair:
            raise _disagreement_error(master.who, describe_firm(int(firm[pair[0]])), pair, describe)
        for other in orders_of[leader]:
            if other is master:
                continue
            one_list = np.zeros_like(other.ranks)
            pair = _disagreement(other.contracts, one_list, other.ranks, unified[other.contracts])
            if pair:
                raise _disagreement_error(master.who, other.who, pair, describe)
    return unified


def _orders_by_leader(
    orders: Sequence[CommonOrder], is_accepted: Array, firm: Array, leader_of: Array
) -> dict[int, list[CommonOrder]]:
    """For each group, what each of the `orders` says about its accepted contracts."""
    orders_of: dict[int, list[CommonOrder]] = {}
    for order in orders:
        is_kept = is_accepted[order.contracts]
        contracts = order.contracts[is_kept]
        ranks = order.ranks[is_kept]
        leaders = leader_of[firm[contracts]]
        for leader in distinct(leaders).tolist():
            is_inside = leaders == leader
            orders_of.setdefault(leader, []).append(CommonOrder(order.who, contracts[is_inside], ranks[is_inside]))
    return orders_of


def _disagreement(contracts: Array, owner: Array, listed_rank: Array, master_rank: Array) -> list[int]:
    """Two contracts in one owner's list that the master order compares differently, or none if there are none.

    It is enough to compare each contract with the next one in its list.
    """
    order = np.lexsort((listed_rank, owner))
    is_same_list = np.diff(owner[order]) == 0
    listed_step = np.sign(np.diff(listed_rank[order]))
    master_step = np.sign(np.diff(master_rank[order]))
    disagrees = is_same_list & (listed_step != master_step)
    if not disagrees.any():
        return []
    position = disagrees.argmax()
    pair: list[int] = contracts[order[position : position + 2]].tolist()
    return pair


def _disagreement_error(master: str, other: str, pair: list[int], describe: Callable[[int], str]) -> InputError:
    return InputError(
        f"the order of {master} disagrees with that of {other} on {describe(pair[0])} and {describe(pair[1])}; "
        "a common quota needs one order that agrees with each member's own, ties included"
    )
