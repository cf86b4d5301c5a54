"""The standard mechanisms, each written from its definition on plain dictionaries. Nothing here calls the library."""

from dataclasses import dataclass
from itertools import product


@dataclass
class Case:
    """A market with strict lists. A contract is any hashable id."""

    market: object
    lists: dict  # by worker: her acceptable contracts, best first
    firm_of: dict  # by contract
    priority: dict  # by contract: lower is better, on one scale for all firms
    fits: object  # whether all firms can hold a frozenset of contracts
    choice: dict  # by contract: its choice number

    def __post_init__(self):
        self.worker_of = {contract: worker for worker, listed in self.lists.items() for contract in listed}

    def choose(self, offered):
        kept = frozenset()
        for contract in sorted(offered, key=self.priority.get):
            if self.fits(kept | {contract}):
                kept |= {contract}
        return kept

    def standing(self, matching):
        """For each worker, how many contracts she prefers to her place."""
        return [next((k for k, c in enumerate(listed) if c in matching), len(listed)) for listed in self.lists.values()]

    def matchings(self):
        """All matchings in which each worker has one place at most."""
        every = (frozenset(chosen) - {None} for chosen in product(*([None, *listed] for listed in self.lists.values())))
        return list(filter(self.fits, every))

    def is_as_good(self, matching, other):
        return all(mine <= theirs for mine, theirs in zip(self.standing(matching), self.standing(other)))

    def is_efficient(self, matching, matchings):
        return not any(other != matching and self.is_as_good(other, matching) for other in matchings)


def deferred_acceptance(case, lists=None):
    """The matching, and for each round the contracts that were on offer and those that were rejected."""
    lists = {worker: list(listed) for worker, listed in (lists or case.lists).items()}
    rounds = []
    while True:
        offered = frozenset(listed[0] for listed in lists.values() if listed)
        rejected = offered - case.choose(offered)
        if not rejected:
            return offered, rounds
        rounds.append((offered, rejected))
        for contract in rejected:
            lists[case.worker_of[contract]].remove(contract)


def serial_dictatorship(case, order, places=1):
    held = frozenset()
    for worker in order:
        for contract in case.lists[worker]:
            if len(held & set(case.lists[worker])) < places and case.fits(held | {contract}):
                held |= {contract}
    return held


def boston(case, places=1):
    held = frozenset()
    for k in range(max(map(len, case.lists.values()), default=0)):
        applying = [listed[k] for listed in case.lists.values() if k < len(listed) and len(held & set(listed)) < places]
        for contract in sorted(applying, key=case.priority.get):
            if case.fits(held | {contract}):
                held |= {contract}
    return held


def top_trading_cycles(case):
    held = frozenset()
    left = dict(case.lists)
    while True:
        wanted = {worker: [c for c in listed if case.fits(held | {c})] for worker, listed in left.items()}
        left = {worker: listed for worker, listed in wanted.items() if listed}
        if not left:
            return held
        by_priority = sorted((c for listed in left.values() for c in listed), key=case.priority.get, reverse=True)
        best_worker = {case.firm_of[contract]: case.worker_of[contract] for contract in by_priority}
        walk = [next(iter(left))]
        while walk.count(walk[-1]) < 2:
            walk.append(best_worker[case.firm_of[left[walk[-1]][0]]])
        for worker in walk[walk.index(walk[-1]) + 1 :]:
            held |= {left.pop(worker)[0]}


def kesten(case, consent, group_of):
    """EADAM by striking out interrupters. `group_of` gives the firm of a contract, or the firms that choose with it."""
    lists = {worker: list(listed) for worker, listed in case.lists.items()}
    while True:
        matching, rounds = deferred_acceptance(case, lists)
        kept_another_out = set()
        last_interrupters = []
        for offered, rejected in rounds:
            interrupters = [c for c in rejected & kept_another_out if case.worker_of[c] in consent]
            last_interrupters = interrupters or last_interrupters
            rejecting = set(map(group_of, rejected))
            kept_another_out |= {contract for contract in offered - rejected if group_of(contract) in rejecting}
        if not last_interrupters:
            return matching
        for contract in last_interrupters:
            lists[case.worker_of[contract]].remove(contract)


def eadam_by_settling(case, consent):
    """EADAM as Tang and Yu state it, but worker by worker."""
    lists = dict(case.lists)
    settled = set()
    while True:
        matching, rounds = deferred_acceptance(case, lists)
        if settled == set(lists):
            return matching
        ever_offered = matching.union(*(rejected for _, rejected in rounds))
        stuck = {worker: [] for worker in set(lists) - settled - {case.worker_of[c] for c in matching}}
        for contract in matching:
            let_in = case.choose(ever_offered - {contract}) - matching
            if case.worker_of[contract] not in settled and all(case.worker_of[c] in settled for c in let_in):
                stuck[case.worker_of[contract]] = [contract]
        assert stuck
        settled |= set(stuck)
        lists |= {worker: place for worker, place in stuck.items() if worker in consent}
