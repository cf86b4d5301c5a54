"""Regions and users' functions, as `Chooser` objects that answer an engine's offers.

The engine keeps their offers waiting until all other firms are at rest, and goes on from where it was with the
rejections that come back. So however many rounds there are, every offer is made once.

**Invariant.** What a chooser holds is what its rule chooses from all the offers that it has had.
"""

from __future__ import annotations

from heapq import heappop, heappush

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from reductions.data.choices import FunctionRule, RegionRule
from reductions.data.terms import Name

_OFFERS_TAKEN_SINGLY = 16  # a function's first offers; it costs little, and shows more of a faulty function

_ADVICE = "check_choice_rule tests a rule, and gives witnesses"


class RegionChooser:
    """Flexible deferred acceptance, in O(log n) time for each offer.

    A firm's k-th seat is taken in the round k - target of the turns, whoever sits in it. So when the region is over its
    cap, the seat that was taken last goes, and its firm rejects the worst worker that it holds.
    """

    def __init__(self, rule: RegionRule, contract_of: Array) -> None:
        self._rule = rule
        self._contract_of = contract_of.data
        self._firm = rule.data.firms.agent.data
        self._rank = rule.data.firms.rank.data
        self._turn_of = {firm: turn for turn, firm in enumerate(rule.firms)}
        self._room = rule.region.cap
        # Both kinds of heap have negated entries, so that the one to go is at the top.
        self._held_by_turn: list[list[tuple[int, int]]] = [[] for _ in rule.firms]  # the rank and the copy
        self._seats_past_targets: list[tuple[int, int]] = []  # the round and the turn of each that is taken

    def held(self) -> list[int]:
        return [-copy for heap in self._held_by_turn for _, copy in heap]

    def receive(self, offers: list[int]) -> list[int]:
        rule = self._rule
        rejected = []
        for copy in offers:
            contract = self._contract_of[copy]
            turn = self._turn_of[self._firm[contract]]
            held = self._held_by_turn[turn]
            heappush(held, (-self._rank[contract], -copy))
            if len(held) <= rule.capacities[turn]:  # the firm takes one more seat
                if len(held) > rule.targets[turn]:
                    heappush(self._seats_past_targets, (rule.targets[turn] - len(held), -turn))
                if self._room:
                    self._room -= 1
                    continue
                _, negated_turn = heappop(self._seats_past_targets)  # there is one, as the targets fit under the cap
                held = self._held_by_turn[-negated_turn]
            _, negated_copy = heappop(held)
            rejected.append(-negated_copy)
        return rejected


class FunctionChooser:
    """Cumulative offers: the function chooses from all who have ever applied, in one call for each batch."""

    def __init__(self, rule: FunctionRule, contract_of: Array) -> None:
        self._rule = rule
        self._contract_of = contract_of.data
        self._applicants: dict[Name, int] = {}  # the copy of each worker who has applied
        self._held: set[int] = set()

    def held(self) -> list[int]:
        return sorted(self._held)

    def receive(self, offers: list[int]) -> list[int]:
        offers = sorted(offers)
        singly = max(_OFFERS_TAKEN_SINGLY - len(self._applicants), 0)
        batches = [*([copy] for copy in offers[:singly]), offers[singly:]]
        return [copy for batch in batches if batch for copy in self._choose_with(batch)]

    def _worker(self, copy: int) -> Name:
        return self._rule.worker_of(self._contract_of[copy])

    def _choose_with(self, offers: list[int]) -> list[int]:
        self._applicants.update((self._worker(copy), copy) for copy in offers)
        candidates = self._held.union(offers)
        self._held = set(self._rule.choose_workers(self._applicants))
        if taken_back := self._held - candidates:
            raise InputError(
                f"{self._rule.describe()} takes back {self._worker(min(taken_back))!r}, whom it had rejected, so it is "
                f"not substitutable and a stable matching need not exist; {_ADVICE}"
            )
        return sorted(candidates - self._held)

    def confirm(self) -> None:
        """Raise `InputError` unless the end is stable at this firm, as it is for a substitutable, consistent rule."""
        held = {self._worker(copy): copy for copy in self.held()}
        rejected = [(worker, copy) for worker, copy in self._applicants.items() if copy not in self._held]
        if rejected and self._rule.choose_workers(held) != self.held():
            raise InputError(
                f"{self._rule.describe()} does not keep those whom it chose once the others are gone, so it is not "
                f"substitutable; {_ADVICE}"
            )
        for worker, copy in rejected:
            if copy in self._rule.choose_workers({**held, worker: copy}):
                raise InputError(
                    f"{self._rule.describe()} takes back {worker!r}, whom it had rejected, once the others whom it "
                    f"rejected are gone, so it is not consistent; {_ADVICE}"
                )
