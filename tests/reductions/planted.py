"""Small markets on which weak constructions show, for brute force."""

from tests.mixtures import bare, dense_graphic, dense_linear, mixture, transversal
from tests.truth import Instance, Party, subsets


def planted(chance, ranks=9, general=False, seats=(1, 1, 1, 2)):
    """Mostly a path with a few more contracts. With `general`, some agents have any matroid."""
    length = chance.randint(5, 7)
    pairs = [((step + 1) // 2, step // 2) for step in range(length)]
    pairs += [(chance.randrange(4), chance.randrange(4)) for _ in range(chance.randint(0, 9 - length))]
    contracts = [(number, *pair) for number, pair in enumerate(chance.sample(pairs, len(pairs)))]

    def party(own):
        rank = dict(zip(own, chance.sample(range(9), len(own)) if ranks >= 9 else chance.choices(range(ranks), k=9)))
        if general and len(own) > 1 and chance.random() < 0.5:
            return Party(rank, matroid=mixture(chance, own, [dense_graphic, dense_linear, transversal, bare], depth=0))
        return Party(rank, chance.choice(seats), [(own[:2], 1)] if chance.random() < 0.3 else [])

    return Instance(
        contracts, *({a: party([c[0] for c in contracts if c[at] == a]) for a in range(4)} for at in (1, 2))
    )


def matchings(instance):
    return [held for held in subsets(c[0] for c in instance.contracts) if instance.feasible(held)]


def parties_of(instance, contract):
    _, worker, firm = instance.contracts[contract]
    return instance.workers[worker], instance.firms[firm]
