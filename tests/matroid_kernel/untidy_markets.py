"""Small random markets of every model, with what real ones have: refusals, idle agents, no seats and minimums."""

import matroid_kernel as mk

PLAIN = ["Ida", "Jon", "Kai", "Lu", "Mo", "Nia", "Oz", "Pia"]
ODD = ["=1+1", "a,b", "007", "é", "a b", 'x"y', "none", "(1", " pad", "7.0", 3, 12, ("t", 1), frozenset([1])]


def some(chance, names, least=0):
    return chance.sample(names, chance.randint(min(least, len(names)), len(names)))


def with_ties(chance, names):
    ties = []
    for name in names:
        if ties and chance.random() < 0.35:
            ties[-1].append(name)
        else:
            ties.append([name])
    return ties


def lists(chance, owners, others, least=0):
    return {owner: with_ties(chance, some(chance, others, least)) for owner in owners}


def capacities(chance, names):
    return {name: chance.choice([0, 1, 1, 2, 2, 3, 3, None]) for name in names}


def minimums(chance, limits):
    if chance.random() < 0.6:
        return {}
    return {name: chance.randint(0, 2 if limit is None else min(limit, 2)) for name, limit in limits.items()}


def marriage(chance, workers, firms):
    return mk.stable_marriage(lists(chance, workers, firms), lists(chance, firms, workers, 2))


def hospitals(chance, workers, firms):
    limits = capacities(chance, firms)
    replies = lists(chance, firms, workers, 3) if chance.random() < 0.6 else None
    return mk.hospital_residents(lists(chance, workers, firms), replies, limits, minimums=minimums(chance, limits))


def many_to_many(chance, workers, firms):
    wishes = lists(chance, workers, firms)
    return mk.b_matching(wishes, lists(chance, firms, workers, 3), *(capacities(chance, s) for s in (workers, firms)))


def classes(chance, workers, firms):
    def nested(names):
        outer = some(chance, names)
        limit = chance.randint(0, 2)
        return {"outer": (outer, limit, chance.choice([0, 0, min(limit, 1)])), "inner": (some(chance, outer), 1)}

    return mk.classified_matching(
        lists(chance, workers, firms),
        lists(chance, firms, workers, 3),
        capacities(chance, workers),
        capacities(chance, firms),
        worker_classes={workers[0]: {"near": (some(chance, firms), chance.randint(0, 1))}},
        firm_classes={firm: nested(workers) for firm in some(chance, firms)},
    )


def colleges(chance, workers, firms):
    order = with_ties(chance, some(chance, workers, len(workers)))
    replies = {}
    for firm in firms:
        accepted = some(chance, workers, 3)
        replies[firm] = [kept for tie in order if (kept := [name for name in tie if name in accepted])]
    limits = capacities(chance, firms)
    state = {"state": (some(chance, firms, 2), chance.randint(0, 3))}
    wishes = lists(chance, workers, firms)
    return mk.college_admission(wishes, replies, limits, state, {"state": order}, minimums=minimums(chance, limits))


def projects(chance, workers, firms):
    lecturers = ["Dr A", "Dr B"]
    limits = capacities(chance, firms)
    return mk.student_project_allocation(
        lists(chance, workers, firms[1:] if chance.random() < 0.3 else firms),
        lists(chance, lecturers, workers, 3) if chance.random() < 0.6 else None,
        {project: chance.choice(lecturers) for project in firms},
        limits,
        capacities(chance, lecturers),
        project_minimums=minimums(chance, limits),
    )


def parallel_contracts(chance, workers, firms):
    builder = mk.MarketBuilder()
    for _ in range(13):
        ranks = {side: chance.choice([0, 0, 0, 1, 1, None]) for side in ("worker_rank", "firm_rank")}
        builder.add_contract(chance.choice(workers[:3]), chance.choice(firms[:2]), shift=chance.choice("dn"), **ranks)
    for firm, limit in capacities(chance, firms).items():
        builder.add_firm(firm, limit)
    if chance.random() < 0.5:
        builder.add_quota(1, "nights", firm=firms[0], shift="n")
    return builder.build()


def general_matroids(chance, workers, firms):
    market = hospitals(chance, workers, firms)
    slots = {worker: some(chance, [1, 2]) for worker in workers}
    matroids = {firms[0]: mk.TransversalMatroid(workers, slots), firms[1]: mk.UniformMatroid(workers, 2)}
    return market.with_matroids(firms=matroids, over="worker")


KINDS = [marriage, hospitals, many_to_many, classes, colleges, projects, parallel_contracts, general_matroids]


def untidy_market(chance, kind, pool=PLAIN):
    market = kind(chance, chance.sample(pool, 5), chance.sample(pool, 3))
    if market.contracts and chance.random() < 0.15:
        try:
            return market.with_fixed([chance.choice(market.contracts).id])
        except mk.InputError:  # there is no seat for it
            pass
    return market
