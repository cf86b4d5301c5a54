"""Markets from objects that people already hold: data frames and graphs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from matroid_kernel.formats.contracts import market_from_tables
from matroid_kernel.tabular.table import Table, TableBuilder
from matroids import InputError
from reductions import Market, MarketBuilder
from reductions.data import ModelName, Name


def from_dataframe(contracts: Any, quotas: Any = None, *, model: ModelName | None = None) -> Market:
    """A market from pandas or polars frames laid out as the contracts and quotas tables.

    Names become text, as in a file. A missing value is an empty cell, except that NaN as a rank is an error: drop
    such rows, or give None in a column of objects, to make a contract unacceptable.

    Parameters
    ----------
    contracts
        With the columns ``worker``, ``firm``, ``worker_rank`` and ``firm_rank``, and perhaps ``id`` and attributes.
    quotas
        With a column ``limit``; without this frame every capacity is 1.
    model
        The name of a model whose stability rule applies.

    Returns
    -------
    Market
    """
    return market_from_tables(
        _table(contracts, "contracts"), None if quotas is None else _table(quotas, "quotas"), model
    )


def _table(frame: Any, what: str) -> Table:
    if not hasattr(frame, "columns"):
        raise InputError(f"{what} must be a data frame, not {type(frame).__name__}")
    header = list(frame.columns)
    if len(set(header)) < len(header):
        raise InputError(f"the {what} frame has two columns of one name")
    builder = TableBuilder(f"the {what} frame (header on line 1)", [str(name) for name in header], 1, ".")
    columns = []
    for name in header:
        missing = ("<NA>", "NaT") if str(name).casefold().endswith("rank") else ("<NA>", "NaT", "nan")
        columns.append(
            [
                cell if isinstance(cell, str) else "" if cell is None or str(cell) in missing else str(cell)
                for cell in frame[name].to_list()
            ]
        )
    builder.add_columns(columns, np.arange(2, len(frame) + 2))
    return builder.finish()


def from_networkx(graph: Any, workers: Iterable[Name] | None = None) -> Market:
    """A market from a bipartite networkx graph or multigraph.

    Parameters
    ----------
    graph
        Each edge is a contract with the attributes ``worker_rank`` and ``firm_rank``, and perhaps ``id`` and others; a
        rank that no edge has makes that side one tie. A node may have a ``capacity``.
    workers
        The nodes of one side; by default those whose attribute ``bipartite`` is 0.

    Returns
    -------
    Market

    Examples
    --------
    >>> import networkx as nx
    >>> from reductions import solve
    >>> solve(from_networkx(nx.complete_bipartite_graph(2, 3))).size
    2
    """
    if workers is None:
        if unmarked := [node for node, side in graph.nodes(data="bipartite") if side not in (0, 1)]:
            raise InputError(f"node {unmarked[0]!r} has no attribute bipartite of 0 or 1; pass workers=")
        workers = [node for node, side in graph.nodes(data="bipartite") if side == 0]
    left = set(workers)
    if strangers := [node for node in left if node not in graph]:
        raise InputError(f"the worker {min(map(repr, strangers))} is not a node of the graph")
    builder = MarketBuilder()
    for node, capacity in graph.nodes(data="capacity", default=1):
        (builder.add_worker if node in left else builder.add_firm)(node, capacity)
    edges = list(graph.edges(data=True))
    ranks = [key for key in ("worker_rank", "firm_rank") if any(key in attributes for *_, attributes in edges)]
    for one, other, attributes in edges:
        if (one in left) == (other in left):
            raise InputError(f"the edge between {one!r} and {other!r} lies within one side")
        if missing := [key for key in ranks if key not in attributes]:
            raise InputError(f"the edge between {one!r} and {other!r} has no {missing[0]}")
        further = {str(key): value for key, value in attributes.items() if key not in ("worker", "firm")}
        builder.add_contract(*((one, other) if one in left else (other, one)), **further)
    return builder.build()
