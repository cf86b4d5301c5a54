"""Nested quotas as a forest in arrays.

A family of sets is *laminar* if any two are nested or disjoint. Each set is then a *node* of a forest, whose parent is
the smallest set around it. An element is known by its *leaf*, the smallest set that has it. A forest is *covering* if
every element has one. The sweeps of `Forest` handle all sets of one depth at once, so each takes one numpy call or a
few for each level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from typing_extensions import override

from _mk_support.arrays import (
    UNLIMITED,
    Array,
    by_number,
    count_codes,
    filled,
    first_of_pair,
    frozen,
    group_rows,
    integer_array,
    pair_keys,
    second_of_pair,
    stable_order,
)
from _mk_support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class LaminarForm:
    """A laminar family with limits, as three read-only int32 arrays.

    Parameters
    ----------
    parent
        For each set, the smallest set around it, or -1.
    limit
        For each set, how many of its elements may be held.
    leaf
        For each element, the smallest set that has it, or -1.

    Examples
    --------
    At most two of four elements, and at most one of the first two:

    >>> import matroid_kernel as mk
    >>> mk.LaminarForm(parent=[-1, 0], limit=[2, 1], leaf=[1, 1, 0, 0])
    <LaminarForm: 2 sets over 4 elements>
    """

    def __init__(self, parent: ArrayLike, limit: ArrayLike, leaf: ArrayLike) -> None:
        self.limit = integer_array(by_number(limit, "limit"), "limit", 0)
        self.parent = integer_array(by_number(parent, "parent"), "parent", -1, len(self.limit))
        self.leaf = integer_array(leaf, "leaf", -1, len(self.limit))
        if len(self.parent) != len(self.limit):
            raise InputError(f"parent has {len(self.parent)} entries but limit has {len(self.limit)}")
        depths_and_roots(self.parent)  # refuses a cycle

    @override
    def __repr__(self) -> str:
        return f"<LaminarForm: {len(self.limit)} sets over {len(self.leaf)} elements>"


class Forest(LaminarForm):
    """A form over arrays that the library built itself (so neither checked nor copied), with sweeps over its trees."""

    _is_known_to_cover = False

    def __init__(self, parent: Array, limit: Array, leaf: Array) -> None:
        self.parent = frozen(np.ascontiguousarray(parent, np.int32))
        self.limit = frozen(np.ascontiguousarray(limit, np.int32))
        self.leaf = frozen(np.ascontiguousarray(leaf, np.int32))

    @staticmethod
    def of_blocks(limit: Array, leaf: Array) -> Forest:
        """A covering forest in which no set lies in another. It knows that, and so need not work it out."""
        forest = Forest(filled(len(limit), -1), limit, leaf)
        forest._is_known_to_cover = True
        vars(forest)["levels"] = []
        return forest

    @staticmethod
    def of(form: LaminarForm) -> Forest:
        return form if isinstance(form, Forest) else Forest(form.parent, form.limit, form.leaf)

    @cached_property
    def _depths_and_roots(self) -> tuple[Array, Array]:
        return depths_and_roots(self.parent)

    @property
    def depth(self) -> Array:
        """For each set, the number of sets around it."""
        return self._depths_and_roots[0]

    @property
    def root(self) -> Array:
        """For each set, the outermost set around it, or itself."""
        return self._depths_and_roots[1]

    @cached_property
    def levels(self) -> list[Array]:
        """The sets that have a parent, by depth, outermost first."""
        if self.parent.max(initial=-1) < 0:
            return []
        nodes, start = group_rows(self.depth, int(self.depth.max()) + 1)
        by_depth = np.split(nodes, start[1:-1])
        return by_depth[1:]

    def gather_up(self, values: Array, combine: np.ufunc) -> Array:
        """Fold each set's value into all sets around it, in place."""
        for level in reversed(self.levels):
            combine.at(values, self.parent[level], values[level])
        return values

    def spread_down(self, values: Array, combine: np.ufunc) -> Array:
        """Fold each set's value into all sets inside it, in place."""
        for level in self.levels:
            values[level] = combine(values[level], values[self.parent[level]])
        return values

    def fill(self, elements: Array) -> Array:
        """How many of `elements` each set has."""
        leaves = self.leaf[elements]
        count_by_leaf = np.bincount(leaves[leaves >= 0], minlength=len(self.limit))
        return self.gather_up(count_by_leaf, np.add)

    def lowest_full(self, fill: Array) -> Array:
        """For each set, the smallest full one at or around it, or -1."""
        is_full = fill >= self.limit
        lowest = np.where(is_full, np.arange(len(fill), dtype=np.int32), np.int32(-1))
        for level in self.levels:
            lowest_around = lowest[self.parent[level]]
            lowest[level] = np.where(is_full[level], lowest[level], lowest_around)
        return lowest

    def largest(self, elements: Array, values: Array) -> Array:
        """For each set of a covering forest, the largest of the `values` of the `elements` in it, or -1."""
        largest = np.full(len(self.limit), -1, dtype=values.dtype)
        np.maximum.at(largest, self.leaf[elements], values)
        return self.gather_up(largest, np.maximum)

    def trees(self) -> Array:
        """For each element of a covering forest, its outermost set; a new array."""
        return self.root.take(self.leaf) if self.levels else self.leaf.copy()

    def count_memberships(self, elements: Array | slice = slice(None)) -> int:
        """How many pairs `memberships` would give in a covering forest."""
        leaves = self.leaf[elements]
        if not self.levels:
            return len(leaves)
        return int(self.depth[leaves].sum()) + len(leaves)

    def chain(self, element: int) -> Iterator[int]:
        """The sets that have `element`, smallest first."""
        node = int(self.leaf[element])
        while node >= 0:
            yield node
            node = int(self.parent[node])

    def memberships(self, elements: Array) -> tuple[Array, Array]:
        """Every pair of a set and one of `elements` in it, as two arrays."""
        # The empty slices give the result its types even if there is no pair.
        nodes = [self.leaf[:0]]
        members = [elements[:0]]
        # All elements climb together, and each drops out above its outermost set.
        current = self.leaf[elements]
        is_inside = current >= 0
        while is_inside.any():
            current = current[is_inside]
            elements = elements[is_inside]
            nodes.append(current)
            members.append(elements)
            current = self.parent[current]
            is_inside = current >= 0
        return np.concatenate(nodes), np.concatenate(members)

    def members_by(self, rank: Array) -> tuple[Array, Array]:
        """Each set's elements by rank and then by number: those of set s are ``members[start[s]:start[s + 1]]``."""
        best_first = stable_order(rank).astype(np.int32)
        renumbered = Forest(self.parent, self.limit, self.leaf[best_first])  # its elements are positions in that order
        nodes, positions = renumbered.memberships(np.arange(len(rank)))
        sizes = count_codes(nodes, len(self.limit))
        start = np.append(0, np.cumsum(sizes))
        positions_by_node = second_of_pair(np.sort(pair_keys(nodes, positions)))
        return start, best_first[positions_by_node]

    def covering(self) -> Forest:
        """The same matroid with every element in some set: those in none share a new one that has no limit."""
        if self._is_known_to_cover or self.leaf.min(initial=0) >= 0:
            self._is_known_to_cover = True
            return self
        leaf = np.where(self.leaf < 0, len(self.limit), self.leaf)
        return Forest(np.append(self.parent, -1), np.append(self.limit, UNLIMITED), leaf)


def depths_and_roots(parent: Array) -> tuple[Array, Array]:
    """Each set's depth and root, by pointer doubling; a cycle of parents is an error."""
    # Throughout, `ancestor` lies `depth` steps above each set. A round doubles that distance, until it is a root.
    depth = (parent >= 0).astype(np.int32)
    ancestor = np.where(parent >= 0, parent, np.arange(len(parent), dtype=np.int32))
    climbing = np.flatnonzero(parent[ancestor] >= 0)
    for _ in range(len(parent).bit_length() + 1):
        if not climbing.size:
            return depth, ancestor
        depth[climbing] += depth[ancestor[climbing]]
        ancestor[climbing] = ancestor[ancestor[climbing]]
        is_below_root = parent[ancestor[climbing]] >= 0
        climbing = climbing[is_below_root]
    raise InputError(f"set {ancestor[climbing[0]]} lies inside itself: the parents form a cycle")


def nest_sets(
    size: int, sets: Sequence[Array], name_set: Callable[[int], str], name_element: Callable[[int], str]
) -> tuple[Array, Array]:
    """The `parent` and `leaf` arrays of sets of distinct element numbers; of two equal sets the earlier is outside.

    List the sets of each element, largest first. The family is laminar exactly if each set follows the same set, its
    parent, in the lists of all its elements. That takes one sort of all the pairs of an element and a set.
    """
    parent = np.full(len(sets), -1, dtype=np.int32)
    leaf = np.full(size, -1, dtype=np.int32)
    sizes = np.fromiter(map(len, sets), np.int64, len(sets))
    if not sizes.any():
        return parent, leaf

    # One row for each pair of an element and a set that has it: by element, and then the largest set first.
    largest_first = np.argsort(-sizes, kind="stable")
    rank_of_set = np.argsort(largest_first)
    keys = np.sort(pair_keys(np.concatenate(sets), np.repeat(rank_of_set, sizes)))
    element = first_of_pair(keys)
    rank = second_of_pair(keys)
    node = largest_first[rank]

    starts_list = np.diff(element, prepend=-1) != 0
    ends_list = np.roll(starts_list, -1)
    previous_node = np.where(starts_list, -1, np.roll(node, 1))
    leaf[element[ends_list]] = node[ends_list]
    parent[node] = previous_node  # if the rows of a set disagree, only one of them gets its way

    disagrees = parent[node] != previous_node
    if disagrees.any():
        crossing = int(largest_first[rank[disagrees].min()])
        claimed_parents = np.unique(previous_node[node == crossing])
        raise _crossing_error(crossing, claimed_parents, sets, name_set, name_element)
    return parent, leaf


def _crossing_error(
    node: int,
    claimed_parents: Array,
    sets: Sequence[Array],
    name_set: Callable[[int], str],
    name_element: Callable[[int], str],
) -> InputError:
    """The error for a set that follows different sets in its elements' lists. One of those does not contain it."""

    def is_crossed(candidate: int) -> bool:
        return candidate >= 0 and not np.isin(sets[node], sets[candidate]).all()

    other = next(filter(is_crossed, claimed_parents.tolist()))
    first, second = sorted((node, other))
    shared = np.intersect1d(sets[first], sets[second])[0]
    only_first = np.setdiff1d(sets[first], sets[second])[0]
    only_second = np.setdiff1d(sets[second], sets[first])[0]
    return InputError(
        f"{name_set(first)} and {name_set(second)} cross: both have {name_element(int(shared))}, but only the first "
        f"has {name_element(int(only_first))} and only the second has {name_element(int(only_second))}. "
        "Quotas must be nested or disjoint"
    )
