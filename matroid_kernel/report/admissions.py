"""Blocks, cut-offs and waiting lists: when they are true of a result, and the words for them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matroid_kernel.report.demand import Vacancies, offers
from reductions import BlockFill, Result, Seats
from reductions.data import MarketData, Name
from reductions.market import data_of


class BlockRow(NamedTuple):
    """One block of a firm."""

    firm: Name
    name: str
    only: Name  # the trait that it asks for, or None
    fill: BlockFill
    heir: str | None  # the block that got its empty seats
    has_own_list: bool

    @property
    def open_to(self) -> str:
        group = "all" if self.only is None else str(self.only)
        return f"{group} on its own list" if self.has_own_list else group

    @property
    def seats_in_words(self) -> str:
        """Such as "2 of 3 (1 passed to rest)"."""
        fill = self.fill
        placed = len(fill.holders)
        if fill.seats is None:
            return f"{placed:,}, no limit"
        remarks = [f"{fill.inherited:,} inherited"] if fill.inherited else []
        if self.heir is not None and placed < fill.seats:
            remarks.append(f"{fill.seats - placed:,} passed to {self.heir}")
        return f"{placed:,} of {fill.seats:,}" + (f" ({', '.join(remarks)})" if remarks else "")

    @property
    def reserves_in_words(self) -> str:
        """How each reserve was filled. It names nobody."""
        reserves = self.fill.reserves.items()
        return "; ".join(f"{trait}: {len(fill.holders):,} of {fill.seats:,}" for trait, fill in reserves)


def block_rows(result: Result) -> Iterator[BlockRow]:
    seats = data_of(result.market).rules.seats
    for firm, blocks in result.blocks.items():
        for position, (name, fill) in enumerate(blocks.items()):
            stated = seats[firm][position] if firm in seats else Seats(0)
            yield BlockRow(firm, name, stated.only, fill, stated.spare, stated.priority is not None)


def has_cutoffs(result: Result) -> bool:
    """Whether cut-offs and waiting lists describe the result: the firms have priorities, and only those decided.

    In a matching that is not stable, someone above a cut-off is left out. Minimums and rounds overrule priorities too.
    """
    data = data_of(result.market)
    if result.blocking or data.has_minimums or data.rounds:
        return False
    return data.has_rules or _has_priorities(data)


def _has_priorities(data: MarketData) -> bool:
    firms = data.firms
    some_rank = np.zeros(len(firms.names), dtype=firms.rank.dtype)  # by firm: that of any one of its contracts
    some_rank[firms.agent] = firms.rank
    return bool((some_rank[firms.agent] != firms.rank).any())


def plain_cutoffs(result: Result) -> dict[Name, str]:
    """By partner, in a market without rules: its cut-off as the report's table of demand has it."""
    vacancies = Vacancies(result)
    return {offer.name: vacancies.uptake(offer).cutoff for offer in offers(result.market)}
