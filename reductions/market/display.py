"""A market, or some of its contracts, for people: as a data frame, in a notebook and in print."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from _mk_support.arguments import shown_limit
from _mk_support.arrays import Array
from _mk_support.errors import require_extra
from _mk_support.markup import ROWS_IN_A_NOTEBOOK, brief_table
from _mk_support.messages import counted
from matroids import rank
from reductions.data.columns import Column, select_ids
from reductions.data.market_data import MarketData
from reductions.data.rules import Seats, block_names, describe_region
from reductions.data.sides import Side
from reductions.data.ties import tie_numbers

_PRINTED_UP_TO = 200  # contracts, agents and quotas


def _columns(data: MarketData, contracts: Array) -> dict[str, Any]:
    """The columns of `Market.to_dataframe` for these contracts, by title."""
    columns: dict[str, Any] = {"id": list(select_ids(data.ids, contracts))}
    for key, side in zip(("worker", "firm"), data.sides):
        columns[key] = Column(side.agent, side.names).at(contracts)
    for key, side in zip(("worker_rank", "firm_rank"), data.sides):
        has_common_quotas = (side.owner < 0).any()
        compared_within = side.forest.trees() if has_common_quotas else side.agent
        columns[key] = tie_numbers(compared_within, side.rank)[contracts]
    columns["choice"] = data.listed_choices(contracts)
    for title, column in data.attributes.items():
        while title in columns:  # an attribute may be called "id" or "choice" too
            title = f"attribute {title}"
        columns[title] = column.at(contracts)
    return columns


def contracts_frame(data: MarketData, contracts: Array) -> Any:
    require_extra("pandas", "frames", "to_dataframe")
    import pandas

    return pandas.DataFrame(_columns(data, contracts))


def contracts_html(data: MarketData, contracts: Array, title: str, last_line: str = "") -> str:
    columns = _columns(data, contracts[:ROWS_IN_A_NOTEBOOK])
    rows = zip(*columns.values())
    return str(brief_table(title, list(columns), rows, len(contracts), last_line))


def market_lines(data: MarketData) -> Iterator[str]:
    """Every list and limit of a small market, and nothing for a large one."""
    set_counts = [len(side.owner) for side in data.sides]
    if max(data.size, *set_counts) > _PRINTED_UP_TO:
        return
    yield from _agent_lines(data, data.workers, data.partners)
    yield from _quota_lines(data, data.workers)
    yield from _agent_lines(data, data.firms, Column(data.workers.agent, data.workers.names))
    yield from _quota_lines(data, data.firms)
    yield from _rule_lines(data)
    if data.fixed.size:
        yield f"fixed: {_listed_ids(data, data.fixed)}"


def _agent_lines(data: MarketData, side: Side, partners: Column) -> Iterator[str]:
    """A line for each agent, such as "worker a [at most 1]: x (e1) = y (e2) > z (e3)"."""
    partner_names = partners.at(np.arange(data.size))
    entries = [f"{partner} ({name})" for partner, name in zip(partner_names, data.ids)]
    for agent in range(len(side.names)):
        ties = side.ties(side.contracts_of(agent))
        tie_texts = [" = ".join(entries[contract] for contract in tie) for tie in ties]
        has_function = side is data.firms and side.names[agent] in data.rules.functions
        if has_function:
            yield f"{side.set_name(agent)} [by its choice function]: {', '.join(tie_texts)}".rstrip()
        else:
            yield _set_line(side, agent, " > ".join(tie_texts))


def _quota_lines(data: MarketData, side: Side) -> Iterator[str]:
    """A line for each set that is no agent's capacity, with the ids of its contracts."""
    start, members = side.forest.members_by(np.arange(data.size))
    for node in range(len(side.names), len(side.owner)):
        contracts = members[start[node] : start[node + 1]]
        yield _set_line(side, node, _listed_ids(data, contracts))


def _rule_lines(data: MarketData) -> Iterator[str]:
    """A line for each block of seats and each region, and one for each worker's traits."""
    rules = data.rules
    for firm, blocks in rules.seats.items():
        for name, block in zip(block_names(blocks), blocks):
            line = f"block {name} of {data.firms.word} {firm} [{', '.join(_block_terms(block))}]"
            ties = [" = ".join(map(str, tie)) for tie in block.priority or ()]
            yield line if block.priority is None else f"{line}: {' > '.join(ties)}".rstrip()
    for region in rules.regions:
        turns = [f"{firm} (target {(region.targets or {}).get(firm, 0)})" for firm in region.firms]
        yield f"{describe_region(region)} [at most {region.cap}]: {', '.join(turns)}"
    for worker, traits in rules.traits.items():
        yield f"traits of {data.workers.word} {worker}: {', '.join(sorted(map(str, traits)))}"


def _block_terms(block: Seats) -> Iterator[str]:
    yield counted(block.count, "seat")
    if block.only is not None:
        yield f"only for {block.only}"
    for trait, seats in (block.reserve or {}).items():
        yield f"{seats} reserved for {trait}"
    if block.spare is not None:
        yield f"spare seats to {block.spare}"


def _listed_ids(data: MarketData, contracts: Array) -> str:
    return ", ".join(map(str, select_ids(data.ids, contracts)))


def _set_line(side: Side, node: int, contents: str) -> str:
    bounds = _limit_text(side, node)
    if side.minimum is not None and side.minimum[node]:
        bounds = f"at least {side.minimum[node]}, {bounds}"
    return f"{side.set_name(node)} [{bounds}]: {contents}".rstrip()


def _limit_text(side: Side, node: int) -> str:
    if node in side.matroids:
        return f"a matroid of rank {rank(side.matroids[node])}"
    limit = shown_limit(side.forest.limit[node])
    return "any number" if limit is None else f"at most {limit}"
