"""Does a choice function have the three properties on which deferred acceptance rests?

Each compares the choice C from a set X with that from X without one member x::

    substitutability     C(X) - x lies inside C(X - x)
    consistency          if x is not in C(X), then C(X - x) = C(X)
    size monotonicity    C(X - x) is no larger than C(X)

The first two give a stable set that is best for the proposing side, and all three make deferred acceptance
strategy-proof for proposers with one place. Each carries over from single members to any subset.

The exhaustive check makes one call for each subset. A sample is a chain of sets, from a random one down to the empty
set, so that it meets every size: that is where capacities begin to bind.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from random import Random
from typing import Any, Generic

from typing_extensions import override

from _mk_support.arguments import seconds, whole_number
from _mk_support.errors import InputError, TooLargeError
from kernel.choice.rules import CheckedRule, ChoiceRule
from matroids import OrderedMatroid
from matroids.for_solvers import E

_EXHAUSTIVE_BY_DEFAULT = 12
_EXHAUSTIVE_AT_MOST = 16
_CHOICES_REMEMBERED = 4  # while sampling, where each set is compared with the next

# In the order in which they are reported. Each test is given C(X), C(X - x) and x.
_PROPERTIES: dict[str, Callable[[frozenset[Any], frozenset[Any], Any], bool]] = {
    "substitutability": lambda before, after, member: before - {member} <= after,
    "consistency": lambda before, after, member: member in before or before == after,
    "size monotonicity": lambda before, after, member: len(after) <= len(before),
}


@dataclass(frozen=True)
class ChoiceReport(Generic[E]):
    """What `check_choice_rule` found. Truthy if nothing failed.

    Attributes
    ----------
    exhaustive
        Whether every subset was tried. If not, a pass is evidence and no proof.
    property
        None, or the first of ``"substitutability"``, ``"consistency"`` and ``"size monotonicity"`` that failed.
    witnesses
        If one failed, a set and one of its members: the choices from the set with and without it show the failure.
    message
        The finding in words.
    timed_out
        Whether the time limit ended the check.
    """

    exhaustive: bool
    property: str | None
    witnesses: tuple[frozenset[E], E] | tuple[()]
    message: str
    timed_out: bool = False

    def __bool__(self) -> bool:
        return self.property is None

    @override
    def __str__(self) -> str:
        return self.message


def check_choice_rule(
    rule: ChoiceRule[E] | OrderedMatroid[E],
    *,
    exhaustive: bool | None = None,
    samples: int = 60,
    seed: int = 0,
    time_limit: float | None = None,
) -> ChoiceReport[E]:
    """Test a choice rule for substitutability, consistency and size monotonicity.

    A rule is *substitutable* if what it chooses from a set, it also chooses when another member leaves. It is
    *consistent* if the leaving of a rejected member changes nothing. It is *size monotone* if nobody's leaving makes it
    choose more. Solving needs the first two, and strategy-proofness all three.

    Parameters
    ----------
    rule
        Anything with `ground` and `choose`, or an `OrderedMatroid`. Its exceptions reach the caller.
    exhaustive
        Whether to try every subset (16 elements at most). By default, up to 12 elements.
    samples
        Otherwise, the number of random chains of sets. Each takes up to one call for each element.
    seed
        The seed of those samples.
    time_limit
        Seconds. A call of the rule is never cut short.

    Returns
    -------
    ChoiceReport
        Truthy if nothing failed; otherwise it has the property and its witnesses.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> class BothOrNeither:
    ...     ground = "ab"
    ...
    ...     def choose(self, offered):
    ...         return offered if len(offered) == 2 else frozenset()
    >>> print(mk.check_choice_rule(BothOrNeither()))
    substitutability fails: from {'a', 'b'} it chooses {'a', 'b'}, but without 'a' it chooses {}
    """
    checked = CheckedRule(rule, "the rule")
    elements = checked.elements
    if whole_number(samples, "samples") == 0:
        raise InputError("samples must be at least 1")
    if exhaustive is None:
        exhaustive = len(elements) <= _EXHAUSTIVE_BY_DEFAULT
    elif exhaustive and len(elements) > _EXHAUSTIVE_AT_MOST:
        raise TooLargeError(f"an exhaustive check takes at most {_EXHAUSTIVE_AT_MOST} elements, not {len(elements)}")
    deadline = time.monotonic() + seconds(time_limit)
    choose = cache(checked.choose) if exhaustive else lru_cache(_CHOICES_REMEMBERED)(checked.choose)
    pairs = (
        _all_pairs(elements) if exhaustive else _sampled_pairs(elements, samples, Random(whole_number(seed, "seed")))
    )

    def fails(name: str, offered: frozenset[E], member: E) -> bool:
        return not _PROPERTIES[name](choose(offered), choose(offered - {member}), member)

    # A failure ends the search only for its own property and the later ones, since an earlier one matters more.
    sought = list(_PROPERTIES)
    failure = None
    timed_out = False
    choose(frozenset())  # the one call that an empty ground set allows
    for offered, member in pairs:
        timed_out = time.monotonic() >= deadline
        if timed_out or not sought:
            break
        if failed := next((name for name in sought if fails(name, offered, member)), None):
            failure = (failed, offered, member)
            del sought[sought.index(failed) :]

    if failure is None:
        return ChoiceReport(
            exhaustive and not timed_out, None, (), _passed(len(elements), exhaustive, timed_out), timed_out
        )
    name, offered, member = failure
    for other in checked.in_order(offered - {member}):  # a smaller witness is easier to read
        if time.monotonic() < deadline and fails(name, offered - {other}, member):
            offered -= {other}
    message = (
        f"{name} fails: from {checked.shown(offered)} it chooses {checked.shown(choose(offered))}, "
        f"but without {member!r} it chooses {checked.shown(choose(offered - {member}))}"
    )
    return ChoiceReport(exhaustive and not timed_out, name, (offered, member), message, timed_out)


def _passed(size: int, exhaustive: bool, timed_out: bool) -> str:
    if timed_out:
        return "no failure before the time limit; this is no proof"
    if exhaustive:
        return f"substitutable, consistent and size monotone on all {2**size:,} subsets"
    return "no failure in the random samples; this is no proof"


def _all_pairs(elements: list[E]) -> Iterator[tuple[frozenset[E], E]]:
    """Every set with each of its members, the smallest sets first."""
    for size in range(1, len(elements) + 1):
        for members in combinations(elements, size):
            offered = frozenset(members)
            for member in members:
                yield offered, member


def _sampled_pairs(elements: list[E], samples: int, random: Random) -> Iterator[tuple[frozenset[E], E]]:
    for sample in range(samples):
        size = len(elements) if sample % 2 == 0 else random.randint(0, len(elements))
        leaving = random.sample(elements, size)
        offered = frozenset(leaving)
        for member in leaving:
            yield offered, member
            offered -= {member}
