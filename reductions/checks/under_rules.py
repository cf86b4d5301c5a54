"""Stability at the firms that have admission rules, by their choice functions.

A *rival* of a firm is a contract with it that its worker would rather have. A matching is stable at a firm if the firm
would keep all that it holds, and would choose no rival from those together with that one. With ties, it must be so for
some way to break them.

Blocks and regions are substitutable and consistent, so one choice from the holders and all rivals shows that none
blocks. Nothing is assumed of a user's function, which is asked about each rival.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from reductions.checks.tie_breaking import order_that_keeps
from reductions.data.choices import FunctionRule, Rule, choice_rules
from reductions.data.market_data import MarketData

_FEWEST_RIVALS_AT_ONCE = 32


class Standing(NamedTuple):
    """How a matching stands with one rule."""

    held: list[int]  # in the order that breaks their ties; the rivals come after them
    blocking: list[int]
    unkept: list[int]  # held contracts that the rule would not keep; if there are any, blocking ones are not sought


def by_firm(data: MarketData, contracts: Array) -> list[list[int]]:
    """For each firm, its share of the contracts in their order."""
    rows, start = group_rows(data.firms.agent[contracts], len(data.firms.names))
    listed = contracts[rows].tolist()
    return [listed[begin:end] for begin, end in zip(start[:-1].tolist(), start[1:].tolist())]


def standing_with(rule: Rule, held: list[int], rivals: list[int]) -> Standing:
    """The standing under an order of the ties that makes it stable, if there is one; the given order is tried first.

    Otherwise it is that under an order in which the rule keeps its holders, or failing that under the given one.
    """
    if not isinstance(rule, FunctionRule) and (order := order_that_keeps(rule, held, rivals)) is not None:
        return Standing(order, [], [])
    order = order_that_keeps(rule, held, [])
    if order is None:
        return Standing(held, [], sorted(set(held).difference(rule.choose_in_order(held))))
    if isinstance(rule, FunctionRule):
        return Standing(order, [rival for rival in rivals if rival in rule.choose_in_order([*order, rival])], [])
    return Standing(order, _chosen_singly(rule, order, rivals), [])


def _chosen_singly(rule: Rule, held: list[int], rivals: list[int]) -> list[int]:
    """The rivals that a substitutable and consistent rule would choose, each as the only one.

    One that is chosen among several rivals is chosen alone too. If none of several is chosen, none is alone.
    """
    blocking: list[int] = []
    step = max(len(held), _FEWEST_RIVALS_AT_ONCE)
    for start in range(0, len(rivals), step):
        undecided = rivals[start : start + step]
        while chosen := set(rule.choose_in_order(held + undecided)).intersection(undecided):
            blocking += chosen
            undecided = [rival for rival in undecided if rival not in chosen]
    return blocking


def share_of(rule: Rule, shares: list[list[int]]) -> list[int]:
    return [contract for firm in rule.firms for contract in shares[firm]]


def faults_under_rules(data: MarketData, held: Array, is_rival: Array) -> tuple[list[str], Array]:
    """Each rule that would not keep what it holds, in words; and the rivals that block at the firms with rules."""
    held_by_firm = by_firm(data, held)
    rivals_by_firm = by_firm(data, np.flatnonzero(is_rival))
    violations = []
    blocking = []
    for rule in dict.fromkeys(choice_rules(data).values()):
        standing = standing_with(rule, share_of(rule, held_by_firm), share_of(rule, rivals_by_firm))
        blocking += standing.blocking
        if standing.unkept:
            violations.append(_unkept_text(rule, len(standing.held), standing.unkept))
    return violations, np.array(blocking, dtype=np.int64)


def _unkept_text(rule: Rule, held_count: int, unkept: list[int]) -> str:
    kept_count = held_count - len(unkept)
    return (
        f"{rule.describe()} would keep only {kept_count:,} of its {held_count:,}, and not {rule.worker_of(unkept[0])!r}"
    )


def has_rule(data: MarketData) -> Array:
    """A mask of the contracts whose firm has a rule."""
    return np.isin(data.firms.agent, [data.firms.number_of(firm) for firm in data.rules.firms])
