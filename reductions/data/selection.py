"""A market on some of its contracts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from _mk_support.arrays import Array, frozen
from matroids import OrderedMatroid
from matroids.for_solvers import Forest, MappedMatroid
from reductions.data.columns import Column, select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side


def select_contracts(data: MarketData, rows: Array) -> MarketData:
    """The market whose contract i is ``rows[i]`` of `data`. All agents and sets stay, and keep their numbers."""
    has_matroids = any(side.matroids or side.laminar_plug_ins for side in data.sides)
    new_number = dict(zip(rows.tolist(), range(len(rows)))) if has_matroids else {}

    def restricted(matroids: Mapping[int, OrderedMatroid[int]]) -> dict[int, OrderedMatroid[int]]:
        return {
            agent: MappedMatroid(matroid, {new_number[old]: old for old in matroid.order if old in new_number})
            for agent, matroid in matroids.items()
        }

    def select(side: Side) -> Side:
        return replace(
            side,
            agent=frozen(side.agent[rows]),
            rank=frozen(side.rank[rows]),
            forest=Forest(side.forest.parent, side.forest.limit, side.forest.leaf[rows]),
            matroids=restricted(side.matroids),
            laminar_plug_ins=restricted(side.laminar_plug_ins),
        )

    attributes = {key: Column(column.codes[rows], column.values) for key, column in data.attributes.items()}
    return MarketData(
        select_ids(data.ids, rows),
        select(data.workers),
        select(data.firms),
        attributes=attributes,
        model_name=data.model_name,
        decimal_marks=data.decimal_marks,
        dropped_choices=data.dropped_choices,
        rules=data.rules,
        fixed=np.flatnonzero(np.isin(rows, data.fixed)) if data.fixed.size else data.fixed,
        rounds=data.rounds,
        unlisted=data.unlisted,
    )


def keep_contracts(data: MarketData, rows: Array) -> MarketData:
    """As `select_contracts`, but the others still count as choices, so that these keep their choice numbers."""
    is_left_out = np.ones(data.size, dtype=bool)
    is_left_out[rows] = False
    dropped_workers, dropped_ranks = data.dropped_choices
    choosers = np.append(dropped_workers, data.workers.agent[is_left_out])
    ranks = np.append(dropped_ranks, data.workers.rank[is_left_out])
    return select_contracts(replace(data, dropped_choices=(choosers, ranks)), rows)
