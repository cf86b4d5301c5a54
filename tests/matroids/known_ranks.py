"""Random matroids of every class and operation, each with a rank function that shares no code with the library."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching, maximum_flow

import matroids as mk
from matroids.forest import Forest
from reductions.data.reserving import ReservingMatroid


class Known(NamedTuple):
    matroid: object
    rank: Callable

    def is_independent(self, subset):
        return self.rank(subset) == len(subset)


def near(chance, place, count, how_many):
    """Neighbours on a ring, which make long paths."""
    return [(place + chance.randint(-2, 2)) % count for _ in range(how_many)]


def transversal(chance, size):
    count = size // 2 + 1
    slots = {e: near(chance, chance.randrange(count), count, chance.choice([1, 2, 2, 3])) for e in range(size)}
    table = np.zeros((size, count), dtype=bool)
    for element, own in slots.items():
        table[element, own] = True

    def rank(subset):
        return int((maximum_bipartite_matching(csr_array(table[sorted(subset)])) >= 0).sum()) if subset else 0

    return Known(mk.TransversalMatroid(range(size), slots), rank)


def gammoid(chance, size):
    count = size + size // 3 + 1
    graph = nx.DiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from((tail, head) for head in range(count) for tail in near(chance, head, count, 3))
    sources = chance.sample(range(count), count // 3 + 1)
    # Vertex v is the arc from v to count + v, and the last two nodes are the supply and the sink.
    supply = 2 * count
    sink = supply + 1
    arcs = [(v, count + v) for v in graph] + [(count + tail, head) for tail, head in graph.edges]
    arcs = np.array(arcs + [(supply, source) for source in sources], dtype=np.int32)

    def rank(subset):
        exits = np.array([(count + v, sink) for v in subset], dtype=np.int32).reshape(-1, 2)
        tails, heads = np.concatenate([arcs, exits]).T
        capacities = csr_array((np.ones_like(tails), (tails, heads)), shape=(sink + 1, sink + 1))
        return int(maximum_flow(capacities, supply, sink).flow_value)

    return Known(mk.Gammoid(chance.sample(range(count), size), graph, sources), rank)


def graphic(chance, size):
    count = size // 2 + 2
    edges = [(*near(chance, chance.randrange(count), count, 2), key) for key in range(size)]

    def rank(subset):
        forest = nx.Graph()
        forest.add_edges_from(edge[:2] for edge in subset)
        return len(forest) - nx.number_connected_components(forest)

    graph = nx.MultiGraph()
    for edge in edges:
        graph.add_edge(*edge)
    return Known(mk.GraphicMatroid(edges, graph), rank)


def rank_by_elimination(rows, prime):
    rank = 0
    while rows := [row for row in rows if any(row)]:
        pivot, *others = rows
        at = next(at for at, entry in enumerate(pivot) if entry)
        rows = [[a * pivot[at] - b * row[at] for a, b in zip(row, pivot)] if row[at] else row for row in others]
        if prime:
            rows = [[entry % prime for entry in row] for row in rows]
        rank += 1
    return rank


def linear(prime, chance, size):
    length = min(size // 2 + 1, 10)
    vectors = {element: [0] * length for element in range(size)}
    for vector in vectors.values():
        for at in near(chance, chance.randrange(length), length, 3):
            entry = chance.randint(-2, 2)
            vector[at] = entry % prime if prime else entry
    return Known(
        mk.LinearMatroid(range(size), vectors, prime),
        lambda subset: rank_by_elimination([vectors[element] for element in subset], prime),
    )


def by_bases(chance, size):
    """Of rank 3 at most, and among many elements most are loops."""
    vectors = {e: [chance.randrange(3) for _ in range(3)] for e in chance.sample(range(size), min(size, 14))}

    def rank(subset):
        return rank_by_elimination([vectors[element] for element in subset if element in vectors], 3)

    full = rank(vectors)
    bases = [base for base in combinations(vectors, full) if rank(base) == full]
    return Known(mk.BasesMatroid(range(size), bases), rank)


def rank_in_tree(parent, leaf, limit, minimum, subset):
    """From the leaves up, each set sends away what it has no places for. A child comes after its parent."""
    claimed = Counter(leaf[element] for element in subset)
    sent_away = 0
    for node in reversed(range(len(parent))):
        sent_away += max(0, claimed[node] - limit[node])
        claimed[parent[node]] += max(minimum[node], min(claimed[node], limit[node]))
    return len(subset) - sent_away


def random_tree(chance, size, most_minimum):
    count = size // 4 + 2
    parent = [-1] + [chance.randrange(node) for node in range(1, count)]
    leaf = [chance.randrange(count) for _ in range(size)]
    minimum = [chance.randint(0, most_minimum) for _ in parent]
    limit = [0] * count
    needed = Counter()
    below = Counter()
    for node in reversed(range(count)):
        need = max(needed[node], minimum[node])
        limit[node] = need + chance.randint(0, 2) + below[node] // 2
        needed[parent[node]] += need
        below[parent[node]] += below[node] + 1
    return parent, leaf, limit, minimum


def laminar(chance, size):
    parent, leaf, limit, minimum = random_tree(chance, size, 0)
    members = [[] for _ in parent]
    for element, node in enumerate(leaf):
        while node >= 0:
            members[node].append(element)
            node = parent[node]
    matroid = mk.LaminarMatroid(range(size), list(zip(members, limit)))
    return Known(matroid, partial(rank_in_tree, parent, leaf, limit, minimum))


def reserving(chance, size):
    parent, leaf, limit, minimum = random_tree(chance, size, 1)
    forest = Forest(np.array(parent), np.array(limit), np.array(leaf))
    matroid = ReservingMatroid(list(range(size)), forest, np.array(minimum))
    return Known(matroid, partial(rank_in_tree, parent, leaf, limit, minimum))


def partition(chance, size):
    limits = [chance.randint(0, 3) for _ in range(size // 4 + 1)]
    blocks = [(range(block, size, len(limits)), limit) for block, limit in enumerate(limits)]

    def rank(subset):
        counts = Counter(element % len(limits) for element in subset)
        return sum(min(count, limits[block]) for block, count in counts.items())

    return Known(mk.PartitionMatroid(range(size), blocks), rank)


def uniform(chance, size):
    limit = chance.randint(1, size // 2)
    return Known(mk.UniformMatroid(range(size), limit), lambda subset: min(len(subset), limit))


def by_rank_function(chance, size):
    rank = partial(rank_in_tree, *random_tree(chance, size, 1))
    return Known(mk.from_rank_function(range(size), rank), rank)


CLASSES = {
    "transversal": transversal,
    "gammoid": gammoid,
    "graphic": graphic,
    "GF(3)": partial(linear, 3),
    "GF(2**31-1)": partial(linear, 2**31 - 1),
    "rational": partial(linear, None),
    "bases": by_bases,
    "laminar": laminar,
    "reserving": reserving,
    "partition": partition,
    "uniform": uniform,
    "rank function": by_rank_function,
}


def some(chance, known, share):
    order = list(known.matroid.order)
    return chance.sample(order, max(1, int(share * len(order))))


def dual(chance, known):
    everything = frozenset(known.matroid.order)
    full = known.rank(everything)
    return Known(mk.dual(known.matroid), lambda subset: len(subset) + known.rank(everything - subset) - full)


def restriction(chance, known):
    return Known(mk.restrict(known.matroid, some(chance, known, 0.85)), known.rank)


def contraction(chance, known):
    fixed = frozenset(some(chance, known, 0.02))
    taken = known.rank(fixed)
    return Known(mk.contract(known.matroid, fixed), lambda subset: known.rank(subset | fixed) - taken)


def truncation(chance, known):
    limit = max(1, known.rank(frozenset(known.matroid.order)) - 1)
    return Known(mk.truncate(known.matroid, limit), lambda subset: min(limit, known.rank(subset)))


def parallel_extension(chance, known):
    copies = {element: [("first", element), ("second", element)] for element in some(chance, known, 0.3)}
    original = {copy: element for element, own in copies.items() for copy in own}
    extended = mk.ParallelExtension(known.matroid, copies)
    return Known(extended, lambda subset: known.rank(frozenset(original.get(e, e) for e in subset)))


def relabelling(chance, known):
    original = {f"was {element}": element for element in some(chance, known, 1)}
    renamed = mk.relabel(known.matroid, lambda element: f"was {element}")
    return Known(mk.reorder(renamed, list(original)), lambda subset: known.rank(frozenset(map(original.get, subset))))


def direct_sum(chance, known):
    other = relabelling(chance, graphic(chance, 4))
    others = frozenset(other.matroid.order)
    whole = mk.DirectSum([known.matroid, other.matroid])
    return Known(whole, lambda subset: known.rank(subset - others) + other.rank(subset & others))


def stacked(chance, known):
    for operation in (parallel_extension, contraction, dual, direct_sum, truncation):
        known = operation(chance, known)
    return known


OPERATIONS = {
    operation.__name__: operation
    for operation in (dual, restriction, contraction, truncation, parallel_extension, relabelling, direct_sum, stacked)
}
