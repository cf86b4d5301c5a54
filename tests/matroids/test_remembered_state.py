"""What a class remembers from one step must not mislead a later one."""

from itertools import permutations

import pytest

import matroids as mk
from matroids.classes import slot_matching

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
    search = slot_matching.search
    monkeypatch.setattr(slot_matching, "search", lambda *arguments: searches.append(1) or search(*arguments))
    held.circuit("new")
    held.remove(leaving)
    held.add("new")
    assert len(searches) == 1
