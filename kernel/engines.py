"""Finding the m1-optimal kernel: the choice of engine."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_args

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from _mk_support.jit.fallback import in_machine_code_or_else, machine_code_required
from _mk_support.jit.loader import worth_compiling
from kernel.compiled import quota_loops as loops
from kernel.compiled.mixed_loops import take_mixed_turns
from kernel.confirmation import confirm_kernel, relies_on_plug_ins
from kernel.incremental.exchange import solve_incrementally
from kernel.problem import NumberedSide, Problem, prepare
from kernel.reference import fleiner_loop
from kernel.trace import KernelRun, Round, Step
from matroids import InputError, NotAMatroidError, OrderedMatroid
from matroids.for_solvers import (
    E,
    RankedCopies,
    counting_oracle_calls,
    decompose,
    members_in_order,
    places_in,
    require_matroid,
    unspanned,
)

Engine = Literal["auto", "reference", "incremental", "compiled"]
ENGINES: tuple[Engine, ...] = get_args(Engine)


_DEPTH_MATTERS_BELOW = 600_000


def find_kernel(m1: OrderedMatroid[E], m2: OrderedMatroid[E], *, engine: Engine = "auto") -> frozenset[E]:
    """The m1-optimal kernel of two ordered matroids on one ground set; swap them for the m2-optimal one.

    A kernel is independent in both matroids and dominates every other element in at least one.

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
    >>> from matroids import PartitionMatroid, UniformMatroid
    >>> sorted(find_kernel(PartitionMatroid("abcd", [("ab", 1), ("cd", 1)]), UniformMatroid("dcba", 1)))
    ['c']
    """
    _check(m1, m2, engine)
    problem = prepare(m1, m2)
    if engine == "reference":
        kernel = fleiner_loop(m1, m2)
    else:
        kernel = frozenset(problem.decode(solve_numbered(problem, engine).tolist()))
    _confirm(problem, m1, kernel)
    return kernel


def _confirm(problem: Problem, m1: OrderedMatroid[E], kernel: frozenset[E]) -> None:
    """For implicit copies, this confirms that the originals of the kernel are weakly stable under the plain ranks."""
    if not relies_on_plug_ins(problem.first, problem.second):
        return
    numbers = kernel if problem.has_implicit_copies else map(places_in(m1).__getitem__, kernel)
    held = np.fromiter(numbers, np.int64, len(kernel)) // len(problem.first.offsets)
    confirm_kernel(problem.first, problem.second, held)


def solve_numbered(problem: Problem, engine: Engine) -> Array:
    """The kernel's elements by number, sorted. The incremental engine stands in for the reference."""
    numbers = _by_compiled_engine(problem, engine)
    return np.sort(np.array(solve_incrementally(problem), dtype=np.int64)) if numbers is None else numbers


def _by_compiled_engine(problem: Problem, engine: Engine) -> Array | None:
    """None if the incremental engine is to answer: by choice, or for want of machine code."""
    if _pick_engine(problem, engine) != "compiled":
        return None
    from kernel.compiled.driver import solve_compiled

    with machine_code_required(engine == "compiled"):
        return in_machine_code_or_else(lambda: solve_compiled(problem), lambda: None)


def kernel_numbers(m1: RankedCopies, m2: RankedCopies, engine: Engine) -> Array:
    """`find_kernel` as a sorted array, which at millions of elements is far cheaper than a set."""
    _check(m1, m2, engine)
    problem = prepare(m1, m2)
    if engine == "reference":
        numbers = np.array(sorted(fleiner_loop(m1, m2)), dtype=np.int64)
    else:
        numbers = solve_numbered(problem, engine)
    confirm_kernel(problem.first, problem.second, numbers // len(problem.first.offsets))
    return numbers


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

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> [tuple(step) for step in run_kernel(UniformMatroid("ab", 2), UniformMatroid("ba", 1), trace=True).steps]
    [('propose', 'a'), ('propose', 'b'), ('reject', 'a')]
    """
    _check(m1, m2, engine)
    if trace and engine == "compiled":
        raise InputError("the compiled engine keeps no trace; use the incremental or the reference engine")
    rounds: deque[Round[E]] = deque(maxlen=None if trace else 1)
    problem = prepare(m1, m2)
    with counting_oracle_calls() as tally:
        if engine == "reference":
            kernel = fleiner_loop(m1, m2, rounds)
            proposals = len(kernel | rounds[-1].rejected)
            steps = list(_steps_of(rounds, m1)) if trace else []
        else:
            found = None if trace else _by_compiled_engine(problem, engine)
            engine = "incremental" if found is None else "compiled"
            numbers, proposals, steps = (
                _run_incrementally(problem, trace) if found is None else (found.tolist(), -1, [])
            )
            kernel = frozenset(problem.decode(numbers))
    _confirm(problem, m1, kernel)
    if engine == "compiled":  # it drops offers that side 2 is known to refuse; they count all the same
        proposals = len(kernel) + _count_rejections(m1, kernel)
    kept_rounds = tuple(rounds) if trace else ()
    return KernelRun(kernel, engine, tally.calls, proposals, proposals - len(kernel), tuple(steps), kept_rounds)


def _count_rejections(m1: OrderedMatroid[E], kernel: frozenset[E]) -> int:
    """Side 1 has offered exactly the elements that the better ones of the kernel do not span."""
    place = places_in(m1)
    held = np.fromiter(map(place.__getitem__, kernel), np.int64, len(kernel))
    is_offered = unspanned(decompose(m1), np.arange(len(place), dtype=np.int32), held)
    if is_offered is None:
        raise NotAMatroidError("m1 is no matroid: the offers that it made are dependent; try check_matroid")
    return int(is_offered.sum())


def _check(m1: OrderedMatroid[E], m2: OrderedMatroid[E], engine: str) -> None:
    require_choice(engine, ENGINES, "engine")
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")


def _pick_engine(problem: Problem, engine: Engine) -> Engine:
    if engine != "auto":
        return engine
    microseconds = sum(map(_microseconds_saved, (problem.first, problem.second)))
    entry = loops.take_turns if problem.is_laminar else take_mixed_turns
    return "compiled" if worth_compiling(entry, microseconds) else "incremental"


def _microseconds_saved(side: NumberedSide) -> int:
    """About what the incremental engine would spend on the parts of a side that can run compiled."""
    size, forest = len(side.rank), side.forest
    steps = size if size >= _DEPTH_MATTERS_BELOW else forest.count_memberships()
    for piece in side.parts.pieces:
        elements = min(size, len(piece.matroid.order))
        steps += -elements if piece.form is None else elements * (10 + elements // 50)
    return max(steps, 0) * len(side.offsets) + len(forest.limit)


def _run_incrementally(problem: Problem, trace: bool) -> tuple[list[int], int, list[Step[Any]]]:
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
    return numbers, proposals, steps


def _steps_of(rounds: Iterable[Round[E]], m1: OrderedMatroid[E]) -> Iterator[Step[E]]:
    held: frozenset[E] = frozenset()
    for proposed, accepted, _ in rounds:
        yield from (Step("propose", element) for element in members_in_order(m1, proposed - held))
        yield from (Step("reject", element) for element in members_in_order(m1, proposed - accepted))
        held = accepted
