"""Finding the m1-optimal kernel with one of three engines.

That kernel is unique, so all engines return the same set. `reference` is the paper's loop, `incremental` makes one
offer at a time in Python, and `compiled` does the same in machine code. ``"auto"`` takes the compiled engine when the
time that it would save repays loading or compiling it, and else the incremental one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from _mk_support.jit.fallback import in_machine_code_or_else, machine_code_required
from kernel.compiled.driver import repays_machine_code, solve_compiled
from kernel.incremental.exchange import solve_incrementally
from kernel.problem import Chooser, NumberedSide, Problem, prepare
from kernel.reference import fleiner_loop
from kernel.trace import KernelRun, Round, Step
from matroids import InputError, NotAMatroidError, OrderedMatroid
from matroids.for_solvers import (
    E,
    RankedCopies,
    confirm_kernel,
    counting_oracle_calls,
    decompose,
    members_in_order,
    places_in,
    relies_on_plug_ins,
    require_matroid,
    unspanned,
)

Engine = Literal["auto", "reference", "incremental", "compiled"]
ENGINES: tuple[Engine, ...] = get_args(Engine)

# For the estimate of the incremental engine's time, in which a step takes about a microsecond.
_DEPTH_MATTERS_BELOW = 600_000  # elements; so many repay compiling however shallow their quotas are
_STEPS_A_QUESTION = 10  # what a small piece spends on one element
_ELEMENTS_A_FURTHER_STEP = 50  # a question takes one more step for so many elements of the piece


def find_kernel(m1: OrderedMatroid[E], m2: OrderedMatroid[E], *, engine: Engine = "auto") -> frozenset[E]:
    """The m1-optimal kernel of two ordered matroids on one ground set; swap them for the m2-optimal one.

    A set *dominates* an element in a matroid if its members that are better than the element span it. A kernel is
    independent in both matroids and dominates every other element in at least one. Kernels generalise stable
    matchings, and the m1-optimal one is what deferred acceptance finds when m1 proposes.

    Parameters
    ----------
    m1, m2
        The side that proposes, and the side that accepts or rejects.
    engine
        ``"reference"``, ``"incremental"``, ``"compiled"`` or ``"auto"``, which picks the one that should finish
        first. All serve any matroids, and return the same set.

    Returns
    -------
    frozenset
        The elements of the kernel that m1 likes best.

    Raises
    ------
    NotAMatroidError
        If the run shows that a side is no matroid, or if `is_independent` contradicts an answer that came from a
        plug-in's capability. The solver always ends, but only `check_matroid` looks for faults in earnest.

    References
    ----------
    T. Fleiner, "A matroid generalization of the stable matching polytope", IPCO 2001.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> one_of_each_pair = mk.PartitionMatroid("abcd", [("ab", 1), ("cd", 1)])
    >>> sorted(mk.find_kernel(one_of_each_pair, mk.UniformMatroid("dcba", 1)))
    ['c']
    """
    _check_arguments(m1, m2, engine)
    problem = prepare(m1, m2)
    if engine == "reference":
        kernel = fleiner_loop(m1, m2)
    else:
        numbers = solve_numbered(problem, engine)
        kernel = frozenset(problem.decode(numbers.tolist()))
    _confirm(problem, m1, kernel)
    return kernel


def _confirm(problem: Problem, m1: OrderedMatroid[E], kernel: frozenset[E]) -> None:
    """Check the kernel against `is_independent`, if the solver relied on a plug-in's capability.

    For implicit copies, what is checked is that their elements are weakly stable under the plain ranks.
    """
    if not relies_on_plug_ins(problem.first, problem.second):
        return
    numbers = kernel if problem.has_implicit_copies else map(places_in(m1).__getitem__, kernel)
    copies = len(problem.first.offsets)
    held = np.fromiter(numbers, np.int64, len(kernel)) // copies
    confirm_kernel(problem.first, problem.second, held)


def solve_numbered(problem: Problem, engine: Engine) -> Array:
    """The kernel's elements by number, sorted. The incremental engine stands in for the reference."""
    numbers = _by_compiled_engine(problem, engine)
    if numbers is not None:
        return numbers
    return np.sort(np.array(solve_incrementally(problem), dtype=np.int64))


def _by_compiled_engine(problem: Problem, engine: Engine) -> Array | None:
    """The kernel's elements by number; or None if the incremental engine is to answer, by choice or by necessity."""
    if engine not in ("auto", "compiled"):
        return None
    if engine == "compiled":
        with machine_code_required():
            return solve_compiled(problem)
    microseconds = _microseconds_saved(problem.first) + _microseconds_saved(problem.second)
    if not repays_machine_code(problem, microseconds):
        return None
    return in_machine_code_or_else(partial(solve_compiled, problem), lambda: None)


def kernel_numbers(m1: RankedCopies, m2: RankedCopies, engine: Engine) -> Array:
    """`find_kernel` as a sorted array, which at millions of elements is far cheaper than a set."""
    require_choice(engine, ENGINES, "engine")
    problem = prepare(m1, m2)
    if engine == "reference":
        numbers = np.array(sorted(fleiner_loop(m1, m2)), dtype=np.int64)
    else:
        numbers = solve_numbered(problem, engine)
    if relies_on_plug_ins(problem.first, problem.second):
        copies = len(problem.first.offsets)
        confirm_kernel(problem.first, problem.second, numbers // copies)
    return numbers


def stable_numbers(m1: RankedCopies, m2: RankedCopies, choosers: Mapping[int, Chooser], engine: Engine) -> Array:
    """`kernel_numbers`, where choosers answer for some sets of m2. The caller confirms what plug-ins claimed."""
    require_choice(engine, ENGINES, "engine")
    return solve_numbered(prepare(m1, m2)._replace(choosers=choosers), engine)


def run_kernel(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E], *, engine: Engine = "auto", trace: bool = False
) -> KernelRun[E]:
    """`find_kernel`, with counts of the work done and, with `trace`, each step. The compiled engine has no trace.

    Parameters
    ----------
    m1, m2, engine
        As in `find_kernel`.
    trace
        Whether to keep each proposal and rejection.

    Returns
    -------
    KernelRun
        The kernel, the engine that found it, the numbers of oracle calls, proposals and rejections, and any trace.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> run = mk.run_kernel(mk.UniformMatroid("ab", 2), mk.UniformMatroid("ba", 1), trace=True)
    >>> [tuple(step) for step in run.steps]
    [('propose', 'a'), ('propose', 'b'), ('reject', 'a')]
    """
    _check_arguments(m1, m2, engine)
    if trace and engine == "compiled":
        raise InputError("the compiled engine keeps no trace; use the incremental or the reference engine")
    problem = prepare(m1, m2)
    with counting_oracle_calls() as tally:
        record = _run_reference(m1, m2, trace) if engine == "reference" else _run_numbered(problem, engine, trace)
    kernel = record.kernel
    _confirm(problem, m1, kernel)
    proposals = record.proposals
    if proposals is None:  # the compiled engine skips offers that side 2 is known to refuse; they count all the same
        proposals = len(kernel) + _count_rejections(m1, kernel)
    rejections = proposals - len(kernel)
    return KernelRun(kernel, record.engine, tally.calls, proposals, rejections, record.steps, record.rounds)


class _Record(NamedTuple):
    """What an engine itself can tell of its run."""

    kernel: frozenset[Any]
    engine: Engine
    proposals: int | None = None
    steps: tuple[Step[Any], ...] = ()
    rounds: tuple[Round[Any], ...] = ()


def _run_reference(m1: OrderedMatroid[E], m2: OrderedMatroid[E], trace: bool) -> _Record:
    rounds: deque[Round[E]] = deque(maxlen=None if trace else 1)  # the count needs only the last
    kernel = fleiner_loop(m1, m2, rounds)
    proposals = len(kernel | rounds[-1].rejected)
    if not trace:
        return _Record(kernel, "reference", proposals)
    return _Record(kernel, "reference", proposals, tuple(_steps_of(rounds, m1)), tuple(rounds))


def _steps_of(rounds: Iterable[Round[E]], m1: OrderedMatroid[E]) -> Iterator[Step[E]]:
    """Each round's new proposals and then its rejections, in m1's order."""
    held: frozenset[E] = frozenset()
    for proposed, accepted, _ in rounds:
        for element in members_in_order(m1, proposed - held):
            yield Step("propose", element)
        for element in members_in_order(m1, proposed - accepted):
            yield Step("reject", element)
        held = accepted


def _run_numbered(problem: Problem, engine: Engine, trace: bool) -> _Record:
    numbers = None if trace else _by_compiled_engine(problem, engine)
    if numbers is None:
        return _run_incrementally(problem, trace)
    return _Record(frozenset(problem.decode(numbers.tolist())), "compiled")


def _run_incrementally(problem: Problem, trace: bool) -> _Record:
    proposals = 0
    steps: list[Step[Any]] = []

    def observe(proposed: int, rejected: int) -> None:
        nonlocal proposals
        proposals += 1
        if trace:
            steps.append(Step("propose", *problem.decode([proposed])))
            if rejected >= 0:
                steps.append(Step("reject", *problem.decode([rejected])))

    numbers = solve_incrementally(problem, observe)
    return _Record(frozenset(problem.decode(numbers)), "incremental", proposals, tuple(steps))


def _count_rejections(m1: OrderedMatroid[E], kernel: frozenset[E]) -> int:
    """Outside the kernel, side 1 has offered exactly the elements that the kernel's better ones do not span."""
    position = places_in(m1)
    held = np.fromiter(map(position.__getitem__, kernel), np.int64, len(kernel))
    rank = np.arange(len(position), dtype=np.int32)
    is_rejected = unspanned(decompose(m1), rank, held)
    if is_rejected is None:
        raise NotAMatroidError("m1 is no matroid: the offers that it made are dependent; try check_matroid")
    return int(is_rejected.sum())


def _check_arguments(m1: OrderedMatroid[E], m2: OrderedMatroid[E], engine: str) -> None:
    require_choice(engine, ENGINES, "engine")
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")


def _microseconds_saved(side: NumberedSide) -> int:
    """About what the incremental engine would spend on the parts of a side that can run compiled."""
    size = len(side.rank)
    # An element takes a step in each set around it.
    steps = size if size >= _DEPTH_MATTERS_BELOW else side.forest.count_memberships()
    for piece in side.parts.pieces:
        elements = min(size, len(piece.matroid.order))
        if piece.form is None:
            steps -= elements  # these stay in Python on either engine
        else:
            steps += elements * (_STEPS_A_QUESTION + elements // _ELEMENTS_A_FURTHER_STEP)
    copies = len(side.offsets)
    return max(steps, 0) * copies + len(side.forest.limit)
