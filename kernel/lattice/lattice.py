"""The lattice of kernels, under the names of the elements."""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, cast, overload

import numpy as np
from typing_extensions import override

from _mk_support.arguments import require_choice, seconds, values_for
from _mk_support.arrays import Array, group_rows, whole_multiples
from _mk_support.errors import InputError, TooLargeError
from _mk_support.messages import counted, preview
from kernel.engines import ENGINES, Engine
from kernel.lattice.closures import best_closure, every_closure
from kernel.lattice.counting import count_closures, orders
from kernel.lattice.poset import NO_NODE, Poset
from kernel.problem import prepare
from matroids import OrderedMatroid
from matroids.for_solvers import E, confirm_kernel, require_matroid, require_members

if TYPE_CHECKING:
    import networkx as nx


Costs: TypeAlias = Callable[[E], Any] | Mapping[E, Any]


class Rotation(NamedTuple, Generic[E]):
    """A smallest step from a kernel to one that is worse for m1 and better for m2.

    The step takes the elements `leaving` out of the kernel, and puts the elements `entering` in.
    """

    leaving: frozenset[E]
    entering: frozenset[E]


class KernelLattice(Generic[E]):
    """All kernels of two ordered matroids. Iterating gives each once, as a frozenset, with polynomial delay.

    The first kernel is the best for m1, and the last is the best for m2. There may be exponentially many, so they are
    stored as the *rotations* that lead from one to another, and no method but iteration lists them.

    For n elements, building the lattice takes O(k n log n) time if both matroids are quotas nested k deep. For other
    matroids of rank r it takes O(n r) independence tests.

    Parameters
    ----------
    m1, m2
        Ordered matroids on one ground set.
    engine
        As in `find_kernel`.

    References
    ----------
    T. Fleiner, "A fixed-point approach to stable matchings and some applications", Math. Oper. Res. 28 (2003).

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> lattice = mk.KernelLattice(mk.UniformMatroid("abc", 1), mk.UniformMatroid("cba", 1))
    >>> [sorted(kernel) for kernel in lattice]
    [['a'], ['b'], ['c']]
    >>> lattice.cheapest({"a": 2, "b": 1, "c": 3})
    frozenset({'b'})
    """

    def __init__(self, m1: OrderedMatroid[E], m2: OrderedMatroid[E], *, engine: Engine = "auto") -> None:
        from kernel.lattice.construction import rotation_poset  # slow to import, and most programs never need it

        require_choice(engine, ENGINES, "engine")
        require_matroid(m1, "m1")
        require_matroid(m2, "m2")
        self._problem = prepare(m1, m2)
        # The poset numbers only the elements that can matter. `_elements` has the problem's number for each of them.
        self._poset, self._elements = rotation_poset(self._problem, engine)
        self._is_stable = self._poset.enters != NO_NODE  # by the poset's number: whether it lies in some kernel
        self._is_stable[self._poset.top] = True

    # By the next four methods a subclass may rename the elements, hold some in every kernel, and rank them otherwise.

    def _names(self, numbers: Array) -> list[E]:
        """The elements that have these numbers in the poset."""
        return list(self._problem.decode(self._elements[numbers].tolist()))

    def _always_held(self) -> frozenset[E]:
        """The elements that are added to every kernel, though the two matroids do not have them."""
        return frozenset()

    def _require_elements(self, elements: frozenset[E], what: str) -> None:
        """Raise `InputError` if one of the elements is unknown."""
        every_number = list(range(len(self._problem.first.rank)))
        require_members(elements, set(self._problem.decode(every_number)), what)

    def _places(self) -> tuple[Array, Array]:
        """For each side, the rank of each of the problem's elements, counted from 1."""
        return self._problem.first.rank + 1, self._problem.second.rank + 1

    def _named(self, numbers: Array) -> frozenset[E]:
        return self._always_held().union(self._names(numbers))

    def _answer(self, is_applied: Array) -> frozenset[E]:
        """The kernel that a closed set of rotations leads to, confirmed if it rests on a plug-in's capability."""
        numbers = self._poset.kernel(is_applied)
        confirm_kernel(self._problem.first, self._problem.second, self._elements[numbers])
        return self._named(numbers)

    @cached_property
    def _stable_number(self) -> dict[E, int]:
        """The poset's number for each element that lies in some kernel."""
        stable = np.flatnonzero(self._is_stable)
        return dict(zip(self._names(stable), stable.tolist()))

    def _stable_numbers(self, elements: Iterable[E]) -> Array:
        """The sorted numbers of those of the elements that lie in some kernel."""
        number_of = self._stable_number
        return np.array(sorted(number_of[element] for element in elements if element in number_of), dtype=np.int64)

    def __iter__(self) -> Iterator[frozenset[E]]:
        for count, is_applied in enumerate(every_closure(self._poset), 1):
            # Confirming takes longer than listing, so only the 1st, 2nd, 4th, 8th, ... kernel is confirmed.
            if count.bit_count() == 1:
                yield self._answer(is_applied)
            else:
                yield self._named(self._poset.kernel(is_applied))

    @override
    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {counted(self._poset.rotation_count, 'rotation')}>"

    @property
    def stable_elements(self) -> frozenset[E]:
        """The elements that lie in some kernel."""
        return self._named(np.flatnonzero(self._is_stable))

    @property
    def essential_elements(self) -> frozenset[E]:
        """The elements that lie in every kernel."""
        return self._named(np.intersect1d(self._poset.top, self._poset.bottom))

    @cached_property
    def rotations(self) -> Sequence[Rotation[E]]:
        """The rotations, in an order in which they lead from m1's best kernel to m2's."""
        return _LazyRotations(self._poset, self._names)

    def rotation_graph(self) -> nx.DiGraph[int]:
        """The order of the rotations.

        Returns
        -------
        networkx.DiGraph
            A graph whose nodes are the indices of `rotations`, with the attributes ``leaving`` and ``entering``. An arc
            leads to a rotation from each that must come just before it. Each kernel corresponds to one set of nodes
            that has all the predecessors of its members.
        """
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from((number, rotation._asdict()) for number, rotation in enumerate(self.rotations))
        for order in orders(self._poset):
            for later, bits in zip(order.rotations, order.just_before):
                graph.add_edges_from((order.rotations[bit], later) for bit in bits)
        return graph

    def count(self, time_limit: float | None = 60) -> int:
        """The exact number of kernels, without listing them.

        Parameters
        ----------
        time_limit
            Seconds, or None for no limit. The problem is #P-complete, though most lattices are counted at once.

        Returns
        -------
        int
            The number of kernels, which is at least 1.

        Raises
        ------
        TooLargeError
            When the time limit is passed.
        """
        deadline = time.monotonic() + seconds(time_limit)

        def check_time() -> None:
            if time.monotonic() > deadline:
                rotation_count = self._poset.rotation_count
                raise TooLargeError(
                    f"counting passed its time limit of {time_limit:g} s; with {rotation_count:,} rotations "
                    f"there are at least {rotation_count + 1:,}. Give a longer limit, or list the first few"
                )

        return math.prod(count_closures(order, check_time) for order in orders(self._poset, check_time))

    def _applied(self, kernel: Iterable[E]) -> Array:
        """A mask of the rotations that lead from the top to this kernel."""
        members = frozenset(kernel)
        is_applied = self._closure(None, forced=members, forbidden=frozenset())
        if is_applied is None or self._named(self._poset.kernel(is_applied)) != members:
            raise InputError(f"{{{preview(sorted(members, key=repr))}}} is not in the lattice")
        return is_applied

    def meet(self, a: Iterable[E], b: Iterable[E]) -> frozenset[E]:
        """The kernel that m1 chooses from the union of two kernels.

        Parameters
        ----------
        a, b
            Kernels.

        Returns
        -------
        frozenset
            The worst kernel for m1 that is at least as good for it as both.
        """
        return self._answer(self._applied(a) & self._applied(b))

    def join(self, a: Iterable[E], b: Iterable[E]) -> frozenset[E]:
        """The kernel that m2 chooses from the union of two kernels.

        Parameters
        ----------
        a, b
            Kernels.

        Returns
        -------
        frozenset
            The worst kernel for m2 that is at least as good for it as both.
        """
        return self._answer(self._applied(a) | self._applied(b))

    def _closure(self, costs: Array | None, forced: frozenset[E], forbidden: frozenset[E]) -> Array | None:
        """The rotations of the cheapest kernel that meets the demands, or None. `costs` go by the poset's numbers."""
        if any(element not in self._stable_number for element in forced | forbidden):
            self._require_elements(forced, "forced")
            self._require_elements(forbidden, "forbidden")
            if forced - self.stable_elements or forbidden & self._always_held():
                return None
        rotation_costs = None if costs is None else self._rotation_costs(costs)
        return best_closure(self._poset, rotation_costs, self._stable_numbers(forced), self._stable_numbers(forbidden))

    def _rotation_costs(self, costs: Array) -> Array:
        """For each rotation, the cost of what it brings in less that of what it takes out."""
        totals = np.zeros(self._poset.rotation_count + 1, dtype=costs.dtype)  # NO_NODE adds to the extra entry
        np.add.at(totals, self._poset.enters, costs)
        np.subtract.at(totals, self._poset.leaves, costs)
        return totals[:-1]

    def _best(self, costs: Array | None, forced: Iterable[E], forbidden: Iterable[E]) -> frozenset[E] | None:
        is_applied = self._closure(costs, frozenset(forced), frozenset(forbidden))
        return None if is_applied is None else self._answer(is_applied)

    def best(self, *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()) -> frozenset[E] | None:
        """The kernel that is best for m1 among those that have some elements and lack others.

        Parameters
        ----------
        forced, forbidden
            The elements that it must have, and those that it must not have.

        Returns
        -------
        frozenset or None
            That kernel, or None if no kernel has the forced elements and lacks the forbidden ones.
        """
        return self._best(None, forced, forbidden)

    @overload
    def cheapest(self, cost: Costs[E]) -> frozenset[E]: ...

    @overload
    def cheapest(
        self, cost: Costs[E], *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()
    ) -> frozenset[E] | None: ...

    def cheapest(self, cost: Costs[E], *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()) -> Any:
        """The kernel of least total cost, found by one minimum cut in exact arithmetic.

        Parameters
        ----------
        cost
            A function or a dictionary that gives each of the `stable_elements` a finite number of either sign.
        forced, forbidden
            As in `best`.

        Returns
        -------
        frozenset or None
            The cheapest kernel, and of several the best for m1. None if no kernel has the forced elements and lacks
            the forbidden ones.
        """
        values = whole_multiples(values_for(cost, list(self._stable_number), "cost"))
        costs = np.zeros(len(self._elements), dtype=values.dtype)
        costs[self._is_stable] = values
        return self._best(costs, forced, forbidden)

    def egalitarian(self) -> frozenset[E]:
        """The kernel with the least sum of both sides' ranks.

        Returns
        -------
        frozenset
            The kernel whose members have the least total rank on both sides, and of several the best for m1.
        """
        first, second = (places[self._elements].astype(np.int64) for places in self._places())
        return cast("frozenset[E]", self._best(first + second, (), ()))

    def least_regret(self) -> frozenset[E]:
        """The kernel whose worst rank, on either side, is least.

        Returns
        -------
        frozenset
            The kernel whose worst-ranked member is ranked best, and of several the best for m1.
        """
        first, second = (places[self._elements] for places in self._places())
        regret = np.maximum(first, second)
        nothing = np.zeros(0, dtype=np.int64)

        def closure_within(most_regret: int) -> Array | None:
            too_bad = np.flatnonzero(self._is_stable & (regret > most_regret))
            return best_closure(self._poset, None, forced=nothing, forbidden=too_bad)

        def is_attainable(most_regret: int) -> bool:
            return closure_within(most_regret) is not None

        # The largest regret forbids nothing, so it is the answer if no smaller one is attainable.
        least = bisect_left(range(regret.max(initial=0)), True, key=is_attainable)
        return self._answer(cast(Array, closure_within(least)))


class _LazyRotations(Sequence[Rotation[E]]):
    """The list of rotations. Each is made when it is asked for, since there may be half a million."""

    def __init__(self, poset: Poset, names: Callable[[Array], list[E]]) -> None:
        self._names = names
        self._count = poset.rotation_count
        # Group 0 has the elements of NO_NODE, and group r + 1 those of rotation r.
        self._leaving = group_rows(poset.leaves + 1, self._count + 1)
        self._entering = group_rows(poset.enters + 1, self._count + 1)

    def _members(self, groups: tuple[Array, Array], rotation: int) -> frozenset[E]:
        elements, start = groups
        return frozenset(self._names(elements[start[rotation + 1] : start[rotation + 2]]))

    @override
    def __len__(self) -> int:
        return self._count

    @override
    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._count)[index]  # a range handles negative indices, slices and errors as a list does
        if isinstance(chosen, range):
            return [self[rotation] for rotation in chosen]
        return Rotation(self._members(self._leaving, chosen), self._members(self._entering, chosen))

    @override
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    @override
    def __repr__(self) -> str:
        return f"[{preview(self)}]"
