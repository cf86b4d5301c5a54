"""Markets from objects that people already hold: data frames and graphs."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.arguments import is_masked
from matroid_kernel.formats.contracts import RANK_COLUMNS, market_from_tables
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.table import Table, TableBuilder
from matroids import InputError
from reductions import Market, MarketBuilder
from reductions.construction import infinite_rank_notices
from reductions.data import ModelName, Name
from reductions.market import data_of, market_of


def from_dataframe(contracts: Any, quotas: Any = None, *, model: ModelName | None = None) -> Market:
    """A market from pandas or polars frames laid out as the contracts and quotas tables.

    Names become text, as in a file. A missing value is an empty cell, except that NaN as a rank is an error: drop
    such rows, or give None in a column of objects, to make a contract unacceptable. An infinite rank is a last choice,
    with a notice. A named index counts as a column, if it has the name of one that the frame needs and lacks.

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
        With one contract for each row of `contracts` that both sides accept.
    """
    contracts = _with_index_as_columns(contracts, "contracts", ["worker", "firm", *RANK_COLUMNS])
    notices: list[str] = []
    contracts_table = _table(contracts, "contracts", notices)
    quotas_table = None
    if quotas is not None:
        quotas = _with_index_as_columns(quotas, "quotas", ["limit", *contracts_table.keys])
        quotas_table = _table(quotas, "quotas", notices)
    data = data_of(market_from_tables(contracts_table, quotas_table, model))
    return market_of(replace(data, notices=(*data.notices, *notices)))


def _with_index_as_columns(frame: Any, what: str, wanted: list[str]) -> Any:
    """The frame, with those levels of its index as columns that have a `wanted` name which no column has."""
    if not hasattr(frame, "columns"):
        raise InputError(f"{what} must be a data frame, not {type(frame).__name__}")
    lacking = set(wanted) - {header_key(str(name)) for name in frame.columns}
    names = getattr(getattr(frame, "index", None), "names", ())  # polars has no index
    levels = [name for name in names if isinstance(name, str) and header_key(name) in lacking]
    if levels:
        return frame.reset_index(levels)
    sides = sorted(lacking & {"worker", "firm"}, reverse=True)
    has_own_labels = bool(names) and type(frame.index).__name__ != "RangeIndex"
    if what == "contracts" and sides and has_own_labels:
        raise InputError(
            f"the contracts frame has no column {sides[0]!r}; if its index has the {sides[0]}s, name the index so"
        )
    return frame


def _text(cell: Any, missing: tuple[str, ...]) -> str:
    if isinstance(cell, str):
        return cell
    text = str(cell)
    is_empty = cell is None or text in missing or (text == "--" and is_masked(cell))
    return "" if is_empty else text


def _finite_ranks(cells: list[Any], title: str, notices: list[str]) -> list[Any]:
    """A table has no infinity, so the largest float stands in for it."""
    floats = np.array([cell if isinstance(cell, float | np.floating) else 0.0 for cell in cells])
    notices += infinite_rank_notices(floats, title, "row {}".format, "leave out its row")
    finite = list(cells)
    for row in np.flatnonzero(np.isinf(floats)).tolist():
        finite[row] = math.copysign(sys.float_info.max, floats[row])
    return finite


def _table(frame: Any, what: str, notices: list[str]) -> Table:
    header = list(frame.columns)
    if len(set(header)) < len(header):
        raise InputError(f"the {what} frame has two columns of one name")
    builder = TableBuilder(f"the {what} frame (header on line 1)", [str(name) for name in header], 1, ".")
    columns = []
    for name in header:
        cells = frame[name].to_list()
        if header_key(str(name)) in RANK_COLUMNS:
            cells = _finite_ranks(cells, str(name), notices)
        is_rank = str(name).casefold().endswith("rank")
        missing = ("<NA>", "NaT") if is_rank else ("<NA>", "NaT", "nan")  # NaN as a rank is to be refused
        columns.append([_text(cell, missing) for cell in cells])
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
        With one agent for each node, under the node's name, and one contract for each edge.

    Examples
    --------
    >>> import networkx as nx
    >>> import matroid_kernel as mk
    >>> mk.solve(mk.from_networkx(nx.complete_bipartite_graph(2, 3))).size
    2
    """
    if workers is None:
        if unmarked := [node for node, side in graph.nodes(data="bipartite") if side not in (0, 1)]:
            raise InputError(f"node {unmarked[0]!r} has no attribute bipartite of 0 or 1; pass workers=")
        workers = [node for node, side in graph.nodes(data="bipartite") if side == 0]
    worker_nodes = set(workers)
    if strangers := [node for node in worker_nodes if node not in graph]:
        raise InputError(f"the worker {min(map(repr, strangers))} is not a node of the graph")
    builder = MarketBuilder()
    for node, capacity in graph.nodes(data="capacity", default=1):
        add_agent = builder.add_worker if node in worker_nodes else builder.add_firm
        add_agent(node, capacity)
    edges = list(graph.edges(data=True))
    ranks = [key for key in ("worker_rank", "firm_rank") if any(key in attributes for *_, attributes in edges)]
    for one, other, attributes in edges:
        if (one in worker_nodes) == (other in worker_nodes):
            raise InputError(f"the edge between {one!r} and {other!r} lies within one side")
        if missing := [key for key in ranks if key not in attributes]:
            raise InputError(f"the edge between {one!r} and {other!r} has no {missing[0]}")
        further = {str(key): value for key, value in attributes.items() if key not in ("worker", "firm")}
        worker, firm = (one, other) if one in worker_nodes else (other, one)
        builder.add_contract(worker, firm, **further)
    return builder.build()
