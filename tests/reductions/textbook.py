"""Random small instances of each model, with that model's own definition of a blocking pair."""

from dataclasses import dataclass
from itertools import product

import reductions
from tests.truth import subsets


def random_list(chance, names, ties, keep=0.8):
    listed = []
    for name in chance.sample(list(names), len(names)):
        if chance.random() < keep:
            if listed and chance.random() < ties:
                listed[-1].append(name)
            else:
                listed.append([name])
    return [tie if len(tie) > 1 else tie[0] for tie in listed]


def random_lists(chance, owners, names, ties, keep=0.8):
    return {owner: random_list(chance, names, ties, keep) for owner in owners}


def ranks(lists):
    return {
        owner: {name: at for at, tie in enumerate(listed) for name in (tie if isinstance(tie, list) else [tie])}
        for owner, listed in lists.items()
    }


def restricted(listed, names):
    ties = [[name for name in (tie if isinstance(tie, list) else [tie]) if name in names] for tie in listed]
    return [tie for tie in ties if tie]


@dataclass
class Case:
    market: object
    feasible: list  # every matching, as a set of pairs
    blocked: object

    def stable(self):
        return sorted((matching for matching in self.feasible if not self.blocked(matching)), key=len)


def assignments(options):
    choices = product(*([None, *partners] for partners in options.values()))
    return [frozenset(pair for pair in zip(options, choice) if pair[1] is not None) for choice in choices]


def holders(matching, partners):
    return [worker for worker, partner in matching if partner in partners]


def wants(rank, matching, worker, partner):
    return rank[worker][partner] < rank[worker].get(dict(matching).get(worker), 99)


def hospitals(chance, marriage=False):
    first, second = random_lists(chance, range(4), range(3), 0.4), random_lists(chance, range(3), range(4), 0.4)
    capacity = {h: 1 if marriage else chance.randint(0, 2) for h in second}
    mine, theirs = ranks(first), ranks(second)
    options = {r: [h for h in mine[r] if r in theirs[h]] for r in mine}

    def blocked(m):
        return any(
            wants(mine, m, r, h)
            and (len(holders(m, [h])) < capacity[h] or any(theirs[h][r] < theirs[h][o] for o in holders(m, [h])))
            for r in options
            for h in options[r]
        )

    feasible = [m for m in assignments(options) if all(len(holders(m, [h])) <= capacity[h] for h in capacity)]
    market = (
        reductions.stable_marriage(first, second)
        if marriage
        else reductions.hospital_residents(first, second, capacity)
    )
    return Case(market, feasible, blocked)


def many_to_many(chance, classified=False):
    lists = [random_lists(chance, range(3), range(3), 0.4) for _ in range(2)]
    capacity = [{a: chance.randint(1, 2) for a in range(3)} for _ in range(2)]
    classes = [{a: [(chance.sample(range(3), 2), 1)] if classified else [] for a in range(3)} for _ in range(2)]
    rank = [ranks(side) for side in lists]
    pairs = [(w, f) for w in rank[0] for f in rank[0][w] if w in rank[1][f]]

    def partners(m, side, agent):
        return {pair[1 - side] for pair in m if pair[side] == agent}

    def allowed(side, agent, held):
        return len(held) <= capacity[side][agent] and all(len(held & set(c)) <= n for c, n in classes[side][agent])

    def would_take(m, side, agent, other):
        held = partners(m, side, agent)
        worse = [o for o in held if rank[side][agent][other] < rank[side][agent][o]]
        return any(allowed(side, agent, held - {o} | {other}) for o in [None, *worse])

    def blocked(m):
        return any((w, f) not in m and would_take(m, 0, w, f) and would_take(m, 1, f, w) for w, f in pairs)

    feasible = [m for m in subsets(pairs) if all(allowed(s, a, partners(m, s, a)) for s in (0, 1) for a in range(3))]
    if classified:
        market = reductions.classified_matching(*lists, *capacity, worker_classes=classes[0], firm_classes=classes[1])
    else:
        market = reductions.b_matching(*lists, *capacity)
    return Case(market, feasible, blocked)


def colleges(chance, ties=0.4):
    first, master = random_lists(chance, range(4), "ABCD", 0.3, 0.7), random_list(chance, range(4), ties, 1)
    second = {c: restricted(master, chance.sample(range(4), chance.randint(3, 4))) for c in "ABC"}
    second["D"] = random_list(chance, range(4), ties)
    capacity = {c: chance.randint(1, 2) for c in second}
    common = {"town": (["A", "B"], chance.randint(1, 2)), "state": (["A", "B", "C"], chance.randint(1, 3))}
    mine, theirs, overall = ranks(first), ranks(second), ranks({0: master})[0]
    bounded = [([c], capacity[c], theirs[c]) for c in second] + [(*quota, overall) for quota in common.values()]
    options = {s: [c for c in mine[s] if s in theirs[c]] for s in mine}

    def blocked(m):
        return any(
            wants(mine, m, s, c)
            and not any(
                c in members and sum(o != s and rank[o] <= rank[s] for o in holders(m, members)) == limit
                for members, limit, rank in bounded
            )
            for s in options
            for c in options[s]
        )

    feasible = [m for m in assignments(options) if all(len(holders(m, members)) <= n for members, n, _ in bounded)]
    return Case(reductions.college_admission(first, second, capacity, common, {"state": master}), feasible, blocked)


def projects(chance, ties=0.4):
    first = random_lists(chance, range(4), "pqrs", 0.3, 0.7)
    second = random_lists(chance, "KL", range(4), ties, 0.9)
    lecturer = {"p": "K", "q": "K", "r": chance.choice("KL"), "s": "L"}
    seats, load = {p: chance.randint(1, 2) for p in lecturer}, {name: chance.randint(1, 3) for name in second}
    mine, theirs = ranks(first), ranks(second)
    offered = {name: [p for p in lecturer if lecturer[p] == name] for name in second}
    options = {s: [p for p in mine[s] if s in theirs[lecturer[p]]] for s in mine}

    def blocks(m, s, p):
        rank, on_project, with_lecturer = theirs[lecturer[p]], holders(m, [p]), holders(m, offered[lecturer[p]])
        if len(on_project) == seats[p]:
            return any(rank[s] < rank[o] for o in on_project)
        return (
            len(with_lecturer) < load[lecturer[p]]
            or s in with_lecturer
            or any(rank[s] < rank[o] for o in with_lecturer)
        )

    feasible = [
        m
        for m in assignments(options)
        if all(len(holders(m, [p])) <= seats[p] for p in seats)
        and all(len(holders(m, offered[n])) <= load[n] for n in load)
    ]
    return Case(
        reductions.student_project_allocation(first, second, lecturer, seats, load),
        feasible,
        lambda m: any(wants(mine, m, s, p) and blocks(m, s, p) for s in options for p in options[s]),
    )


CASES = {
    "marriage": lambda chance: hospitals(chance, marriage=True),
    "hospitals": hospitals,
    "b-matching": many_to_many,
    "classified": lambda chance: many_to_many(chance, classified=True),
    "colleges": colleges,
    "projects": projects,
}
