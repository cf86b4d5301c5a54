"""Orders of the contracts that come from names, and never from the order of rows or from anyone's list.

Algorithms break ties by contract number. So a lottery renumbers the market: it sorts the agents by their lots, and the
contracts by their agents. An agent's *place* is her position in such an order.

The draw is part of what is released: an agent's lot is the SHA-256 of "SEED:worker:NAME" or "SEED:firm:NAME" in UTF-8,
and the lower lot wins a tie.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.arrays import Array, sorted_pairs
from matroids.for_solvers import Forest
from reductions.data.columns import NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.sides import Side
from reductions.data.terms import Name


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


def _places_by_lot(names: Sequence[Name], role: str, seed: int) -> Array:
    lots = []
    for text, type_name in map(_text_and_type, names):
        ticket = f"{seed}:{role}:{text}".encode("utf-8", "surrogatepass")
        lots.append((hashlib.sha256(ticket).digest(), type_name))
    return _places(lots)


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


def drawn(data: MarketData, seed: int) -> tuple[MarketData, Array]:
    """The market with its agents, quotas and contracts in the order of the draw, and the contracts' old numbers."""
    worker_place = _places_by_lot(data.workers.names, "worker", seed)
    firm_place = _places_by_lot(data.firms.names, "firm", seed)
    old_numbers, _ = order_by_agents(data, worker_place, firm_place)
    data = select_contracts(data, old_numbers)
    dropped_workers, dropped_ranks = data.dropped_choices
    renumbered = replace(
        data,
        workers=_renumbered(data.workers, worker_place),
        firms=_renumbered(data.firms, firm_place),
        dropped_choices=(worker_place[dropped_workers], dropped_ranks),
    )
    return renumbered, old_numbers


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
