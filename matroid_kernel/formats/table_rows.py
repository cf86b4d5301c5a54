"""The rows of a contracts table that are no contracts of the market.

A dropped contract has a row with an empty rank. A table knows an agent, a project or a quota only from a row, so one
that has no contract gets a placeholder: a row that neither side ranks, which reading drops again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from reductions.data import MarketData


class SpareRow(NamedTuple):
    worker: int
    firm: int
    cells: Mapping[str, Any]  # by title, beside the worker and the firm
    is_leading: bool = False  # it stands before the worker's contracts, and not after them


def dropped_rows(data: MarketData, ids: Sequence[str]) -> Iterator[SpareRow]:
    workers, ranks = (part.tolist() for part in data.dropped_choices)
    for contract, name, worker, rank in zip(data.dropped, ids, workers, ranks):
        cells = {**contract.attributes, "id": name, "worker_rank": None if rank < 0 else rank}
        yield SpareRow(worker, data.firms.number_of(contract.firm), cells)


def rows_for_idle_agents(data: MarketData, others: Sequence[SpareRow]) -> Iterator[SpareRow]:
    """Placeholders for the agents that neither a contract nor one of the `others` names."""
    if not all(side.names for side in data.sides):
        return
    workers = _unnamed(len(data.workers.names), data.workers.agent, [row.worker for row in others])
    firms = _unnamed(len(data.firms.names), data.firms.agent, [row.firm for row in others])
    some_firm = int(data.firms.agent[0]) if data.size else 0
    yield from (SpareRow(worker, some_firm, {}) for worker in workers)
    yield from (SpareRow(len(data.workers.names) - 1, firm, {}) for firm in firms)


def _unnamed(agents: int, in_contracts: Array, in_others: list[int]) -> list[int]:
    is_named = np.bincount(in_contracts, minlength=agents) > 0
    is_named[in_others] = True
    unnamed: list[int] = np.flatnonzero(~is_named).tolist()
    return unnamed


def with_ids(rows: Sequence[SpareRow], taken: set[str]) -> list[SpareRow]:
    fresh = (name for number in count(1) if (name := f"placeholder{number}") not in taken)
    return [row if "id" in row.cells else row._replace(cells={**row.cells, "id": next(fresh)}) for row in rows]


def row_order(data: MarketData, spare: Sequence[SpareRow]) -> Array:
    """The contracts, and the spare rows numbered after them, so that each spare one is near its worker's contracts."""
    latest_worker = np.maximum.accumulate(data.workers.agent)
    spare_places = [2 * row.worker + (-1 if row.is_leading else 1) for row in spare]
    return np.argsort(np.append(2 * latest_worker, np.array(spare_places, dtype=np.int64)), kind="stable")


def agents_in_order(data: MarketData, spare: Sequence[SpareRow]) -> tuple[list[int], list[int]]:
    """The workers and the firms in the order in which the rows first name them."""
    order = row_order(data, spare)

    def first_named(in_contracts: Array, in_spare: list[int]) -> list[int]:
        agents, first_rows = np.unique(np.append(in_contracts, np.array(in_spare, dtype=int))[order], return_index=True)
        in_order: list[int] = agents[np.argsort(first_rows)].tolist()
        return in_order

    workers = first_named(data.workers.agent, [row.worker for row in spare])
    return workers, first_named(data.firms.agent, [row.firm for row in spare])
