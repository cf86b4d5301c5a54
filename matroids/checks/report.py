"""Is this really a matroid, and do its capabilities tell the truth?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from random import Random
from typing import Generic

from typing_extensions import override

from _mk_support.arguments import seconds, whole_number
from _mk_support.errors import InputError, TooLargeError
from matroids.checks.axioms import Failure, described, search_by_sampling, search_exhaustively, shrink
from matroids.checks.rank_axioms import sample_ranks, search_all_ranks
from matroids.checks.timing import Check, Stopwatch, TimedTest, TimeIsUp, Trial, first_failure
from matroids.classes.oracle import rank_function_of
from matroids.ground_set import checked_order, positions, require_matroid
from matroids.protocol import E, OrderedMatroid

_EXHAUSTIVE_BY_DEFAULT = 12
_EXHAUSTIVE_AT_MOST = 20


@dataclass(frozen=True)
class MatroidReport(Generic[E]):
    """What `check_matroid` found. Truthy if nothing failed.

    Attributes
    ----------
    exhaustive
        Whether the axioms were tried on every subset. If not, a pass is evidence and no proof.
    axiom
        None, or what failed: ``"empty"``, ``"hereditary"``, ``"exchange"``, ``"rank"`` or the name of a capability.
    witnesses
        The sets that show the failure, in the order in which `message` names them.
    message
        The finding in words. After a pass, it names the capabilities that were tested.
    timed_out
        Whether the time limit ended the check before it found a failure; `message` then says how much was done.
    """

    exhaustive: bool
    axiom: str | None
    witnesses: tuple[frozenset[E], ...]
    message: str
    timed_out: bool = False

    def __bool__(self) -> bool:
        return self.axiom is None

    @override
    def __str__(self) -> str:
        return self.message


def check_matroid(
    matroid: OrderedMatroid[E],
    *,
    exhaustive: bool | None = None,
    samples: int = 60,
    seed: int = 0,
    time_limit: float | None = None,
) -> MatroidReport[E]:
    """Test the matroid axioms, and each capability against `is_independent`.

    An `IndependentSet` and a `CompiledForm` get long random sequences of calls, in any order that the protocol allows;
    the form gets them in Python and in machine code. A rank function is held to the rank axioms as well.

    Parameters
    ----------
    matroid
        Anything with `order` and `is_independent`. Its exceptions reach the caller.
    exhaustive
        Whether to try every subset (20 elements at most). By default, up to 12 elements.
    samples, seed
        The number of random trials, and their seed.
    time_limit
        Seconds, which the kinds of check share; compiling does not count. A call of the matroid is never cut short.

    Returns
    -------
    MatroidReport
        Truthy if nothing failed; otherwise it has the axiom and its witnesses.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> weight = {"a": 2, "b": 1, "c": 1}
    >>> print(mk.check_matroid(mk.OracleMatroid("abc", lambda subset: sum(weight[e] for e in subset) <= 2)))
    exchange fails: {'a'} is independent, but no element of the larger independent {'b', 'c'} fits it
    """
    require_matroid(matroid, "the argument")
    order = list(positions(checked_order(matroid.order)))
    if whole_number(samples, "samples") == 0:
        raise InputError("samples must be at least 1")
    if exhaustive is None or not order:
        exhaustive = len(order) <= _EXHAUSTIVE_BY_DEFAULT
    elif exhaustive and len(order) > _EXHAUSTIVE_AT_MOST:
        raise TooLargeError(f"an exhaustive check takes at most {_EXHAUSTIVE_AT_MOST} elements, not {len(order)}")

    def is_independent(subset: frozenset[E]) -> bool:
        return bool(matroid.is_independent(subset))

    stopwatch = Stopwatch(seconds(time_limit))
    test = TimedTest(cache(is_independent) if exhaustive else is_independent, stopwatch)
    if not test.untimed(frozenset()):
        empty_is_dependent = Failure("empty", (frozenset(),), "the empty set {} is dependent")
        return _report_of_failure(empty_is_dependent, order, exhaustive)

    from matroids.checks.conformance import capability_checks  # slow to import, and most programs never need it

    random = Random(seed)
    checks = _axiom_checks(matroid, order, test, exhaustive, samples, random)
    further_checks, capabilities = capability_checks(matroid, test, exhaustive, samples, random)
    checks += further_checks
    failure = first_failure(checks, stopwatch)
    tried_all_subsets = exhaustive and checks[0].is_finished
    if failure is not None:
        return _report_of_failure(failure, order, tried_all_subsets)
    if not all(check.is_finished for check in checks):
        counts = ", ".join(f"{check.done:,} of {check.planned:,} {check.what}" for check in checks)
        message = f"no failure before the time limit, which allowed {counts}; this is no proof"
        return MatroidReport(tried_all_subsets, None, (), message, timed_out=True)
    if tried_all_subsets:
        message = f"a matroid: the axioms hold on all {2 ** len(order):,} subsets"
    else:
        message = f"no failure in {samples} random samples (seed {seed}); this is no proof"
    if capabilities:
        message += "; tested against is_independent: " + ", ".join(f"{name}()" for name in capabilities)
    return MatroidReport(tried_all_subsets, None, (), message)


def _report_of_failure(failure: Failure, order: list[E], exhaustive: bool) -> MatroidReport[E]:
    return MatroidReport(exhaustive, failure.axiom, failure.witnesses, described(failure, order))


def _axiom_checks(
    matroid: OrderedMatroid[E], order: list[E], test: TimedTest, exhaustive: bool, samples: int, random: Random
) -> list[Check]:
    """The check of the independence axioms, and then that of the rank axioms if there is a rank function."""
    if exhaustive:
        trial = Trial(partial(search_exhaustively, test, order))
        checks = [Check("passes of the axioms over all subsets", [trial])]
    else:
        trial = Trial(partial(_sample_axioms, test, order, random), samples)
        checks = [Check("samples of the axioms", [trial])]
    rank = rank_function_of(matroid)
    if rank is not None and exhaustive:
        trial = Trial(partial(search_all_ranks, rank, order, test.stopwatch))
        checks.append(Check("passes of the rank axioms over all subsets", [trial]))
    elif rank is not None:
        trial = Trial(partial(sample_ranks, rank, order, test.stopwatch, random), samples)
        checks.append(Check("samples of the rank axioms", [trial]))
    return checks


def _sample_axioms(test: TimedTest, order: list[E], random: Random) -> Failure | None:
    """One sample. The witnesses of a failure are shrunk, if the time allows."""
    failure = search_by_sampling(test, order, random)
    if failure is None:
        return None
    test.stopwatch.start_share(1)  # no other check will run
    try:
        return shrink(test, failure, order)
    except TimeIsUp:
        return failure
