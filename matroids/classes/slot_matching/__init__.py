"""The independent set of a transversal matroid or a gammoid: a matching of the held elements into slots.

An element fits if an *alternating path* leads from it to a free slot: it takes one of its slots, whose holder moves to
another of its own, and so on. If there is none, the holders that such paths reach form the circuit. *Fillers* are
further elements that are always held, and that no answer names. With them the matroid can be any gammoid.

No operation costs more than a few readings of the graph. Most cost far less, since a long search runs from both ends.
In a random graph of n slots, the two ends meet after about the square root of n steps.

The matching is always exact. Three further things are remembered between calls, only to spare searches.

The marked slots
    No holder of a *marked* slot can move to an unmarked one, so a path that enters the marked slots stays there. The
    free ones among them are the *vacancies*, and `vacancies` lists exactly those. Some marked slots are *closed*: they
    are filled, and their holders can move only to closed slots, so no path to a free slot enters them. The other marked
    slots are *suspended*, and there are none unless there is a vacancy. `mark` tells the three kinds apart::

        0: unmarked | 1 ... suspended ... | memo[CLOSED_FROM] ... closed ...

    - A search tries the unmarked slots first, and marks all that it reached if it fails. So an element takes a path
      into the marked slots only once all its own slots are marked, and `add` keeps the rule.
    - A search that fails though it skipped only closed slots closes all that it reached.
    - When `remove` frees a closed slot, all closed slots become suspended. When the last vacancy is filled or unmarked,
      all suspended slots become closed.
    - A backward search that runs out has found all marked slots from which a path leads to its starts. They are
      unmarked, which keeps the rule, since no holder of another marked slot can move to them.

The last search
    A slot is *reached* if its `reached` is that search's number. `reached_by` has a path through reached slots from the
    element ``memo[SEARCHED]`` to the free slot ``memo[FREE_SLOT]``, or to every reached slot while that is -1. `add`
    follows that path if it is given the same element.

    A path is valid while every slot on it keeps its holder. So `add` forgets the search. `remove` leaves it alone if it
    frees a slot that was not reached. If it frees a reached slot and none was free, that slot becomes the path's end;
    otherwise `remove` forgets the search.

The tournament of priorities
    Each marked slot is listed in `changed`, or has a leaf in `tournament` that is at least its holder's priority.
    Whatever marks a slot or gives it a new holder lists it. Only `worst_in_circuit` reads the list and the tournament.
    An element gets its priority when it is added, and keeps it while it is held.

==============  ====================================================================
`state`         the arrays
`searches`      the search forwards, the search backwards, and both in step
`operations`    the functions that every compiled form has
`worst`         the worst member of a circuit, without a search of the whole circuit
==============  ====================================================================

These functions also run in plain Python, where a call costs, so their inner loops call no helpers.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from _mk_support.arrays import Array
from matroids.classes.slot_matching.operations import add, can_add, circuit, cocircuit, remove
from matroids.classes.slot_matching.state import Matching, empty_matching
from matroids.classes.slot_matching.worst import worst_in_circuit
from matroids.compiled_form import CompiledForm, with_worst_in_circuit
from matroids.pieces.networks import Network

_NO_FILLERS = np.zeros(0, dtype=np.int64)


def form(slot_lists: Sequence[Sequence[int]], slot_count: int) -> CompiledForm:
    """The compiled form of the matroid in which element e can fill the distinct slots ``slot_lists[e]``."""
    return _form_of(empty_matching(len(slot_lists), slot_count, *pairs(slot_lists), _NO_FILLERS))


def form_of_paths(network: Network) -> CompiledForm:
    """The compiled form of the gammoid that `network` describes. No arc may be a loop or occur twice.

    Each vertex is a slot, which is filled by whatever comes next on the path through it. So an element can fill only
    its own vertex. Each vertex but the sources has a filler, which fills the vertex itself while no path uses it, and
    else the vertex before it on its path. Thus a vertex can be given away only if it is a source or gets a predecessor.

    A vertex that no arc leaves needs neither slot nor filler: its element, if any, fills a predecessor directly.
    """
    size = len(network.vertex_of)
    is_source = np.zeros(network.vertices, dtype=bool)
    is_source[network.sources] = True
    has_slot = is_source.copy()
    has_slot[network.tails] = True
    slot_at = has_slot.cumsum() - 1  # by vertex that has one

    with_filler = (has_slot & ~is_source).nonzero()[0]
    fillers = np.arange(size, size + len(with_filler))
    filler_slots = slot_at[with_filler]
    with_own_slot = has_slot[network.vertex_of].nonzero()[0]

    entrant = np.full(network.vertices, -1)  # by vertex: the element or filler that can fill its predecessors
    entrant[network.vertex_of] = np.arange(size)
    entrant[is_source] = -1
    entrant[with_filler] = fillers
    arc_entrants = entrant[network.heads]
    is_useful = arc_entrants >= 0

    elements = np.concatenate([with_own_slot, fillers, arc_entrants[is_useful]])
    slots = slot_at[np.concatenate([network.vertex_of[with_own_slot], with_filler, network.tails[is_useful]])]
    return _form_of(empty_matching(size, int(has_slot.sum()), elements, slots, filler_slots))


def assign(slot_lists: Sequence[Sequence[int]], slot_count: int) -> list[int]:
    """A slot for every element. The caller knows that all fit together."""
    state = empty_matching(len(slot_lists), slot_count, *pairs(slot_lists), _NO_FILLERS)
    for element in range(len(slot_lists)):
        add(state, element)
    return list(state.slot_of.tolist())


def pairs(slot_lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Every pair of an element and a slot that it can fill, as two arrays."""
    lengths = np.fromiter(map(len, slot_lists), np.int64, len(slot_lists))
    elements = np.repeat(np.arange(len(slot_lists)), lengths)
    slots = np.fromiter(chain.from_iterable(slot_lists), np.int64, len(elements))
    return elements, slots


def _form_of(state: Matching) -> CompiledForm:
    plain = CompiledForm(
        state.size, state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )
    return with_worst_in_circuit(plain, worst_in_circuit)
