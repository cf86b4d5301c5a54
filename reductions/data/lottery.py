"""Orders of the contracts that come from names, and never from the order of rows or from anyone's list.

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


def _text(value: object) -> tuple[str, str]:
    if isinstance(value, frozenset):  # whose own text follows the hash seed
        return str(sorted(map(repr, value))), "frozenset"
    return str(value), type(value).__name__


def _places(keys: Sequence[Any]) -> Array:
    """Where each key stands among them all."""
    return np.argsort(np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)).astype(np.int32)


def places_by_text(values: Sequence[Any]) -> Array:
    return _places(list(map(_text, values)))


def _places_by_lot(names: Sequence[Name], role: str, seed: int) -> Array:
    lots = [
        (hashlib.sha256(f"{seed}:{role}:{text}".encode("utf-8", "surrogatepass")).digest(), kind)
        for text, kind in map(_text, names)
    ]
    return _places(lots)


def order_by_agents(data: MarketData, worker_place: Array, firm_place: Array) -> tuple[Array, Array]:
    """The contracts by worker, firm, attributes, the firm's rank and given id; and which are like the next in all."""
    order, pairs = sorted_pairs(worker_place[data.workers.agent], firm_place[data.firms.agent])
    if np.diff(pairs).all():
        return order, np.zeros(max(data.size - 1, 0), dtype=bool)
    keys = [worker_place[data.workers.agent], firm_place[data.firms.agent]]
    keys += [places_by_text(values)[codes] for _, (codes, values) in sorted(data.attributes.items())]
    keys.append(data.firms.rank)
    if not isinstance(data.ids, range | NumberedIds):
        keys.append(places_by_text(data.ids))
    order = np.lexsort(keys[::-1])
    return order, np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])


def drawn(data: MarketData, seed: int) -> tuple[MarketData, Array]:
    """The market with its agents, quotas and contracts in the order of the draw, and the contracts' old numbers."""
    places = [_places_by_lot(side.names, role, seed) for side, role in zip(data.sides, ("worker", "firm"))]
    rows = order_by_agents(data, *places)[0]
    data = select_contracts(data, rows)
    workers, firms = map(_renumbered, data.sides, places)
    dropped_workers, dropped_ranks = data.dropped_choices
    return replace(
        data, workers=workers, firms=firms, dropped_choices=(places[0][dropped_workers], dropped_ranks)
    ), rows


def _renumbered(side: Side, place: Array) -> Side:
    forest, agents = side.forest, len(place)
    from_the_end = forest.largest(np.arange(len(side.agent)), np.arange(len(side.agent))[::-1])
    quotas = agents + np.lexsort((forest.depth[agents:], -from_the_end[agents:]))
    old = np.append(np.argsort(place), quotas)
    new = np.append(np.argsort(old), -1).astype(np.int32)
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
