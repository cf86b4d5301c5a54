"""The matching behind transversal matroids and gammoids: its answers, and its invariants after every call.

With a head start of 0 even a small matroid searches from both ends.
"""

import os
from collections import Counter
from itertools import product
from random import Random

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import matroids as mk
from _mk_support.jit.frames import unpack
from kernel import check_kernel, find_kernel
from matroids.classes.slot_matching import operations, searches, worst
from matroids.classes.slot_matching import state as layout
from matroids.compiled_form import served
from matroids.pieces.entry_points import ADD, CAN_ADD, CIRCUIT, COCIRCUIT, REMOVE, WORST_IN_CIRCUIT
from reductions import approximate_max_kernel
from tests import mixtures
from tests.matroids import known_ranks
from tests.matroids.test_calls_in_any_order import walk

EFFORT = 10 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 1


def scattered(chance, size, rank):
    """With one giant component, and small ones around it."""
    slots = {element: chance.sample(range(rank), chance.choice([1, 2, 3, 3, 3])) for element in range(size)}
    return mk.TransversalMatroid(range(size), slots)


def layered(chance, size, rank):
    """A gammoid with a giant component, in which paths also pass through elements."""
    graph = nx.DiGraph()
    for head in range(-2 * rank, size):
        graph.add_edges_from((chance.randrange(-2 * rank, rank // 4), head) for _ in range(3))
    return mk.Gammoid(range(size), graph, range(-rank, 0))


def on_a_ring(chance, size, _):
    return known_ranks.transversal(chance, size).matroid


class Driven:
    """An entry point with random priorities. The truth comes from a matching that scipy finds afresh for each set."""

    def __init__(self, matroid, chance):
        self.serve, frame, kind = served(matroid.compiled_form())
        *_, self.holdings, self.state = unpack(frame.copy(), kind)
        self.chance = chance
        self.lists = [part.tolist() for part in np.split(self.state.slots, self.state.first_slot[1:-1])]
        self.fillers = list(range(self.state.size, len(self.lists)))
        slots = self.state.slots.astype(np.int32)
        self.table = csr_array((np.ones(len(slots)), slots, self.state.first_slot))
        self.priority = {}
        self.removed = None
        self.find_truth()

    def find_truth(self):
        members = [*self.priority, *self.fillers]
        slots = maximum_bipartite_matching(self.table[members], "column").tolist() if members else []
        assert -1 not in slots
        self.true_holder = dict(zip(slots, members))

    def true_circuit(self, element):
        """None if the element fits."""
        met = [element]
        for mover in met:
            for slot in self.lists[mover]:
                if slot not in self.true_holder:
                    return None
                if self.true_holder[slot] not in met:
                    met.append(self.true_holder[slot])
        return set(met) & set(self.priority)

    def call(self, operation, element, priority=0):
        answer = self.serve(operation, element, element, priority, self.holdings, self.state)
        self.check_invariants()
        self.check_remembered_paths()
        return answer

    def ask(self, element):
        """One question, whichever is allowed. Returns the true circuit."""
        circuit = self.true_circuit(element)
        operation = CAN_ADD if circuit is None else self.chance.choice([CAN_ADD, CIRCUIT, *[WORST_IN_CIRCUIT] * 2])
        answer = self.call(operation, element)
        if operation == CAN_ADD:
            assert answer == (circuit is None)
        elif operation == CIRCUIT:
            assert sorted(self.holdings.out[:answer]) == sorted(circuit)
        elif circuit:
            assert answer in circuit
            assert self.priority[answer] == max(map(self.priority.get, circuit))
        else:
            assert answer == -1
        return circuit

    def add(self, element):
        self.priority[element] = self.chance.randrange(2 * self.state.size)
        self.call(ADD, element, self.priority[element])
        self.removed = None
        self.find_truth()

    def remove(self, element):
        self.removed = element
        self.spanned_before = [other for other in self.outsiders(6) if self.true_circuit(other) is not None]
        del self.priority[element]
        self.call(REMOVE, element)
        self.find_truth()

    def ask_for_cocircuit(self):
        if self.removed is not None:
            listed = self.holdings.out[: self.call(COCIRCUIT, self.removed)].tolist()
            assert len(listed) == len(set(listed))
            assert all(other in listed for other in self.spanned_before if self.true_circuit(other) is None)

    def outsiders(self, count):
        drawn = self.chance.choices(range(self.state.size), k=count)
        return [element for element in drawn if element not in self.priority]

    def step(self, chance_of_a_loss):
        """A few questions, a few removals, and perhaps the element that was asked about last comes in."""
        chance = self.chance
        for element in self.outsiders(1):
            for other in self.outsiders(chance.choice([0, 0, 2])):
                self.ask(other)
            circuit = self.ask(element) if chance.random() < 0.8 else self.true_circuit(element)
            if circuit and chance.random() < 0.7:
                self.remove(max(circuit, key=self.priority.get) if chance.random() < 0.6 else chance.choice([*circuit]))
            while self.priority and chance.random() < chance_of_a_loss:
                self.remove(chance.choice([*self.priority]))
            if chance.random() < 0.15:
                self.ask_for_cocircuit()
            if self.true_circuit(element) is None and chance.random() < 0.9:
                self.add(element)

    def check_invariants(self):
        state = self.state
        holder = state.holder.tolist()
        mark = state.mark.tolist()
        assert sorted(member for member in holder if member >= 0) == [*sorted(self.priority), *self.fillers]

        closed_from = state.memo[layout.CLOSED_FROM]
        vacancies = state.vacancies[: state.memo[layout.VACANCY_COUNT]].tolist()
        assert sorted(vacancies) == [slot for slot, member in enumerate(holder) if member < 0 and mark[slot]]
        assert all(mark[slot] < closed_from for slot in vacancies)
        assert vacancies or closed_from == layout.LEAST_MARK

        assert not state.is_met.any()

        changed = state.changed[: state.memo[layout.CHANGED_COUNT]].tolist()
        assert sorted(changed) == np.flatnonzero(state.is_changed[: len(state.changed)]).tolist()
        for slot, member in enumerate(holder):
            if member >= 0:
                assert slot in self.lists[member]
                assert state.slot_of[member] == slot
                least = closed_from if mark[slot] >= closed_from else min(mark[slot], layout.LEAST_MARK)
                assert all(mark[other] >= least for other in self.lists[member])
            if member in self.priority and mark[slot] and not state.is_changed[slot]:
                assert state.tournament[len(holder) + slot] >= self.priority[member]

    def check_remembered_paths(self):
        """`remove` notices a slot of a path only if it counts as reached."""
        state = self.state
        searched = state.memo[layout.SEARCHED]
        free_slot = state.memo[layout.FREE_SLOT]
        reached = set(np.flatnonzero(state.reached == state.memo[layout.SEARCH_NUMBER]).tolist())
        if searched < 0:
            return
        for slot in reached if free_slot < 0 else [int(free_slot)]:
            while slot >= 0:
                mover = state.reached_by[slot]
                assert slot in reached
                assert slot in self.lists[mover]
                slot = int(state.slot_of[mover])
            assert mover == searched


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("size", "instances", "steps"), [(12, 8, 80), (50, 3, 250), (200, 1, 500)])
def test_every_answer_and_invariant_in_a_random_sequence(size, instances, steps, monkeypatch):
    endings = Counter()

    def counting(module):
        def from_both_ends(*arguments):
            outcome = searches.from_both_ends(*arguments)
            endings[module, min(outcome, 0)] += 1
            return outcome

        return from_both_ends

    for module in (operations, worst):
        monkeypatch.setattr(module, "from_both_ends", counting(module))
    chance = Random(size)
    for instance, kind in product(range(instances * EFFORT), [scattered, layered, on_a_ring]):
        monkeypatch.setattr(layout, "HEAD_START", [0, 0, 6][instance % 3])
        driven = Driven(kind(chance, size, size // 3), chance)
        for step in range(steps):
            driven.step(chance_of_a_loss=[0, 0.1, 0, 0.4][4 * step // steps])
    if size > 12:
        assert len(endings) == 6  # both callers saw the searches meet, and each of the two run out


@pytest.mark.parametrize("size", [9, 40])
@pytest.mark.parametrize("kind", ["transversal", "gammoid"])
def test_searches_from_both_ends_in_machine_code_too(kind, size, monkeypatch):
    monkeypatch.setattr(layout, "HEAD_START", 0)
    chance = Random(size)
    assert sum(walk(known_ranks.CLASSES[kind](chance, size), chance, 2) for _ in range(3 * EFFORT)) >= 2


def dressed(chance, kind, size):
    """With parallel and contracted elements, and perhaps a quota above the piece."""
    distinct = 5 * size // 6
    piece = mixtures.named(kind(chance, distinct + 10, size // 5), range(distinct + 10))
    piece = mk.contract(piece, range(distinct, distinct + 10))
    copies = {element: [element] for element in range(distinct)}
    for copy in range(distinct, size):
        copies[chance.randrange(distinct)].append(copy)
    matroid = mk.ParallelExtension(piece, copies)
    if chance.random() < 0.4:
        matroid = mk.truncate(matroid, mk.rank(matroid) - chance.randint(1, 5))
    return mk.reorder(matroid, chance.sample(range(size), size))


@pytest.mark.parametrize(("size", "head_start", "instances"), [(300, 0, 4), (300, 8, 2), (2000, layout.HEAD_START, 1)])
@pytest.mark.parametrize("kinds", [(scattered, layered), (layered, scattered), (scattered, mixtures.graphic)])
def test_kernels_are_those_of_forward_searches_alone(kinds, size, head_start, instances, monkeypatch):
    for seed in range(instances * EFFORT):
        answers = []
        for engine, its_head_start in (("compiled", head_start), ("incremental", layout.ENDLESS)):
            monkeypatch.setattr(layout, "HEAD_START", its_head_start)
            chance = Random(seed)
            m1, m2 = (dressed(chance, kind, size) for kind in kinds)
            ranks = [{element: chance.randrange(size // 9) for element in range(size)} for _ in range(2)]
            kernel = find_kernel(m1, m2, engine=engine)
            answers.append((kernel, approximate_max_kernel(m1, m2, *ranks, engine=engine)))
        assert answers[0] == answers[1]
        assert check_kernel(m1, m2, kernel)


def test_a_kernel_reads_a_small_part_of_the_giant_component_for_each_swap(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    chance = Random(0)
    size = 3000
    m1, m2 = (mk.reorder(scattered(chance, size, 600), chance.sample(range(size), size)) for _ in range(2))
    met = []

    def from_both_ends(state, skipped_from):
        outcome = searches.from_both_ends(state, skipped_from)
        met.append(state.memo[layout.TAIL] + state.memo[layout.BACK_TAIL])
        return outcome

    monkeypatch.setattr(worst, "from_both_ends", from_both_ends)
    find_kernel(m1, m2, engine="compiled")
    assert len(met) > 100
    assert np.mean(met) < 150
