"""A market, or some of its contracts, for people: as a data frame, in a notebook and in print."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from _mk_support.arguments import shown_limit
from _mk_support.arrays import Array
from _mk_support.errors import require_extra
from _mk_support.markup import ROWS_IN_A_NOTEBOOK, brief_table
from matroids import rank
from reductions.data.columns import Column, select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.ties import tie_numbers

_PRINTED_UP_TO = 200  # contracts, agents and quotas


def _columns(data: MarketData, contracts: Array) -> dict[str, Any]:
    columns: dict[str, Any] = {"id": list(select_ids(data.ids, contracts))}
    for key, side in zip(("worker", "firm"), data.sides):
        columns[key] = Column(side.agent, side.names).at(contracts)
    for key, side in zip(("worker_rank", "firm_rank"), data.sides):
        columns[key] = tie_numbers(side.forest.trees() if (side.owner < 0).any() else side.agent, side.rank)[contracts]
    columns["choice"] = data.choice_numbers(contracts)
    for title, column in data.attributes.items():
        while title in columns:
            title = f"attribute {title}"
        columns[title] = column.at(contracts)
    return columns


def contracts_frame(data: MarketData, contracts: Array) -> Any:
    require_extra("pandas", "frames", "to_dataframe")
    import pandas

    return pandas.DataFrame(_columns(data, contracts))


def contracts_html(data: MarketData, contracts: Array, title: str, last_line: str = "") -> str:
    columns = _columns(data, contracts[:ROWS_IN_A_NOTEBOOK])
    return str(brief_table(title, list(columns), zip(*columns.values()), len(contracts), last_line))


def market_lines(data: MarketData) -> Iterator[str]:
    """Every list and limit of a small market."""
    if max(data.size, *(len(side.owner) for side in data.sides)) > _PRINTED_UP_TO:
        return
    for side, other in (data.sides, data.sides[::-1]):
        partners = (data.partners if side is data.workers else Column(other.agent, other.names)).at(
            np.arange(data.size)
        )
        entries = [f"{partner} ({name})" for partner, name in zip(partners, data.ids)]
        for agent in range(len(side.names)):
            ties = [" = ".join(entries[contract] for contract in tie) for tie in side.ties(side.contracts_of(agent))]
            yield f"{side.set_name(agent)} [{_bounds(side, agent)}]: {' > '.join(ties)}".rstrip()
        start, members = side.forest.members_by(np.arange(data.size))
        for node in range(len(side.names), len(side.owner)):
            inside = select_ids(data.ids, members[start[node] : start[node + 1]])
            yield f"{side.set_name(node)} [{_bounds(side, node)}]: {', '.join(map(str, inside))}".rstrip()
    if data.fixed.size:
        yield f"fixed: {', '.join(map(str, select_ids(data.ids, data.fixed)))}"


def _bounds(side: Side, node: int) -> str:
    limit = shown_limit(side.forest.limit[node])
    most = "any number" if limit is None else f"at most {limit}"
    if node in side.matroids:
        most = f"a matroid of rank {rank(side.matroids[node])}"
    return f"at least {side.minimum[node]}, {most}" if side.minimum is not None and side.minimum[node] else most
