"""Why a firm's admission rule turns a contract down."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from reductions.analysis.obstacles import Obstacle
from reductions.checks.under_rules import Standing, by_firm, share_of, standing_with
from reductions.data.choices import BlockRule, FilledBlock, RegionRule, Rule, choice_rules
from reductions.data.market_data import MarketData
from reductions.market.blocks import rival_mask


@dataclass(frozen=True)
class RuleObstacle(Obstacle):
    """An obstacle that only an admission rule makes. Its holders need not be ranked as high as the contract."""

    why: str = ""  # follows the name
    why_they_stay: str = ""  # follows the holders

    @override
    def __str__(self) -> str:
        holders = f" {self._holder_names()}{self.why_they_stay}" if self.holders else ""
        return f"{self.name} {self.why}{holders}"


class RuleObstacleFinder:
    """Finds the obstacles at the firms with rules. Each is made once, and is shared by all that it stops."""

    def __init__(self, data: MarketData, held: Array) -> None:
        self._data = data
        self._rules = choice_rules(data)
        self._is_rival = rival_mask(data, held)
        self._held = by_firm(data, held)
        self._rivals = by_firm(data, np.flatnonzero(self._is_rival))
        self._standing = cache(self._find_standing)
        self._filled = cache(self._fill)
        self._full_block = cache(self._make_full_block)
        self._whole_firm = cache(self._make_whole_firm)

    def applies_to(self, contract: int) -> bool:
        return self._data.firms.agent[contract] in self._rules

    def obstacles(self, contract: int) -> list[Obstacle]:
        """What keeps the firm from taking a contract that is not held: one for each block, or none if it would."""
        firm = int(self._data.firms.agent[contract])
        rule = self._rules[firm]
        standing = self._standing(rule)
        if self._is_rival[contract]:
            is_chosen = contract in standing.blocking
        else:
            is_chosen = contract in rule.choose_in_order([*standing.held, contract])
        if is_chosen:
            return []
        if not isinstance(rule, BlockRule):
            return [self._whole_firm(firm)]
        with_seats = [position for position, block in enumerate(self._filled(rule)) if block.seats]
        return [self._at_block(rule, position, contract) for position in with_seats or [0]]

    def _find_standing(self, rule: Rule) -> Standing:
        return standing_with(rule, share_of(rule, self._held), share_of(rule, self._rivals))

    def _fill(self, rule: BlockRule) -> list[FilledBlock]:
        return rule.fill(self._standing(rule).held)

    def _at_block(self, rule: BlockRule, position: int, contract: int) -> Obstacle:
        if rule.eligible(position, [contract]):
            return self._full_block(rule, position)
        only = rule.blocks[position].only
        lacks_trait = only is not None and only not in rule.traits_of(contract)
        why = f"is only for the trait {only}" if lacks_trait else f"does not list {rule.worker_of(contract)}"
        return RuleObstacle("firm", self._block_name(rule, position), None, (), why=why)

    def _block_name(self, rule: BlockRule, position: int) -> str:
        firm = self._data.firms.set_name(rule.firms[0])
        is_whole_firm = len(rule.blocks) == 1 and rule.blocks[0].name is None
        return firm if is_whole_firm else f"block {rule.names[position]} of {firm}"

    def _make_full_block(self, rule: BlockRule, position: int) -> Obstacle:
        block = self._filled(rule)[position]
        name = self._block_name(rule, position)
        holders = tuple(self._data.contracts(np.array(sorted(block.holders), dtype=np.int64)))
        if not block.reserved:
            return Obstacle("firm", name, block.seats, holders)
        why = f"is full ({block.seats} of {block.seats}) with"
        why_they_stay = ", ranked at least as high or in a reserved seat"
        return RuleObstacle("firm", name, block.seats, holders, why=why, why_they_stay=why_they_stay)

    def _make_whole_firm(self, firm: int) -> Obstacle:
        """The obstacle at a firm that is in a region or has a function."""
        rule = self._rules[firm]
        firms = self._data.firms
        name = firms.set_name(firm)
        holders = tuple(self._data.contracts(np.array(self._held[firm], dtype=np.int64)))
        if not isinstance(rule, RegionRule):
            why = "rejects it by its choice function"
            return RuleObstacle("firm", name, None, holders, why=f"{why}, and keeps" if holders else why)
        if len(holders) == firms.forest.limit[firm]:
            return Obstacle("firm", name, len(holders), holders)
        cap = rule.region.cap
        why = f"is full ({cap} of {cap}), and its turns leave {name}"
        why += " only the seats of" if holders else " no seat"
        return RuleObstacle("firm", rule.describe(), cap, holders, why=why, why_they_stay=", ranked at least as high")
