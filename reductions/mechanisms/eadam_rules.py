"""The walk of EADAM where some firms have admission rules. A replacement there costs one call of the choice function.

It asks the rules themselves, and not the copies by which they are solved. Among those, a move to an earlier block of
the same firm would count as a gain.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.errors import InputError
from reductions.data.choices import choice_rules
from reductions.data.market_data import MarketData
from reductions.mechanisms.eadam_loops import Firms, Workers, hold_or_release, make_walk, replacement


class _FirmsWithRules:
    def __init__(self, data: MarketData, others: Firms, offered: Array) -> None:
        self.others = others  # the firms without a rule
        self.firm_of = data.firms.agent
        self.rules = choice_rules(data)
        rows, start = group_rows(self.firm_of[offered], len(data.firms.names))
        by_firm = np.split(offered[rows], start[1:-1])
        # By rule: at least the contracts of its firms that are held or desired.
        self.offers = {
            rule: np.concatenate([by_firm[firm] for firm in rule.firms]) for rule in dict.fromkeys(self.rules.values())
        }


def _replacement(workers: Workers, firms: _FirmsWithRules, leaving: int) -> int:
    rule = firms.rules.get(int(firms.firm_of[leaving]))
    if rule is None:
        return replacement(workers, firms.others, leaving)

    offers = firms.offers[rule]
    applicants = workers.worker_of[offers]
    is_held = workers.place[applicants] == offers
    is_desired = workers.list_position[offers] < workers.desired_below[applicants]
    firms.offers[rule] = offers[is_held | is_desired]
    if not is_desired.any():
        return -1

    staying = set(offers[is_held].tolist()) - {leaving}
    kept = set(rule.choose([*staying, *offers[is_desired].tolist()]))
    entering = kept - staying
    if len(entering) > 1 or not staying <= kept:
        change = "takes several others" if len(entering) > 1 else "drops another"
        raise InputError(
            f"eadam does not take {rule.describe()}: without {rule.worker_of(leaving)!r}, it {change}; "
            "try check_choice_rule"
        )
    return min(entering, default=-1)


def _hold_or_release(firms: _FirmsWithRules, contract: int, adding: bool) -> None:
    if int(firms.firm_of[contract]) not in firms.rules:
        hold_or_release(firms.others, contract, adding)


def walk_with_rules(data: MarketData, workers: Workers, others: Firms, desired: Array) -> None:
    """Rotate and settle until all workers are settled."""
    offered = np.append(workers.place[workers.place >= 0], desired)
    make_walk(_replacement, _hold_or_release)(workers, _FirmsWithRules(data, others, offered))
