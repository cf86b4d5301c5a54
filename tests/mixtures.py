"""Random matroids of every class, stacked with every operation, at any size."""

import networkx as nx
import numpy as np

import matroids as mk


def by_deadlines(state, members):
    (deadline,) = state
    days = np.sort(deadline[members])
    return (days > np.arange(len(days))).all()


class CompiledTest:
    """A plug-in that offers only a compilable test."""

    def __init__(self, deadline):
        self.order, self.deadline = list(deadline), deadline

    def is_independent(self, subset):
        return all(day > done for done, day in enumerate(sorted(self.deadline[job] for job in subset)))

    def compiled_form(self):
        return mk.CompiledForm(
            len(self.order), (np.array(list(self.deadline.values()), dtype=np.int64),), is_independent=by_deadlines
        )


def graphic(chance, size, rank):
    edges = [(chance.randrange(rank + 1), chance.randrange(rank + 1), key) for key in range(size)]
    return mk.GraphicMatroid(edges, nx.MultiGraph([(*edge, {}) for edge in edges]))


def transversal(chance, size, rank):
    return mk.TransversalMatroid(
        range(size), {e: chance.choices(range(rank), k=chance.randint(1, 3)) for e in range(size)}
    )


def gammoid(chance, size, rank):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(-2 * rank, size))
    for head in graph.copy():
        tails = [chance.randrange(-2 * rank, 0 if chance.random() < 0.8 else size) for _ in range(chance.randint(1, 2))]
        graph.add_edges_from((tail, head) for tail in tails)
    return mk.Gammoid(range(size), graph, range(-rank, 0))


def linear(chance, size, rank):
    prime, length = chance.choice([2, 3, 2**31 - 1]), min(rank, 12)
    vectors = {e: [chance.randrange(prime) if chance.random() < 0.3 else 0 for _ in range(length)] for e in range(size)}
    return mk.LinearMatroid(range(size), vectors, prime)


def partition(chance, size, rank):
    return mk.PartitionMatroid(range(size), [(range(block, size, rank), 1) for block in range(rank)])


def compiled_test(chance, size, rank):
    return CompiledTest({job: chance.randint(1, rank) for job in range(size)})


def bare(chance, size, rank):
    return mk.OracleMatroid(range(size), compiled_test(chance, size, rank).is_independent)


def rational(chance, size, rank):
    return mk.LinearMatroid(range(size), {e: [chance.randint(-1, 1) for _ in range(min(rank, 4))] for e in range(size)})


COMPILED = [graphic, transversal, gammoid, linear, compiled_test]
EVERY_KIND = [*COMPILED, partition, partition, bare, rational]


def named(matroid, names):
    return mk.ParallelExtension(matroid, {element: [name] for element, name in zip(matroid.order, names)})


def mixture(chance, names, kinds=EVERY_KIND, depth=2):
    """A matroid on `names`, in a random order."""
    names = chance.sample(list(names), len(names))
    size, step = len(names), chance.randrange(6) if depth and len(names) > 2 else 0
    if step <= 1:
        matroid = named(chance.choice(kinds)(chance, size, 1 + size // chance.randint(2, 5)), names)
    elif step <= 3:
        cut = chance.randint(1, size - 1)
        matroid = mk.DirectSum([mixture(chance, part, kinds, depth - 1) for part in (names[:cut], names[cut:])])
        if step == 3:
            matroid = mk.truncate(matroid, 1 + 3 * mk.rank(matroid) // 4)
    elif step == 4:
        extra = [("extra", depth, number) for number in range(1 + size // 20)]
        matroid = mk.contract(mixture(chance, names + extra, kinds, depth - 1), extra)
    else:
        kept = names[: 1 + 2 * size // 3]
        copies = {name: [name] for name in kept}
        for name in names[len(kept) :]:
            copies[chance.choice(kept)].append(name)
        matroid = mk.ParallelExtension(mixture(chance, kept, kinds, depth - 1), copies)
    return mk.reorder(matroid, chance.sample(names, size))


def dense_graphic(chance, size, rank):
    """With no loops, and many circuits."""
    edges = [(*chance.sample(range(min(rank, 3) + 1), 2), key) for key in range(size)]
    return mk.GraphicMatroid(edges, nx.MultiGraph([(*edge, {}) for edge in edges]))


def dense_linear(chance, size, rank):
    prime = chance.choice([2, 5, None])
    return mk.LinearMatroid(range(size), {e: chance.choices(range(5), k=min(rank, 3)) for e in range(size)}, prime)
