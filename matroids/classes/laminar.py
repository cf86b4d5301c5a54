"""Nested quotas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_limit, shown_limit
from _mk_support.arrays import UNLIMITED, Array, distinct, first_of_pair, pair_keys, second_of_pair
from _mk_support.errors import InputError
from _mk_support.messages import preview
from matroids.forest import Forest, LaminarForm, nest_sets
from matroids.ground_set import BaseMatroid, Recipe, require_members
from matroids.protocol import E


class FormMatroid(BaseMatroid[E]):
    """The matroid of a laminar form whose elements are numbered by their place in `order`."""

    def __init__(self, order: Iterable[E], forest: Forest) -> None:
        super().__init__(order)
        self._forest = forest

    def laminar_form(self) -> LaminarForm:
        """The quotas as arrays."""
        return self._forest

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[int]]:
        """The forest's arrays as lists, which Python indexes faster."""
        return self._forest.parent.tolist(), self._forest.limit.tolist(), self._forest.leaf.tolist()

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        parent, limit, leaf = self._lists
        fill: Counter[int] = Counter()
        for element in subset:
            node = leaf[self._position[element]]
            while node >= 0:
                fill[node] += 1
                if fill[node] > limit[node]:
                    return False
                node = parent[node]
        return True

    def _recipe(self) -> Recipe:
        start, members = self._forest.members_by(np.arange(len(self.order)))
        members_by_quota = np.split(members, start[1:-1])
        quotas = []
        for positions, limit in zip(members_by_quota, self._forest.limit.tolist()):
            elements = [self.order[position] for position in positions.tolist()]
            quotas.append({"elements": elements, "limit": shown_limit(limit)})
        return {"type": "laminar", "quotas": quotas}


class LaminarMatroid(FormMatroid[E]):
    """A set is independent if it keeps every quota. Any two quotas must be nested or disjoint.

    Parameters
    ----------
    order
        The ground set, best first. An element may lie in no quota.
    quotas
        Pairs of members and a limit. A set may be listed twice; both limits then hold.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> team = mk.LaminarMatroid("abcd", [("abcd", 2), ("ab", 1)])
    >>> team.is_independent(frozenset("ac")), team.is_independent(frozenset("ab"))
    (True, False)
    """

    _noun = "quota"  # what messages call one of the sets

    def __init__(self, order: Iterable[E], quotas: Iterable[tuple[Iterable[E], int]]) -> None:
        BaseMatroid.__init__(self, order)  # the forest comes last, since it is made from the checked order
        if not isinstance(quotas, Iterable):
            raise InputError(f"the {self._noun}s must be a list of pairs (members, limit), not {quotas!r}")
        members: list[E] = []  # of all sets, one after another
        sizes = []
        limits = []
        for number, quota in enumerate(quotas):
            count_before = len(members)
            try:
                its_members, limit = quota
                members.extend(its_members)
            except (TypeError, ValueError):
                raise InputError(f"{self._noun} {number} must be a pair (members, limit), not {quota!r}") from None
            sizes.append(len(members) - count_before)
            is_plain = type(limit) is int and 0 <= limit <= UNLIMITED
            limits.append(limit if is_plain else as_limit(limit, f"the limit of {self._noun} {number}"))
        parent, leaf = self._nest(self._as_positions(members, sizes))
        self._forest = Forest(parent, np.array(limits), leaf)

    def _as_positions(self, members: list[E], sizes: list[int]) -> list[Array]:
        """For each set, the distinct positions of its members, in increasing order."""
        try:
            positions = np.fromiter(map(self._position.__getitem__, members), np.int64, len(members))
        except (KeyError, TypeError):
            self._refuse_strangers(members, sizes)
            raise
        keys = distinct(pair_keys(np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=np.int64)), positions))
        starts = np.searchsorted(first_of_pair(keys), np.arange(len(sizes) + 1)).tolist()
        positions = second_of_pair(keys)
        return [positions[start:end] for start, end in pairwise(starts)]

    def _refuse_strangers(self, members: list[E], sizes: list[int]) -> None:
        for number, (start, end) in enumerate(pairwise(accumulate(sizes, initial=0))):
            try:
                require_members(members[start:end], self._position, f"{self._noun} {number}")
            except TypeError as error:
                raise InputError(f"{self._noun} {number} has a member that can be no element: {error}") from None

    def _nest(self, sets: list[Array]) -> tuple[Array, Array]:
        """The `parent` and `leaf` arrays of the sets, each of which lists positions in the order."""
        return nest_sets(
            len(self.order),
            sets,
            name_set=lambda node: self._name(sets, node),
            name_element=lambda position: repr(self.order[position]),
        )

    def _name(self, sets: list[Array], node: int) -> str:
        """A set as messages show it, such as "quota 0 {'a', 'b'}"."""
        members = preview(self.order[position] for position in sets[node])
        return f"{self._noun} {node} {{{members}}}"
