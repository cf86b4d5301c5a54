"""How a matching fills each block of seats: who sits where, the cut-offs, and who waits.

A firm with a plain capacity, or in a region, counts as one block. The blocks are filled by the firm's rule from those
whom it holds, in the order that broke the ties.

A block's cut-off is its worst holder outside the reserved seats, if it is full. A reserve's cut-off is the worst holder
whom a newcomer with that trait could displace, perhaps by moving holders to the seats of their other traits. So someone
with several traits needs no cut-off of her own: she gets a reserved seat if she clears that of any one.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, cast

import numpy as np
from typing_extensions import override

from _mk_support.arguments import shown_limit
from _mk_support.arrays import Array
from reductions.checks.blocking import free_for
from reductions.checks.under_rules import by_firm, standing_with
from reductions.data.choices import BlockRule, FilledBlock, RegionRule, Reserves, choice_rules
from reductions.data.fixed import ranked_first
from reductions.data.market_data import MarketData
from reductions.data.periods import is_repeat
from reductions.data.rules import OPEN_BLOCK, Seats
from reductions.data.terms import Name
from reductions.data.ties import tie_numbers


@dataclass(frozen=True)
class Cutoff:
    """How well an eligible applicant must be ranked to get a seat in a block. Printing it names nobody.

    That holds for a stable matching. In any other, someone who clears a cut-off may have been left out.

    Attributes
    ----------
    status
        ``"open"`` if a seat is left for anyone eligible, ``"full"`` if she must reach `rank`, and ``"closed"`` if no
        rank will do.
    rank
        If it is full, the worst rank that was admitted, counted in ties from 1. That is the ``firm_rank`` of
        `Market.to_dataframe`, or the place in the block's own priority if it has one.
    last
        The last worker who was admitted at that rank.
    tied
        Whether someone of that very rank was turned away, so that there the tie-breaking decides.
    reserves
        The cut-off of each of the block's reserves, by trait. She gets a seat if she clears that of one of her traits,
        or the block's own.
    """

    status: Literal["open", "full", "closed"]
    rank: int | None = None
    last: Name = None
    tied: bool = False
    reserves: Mapping[Name, Cutoff] = field(default_factory=dict, hash=False)

    def admits(self, rank: int, traits: Collection[Name] = ()) -> bool:
        """Whether an applicant who is eligible for the block clears the cut-off.

        Parameters
        ----------
        rank
            Her rank, counted as the attribute `rank` is.
        traits
            Her traits, which matter if the block has reserves.

        Returns
        -------
        bool
            True if she clears it, or stands exactly at it. There she may still lose if the cut-off is `tied`.
        """
        if self.status == "open" or (self.rank is not None and rank <= self.rank):
            return True
        return any(cutoff.admits(rank) for trait, cutoff in self.reserves.items() if trait in traits)

    @override
    def __str__(self) -> str:
        if self.status == "full":
            text = f"rank {self.rank:,}, where the tie-breaking decides" if self.tied else f"rank {self.rank:,}"
        else:
            text = "all who are eligible" if self.status == "open" else "closed"
        return "; ".join([text, *(f"for {trait}: {cutoff}" for trait, cutoff in self.reserves.items())])


@dataclass(frozen=True)
class ReserveFill:
    """The seats that a block reserves for one trait, and the workers who count towards them.

    Attributes
    ----------
    seats
        How many are reserved. Those that no holder fills went to the block's other applicants, if it had enough.
    holders
        The workers in them, best first.
    """

    seats: int
    holders: tuple[Name, ...]


@dataclass(frozen=True)
class BlockFill:
    """One block of a firm's seats, and what a matching makes of it.

    Attributes
    ----------
    seats
        How many it has, with those that it inherited; None for any number.
    inherited
        How many of those were left empty by earlier blocks.
    holders
        The workers in it, best first.
    reserves
        A `ReserveFill` for each trait that it reserves seats for.
    cutoff
        What it takes to get in.
    waiting
        The workers who would rather have the firm and are eligible for this block, in the block's order. A reserved
        seat that falls free goes to the first of them who lets the reserves be filled again.
    tie_losers
        Those of them who are ranked just as high as someone whose seat they could have had.
    """

    seats: int | None
    inherited: int
    holders: tuple[Name, ...]
    reserves: Mapping[Name, ReserveFill] = field(hash=False)
    cutoff: Cutoff
    waiting: tuple[Name, ...]
    tie_losers: tuple[Name, ...]


def rival_mask(data: MarketData, held: Array) -> Array:
    """A mask of the contracts that their workers would rather have, given the matching `held`."""
    is_rival = cast(Array, free_for(ranked_first(data.workers, data.fixed), held, None))
    return is_rival & ~is_repeat(data, held) if data.has_periods else is_rival


class Seating:
    """The blocks of each firm under one matching. `order` has the contracts that are not fixed, as ties are broken."""

    def __init__(self, data: MarketData, held: Array, order: Array, closed: Collection[Name] = ()) -> None:
        self._data = data
        self._closed = set(closed)
        self._fixed = by_firm(data, data.fixed)
        self._held = by_firm(data, order[np.isin(order, held)])
        self._rivals = by_firm(data, order[rival_mask(data, held)[order]])
        self._tie_number = tie_numbers(data.firms.agent, data.firms.rank).data

    def by_firm(self) -> dict[Name, dict[str, BlockFill]]:
        """Each firm's blocks by name. No blocks describe a firm with a function, quotas or a matroid."""
        firms = self._data.firms
        blocks: list[dict[str, BlockFill]] = [{} for _ in firms.names]
        rules = choice_rules(self._data)
        for firm in _with_only_a_capacity(self._data):
            if firm not in rules:
                blocks[firm] = self._one_block(firm, takes_more=firms.names[firm] not in self._closed)
        for rule in dict.fromkeys(rules.values()):
            if isinstance(rule, BlockRule):
                (firm,) = rule.firms
                order = standing_with(rule, self._held[firm], self._rivals[firm]).held
                blocks[firm] = dict(zip(rule.names, self._filled(rule, order)))
            elif isinstance(rule, RegionRule):
                counts = [len(self._held[firm]) for firm in rule.firms]
                for firm, takes_more in zip(rule.firms, rule.would_take_more(counts)):
                    blocks[firm] = self._one_block(firm, takes_more)
        return dict(zip(firms.names, blocks))

    def _one_block(self, firm: int, takes_more: bool) -> dict[str, BlockFill]:
        """A capacity as a block. Fixed placements take up seats, but have no bearing on the cut-off's rank."""
        capacity = int(self._data.firms.forest.limit[firm])
        held = self._held[firm]
        fixed = self._fixed[firm]
        rule = BlockRule(self._data, firm, [Seats(capacity - len(fixed) if takes_more else len(held))])
        (block,) = self._filled(rule, held)
        holders = (*map(rule.worker_of, fixed), *block.holders)
        return {OPEN_BLOCK: replace(block, seats=shown_limit(capacity), holders=holders)}

    def _filled(self, rule: BlockRule, held: list[int]) -> Iterator[BlockFill]:
        for position, filled in enumerate(rule.fill(held)):
            yield self._block_fill(rule, position, filled, held)

    def _block_fill(self, rule: BlockRule, position: int, filled: FilledBlock, held: list[int]) -> BlockFill:
        block = rule.blocks[position]
        rank = rule.rank_in(position)
        place = {contract: index for index, contract in enumerate(rule.eligible(position, held))}
        waiting = rule.eligible(position, self._rivals[rule.firms[0]])
        tie_losers: set[int] = set()

        def workers(contracts: Collection[int]) -> tuple[Name, ...]:
            return tuple(map(rule.worker_of, sorted(contracts, key=place.__getitem__)))

        def cutoff(displaceable: list[int] | None, may_enter: Callable[[int], bool]) -> Cutoff:
            if not displaceable:
                return Cutoff("open" if displaceable is None else "closed")
            last = max(displaceable, key=place.__getitem__)
            tied = [rival for rival in waiting if rank(rival) == rank(last) and may_enter(rival)]
            tie_losers.update(tied)
            shown_rank = self._tie_number[last] if block.priority is None else rank(last) + 1
            return Cutoff("full", shown_rank, rule.worker_of(last), bool(tied))

        def cutoff_of_reserve(trait: Name) -> Cutoff:
            return cutoff(_displaceable(filled.reserves, trait), lambda rival: trait in rule.traits_of(rival))

        reserved_seats = filled.reserves.seats
        own_cutoff = cutoff(None if filled.empty_seats else filled.by_priority, lambda rival: True)
        reserve_cutoffs = {trait: cutoff_of_reserve(trait) for trait in reserved_seats}
        return BlockFill(
            seats=filled.seats,
            inherited=filled.seats - block.count,
            holders=workers(filled.holders),
            reserves={
                trait: ReserveFill(seats, workers(filled.reserves.holders[trait]))
                for trait, seats in reserved_seats.items()
            },
            cutoff=replace(own_cutoff, reserves=reserve_cutoffs),
            waiting=tuple(dict.fromkeys(map(rule.worker_of, waiting))),
            tie_losers=tuple(dict.fromkeys(rule.worker_of(rival) for rival in waiting if rival in tie_losers)),
        )


def _displaceable(reserves: Reserves, trait: Name) -> list[int] | None:
    """The holders that a newcomer with the trait could displace, or None if she can have a free seat."""
    reached = reserves.moves_from([trait])
    if any(map(reserves.has_free_seat, reached)):
        return None
    return [holder for other in reached for holder in reserves.holders[other]]


def _with_only_a_capacity(data: MarketData) -> list[int]:
    """The firms that have no quota inside or around them, and no matroid."""
    firms = data.firms
    forest = firms.forest
    is_plain = forest.parent[: len(firms.names)] < 0
    is_plain[firms.agent[forest.leaf != firms.agent]] = False
    is_plain[[*firms.matroids, *firms.laminar_plug_ins]] = False
    plain: list[int] = np.flatnonzero(is_plain).tolist()
    return plain
