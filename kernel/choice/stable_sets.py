"""Deferred acceptance between two choice functions.

It is the loop of `kernel.reference`, which asks nothing of a matroid but its choices. In each round the first side
proposes its choice from all that is not rejected, and the second chooses from all that it has ever been offered.

**Invariant.** The rejected set only grows, and no offer is withdrawn before it is rejected. Both hold for substitutable
rules, and a run that breaks either stops. So n elements take at most n + 1 rounds of two choices each. One more choice
for each element then confirms the answer, which for rules that are not consistent might not be stable.

J. Hatfield and P. Milgrom, "Matching with contracts", American Economic Review 95 (2005).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from _mk_support.errors import InputError
from kernel.choice.rules import CheckedRule, ChoiceRule
from kernel.engines import find_kernel
from matroids import OrderedMatroid
from matroids.for_solvers import E, require_same_elements

_ADVICE = "check_choice_rule tests a rule, and gives witnesses"


def find_stable_set(
    first: ChoiceRule[E] | OrderedMatroid[E], second: ChoiceRule[E] | OrderedMatroid[E]
) -> frozenset[E]:
    """The stable set of two choice rules that is best for `first`; swap them for the one that is best for `second`.

    A set is *stable* if each side would keep all of it, and no other element would be chosen by both sides if it were
    offered beside the set. One exists if both rules are substitutable and consistent. For two matroids the stable sets
    are the kernels, and this is `find_kernel`.

    Parameters
    ----------
    first
        The side that proposes: a `ChoiceRule` or an `OrderedMatroid`.
    second
        The side that accepts or rejects, on the same ground set.

    Returns
    -------
    frozenset
        The elements of the stable set that `first` likes best.

    Raises
    ------
    InputError
        If the run shows that a rule is not substitutable or not consistent, as when it takes back an element that it
        had rejected. An answer is always stable, but only `check_choice_rule` looks for faults in earnest.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> class LastTwo:
    ...     ground = "abcd"
    ...
    ...     def choose(self, offered):
    ...         return frozenset(sorted(offered)[-2:])
    >>> sorted(mk.find_stable_set(mk.UniformMatroid("abcd", 3), LastTwo()))
    ['c', 'd']
    """
    proposer = CheckedRule(first, "the first rule")
    receiver = CheckedRule(second, "the second rule")
    if proposer.is_matroid and receiver.is_matroid:
        return find_kernel(cast(OrderedMatroid[E], first), cast(OrderedMatroid[E], second))
    require_same_elements(proposer.position, receiver.position, "the first rule", "the second rule")

    ground = frozenset(proposer.elements)
    held: frozenset[E] = frozenset()
    rejected: frozenset[E] = frozenset()
    while True:
        proposed = proposer.choose(ground - rejected)
        if withdrawn := held - proposed:
            raise _fault(proposer, "withdraws its offer of {}, which was not rejected", withdrawn, "substitutable")
        held = receiver.choose(proposed | rejected)
        if taken_back := held & rejected:
            raise _fault(receiver, "takes back {}, which it had rejected", taken_back, "substitutable")
        if held == proposed:
            break
        rejected |= proposed - held

    _confirm(proposer, held, ground - held - rejected)
    _confirm(receiver, held, rejected)
    return held


def _confirm(rule: CheckedRule[E], held: frozenset[E], turned_down: frozenset[E]) -> None:
    """The rule must keep the answer, and beside it turn down again each element that it turned down in the run."""
    if rule.is_matroid:
        return
    if dropped := held - rule.choose(held):
        raise _fault(rule, "rejects {} once it is offered only what it chose", dropped, "substitutable")
    for element in rule.in_order(turned_down):
        if element in rule.choose(held | {element}):
            raise _fault(rule, "takes back {} once all else that it rejected is gone", [element], "consistent")


def _fault(rule: CheckedRule[E], deed: str, elements: Iterable[E], lacking: str) -> InputError:
    example = repr(rule.in_order(elements)[0])
    return InputError(f"{rule.name} {deed.format(example)}, so it is not {lacking}; {_ADVICE}")
