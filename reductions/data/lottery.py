"""Orders of the contracts that come from names, and never from the order of rows or from anyone's list.

Algorithms break ties by contract number. So a lottery renumbers the market: it sorts the agents by their lots, and the
contracts by their agents. An agent's *place* is her position in such an order.

The draw is part of what is released: an agent's lot is the SHA-256 of "SEED:worker:NAME" or "SEED:firm:NAME" in UTF-8,
and the lower lot wins a tie.

Where each firm draws anew, the contracts are sorted by a lot of their pair instead. It is made from the first 8 bytes
of the two agents' lots, read as big-endian numbers: their exclusive or, put through the output function of SplitMix64.
So a draw takes one hash for each agent, and not one for each contract.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import whole_number
from _mk_support.arrays import Array, sorted_pairs
from _mk_support.errors import InputError, TooLargeError
from matroids.for_solvers import Forest
from reductions.data.columns import NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.data.ties import strict_ranks

# The output function of SplitMix64: two rounds of a shift and a factor, and a last shift.
_MIXING_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_LAST_SHIFT = 31
_MOST_DIGITS = 4300  # of a seed; Python writes no longer number as text
_SEED_BOUND = 10**_MOST_DIGITS
_WORDS_IN_A_LOT = 4  # of 8 bytes each


@dataclass(frozen=True)
class Lottery:
    """A draw that breaks ties, for any argument ``lottery=``. It depends on the seed and the agents' names alone.

    Parameters
    ----------
    seed
        A whole number of at least 0. ``Lottery(seed)`` draws exactly as the plain seed does.
    per_firm
        Whether each firm draws an order of the workers for itself (multiple tie-breaking). By default one order serves
        all firms (single tie-breaking), which usually gives more workers their first choice.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["x", "y"], "b": ["x", "y"], "c": ["y", "x"]}, None, 1)
    >>> result = mk.solve(market, lottery=mk.Lottery(7, per_firm=True))
    >>> result.size, result.lottery
    (2, Lottery(seed=7, per_firm=True))
    """

    seed: int
    per_firm: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.per_firm, bool | np.bool_):
            raise InputError(f"per_firm must be True or False, not {self.per_firm!r}")
        vars(self).update(seed=_checked_seed(self.seed, "the seed of a lottery"), per_firm=bool(self.per_firm))

    @override
    def __str__(self) -> str:
        """What follows the word "seed" in a report."""
        return f"{self.seed}, drawn anew for each firm" if self.per_firm else str(self.seed)


def checked_lottery(lottery: object) -> int | Lottery | None:
    """An argument ``lottery=`` as a result records it: the plain seed, unless each firm draws anew."""
    if isinstance(lottery, Lottery):
        return lottery if lottery.per_firm else lottery.seed
    return None if lottery is None else _checked_seed(lottery, "lottery")


def _checked_seed(seed: object, what: str) -> int:
    number = whole_number(seed, what)
    if number >= _SEED_BOUND:
        raise TooLargeError(f"{what} has more than {_MOST_DIGITS:,} digits")
    return number


def _text_and_type(value: object) -> tuple[str, str]:
    """The value as text, and the name of its type, which tells 1 from "1"."""
    if isinstance(value, frozenset):  # its usual text depends on the hash seed
        return str(sorted(map(repr, value))), "frozenset"
    return str(value), type(value).__name__


def _places(keys: Sequence[Any]) -> Array:
    """For each key, its position when they are sorted."""
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)
    return np.argsort(order).astype(np.int32)


def places_by_text(values: Sequence[Any]) -> Array:
    """For each value, its position when they are sorted as text."""
    return _places(list(map(_text_and_type, values)))


def _draw_lots(names: Sequence[Name], role: str, seed: int) -> tuple[Array, Array]:
    """By agent: her place in the draw, and the first 8 bytes of her lot as a number."""
    texts_and_types = list(map(_text_and_type, names))
    tickets = (f"{seed}:{role}:{text}".encode("utf-8", "surrogatepass") for text, _ in texts_and_types)
    lots = [hashlib.sha256(ticket).digest() for ticket in tickets]
    beginnings = np.frombuffer(b"".join(lots), dtype=">u8")[::_WORDS_IN_A_LOT].astype(np.uint64)
    order = np.argsort(beginnings)
    if np.diff(beginnings[order]).all():
        return np.argsort(order).astype(np.int32), beginnings
    # Two lots begin alike, as those of 1 and "1" do.
    return _places([(lot, type_name) for lot, (_, type_name) in zip(lots, texts_and_types)]), beginnings


def _lots_of_pairs(data: MarketData, worker_lot: Array, firm_lot: Array) -> Array:
    """By contract: the lot of its worker at its firm."""
    firms = data.firms
    if data.model.transfers:
        # In this model the firms under a common quota rank people in one order, so they share the lowest of their lots.
        tree = firms.forest.root[: len(firms.names)]
        lot_of_tree = np.full(len(firms.owner), np.iinfo(np.uint64).max, dtype=np.uint64)
        np.minimum.at(lot_of_tree, tree, firm_lot)
        firm_lot = lot_of_tree[tree]
    lots: Array = worker_lot[data.workers.agent] ^ firm_lot[firms.agent]
    for shift, factor in _MIXING_ROUNDS:
        lots ^= lots >> shift
        lots *= factor
    lots ^= lots >> _LAST_SHIFT
    return lots


def order_by_agents(data: MarketData, worker_place: Array, firm_place: Array) -> tuple[Array, Array]:
    """The contracts in order, and for each but the last whether nothing tells it from the next.

    They are sorted by the worker's place and then the firm's. Contracts of the same pair go by their attributes, then
    by the firm's rank, and then by their ids if the user gave those.
    """
    order, pairs = sorted_pairs(worker_place[data.workers.agent], firm_place[data.firms.agent])
    if np.diff(pairs).all():  # no pair has two contracts
        return order, np.zeros(max(data.size - 1, 0), dtype=bool)
    keys = [worker_place[data.workers.agent], firm_place[data.firms.agent]]
    for name in sorted(data.attributes):
        column = data.attributes[name]
        keys.append(places_by_text(column.values)[column.codes])
    keys.append(data.firms.rank)
    ids_follow_rows = isinstance(data.ids, range | NumberedIds)
    if not ids_follow_rows:
        keys.append(places_by_text(data.ids))
    order = np.lexsort(keys[::-1])  # which sorts by its last key first
    is_like_next = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    return order, is_like_next


def drawn(data: MarketData, lottery: int | Lottery) -> tuple[MarketData, Array]:
    """The market with its agents, quotas and contracts in the order of the draw, and the contracts' old numbers."""
    if not isinstance(lottery, Lottery):
        lottery = Lottery(lottery)
    worker_place, worker_lot = _draw_lots(data.workers.names, "worker", lottery.seed)
    firm_place, firm_lot = _draw_lots(data.firms.names, "firm", lottery.seed)
    old_numbers, _ = order_by_agents(data, worker_place, firm_place)
    if lottery.per_firm:
        pair_lot = _lots_of_pairs(data, worker_lot, firm_lot)
        old_numbers = old_numbers[np.argsort(pair_lot[old_numbers], kind="stable")]
    data = select_contracts(data, old_numbers)
    data = with_worker_places(data, worker_place)
    return replace(data, firms=_renumbered(data.firms, firm_place)), old_numbers


def strict_ranks_after(data: MarketData, lottery: int | Lottery | None) -> tuple[Array, Array]:
    """`strict_ranks` for a market that is in the order of this lottery.

    Where firms rank people, those break a tie by the workers' numbers, which is one order for all firms.
    """
    draws_per_firm = isinstance(lottery, Lottery) and lottery.per_firm
    if not (draws_per_firm and data.model.transfers):
        return strict_ranks(data)
    # A worker's contracts under one quota have one lot, and so are neighbours. Each such run counts as a person.
    person = np.cumsum(np.diff(data.workers.agent, prepend=-1) != 0)
    return strict_ranks(replace(data, workers=replace(data.workers, agent=person)))


def with_worker_places(data: MarketData, place: Array) -> MarketData:
    """The market with each worker numbered by her place. The contracts keep their numbers."""
    choosers, ranks = data.dropped_choices
    return replace(data, workers=_renumbered(data.workers, place), dropped_choices=(place[choosers], ranks))


def _renumbered(side: Side, place: Array) -> Side:
    """The side with each agent numbered by her place, and the quotas by their first contracts, outer ones first."""
    forest = side.forest
    agents = len(place)
    contracts = np.arange(len(side.agent))
    # By set: how many contracts of the market come after its first one, or -1 if it is empty.
    after_first = forest.largest(contracts, contracts[::-1])
    quotas = agents + np.lexsort((forest.depth[agents:], -after_first[agents:]))
    # An agent and her set have one number, so these two serve for both. The last entry of `new` takes -1 to -1.
    old = np.append(np.argsort(place), quotas)  # by new number
    new = np.append(np.argsort(old), -1).astype(np.int32)  # by old number
    return replace(
        side,
        names=[side.names[agent] for agent in old[:agents].tolist()],
        agent=new[side.agent],
        forest=Forest(new[forest.parent[old]], forest.limit[old], new[forest.leaf]),
        minimum=None if side.minimum is None else side.minimum[old],
        owner=new[side.owner[old]],
        labels={int(new[node]): label for node, label in side.labels.items()},
        matroids={int(new[agent]): side.matroids[agent] for agent in sorted(side.matroids, key=new.__getitem__)},
        laminar_plug_ins={int(new[agent]): matroid for agent, matroid in side.laminar_plug_ins.items()},
    )
