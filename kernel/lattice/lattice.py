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
from kernel.confirmation import confirm_kernel
from kernel.engines import ENGINES, Engine
from kernel.lattice.closures import best_closure, every_closure
from kernel.lattice.construction import rotation_poset
from kernel.lattice.counting import count_closures, orders
from kernel.lattice.poset import NO_NODE, Poset
from kernel.problem import prepare
from matroids import OrderedMatroid
from matroids.for_solvers import E, require_matroid, require_members

if TYPE_CHECKING:
    import networkx as nx


Costs: TypeAlias = Callable[[E], Any] | Mapping[E, Any]


class Rotation(NamedTuple, Generic[E]):
    """The smallest step from a kernel to one that is worse for side 1 and better for side 2."""

    leaving: frozenset[E]
    entering: frozenset[E]


class KernelLattice(Generic[E]):
    """All kernels of two ordered matroids. Iterating gives each once, as a frozenset, with polynomial delay.

    The first is m1's best and the last m2's. There may be exponentially many; no method but iteration lists them.
    Building takes O(k n log n) for quotas k deep, and otherwise O(n r) independence tests for rank r.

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
    >>> from matroids import UniformMatroid
    >>> lattice = KernelLattice(UniformMatroid("abc", 1), UniformMatroid("cba", 1))
    >>> [sorted(kernel) for kernel in lattice], lattice.cheapest({"a": 2, "b": 1, "c": 3})
    ([['a'], ['b'], ['c']], frozenset({'b'}))
    """

    def __init__(self, m1: OrderedMatroid[E], m2: OrderedMatroid[E], *, engine: Engine = "auto") -> None:
        require_choice(engine, ENGINES, "engine")
        require_matroid(m1, "m1")
        require_matroid(m2, "m2")
        self._problem = prepare(m1, m2)
        self._poset, self._elements = rotation_poset(self._problem, engine)
        self._is_stable = self._poset.enters != NO_NODE
        self._is_stable[self._poset.top] = True

    # A subclass may rename the elements, hold some in every kernel, and rank them in its own way.

    def _names(self, numbers: Array) -> list[E]:
        return list(self._problem.decode(self._elements[numbers].tolist()))

    def _always_held(self) -> frozenset[E]:
        return frozenset()

    def _require_elements(self, elements: frozenset[E], what: str) -> None:
        require_members(elements, set(self._problem.decode(list(range(len(self._problem.first.rank))))), what)

    def _places(self) -> tuple[Array, Array]:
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
        stable = np.flatnonzero(self._is_stable)
        return dict(zip(self._names(stable), stable.tolist()))

    def _numbers(self, elements: Iterable[E]) -> Array:
        """Of those that are stable."""
        return np.array(sorted(self._stable_number[e] for e in elements if e in self._stable_number), dtype=np.int64)

    def __iter__(self) -> Iterator[frozenset[E]]:
        for count, is_applied in enumerate(every_closure(self._poset), 1):
            # Confirming takes longer than listing, so only the 1st, 2nd, 4th, 8th, ... kernel is confirmed.
            if count.bit_count() == 1:
                yield self._answer(is_applied)
            else:
                yield self._named(self._poset.kernel(is_applied))

    @override
    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {counted(self._poset.rotations, 'rotation')}>"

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
            Its nodes are places in `rotations`, with the attributes ``leaving`` and ``entering``. An arc leads to a
            rotation from each that must come just before it. The kernels are its sets closed under predecessors.
        """
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from((number, rotation._asdict()) for number, rotation in enumerate(self.rotations))
        for rotations, _, just_before in orders(self._poset):
            graph.add_edges_from((rotations[bit], later) for later, bits in zip(rotations, just_before) for bit in bits)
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

        Raises
        ------
        TooLargeError
            When the time limit is passed.
        """
        deadline = time.monotonic() + seconds(time_limit)

        def check_time() -> None:
            if time.monotonic() > deadline:
                raise TooLargeError(
                    f"counting passed its time limit of {time_limit:g} s; with {self._poset.rotations:,} rotations "
                    f"there are at least {self._poset.rotations + 1:,}. Give a longer limit, or list the first few"
                )

        return math.prod(count_closures(order, check_time) for order in orders(self._poset, check_time))

    def _applied(self, kernel: Iterable[E]) -> Array:
        members, poset = frozenset(kernel), self._poset
        is_applied = self._closure(None, members, frozenset())
        if is_applied is None or self._named(poset.kernel(is_applied)) != members:
            raise InputError(f"{{{preview(sorted(members, key=repr))}}} is not in the lattice")
        return is_applied

    def meet(self, a: Iterable[E], b: Iterable[E]) -> frozenset[E]:
        """The kernel that m1 chooses from two: as good for m1 as both.

        Parameters
        ----------
        a, b
            Kernels.

        Returns
        -------
        frozenset
        """
        return self._answer(self._applied(a) & self._applied(b))

    def join(self, a: Iterable[E], b: Iterable[E]) -> frozenset[E]:
        """The kernel that m2 chooses from two: as good for m2 as both.

        Parameters
        ----------
        a, b
            Kernels.

        Returns
        -------
        frozenset
        """
        return self._answer(self._applied(a) | self._applied(b))

    def _closure(self, costs: Array | None, forced: frozenset[E], forbidden: frozenset[E]) -> Array | None:
        poset, change = self._poset, None
        if any(element not in self._stable_number for element in forced | forbidden):
            self._require_elements(forced, "forced")
            self._require_elements(forbidden, "forbidden")
            if forced - self.stable_elements or forbidden & self._always_held():
                return None
        if costs is not None:
            change = np.zeros(poset.rotations + 1, dtype=costs.dtype)  # the last takes those of no rotation
            np.add.at(change, poset.enters, costs)
            np.subtract.at(change, poset.leaves, costs)
            change = change[:-1]
        return best_closure(poset, change, self._numbers(forced), self._numbers(forbidden))

    def _best(self, costs: Array | None, forced: Iterable[E], forbidden: Iterable[E]) -> Any:
        is_applied = self._closure(costs, frozenset(forced), frozenset(forbidden))
        return None if is_applied is None else self._answer(is_applied)

    def best(self, *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()) -> frozenset[E] | None:
        """The kernel that is best for m1 among those that have some elements and lack others.

        Parameters
        ----------
        forced, forbidden
            The elements that it must have, and must not.

        Returns
        -------
        frozenset or None
            None if there is no such kernel.
        """
        return cast("frozenset[E] | None", self._best(None, forced, forbidden))

    @overload
    def cheapest(self, cost: Costs[E]) -> frozenset[E]: ...

    @overload
    def cheapest(
        self, cost: Costs[E], *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()
    ) -> frozenset[E] | None: ...

    def cheapest(self, cost: Costs[E], *, forced: Iterable[E] = (), forbidden: Iterable[E] = ()) -> Any:
        """The kernel of least total cost, by one minimum cut in exact arithmetic. Of several, m1's best.

        Parameters
        ----------
        cost
            A function or a dictionary that gives each stable element a finite number of either sign.
        forced, forbidden
            As in `best`.

        Returns
        -------
        frozenset or None
            None if no kernel has the forced elements and lacks the forbidden ones.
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
        """
        first, second = (places[self._elements].astype(np.int64) for places in self._places())
        return cast("frozenset[E]", self._best(first + second, (), ()))

    def least_regret(self) -> frozenset[E]:
        """The kernel whose worst rank, on either side, is least. Of several, m1's best.

        Returns
        -------
        frozenset
        """
        regret = np.maximum(*(places[self._elements] for places in self._places()))

        def closure_within(most: int) -> Array | None:
            worse = np.flatnonzero(self._is_stable & (regret > most))
            return best_closure(self._poset, None, worse[:0], worse)

        least = bisect_left(range(regret.max(initial=0)), True, key=lambda most: closure_within(most) is not None)
        return self._answer(cast(Array, closure_within(least)))


class _LazyRotations(Sequence[Rotation[E]]):
    """Each is made when it is asked for, since there may be half a million."""

    def __init__(self, poset: Poset, names: Callable[[Array], list[E]]) -> None:
        self._names, self._count = names, poset.rotations
        self._groups = [group_rows(rotation + 1, poset.rotations + 1) for rotation in (poset.leaves, poset.enters)]

    @override
    def __len__(self) -> int:
        return self._count

    @override
    def __getitem__(self, index: Any) -> Any:
        number = range(self._count)[index]
        if isinstance(number, range):
            return [self[each] for each in number]
        parts = (rows[start[number + 1] : start[number + 2]] for rows, start in self._groups)
        return Rotation(*(frozenset(self._names(part)) for part in parts))

    @override
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    @override
    def __repr__(self) -> str:
        return f"[{preview(self)}]"
