"""The extra rows of a contracts table: those that are no contracts of the market.

A dropped contract has a row with an empty rank. A table knows an agent, a project or a quota only from a row, so one
that has no contract gets a placeholder: a row that neither side ranks, which reading drops again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from reductions.data import MarketData, Side


class ExtraRow(NamedTuple):
    worker: int
    firm: int
    cells: Mapping[str, Any]  # by title, beside the worker and the firm
    is_leading: bool = False  # it stands before the worker's contracts, and not after them


def dropped_rows(data: MarketData, ids: Sequence[str]) -> Iterator[ExtraRow]:
    workers, ranks = data.dropped_choices
    for contract, contract_id, worker, rank in zip(data.dropped, ids, workers.tolist(), ranks.tolist()):
        cells = {**contract.attributes, "id": contract_id, "worker_rank": None if rank < 0 else rank}
        yield ExtraRow(worker, data.firms.number_of(contract.firm), cells)


def rows_for_idle_agents(data: MarketData, others: Sequence[ExtraRow]) -> Iterator[ExtraRow]:
    """Placeholders for the agents that neither a contract nor one of the `others` names."""
    if not all(side.names for side in data.sides):  # a row needs an agent of each side
        return
    idle_workers = _unnamed(data.workers, [row.worker for row in others])
    idle_firms = _unnamed(data.firms, [row.firm for row in others])
    # These partners disturb the order in which the rows name the agents least.
    first_firm = int(data.firms.agent[0]) if data.size else 0
    last_worker = len(data.workers.names) - 1
    for worker in idle_workers:
        yield ExtraRow(worker, first_firm, {})
    for firm in idle_firms:
        yield ExtraRow(last_worker, firm, {})


def _unnamed(side: Side, in_extra_rows: list[int]) -> list[int]:
    is_named = np.bincount(side.agent, minlength=len(side.names)) > 0
    is_named[in_extra_rows] = True
    unnamed: list[int] = np.flatnonzero(~is_named).tolist()
    return unnamed


def with_ids(rows: Sequence[ExtraRow], taken: set[str]) -> list[ExtraRow]:
    """The rows, with an id that is not `taken` for each that has none."""
    candidates = (f"placeholder{number}" for number in count(1))
    free_ids = (candidate for candidate in candidates if candidate not in taken)
    completed = []
    for row in rows:
        if "id" not in row.cells:
            row = row._replace(cells={**row.cells, "id": next(free_ids)})
        completed.append(row)
    return completed


def row_order(data: MarketData, extra_rows: Sequence[ExtraRow]) -> Array:
    """The order in which to write the rows. Contracts have their own numbers, and the extra rows the following ones.

    The contracts keep their order, and each extra row stands near its worker's contracts. For that, a contract's key is
    twice the highest worker so far, and an extra row has the odd key just below or above twice its worker.
    """
    contract_keys = 2 * np.maximum.accumulate(data.workers.agent)
    extra_keys = [2 * row.worker + (-1 if row.is_leading else 1) for row in extra_rows]
    keys = np.append(contract_keys, np.array(extra_keys, dtype=np.int64))
    return np.argsort(keys, kind="stable")


def agents_in_order(data: MarketData, extra_rows: Sequence[ExtraRow]) -> tuple[list[int], list[int]]:
    """The workers and the firms in the order in which the rows first name them."""
    order = row_order(data, extra_rows)

    def first_named(side: Side, in_extra_rows: list[int]) -> list[int]:
        agent_by_row = np.append(side.agent, np.array(in_extra_rows, dtype=int))[order]
        agents, first_rows = np.unique(agent_by_row, return_index=True)
        in_order: list[int] = agents[np.argsort(first_rows)].tolist()
        return in_order

    workers = first_named(data.workers, [row.worker for row in extra_rows])
    firms = first_named(data.firms, [row.firm for row in extra_rows])
    return workers, firms
