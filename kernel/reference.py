"""Fleiner's loop, as the paper prints it."""

from __future__ import annotations

from collections.abc import MutableSequence

from kernel.trace import Round
from matroids import NotAMatroidError, OrderedMatroid, choice
from matroids.for_solvers import E


def fleiner_loop(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E], rounds: MutableSequence[Round[E]] | None = None
) -> frozenset[E]:
    """The m1-optimal kernel. Each round is appended to `rounds`, if given."""
    ground = frozenset(m1.order)
    rejected: frozenset[E] = frozenset()  # R
    accepted: frozenset[E] = frozenset()
    while True:
        proposed = choice(m1, ground - rejected)  # S
        if not accepted <= proposed:
            raise NotAMatroidError("m1 is no matroid: it withdrew an offer that was not rejected; try check_matroid")
        accepted = choice(m2, proposed | rejected)  # T
        if accepted & rejected:  # R must only grow, or the loop need not end
            raise NotAMatroidError("m2 is no matroid: it took back an element that it had rejected; try check_matroid")
        before, rejected = rejected, (proposed | rejected) - accepted
        if rounds is not None:
            rounds.append(Round(proposed, accepted, rejected))
        if rejected == before:
            return accepted
