"""Seeded random markets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroids import Gammoid, LaminarForm
from reductions.data.columns import Column
from reductions.data.limits import BYTES_AN_AGENT, MOST_AGENTS, MOST_NESTING, require_size
from reductions.data.terms import MODELS
from reductions.generators.drawing import Draw, groups_of, positive_count, probability, require_room_for
from reductions.market.instance import Market, data_of, market_of

_BYTES_A_CONTRACT_IN_A_GRAPH = 2000


def _as_model(market: Market, model: str) -> Market:
    data, words = data_of(market), MODELS[model]
    return market_of(replace(data.with_words(words.worker, words.firm), model_name=model))


def marriage(size: int = 100, *, incompleteness: float = 0.9, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Stable marriage with `size` people a side, in which each pair is unacceptable with chance `incompleteness`.

    Parameters
    ----------
    size
        The number of workers.
    incompleteness
        From 0 to 1.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    draw, size = Draw(seed, tie_density), positive_count(size, "size")
    count = int(draw.rng.binomial(size * size, 1 - probability(incompleteness, "incompleteness")))
    require_room_for(count, 2 * size)
    worker, firm = np.divmod(np.sort(draw.rng.choice(size * size, count, replace=False)), size)
    single = np.ones(size, dtype=np.int32)
    ranks = draw.ranks(worker), draw.ranks(firm)
    return _as_model(
        Market.from_arrays(worker, firm, *ranks, worker_capacity=single, firm_capacity=single), "stable-marriage"
    )


def hospitals(
    size: int = 1000,
    *,
    capacity: int = 10,
    list_length: int = 5,
    skew: float = 5.0,
    master_list: bool = False,
    tie_density: float = 0.5,
    seed: int = 0,
) -> Market:
    """Hospitals/residents with about one seat for each resident.

    Parameters
    ----------
    size
        The number of workers.
    capacity
        The seats of each hospital.
    list_length
        How many choices a worker draws; a repeat is discarded.
    skew
        How many times as often the most popular is chosen as the least.
    master_list
        Whether all hospitals rank the residents alike.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    draw, count = Draw(seed, tie_density), groups_of(positive_count(capacity, "capacity"), size)
    worker, firm = draw.choices(size, count, list_length, skew)
    firm_rank = draw.master_list(size)[worker] if master_list else draw.ranks(firm)
    market = Market.from_arrays(worker, firm, draw.ranks(worker), firm_rank, firm_capacity=np.full(count, capacity))
    return _as_model(market, "hospital-residents")


def projects(
    size: int = 400, *, list_length: int = 4, skew: float = 5.0, tie_density: float = 0.3, seed: int = 0
) -> Market:
    """Student-project allocation: each lecturer takes four students, on three projects of two places each.

    Parameters
    ----------
    size
        The number of workers.
    list_length
        How many choices a worker draws; a repeat is discarded.
    skew
        How many times as often the most popular is chosen as the least.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    draw, lecturers = Draw(seed, tie_density), groups_of(4, size)
    worker, project = draw.choices(size, 3 * lecturers, list_length, skew)
    firm = project % lecturers
    pairs, pair = np.unique(firm * size + worker, return_inverse=True)  # a lecturer ranks each student once
    market = Market.from_arrays(
        worker,
        firm,
        draw.ranks(worker),
        draw.ranks(pairs // size)[pair],
        firm_capacity=np.full(lecturers, 4),
        firm_quotas=LaminarForm(np.full(3 * lecturers, -1), np.full(3 * lecturers, 2), project),
    )
    data = data_of(market)
    labelled = replace(data.firms, labels={lecturers + number: f"project {number}" for number in range(3 * lecturers)})
    data = replace(data, firms=labelled, attributes={"project": Column(project, range(3 * lecturers))})
    return _as_model(market_of(data), "student-project")


def regions(
    size: int = 1000,
    *,
    depth: int = 2,
    branching: int = 4,
    list_length: int = 5,
    tie_density: float = 0.5,
    seed: int = 0,
) -> Market:
    """Firms of ten seats in regions nested `depth` deep, each joining `branching` parts and nine tenths of their seats.

    All firms follow one master list. A region with a single part has that part's limit.

    Parameters
    ----------
    size
        The number of workers.
    depth, branching
        The levels of regions, and the parts of each.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    draw, count = Draw(seed, tie_density), groups_of(10, size)
    require_size(positive_count(depth, "depth") + 1, MOST_NESTING, "levels of nested quotas")
    if positive_count(branching, "branching") == 1:  # otherwise there are fewer regions than firms and levels
        require_size(count * depth, MOST_AGENTS, "regions")
        require_memory(count * depth * BYTES_AN_AGENT, counted(count * depth, "region"))
    worker, firm = draw.choices(size, count, list_length)
    limits, parents, first = [np.full(count, 10)], [], 0
    for _ in range(depth):
        around = np.arange(len(limits[-1])) // int(branching)
        seats = np.bincount(around, limits[-1]).astype(np.int64)
        limits.append(np.where(np.bincount(around) > 1, seats * 9 // 10, seats))
        parents.append(around + first)
        first += len(seats)
    return Market.from_arrays(
        worker,
        firm,
        draw.ranks(worker),
        draw.master_list(size)[worker],
        firm_capacity=10,
        firm_group=parents[0],
        group_capacity=np.concatenate(limits[1:]),
        group_parent=np.concatenate([*parents[1:], np.full(len(limits[-1]), -1)]),
    )


def many_to_many(size: int = 1000, *, list_length: int = 10, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Workers take three firms and at most two of either class; firms take thirty, and at most twenty of a class.

    Parameters
    ----------
    size
        The number of workers.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    draw, count = Draw(seed, tie_density), groups_of(10, size)
    worker, firm = draw.choices(size, count, list_length)
    market = Market.from_arrays(
        worker,
        firm,
        draw.ranks(worker),
        draw.ranks(firm),
        worker_capacity=3,
        firm_capacity=30,
        worker_quotas=LaminarForm(np.full(2 * size, -1), np.full(2 * size, 2), 2 * worker + firm % 2),
        firm_quotas=LaminarForm(np.full(2 * count, -1), np.full(2 * count, 20), 2 * firm + worker % 2),
    )
    return _as_model(market, "classified")


def gammoids(size: int = 200, *, list_length: int = 4, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Each firm routes ten budgets through twelve desks to its hires: a gammoid that is rarely laminar.

    Parameters
    ----------
    size
        The number of workers.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density, seed
        The chance that an entry of a list ties with the one before it, and the seed.

    Returns
    -------
    Market
    """
    import networkx as nx

    draw, count = Draw(seed, tie_density), groups_of(10, size)
    choices = min(positive_count(list_length, "list_length"), count)
    require_room_for(size * choices, bytes_a_contract=_BYTES_A_CONTRACT_IN_A_GRAPH)
    worker, firm = draw.choices(size, count, list_length)
    market = Market.from_arrays(worker, firm, draw.ranks(worker), draw.ranks(firm), firm_capacity=np.ones(count))
    budgets, matroids = [f"budget {number}" for number in range(10)], {}
    for number in range(count):
        own = data_of(market).firms.contracts_of(number).tolist()
        graph: nx.DiGraph[Any] = nx.DiGraph()
        for heads, to_desk in ((budgets, True), (own, False)):
            for vertex, desks in zip(heads, draw.rng.integers(0, 12, (len(heads), 2)).tolist()):
                graph.add_edges_from(
                    (vertex, f"desk {desk}") if to_desk else (f"desk {desk}", vertex) for desk in desks
                )
        matroids[number] = Gammoid(own, graph, budgets)
    return market.with_matroids(firms=matroids)
