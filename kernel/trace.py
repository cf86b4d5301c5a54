"""What a run of the solver did."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple

from _mk_support.markup import brief_table
from _mk_support.messages import counted, preview
from matroids.for_solvers import E


class Step(NamedTuple, Generic[E]):
    """Side 1 proposes `element`, or side 2 rejects it."""

    action: Literal["propose", "reject"]
    element: E


class Round(NamedTuple, Generic[E]):
    """One round of the reference engine.

    Attributes
    ----------
    proposed
        What side 1 chose from the elements that were not yet rejected: the paper's S.
    accepted
        What side 2 kept of those: the paper's T.
    rejected
        All that side 2 has rejected, in this round or before: the paper's R.
    """

    proposed: frozenset[E]
    accepted: frozenset[E]
    rejected: frozenset[E]


@dataclass(frozen=True)
class KernelRun(Generic[E]):
    """A kernel with the record of how it was found.

    Attributes
    ----------
    kernel, engine
        The m1-optimal kernel, and the engine that ran.
    oracle_calls
        The solver's calls of `is_independent`, on both sides. Work done through a capability makes none.
    proposals, rejections
        How many elements side 1 offered, and how many of them side 2 turned down; the same on every engine.
    steps, rounds
        With ``trace=True``: each proposal and rejection in turn, and the reference engine's rounds.
    """

    kernel: frozenset[E]
    engine: str
    oracle_calls: int
    proposals: int
    rejections: int
    steps: tuple[Step[E], ...] = field(default=(), repr=False)
    rounds: tuple[Round[E], ...] = field(default=(), repr=False)

    def _repr_html_(self) -> str:
        counts = f"{counted(self.proposals, 'proposal')} and {counted(self.rejections, 'rejection')}"
        title = f"A kernel of {counted(len(self.kernel), 'element')}, after {counts} on the {self.engine} engine"
        steps = ((number, *step) for number, step in enumerate(self.steps, 1))
        members = f"Kernel: {preview(sorted(self.kernel, key=repr), 20)}"
        return str(brief_table(title, ["step", "action", "element"], steps, len(self.steps), members))
