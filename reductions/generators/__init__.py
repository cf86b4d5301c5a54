"""Seeded random markets and worst cases, built with array operations.

In every generator `size` is the number of workers, and `tie_density` is the chance that an entry of a list ties with
the one before it. A worker draws `list_length` choices; a repeat is discarded, so some lists are shorter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from _mk_support.arrays import Array, is_rank, stable_order, whole_number
from matroids import Gammoid, InputError, LaminarForm, TooLargeError
from reductions.data.sides import MOST_AGENTS, MOST_CONTRACTS, MOST_NESTING, Column, require_size
from reductions.data.terms import MODELS
from reductions.market.instance import Market, data_of, market_of

__all__ = [
    "GENERATORS",
    "gammoids",
    "hospitals",
    "long_chain",
    "many_to_many",
    "marriage",
    "projects",
    "regions",
    "tight_approx",
    "tight_tie_break",
]


def _positive(value: int, what: str) -> int:
    if whole_number(value, what) == 0:
        raise InputError(f"{what} must be at least 1")
    if value > MOST_AGENTS:
        raise TooLargeError(f"{what} is {value:,}, past the limit of {MOST_AGENTS:,}")
    return int(value)


def _chance(value: float, what: str) -> float:
    if not is_rank(value) or not 0 <= value <= 1:
        raise InputError(f"{what} must lie between 0 and 1, not {value!r}")
    return value


class _Draw:
    def __init__(self, seed: int, tie_density: float) -> None:
        self.rng = np.random.default_rng(whole_number(seed, "seed"))
        self._tie_density = _chance(tie_density, "tie_density")

    def choices(self, workers: int, firms: int, length: int, skew: float = 1) -> tuple[Array, Array]:
        """Distinct pairs. Popularity falls evenly, and the first firm is `skew` times as popular as the last."""
        require_size(_positive(workers, "size") * _positive(length, "list_length"), MOST_CONTRACTS, "contracts")
        if not is_rank(skew) or not 1 <= skew < np.inf:
            raise InputError(f"skew must be a number of at least 1, not {skew!r}")
        popularity = np.linspace(skew, 1, firms)
        drawn = np.sort(
            self.rng.choice(firms, (workers, length), p=None if skew == 1 else popularity / popularity.sum())
        )
        worker, place = np.nonzero(np.diff(drawn, prepend=-1))
        return worker, drawn[worker, place]

    def ranks(self, owner: Array) -> Array:
        """A random list with ties for each owner, ranked from 0."""
        shuffled = self.rng.permutation(len(owner))
        order = shuffled[stable_order(owner[shuffled])]
        tier = np.cumsum(self.rng.random(len(owner)) >= self._tie_density)
        ranks = np.empty_like(tier)
        ranks[order] = tier - np.maximum.accumulate(np.where(np.diff(owner[order], prepend=-1), tier, 0))
        return ranks

    def master_list(self, workers: int) -> Array:
        return self.ranks(np.zeros(workers, dtype=np.int64))


def _as_model(market: Market, model: str) -> Market:
    data, words = data_of(market), MODELS[model]
    workers, firms = replace(data.workers, word=words.worker), replace(data.firms, word=words.firm)
    return market_of(replace(data, workers=workers, firms=firms, model_name=model))


def marriage(size: int = 100, *, incompleteness: float = 0.9, tie_density: float = 0.5, seed: int = 0) -> Market:
    """Stable marriage with `size` people a side, in which each pair is unacceptable with chance `incompleteness`."""
    draw, size = _Draw(seed, tie_density), _positive(size, "size")
    count = int(draw.rng.binomial(size * size, 1 - _chance(incompleteness, "incompleteness")))
    require_size(count, MOST_CONTRACTS, "contracts")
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

    The most popular hospital is chosen `skew` times as often as the least. With `master_list`, all hospitals rank the
    residents alike.
    """
    draw, count = _Draw(seed, tie_density), -(-_positive(size, "size") // _positive(capacity, "capacity"))
    worker, firm = draw.choices(size, count, list_length, skew)
    firm_rank = draw.master_list(size)[worker] if master_list else draw.ranks(firm)
    market = Market.from_arrays(worker, firm, draw.ranks(worker), firm_rank, firm_capacity=np.full(count, capacity))
    return _as_model(market, "hospital-residents")


def projects(
    size: int = 400, *, list_length: int = 4, skew: float = 5.0, tie_density: float = 0.3, seed: int = 0
) -> Market:
    """Student-project allocation: each lecturer takes four students, on three projects of two places each."""
    draw, lecturers = _Draw(seed, tie_density), -(-_positive(size, "size") // 4)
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
    """
    draw, count = _Draw(seed, tie_density), -(-_positive(size, "size") // 10)
    require_size(_positive(depth, "depth") + 1, MOST_NESTING, "levels of nested quotas")
    worker, firm = draw.choices(size, count, list_length)
    limits, parents, first = [np.full(count, 10)], [], 0
    for _ in range(depth):
        around = np.arange(len(limits[-1])) // _positive(branching, "branching")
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
    """Workers take three firms and at most two of either class; firms take thirty, and at most twenty of a class."""
    draw, count = _Draw(seed, tie_density), -(-_positive(size, "size") // 10)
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
    """Each firm routes ten budgets through twelve desks to its hires: a gammoid that is rarely laminar."""
    import networkx as nx

    draw, count = _Draw(seed, tie_density), -(-_positive(size, "size") // 10)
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


def _disjoint_copies(
    size: int, worker: list[int], firm: list[int], worker_rank: list[int], firm_rank: list[int]
) -> Market:
    width = max(worker) + 1
    copies = -(-_positive(size, "size") // width)
    offset = width * np.arange(copies)[:, None]
    return Market.from_arrays(
        (offset + worker).ravel(), (offset + firm).ravel(), np.tile(worker_rank, copies), np.tile(firm_rank, copies)
    )


def tight_approx(size: int = 3) -> Market:
    """Paths of five contracts: `approx` places two of every three workers, where all can be placed."""
    return _disjoint_copies(size, [0, 1, 1, 2, 2], [0, 0, 1, 1, 2], [0] * 5, [1, 0, 1, 0, 0])


def tight_tie_break(size: int = 2) -> Market:
    """Paths of three contracts: `tie-break` places one of every two workers, where all can be placed."""
    return _disjoint_copies(size, [0, 0, 1], [0, 1, 0], [0, 1, 0], [0, 0, 0])


def long_chain(size: int = 100) -> Market:
    """Each worker pushes the next one out of her first choice, so Fleiner's loop needs `size` rounds or more."""
    step = np.arange(1, 2 * _positive(size, "size"))
    return Market.from_arrays(step // 2, (step - 1) // 2, step % 2, 1 - step % 2)


GENERATORS: dict[str, Callable[..., Market]] = {
    generator.__name__.replace("_", "-"): generator
    for generator in (
        marriage,
        hospitals,
        projects,
        regions,
        many_to_many,
        gammoids,
        tight_approx,
        tight_tie_break,
        long_chain,
    )
}
"""The generators by the names that `matroid-kernel generate` takes."""
