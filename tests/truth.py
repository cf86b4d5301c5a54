"""The paper's definitions by brute force. Nothing here calls a solver or a capability."""

from dataclasses import dataclass
from itertools import combinations

from hypothesis import strategies as st

from matroids.testing import ordered_matroids
from reductions import Agent, Market, Quota


def subsets(elements):
    elements = list(elements)
    return [frozenset(chosen) for size in range(len(elements) + 1) for chosen in combinations(elements, size)]


def is_free(feasible, rank, held, element):
    return feasible(held | {element}) or any(
        rank[element] < rank[other] and feasible(held - {other} | {element}) for other in held
    )


def all_kernels(m1, m2, ranks=None):
    ranks = ranks or [{element: place for place, element in enumerate(m.order)} for m in (m1, m2)]
    return [
        held
        for held in subsets(m1.order)
        if m1.is_independent(held)
        and m2.is_independent(held)
        and not any(
            all(is_free(m.is_independent, rank, held, element) for m, rank in zip((m1, m2), ranks))
            for element in set(m1.order) - held
        )
    ]


@dataclass
class Party:
    """An agent: a rank for each contract, and a capacity with quotas or else a matroid."""

    rank: dict
    capacity: int | None = 1
    quotas: tuple = ()
    matroid: object = None

    def feasible(self, held):
        if self.matroid is not None:
            return self.matroid.is_independent(held)
        within_capacity = self.capacity is None or len(held) <= self.capacity
        return within_capacity and all(len(held & set(members)) <= limit for members, limit in self.quotas)

    def agent(self):
        ties = [[e for e in self.rank if self.rank[e] == value] for value in sorted(set(self.rank.values()))]
        if self.matroid is not None:
            return Agent(ties, matroid=self.matroid)
        return Agent(ties, self.capacity, [Quota(members, limit) for members, limit in self.quotas])


@dataclass
class Instance:
    contracts: list  # of (id, worker, firm)
    workers: dict
    firms: dict

    def market(self):
        sides = ({name: party.agent() for name, party in side.items()} for side in (self.workers, self.firms))
        return Market(self.contracts, *sides)

    def feasible(self, held):
        parties = [*self.workers.values(), *self.firms.values()]
        return all(party.feasible(held & frozenset(party.rank)) for party in parties)

    def blocking(self, held):
        return [
            name
            for name, worker, firm in self.contracts
            if name not in held
            and all(
                is_free(party.feasible, party.rank, held & frozenset(party.rank), name)
                for party in (self.workers[worker], self.firms[firm])
            )
        ]

    def stable_matchings(self):
        return [
            held for held in subsets(c[0] for c in self.contracts) if self.feasible(held) and not self.blocking(held)
        ]


@st.composite
def nested_quotas(draw, elements):
    pools, quotas = [list(elements)], []
    for _ in range(draw(st.integers(0, 3))):
        pool = pools.pop(draw(st.integers(0, len(pools) - 1)))
        inside = [element for element in pool if draw(st.booleans())]
        quotas.append((inside, draw(st.sampled_from([1, 1, 2, 0]))))
        pools += [inside, [element for element in pool if element not in inside]]
    return tuple(quotas)


@st.composite
def instances(draw, general=False):
    """Small multigraphs, or unions of paths with unit capacities, on which weak algorithms show."""
    on_paths = draw(st.booleans())
    if on_paths:
        steps = [step for step in range(draw(st.integers(3, 9))) if draw(st.integers(0, 7))]
        pairs = draw(st.permutations([((step + 1) // 2, step // 2) for step in steps]))
    else:
        pairs = draw(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2)), min_size=4, max_size=9))
    contracts = [(f"c{place}", worker, firm) for place, (worker, firm) in enumerate(pairs)]

    def party(own):
        rank = {name: draw(st.integers(0, 1 if on_paths else 2)) for name in own}
        if general and draw(st.integers(0, 3 if on_paths else 1)) == 0:
            return Party(rank, matroid=draw(ordered_matroids(own)))
        if on_paths:
            return Party(rank)
        return Party(rank, draw(st.sampled_from([1, 2, 1, 3, None, 0])), draw(nested_quotas(own)))

    sides = [{name: party([c[0] for c in contracts if c[at] == name]) for name in range(5)} for at in (1, 2)]
    return Instance(contracts, *sides)


def tight_instance():
    """A path of five contracts on which Algorithm 1 finds two of three."""
    contracts = [("e1", "w1", "f1"), ("e2", "w2", "f1"), ("e3", "w2", "f2"), ("e4", "w3", "f2"), ("e5", "w3", "f3")]
    workers = {"w1": Party({"e1": 0}), "w2": Party({"e2": 0, "e3": 0}), "w3": Party({"e4": 0, "e5": 0})}
    firms = {"f1": Party({"e2": 0, "e1": 1}), "f2": Party({"e4": 0, "e3": 1}), "f3": Party({"e5": 0})}
    return Instance(contracts, workers, firms)


def stricter_kernels(m1, m2, ranks, stability):
    """Every super or strong kernel."""

    def spans(matroid, held, element):
        return not matroid.is_independent(frozenset([element, *held]))

    def is_refused(held, e):
        sides = list(zip((m1, m2), ranks))
        beats = any(spans(m, [f for f in held if rank[f] < rank[e]], e) for m, rank in sides)
        matches = all(spans(m, [f for f in held if rank[f] <= rank[e]], e) for m, rank in sides)
        return beats or (stability == "strong" and matches)

    common = (held for held in subsets(m1.order) if m1.is_independent(held) and m2.is_independent(held))
    return [held for held in common if all(is_refused(held, e) for e in set(m1.order) - held)]
