"""Who is next at each firm."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import group_rows, stable_order
from reductions.checks.under_rules import by_firm, standing_with
from reductions.data.choices import BlockRule, FunctionRule, choice_rules
from reductions.data.columns import values_at
from reductions.data.terms import Name
from reductions.market.blocks import rival_mask
from reductions.market.instance import data_of
from reductions.market.result import Result, numbers_in, tie_order


def waiting_lists(result: Result) -> dict[Name, list[Name]]:
    """For each firm, the workers who would rather have it than what they got, with the one who is next first.

    The order is the firm's own, with ties broken as in the result. A quota may make the firm pass over someone.

    At a firm with blocks, who is next depends on which seat falls free. The list begins with those who would get in if
    the last holder of a block, or of a reserve, left. The others follow block by block, each in that block's order.
    ``result.blocks`` has each block's own list.

    At a firm with a choice function, the order is that in which they would be taken if its holders left one by one.
    Those whom it would not even take with nobody else there are left out.

    Parameters
    ----------
    result
        What `solve` or `Result.from_matching` returned.

    Returns
    -------
    dict
        A list of workers for every firm, or in student-project allocation for every project.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({name: ["x", "y"] for name in "abc"}, {"x": list("acb"), "y": list("bca")}, 1)
    >>> mk.waiting_lists(mk.solve(market))
    {'x': ['c', 'b'], 'y': ['c']}
    """
    held = numbers_in(result)
    data = data_of(result.market)
    order = tie_order(result)
    rivals = order[rival_mask(data, held)[order]]
    best_first = rivals[stable_order(data.firms.rank[rivals])]
    codes, partners = data.partners
    rows, start = group_rows(codes[best_first], len(partners))
    lists = np.split(best_first[rows], start[1:-1])

    if data.has_rules:  # the partners are then the firms
        held_by_firm = by_firm(data, order[np.isin(order, held)])
        rivals_by_firm = by_firm(data, rivals)
        for firm, rule in choice_rules(data).items():
            if isinstance(rule, BlockRule):
                waiting = _block_by_block(rule, held_by_firm[firm], rivals_by_firm[firm])
                lists[firm] = np.array(waiting, dtype=np.int64)
            elif isinstance(rule, FunctionRule):
                lists[firm] = np.array(
                    _as_holders_leave(rule, held_by_firm[firm], lists[firm].tolist()), dtype=np.int64
                )

    # A worker may have several contracts with one partner, and is listed once.
    names = [list(dict.fromkeys(values_at(data.workers.names, data.workers.agent[listed]))) for listed in lists]
    by_partner = dict(zip(partners, names))
    return {partner: by_partner[partner] for partner in result.by_partner}


def _block_by_block(rule: BlockRule, held: list[int], rivals: list[int]) -> list[int]:
    held = standing_with(rule, held, rivals).held  # in an order of their ties under which they are all kept
    is_rival = set(rivals).__contains__
    next_ones: list[int] = []
    for block in rule.fill(held):
        for holders in filter(None, (block.by_priority, *block.reserves.holders.values())):
            staying = [contract for contract in held if contract != holders[-1]]
            next_ones += filter(is_rival, rule.choose_in_order(staying + rivals))
    others = (rival for position in range(len(rule.blocks)) for rival in rule.eligible(position, rivals))
    return list(dict.fromkeys([*next_ones, *others]))


def _as_holders_leave(rule: FunctionRule, held: list[int], rivals: list[int]) -> list[int]:
    """The rivals in the order in which they are taken. Those who are taken at once keep the order that they have.

    First the holders leave one by one. After that all who were taken leave together, again and again, which keeps the
    calls few.
    """
    place = {rival: index for index, rival in enumerate(rivals)}
    present = {rule.worker_of(contract): contract for contract in held + rivals}
    staying = list(held)
    taken: dict[int, None] = {}
    while len(taken) < len(rivals):
        leaving = [staying.pop()] if staying else [contract for contract in present.values() if contract in taken]
        for contract in leaving:
            del present[rule.worker_of(contract)]
        newly = [contract for contract in rule.choose_workers(present) if contract in place and contract not in taken]
        taken |= dict.fromkeys(sorted(newly, key=place.__getitem__))
        if not leaving and not newly:
            break
    return list(taken)
