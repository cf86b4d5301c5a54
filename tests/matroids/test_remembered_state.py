"""What a class remembers from one step must not mislead a later one."""

import subprocess
import sys
from itertools import permutations

import networkx as nx
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st

import matroids as mk
from matroids.classes.slot_matching import operations
from matroids.testing import MatroidConformance

CHAIN = {"new": [0], "a": [0, 1], "b": [1, 2], "c": [2]}


@pytest.mark.parametrize("question", ["can_add", "circuit"])
@pytest.mark.parametrize("leaving", list(permutations("abc", 2)), ids="".join)
def test_a_search_path_is_not_followed_through_an_element_that_has_left(question, leaving):
    held = mk.independent_set(mk.TransversalMatroid(list(CHAIN), CHAIN))
    for element in "abc":
        held.add(element)
    getattr(held, question)("new")
    for element in leaving:
        held.remove(element)
    held.add("new")
    held.add(leaving[1])
    assert not held.can_add(leaving[0])
    assert set(held.circuit(leaving[0])) == set(CHAIN) - {leaving[0]}


@pytest.mark.parametrize("leaving", "abc")
def test_a_swap_along_a_circuit_takes_one_search(monkeypatch, leaving):
    held = mk.independent_set(mk.TransversalMatroid(list(CHAIN), CHAIN))
    for element in "abc":
        held.add(element)
    searches = []
    search = operations.forwards
    monkeypatch.setattr(operations, "forwards", lambda *arguments: searches.append(1) or search(*arguments))
    held.circuit("new")
    held.remove(leaving)
    held.add("new")
    assert len(searches) == 1


def chain_of_paths():
    """A gammoid in which one element's coming moves others to another source."""
    sources_of = CHAIN | {"twin": CHAIN["new"]}
    arcs = [(source, element) for element, sources in sources_of.items() for source in sources]
    return mk.Gammoid(list(sources_of), nx.DiGraph(arcs), range(3))


def test_a_path_is_not_rerouted_round_one_that_has_left():
    held = mk.independent_set(chain_of_paths())
    held.add("a")
    assert held.can_add("new")  # by moving "a" to its other source
    held.remove("a")
    held.add("new")
    assert not held.can_add("twin")


@pytest.mark.parametrize("matroid", [chain_of_paths(), mk.TransversalMatroid(list(CHAIN), CHAIN)], ids=repr)
def test_check_matroid_passes_chains_in_which_every_step_moves_others(matroid):
    report = mk.check_matroid(matroid)
    assert report, report.message


class PairSet:
    """At most two elements. It goes wrong for good once its last calls were those of `trap`, about one element."""

    def __init__(self, trap):
        self.trap = trap
        self.held = set()
        self.calls = []
        self.limit = 2

    def note(self, name, element):
        self.calls.append((name, element))
        last = self.calls[-len(self.trap) :]
        if [name for name, _ in last] == self.trap and last[0][1] == element:
            self.limit = 0

    def can_add(self, element):
        self.note("can_add", element)
        return len(self.held) < self.limit

    def add(self, element):
        self.note("add", element)
        self.held.add(element)

    def remove(self, element):
        self.note("remove", element)
        self.held.remove(element)

    def circuit(self, element):
        self.note("circuit", element)
        return self.held


class Pairs:
    def __init__(self, size, trap):
        self.order = range(size)
        self.trap = trap.split()

    def is_independent(self, subset):
        return len(subset) <= 2

    def independent_set(self):
        return PairSet(self.trap)


TRAPS = [
    "remove add",
    "add remove",
    "circuit circuit",
    "can_add can_add add",
    "can_add remove remove add",
    "circuit remove remove add",
    "remove remove add add",
    "circuit remove can_add add",
]


@pytest.mark.parametrize("size", [5, 200])
@pytest.mark.parametrize("trap", TRAPS)
def test_check_matroid_finds_a_fault_that_needs_one_order_of_calls(size, trap):
    report = mk.check_matroid(Pairs(size, trap))
    assert report.axiom == "independent_set"
    assert "the last calls: " in report.message


def test_check_matroid_passes_that_set_where_the_order_is_not_allowed():
    assert mk.check_matroid(Pairs(5, "add add"))
    assert mk.check_matroid(Pairs(5, "remove remove"))


def test_the_state_machine_finds_such_a_fault_too():
    class Suite(MatroidConformance):
        matroids = st.just(Pairs(3, "can_add remove remove add"))

        def _settings(self):
            return settings(super()._settings(), phases=[Phase.generate])  # shrinking takes many seconds

    with pytest.raises(AssertionError, match="independent_set fails"):
        Suite().test_sets_answer_truly_after_any_sequence_of_calls()


def test_check_matroid_needs_no_hypothesis():
    code = "import sys, matroids as m; assert m.check_matroid(m.dual(m.BasesMatroid('ab', 'ab'))); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "hypothesis" not in run.stdout.split()


def test_a_report_names_the_capabilities_that_were_tested():
    plain = "a matroid: the axioms hold on all 8 subsets"
    assert str(mk.check_matroid(mk.OracleMatroid("abc", lambda subset: len(subset) < 2))) == plain
    assert str(mk.check_matroid(Pairs(3, "add add"))) == plain + "; tested against is_independent: independent_set()"
    assert str(mk.check_matroid(chain_of_paths(), samples=1)).endswith(": compiled_form(), independent_set()")


def test_a_form_that_would_not_fit_the_memory_is_refused():
    with pytest.raises(mk.TooLargeError, match="a CompiledForm of 1,000,000,000,000 elements"):
        mk.CompiledForm(10**12, (), is_independent=lambda state, members: True)
