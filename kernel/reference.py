"""The reference engine: Fleiner's loop, as the paper prints it.

A matroid's *choice* from a set is the basis that it picks greedily, best first. In each round side 1 proposes S, its
choice from all that is not rejected. Side 2 accepts T, its choice from S and the rejected set R, and the rest of those
is the new R. In matroids R only grows, so the loop ends within n + 1 rounds of two choices each. Then S equals T, and
is the kernel.
"""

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
    accepted: frozenset[E] = frozenset()  # T
    while True:
        proposed = choice(m1, ground - rejected)  # S
        if not accepted <= proposed:
            raise NotAMatroidError("m1 is no matroid: it withdrew an offer that was not rejected; try check_matroid")
        accepted = choice(m2, proposed | rejected)
        if accepted & rejected:  # R must only grow, or the loop need not end
            raise NotAMatroidError("m2 is no matroid: it took back an element that it had rejected; try check_matroid")
        rejected_before = rejected
        rejected = (proposed | rejected) - accepted
        if rounds is not None:
            rounds.append(Round(proposed, accepted, rejected))
        if rejected == rejected_before:
            return accepted
