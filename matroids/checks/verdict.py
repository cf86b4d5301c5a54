"""Is this really a matroid, and do its capabilities tell the truth?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from random import Random
from typing import Generic

from typing_extensions import override

from _mk_support.arguments import whole_number
from _mk_support.errors import InputError, TooLargeError
from _mk_support.messages import preview
from matroids.checks.axioms import Failure, search_by_sampling, search_exhaustively, shrink
from matroids.checks.conformance import check_capabilities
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
        None, or what failed: ``"empty"``, ``"hereditary"``, ``"exchange"`` or the name of a capability.
    witnesses
        The sets that show the failure, in the order in which `message` names them.
    message
        The finding in words.
    """

    exhaustive: bool
    axiom: str | None
    witnesses: tuple[frozenset[E], ...]
    message: str

    def __bool__(self) -> bool:
        return self.axiom is None

    @override
    def __str__(self) -> str:
        return self.message


def check_matroid(
    matroid: OrderedMatroid[E], *, exhaustive: bool | None = None, samples: int = 60, seed: int = 0
) -> MatroidReport[E]:
    """Test the matroid axioms, and each capability against `is_independent`.

    Parameters
    ----------
    matroid
        Anything with `order` and `is_independent`. Its exceptions reach the caller.
    exhaustive
        Whether to try every subset (20 elements at most). By default, up to 12 elements.
    samples, seed
        The number of random trials, and their seed. An `IndependentSet` is always tried by random walks.

    Returns
    -------
    MatroidReport
        Truthy if nothing failed; otherwise it has the axiom and its witnesses.

    Examples
    --------
    >>> from matroids import OracleMatroid
    >>> weight = {"a": 2, "b": 1, "c": 1}
    >>> print(check_matroid(OracleMatroid("abc", lambda subset: sum(weight[e] for e in subset) <= 2)))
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

    def ask(subset: frozenset[E]) -> bool:
        return bool(matroid.is_independent(subset))

    test, random = cache(ask) if exhaustive else ask, Random(seed)
    failure: Failure | None
    if not test(frozenset()):
        failure = Failure("empty", (frozenset(),), "the empty set {} is dependent")
    elif exhaustive:
        failure = search_exhaustively(test, order)
    else:
        found = next(filter(None, (search_by_sampling(test, order, random) for _ in range(samples))), None)
        failure = found and shrink(test, found, order)
    failure = failure or check_capabilities(matroid, test, exhaustive, samples, random)
    if failure is not None:
        shown = ["{" + preview((e for e in order if e in witness), 12) + "}" for witness in failure.witnesses]
        message = f"{failure.axiom} fails: {failure.message.format(*shown)}"
        return MatroidReport(exhaustive, failure.axiom, failure.witnesses, message)
    if exhaustive:
        return MatroidReport(True, None, (), f"a matroid: the axioms hold on all {2 ** len(order):,} subsets")
    return MatroidReport(False, None, (), f"no failure in {samples} random samples (seed {seed}); this is no proof")
