"""Seeded random markets."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroids import Gammoid, LaminarForm
from reductions.data.columns import Column
from reductions.data.limits import BYTES_AN_AGENT, MOST_AGENTS, MOST_NESTING, require_size
from reductions.data.terms import MODELS
from reductions.generators.drawing import Draw, groups_of, positive_count, probability, require_room_for
from reductions.market.instance import Market, data_of, market_of

if TYPE_CHECKING:
    import networkx as nx

_SEATS_A_FIRM = 10  # in `regions` and `gammoids`; `many_to_many` also has one firm for this many workers
_SEATS_A_LECTURER = 4
_PROJECTS_A_LECTURER = 3
_SEATS_A_PROJECT = 2
_DESKS_A_FIRM = 12
_DESKS_A_VERTEX = 2
_BYTES_A_CONTRACT_IN_A_GRAPH = 2000


def _as_model(market: Market, model: str) -> Market:
    words = MODELS[model]
    data = data_of(market).with_words(words.worker, words.firm)
    return market_of(replace(data, model_name=model))


def _disjoint_quotas(count: int, limit: int, quota_of_contract: Array) -> LaminarForm:
    return LaminarForm(parent=np.full(count, -1), limit=np.full(count, limit), leaf=quota_of_contract)


def marriage(size: int = 100, *, incompleteness: float = 0.9, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Stable marriage with `size` people a side, in which each pair is unacceptable with chance `incompleteness`.

    Parameters
    ----------
    size
        The number of workers.
    incompleteness
        From 0, for complete lists, to 1, for empty ones.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A stable marriage market, in which the people of each side are numbered from 0.
    """
    draw = Draw(seed, tie_density)
    size = positive_count(size, "size")
    acceptance = 1 - probability(incompleteness, "incompleteness")
    contracts = int(draw.rng.binomial(size * size, acceptance))
    require_room_for(contracts, 2 * size)
    pairs = np.sort(draw.rng.choice(size * size, contracts, replace=False))
    worker, firm = np.divmod(pairs, size)
    worker_rank = draw.ranks(worker)
    firm_rank = draw.ranks(firm)
    one_each = np.ones(size, dtype=np.int32)  # an array, so that people with empty lists are in the market too
    market = Market.from_arrays(worker, firm, worker_rank, firm_rank, worker_capacity=one_each, firm_capacity=one_each)
    return _as_model(market, "stable-marriage")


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
        How many times as often the most popular hospital is chosen as the least popular.
    master_list
        Whether all hospitals rank the residents alike.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A hospitals/residents market with ``size / capacity`` hospitals, rounded up.
    """
    draw = Draw(seed, tie_density)
    firms = groups_of(positive_count(capacity, "capacity"), size)
    worker, firm = draw.choices(size, firms, list_length, skew)
    firm_rank = draw.master_list(size)[worker] if master_list else draw.ranks(firm)
    worker_rank = draw.ranks(worker)
    market = Market.from_arrays(worker, firm, worker_rank, firm_rank, firm_capacity=np.full(firms, capacity))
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
        How many times as often the most popular project is chosen as the least popular.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A student-project market with one lecturer for every four students, rounded up.
    """
    draw = Draw(seed, tie_density)
    lecturers = groups_of(_SEATS_A_LECTURER, size)
    project_count = _PROJECTS_A_LECTURER * lecturers
    student, project = draw.choices(size, project_count, list_length, skew)
    lecturer = project % lecturers
    student_rank = draw.ranks(student)
    # A lecturer ranks each student once, however many of her projects the student lists.
    pairs, pair_of_contract = np.unique(lecturer * size + student, return_inverse=True)
    lecturer_of_pair = pairs // size
    lecturer_rank = draw.ranks(lecturer_of_pair)[pair_of_contract]
    market = Market.from_arrays(
        student,
        lecturer,
        student_rank,
        lecturer_rank,
        firm_capacity=np.full(lecturers, _SEATS_A_LECTURER),
        firm_quotas=_disjoint_quotas(project_count, _SEATS_A_PROJECT, project),
    )
    data = data_of(market)
    labels = {lecturers + number: f"project {number}" for number in range(project_count)}
    attributes = {"project": Column(project, range(project_count))}
    data = replace(data, firms=replace(data.firms, labels=labels), attributes=attributes)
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
    """Firms of ten seats each, under regional caps that are nested `depth` deep.

    A region joins `branching` parts, which are firms or smaller regions, and may fill nine tenths of their seats. A
    region with a single part has that part's limit. All firms rank the workers by one master list.

    Parameters
    ----------
    size
        The number of workers.
    depth, branching
        The levels of regions, and the parts of each.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A market with one firm for every ten workers, rounded up, and a common quota for each region.
    """
    draw = Draw(seed, tie_density)
    firms = groups_of(_SEATS_A_FIRM, size)
    require_size(positive_count(depth, "depth") + 1, MOST_NESTING, "levels of nested quotas")
    if positive_count(branching, "branching") == 1:  # otherwise there are fewer regions than firms and levels
        region_count = firms * depth
        require_size(region_count, MOST_AGENTS, "regions")
        require_memory(region_count * BYTES_AN_AGENT, counted(region_count, "region"))
    worker, firm = draw.choices(size, firms, list_length)
    worker_rank = draw.ranks(worker)
    firm_rank = draw.master_list(size)[worker]
    region_of_firm, region_limit, region_parent = _nested_regions(firms, depth, int(branching))
    return Market.from_arrays(
        worker,
        firm,
        worker_rank,
        firm_rank,
        firm_capacity=_SEATS_A_FIRM,
        firm_group=region_of_firm,
        group_capacity=region_limit,
        group_parent=region_parent,
    )


def _nested_regions(firms: int, depth: int, branching: int) -> tuple[Array, Array, Array]:
    """The region of each firm, and the limit and the parent of each region. The innermost are numbered first."""
    # Both lists have an array for each level, and level 0 is the firms.
    limits = [np.full(firms, _SEATS_A_FIRM)]
    parents = []
    regions_so_far = 0
    for _ in range(depth):
        part_limits = limits[-1]
        region_of_part = np.arange(len(part_limits)) // branching
        seats = np.bincount(region_of_part, weights=part_limits).astype(np.int64)
        has_several_parts = np.bincount(region_of_part) > 1
        limits.append(np.where(has_several_parts, seats * 9 // 10, seats))
        parents.append(region_of_part + regions_so_far)
        regions_so_far += len(seats)
    parents.append(np.full(len(limits[-1]), -1))
    return parents[0], np.concatenate(limits[1:]), np.concatenate(parents[1:])


def many_to_many(size: int = 1000, *, list_length: int = 10, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Many-to-many matching in which both sides have quotas on classes of partners.

    The agents of each side fall into two classes, those with even and those with odd numbers. A worker takes three
    firms, and at most two of a class. A firm takes thirty workers, and at most twenty of a class.

    Parameters
    ----------
    size
        The number of workers.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A classified matching market with one firm for every ten workers, rounded up.
    """
    draw = Draw(seed, tie_density)
    firms = groups_of(_SEATS_A_FIRM, size)
    worker, firm = draw.choices(size, firms, list_length)
    worker_rank = draw.ranks(worker)
    firm_rank = draw.ranks(firm)
    # Agent a has the quota 2a on her even partners, and the quota 2a + 1 on the odd ones.
    market = Market.from_arrays(
        worker,
        firm,
        worker_rank,
        firm_rank,
        worker_capacity=3,
        firm_capacity=30,
        worker_quotas=_disjoint_quotas(count=2 * size, limit=2, quota_of_contract=2 * worker + firm % 2),
        firm_quotas=_disjoint_quotas(count=2 * firms, limit=20, quota_of_contract=2 * firm + worker % 2),
    )
    return _as_model(market, "classified")


def gammoids(size: int = 200, *, list_length: int = 4, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Firms whose constraints are gammoids, which can rarely be stated as nested quotas.

    A firm has ten budgets and twelve desks. Each budget can pay for two desks drawn at random, and each applicant can
    work at two. The firm can hire a set of applicants if each gets a desk and a budget of her own.

    Parameters
    ----------
    size
        The number of workers.
    list_length
        How many choices a worker draws; a repeat is discarded.
    tie_density
        The chance that an entry of a list ties with the one before it.
    seed
        The same seed and settings give the same market.

    Returns
    -------
    Market
        A market with one firm for every ten workers, rounded up. Each firm's constraint is a `Gammoid`.
    """
    draw = Draw(seed, tie_density)
    firms = groups_of(_SEATS_A_FIRM, size)
    longest_list = min(positive_count(list_length, "list_length"), firms)
    require_room_for(size * longest_list, bytes_a_contract=_BYTES_A_CONTRACT_IN_A_GRAPH)
    worker, firm = draw.choices(size, firms, list_length)
    worker_rank = draw.ranks(worker)
    firm_rank = draw.ranks(firm)
    market = Market.from_arrays(worker, firm, worker_rank, firm_rank, firm_capacity=np.ones(firms))
    budgets = [f"budget {number}" for number in range(_SEATS_A_FIRM)]
    matroids = {}
    for number in range(firms):
        contracts = data_of(market).firms.contracts_of(number).tolist()
        matroids[number] = Gammoid(contracts, _graph_of_desks(draw, budgets, contracts), budgets)
    return market.with_matroids(firms=matroids)


def _graph_of_desks(draw: Draw, budgets: list[str], contracts: list[int]) -> nx.DiGraph[Any]:
    """Arcs from each budget to random desks, and from random desks to each contract."""
    import networkx as nx

    desks_of_budgets = draw.rng.integers(0, _DESKS_A_FIRM, (len(budgets), _DESKS_A_VERTEX)).tolist()
    desks_of_contracts = draw.rng.integers(0, _DESKS_A_FIRM, (len(contracts), _DESKS_A_VERTEX)).tolist()
    graph: nx.DiGraph[Any] = nx.DiGraph()
    for budget, desks in zip(budgets, desks_of_budgets):
        graph.add_edges_from((budget, f"desk {desk}") for desk in desks)
    for contract, desks in zip(contracts, desks_of_contracts):
        graph.add_edges_from((f"desk {desk}", contract) for desk in desks)
    return graph
