"""The paper's idea as a tool: give each contract parallel copies in orders of your own, and find a kernel.

A *layer* is one copy of every contract, with a key for each side that says where the copy stands in that side's order.
The copies of a contract are parallel, so a kernel has at most one of them. A *filler* is a dummy element that takes up
one of an agent's places: copies with an earlier key can displace it, and later ones cannot.

On side 2 a copy may name a quota of its own, which does not count the other copies of its contract. Such quotas would
cross the sets that keep copies apart, so only side 1 has those then. That is enough to keep two out of a kernel.

The kernel is found on elements that are numbered like this:

    the copies that exist, contract by contract and within a contract layer by layer | side 1's fillers | side 2's

Each side's keys are packed into one rank for each element. The cost is that of one kernel on all these elements, and of
a sort where the keys are not small whole numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_limit, is_series, look_up, whole_number
from _mk_support.arrays import Array, integer_array, refuse_masked
from _mk_support.errors import InputError
from _mk_support.machine import on_two_cores
from kernel.for_reductions import Engine, kernel_numbers, numbered_alike
from matroids import OrderedMatroid
from matroids.for_solvers import Decomposition, Forest, RankedCopies, depths_and_roots, positions
from reductions.data.columns import select_ids
from reductions.data.copy_table import (
    CopySide,
    Key,
    ranks_of_keys,
    require_room_for_copies,
    side_of,
    with_fillers,
    with_quotas_of_copies,
)
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_ranks_as_limits
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of


class _LayerTuple(NamedTuple):
    key1: Key
    key2: Key
    where: Any = True


class Layer(_LayerTuple):
    """One copy of every contract, or of some.

    Attributes
    ----------
    key1, key2
        Its place in the order of side 1 (the workers) and of side 2: a tuple of numbers, or of arrays with one number
        for each contract in index order. Lower comes first, a short tuple ends in zeros, and equal keys go by contract.
    where
        A mask of the contracts that have this copy.
    quota
        The innermost `CopyQuota` that counts the copy, by its position in the `quotas` of `solve_copies`, or -1 for
        none. It is one number, or an array with one for each contract.
    """

    quota: Any = -1  # no field of the tuple, since programs unpack a layer into three

    def __new__(cls, key1: Key, key2: Key, where: Any = True, quota: Any = -1) -> Self:
        layer = super().__new__(cls, key1, key2, where)
        layer.quota = quota
        return layer

    @override
    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "quota": self.quota, **changes})


class CopyQuota(NamedTuple):
    """A limit of side 2 that counts only the copies which name it, or name a quota inside it.

    Attributes
    ----------
    limit
        How many of those may be held; None for any number.
    inside
        The position of the quota around it. With None it lies directly inside the side's own limits, such as a firm's
        capacity. All its copies must then be under the same limits there, and under no general matroid.
    """

    limit: int | None
    inside: int | None = None


class Fillers(NamedTuple):
    """Dummy elements that each take up one of an agent's places, and appear in no answer.

    Copies with an earlier key can displace them, and copies with a later key cannot.

    Attributes
    ----------
    side, agent
        The side, 1 or 2, and the agent's name. Where two matroids are given in place of a market, the agent is the
        elements of a component of that side's matroid, or None for all of it.
    count, key
        How many, and their key on that side. They count towards the agent's capacity, or her matroid's rank.
    """

    side: int
    agent: Any
    count: int  # type: ignore[assignment]
    key: Key


class HeldCopies(NamedTuple):
    """The contracts that have a copy in the kernel, in index order, and for each the number of that copy's layer."""

    contracts: list[Name]
    layers: list[int]

    @property
    def matching(self) -> frozenset[Name]:
        """The same contracts as a set."""
        return frozenset(self.contracts)


def solve_copies(
    side1: Market | OrderedMatroid[Any],
    side2: Any = None,
    layers: Sequence[Layer] | None = None,
    fillers: Iterable[Fillers] = (),
    proposer: int = 1,
    *,
    quotas: Sequence[CopyQuota] = (),
    engine: Engine = "auto",
) -> HeldCopies:
    """Find the kernel of a table of copies: ``solve_copies(market, layers)`` or ``solve_copies(m1, m2, layers)``.

    Parameters
    ----------
    side1, side2
        A market without minimums, fixed placements or admission rules, or two matroids on one ground set with
        ``m1.order`` as the index order. Only their constraints are used: all preferences come from the keys.
    layers, fillers
        Any number of `Layer` and `Fillers`. A contract's copies are parallel on both sides.
    proposer
        The side, 1 or 2, whose best kernel is found.
    quotas
        The `CopyQuota` that layers name by their positions. With these, copies are parallel on side 1 alone.
    engine
        As in `solve`.

    Returns
    -------
    HeldCopies
        The contracts (or elements) that have a copy in the kernel, and the layer of each such copy.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> one_place = mk.UniformMatroid("ab", 1)
    >>> layers = [mk.Layer((level, [0, 1]), (-level, [1, 0])) for level in range(2)]
    >>> mk.solve_copies(one_place, one_place, layers)
    HeldCopies(contracts=['a'], layers=[0])
    """
    fillers = list(fillers)
    named_sides = {proposer, *(group.side for group in fillers)}
    if not named_sides <= {1, 2}:
        raise InputError("a side, and the proposer, is 1 or 2")
    fillers_by_side = [[group for group in fillers if group.side == side] for side in (1, 2)]

    if isinstance(side1, Market):
        if layers is None:
            layers = side2  # the call was solve_copies(market, layers)
        data = data_of(side1)
        names = data.ids
        sides, filler_agents = _sides_of_market(data, fillers_by_side)
    else:
        *matroids, names = numbered_alike(side1, side2)
        sides, filler_agents = _sides_of_matroids(matroids, fillers_by_side, positions(names))

    if not isinstance(layers, Sequence) or not layers or not all(isinstance(layer, Layer) for layer in layers):
        raise InputError("the layers must be a list of Layer, with at least one")
    _refuse_series_out_of_order(layers, names)
    filler_keys: list[Key] = []
    if fillers:
        sides, filler_keys = _add_fillers(sides, filler_agents, fillers_by_side, len(names), len(layers))

    held, held_layers = kernel_of_copies(sides, len(names), layers, engine, proposer == 2, filler_keys, quotas)
    return HeldCopies(list(select_ids(names, held)), held_layers.tolist())


def _sides_of_market(
    data: MarketData, fillers_by_side: Sequence[Sequence[Fillers]]
) -> tuple[list[Side], list[list[int]]]:
    """The two sides, and for each side the number of the agent of each group of fillers."""
    data.refuse_minimums("solve_copies")
    data.refuse_rules("solve_copies")
    if data.fixed.size:
        raise InputError("solve_copies does not take a market with fixed placements")
    filler_agents = []
    for side, fillers in zip(data.sides, fillers_by_side):
        filler_agents.append([side.number_of(group.agent) for group in fillers])
    return list(data.sides), filler_agents


def _sides_of_matroids(
    matroids: Sequence[OrderedMatroid[int]], fillers_by_side: Sequence[Sequence[Fillers]], number_of: Mapping[Any, int]
) -> tuple[list[Side], list[list[int]]]:
    """The same for two matroids, in which each component that fillers name becomes an agent."""
    sides = []
    filler_agents = []
    for matroid, fillers in zip(matroids, fillers_by_side):
        components = [_component_of(group, number_of) for group in fillers]
        agent_of = positions(dict.fromkeys(components))
        sides.append(side_of(matroid, list(agent_of)))
        filler_agents.append([agent_of[component] for component in components])
    return sides, filler_agents


def _component_of(fillers: Fillers, number_of: Mapping[Any, int]) -> tuple[int, ...]:
    """The sorted numbers of the elements that the fillers name as their agent."""
    elements = number_of if fillers.agent is None else fillers.agent
    return tuple(sorted(look_up(number_of, element, "fillers name the unknown element") for element in elements))


def _refuse_series_out_of_order(layers: Sequence[Layer], names: Sequence[Name]) -> None:
    """Arrays go by position, which is not what a Series that has the contracts' names as labels means."""
    for index, layer in enumerate(layers):
        for series in filter(is_series, (*layer.key1, *layer.key2, layer.where, layer.quota)):
            if series.index.dtype.kind in "iu":  # whole numbers may be mere row numbers
                continue
            labels = series.index.tolist()
            if labels != list(names) and set(labels) == set(names):
                raise InputError(f"layer {index} has a Series whose labels are not in index order; reindex it")


def _add_fillers(
    sides: Sequence[Side],
    filler_agents: Sequence[Sequence[int]],
    fillers_by_side: Sequence[Sequence[Fillers]],
    size: int,
    layer_count: int,
) -> tuple[list[Side], list[Key]]:
    """The sides with a further contract for each filler, and the key of each filler."""
    sides = list(map(with_ranks_as_limits, sides, filler_agents))
    counts_by_side = list(map(_useful_counts, sides, filler_agents, fillers_by_side))
    require_room_for_copies(size, layer_count, sum(map(sum, counts_by_side)))

    filler_sets = []
    keys: list[Key] = []
    for agents, fillers, counts in zip(filler_agents, fillers_by_side, counts_by_side):
        filler_sets.append(np.repeat(np.array(agents, dtype=np.int64), counts))  # set a is agent a's capacity
        for group, count in zip(fillers, counts):
            keys += [group.key] * count
    return list(with_fillers(sides, filler_sets)), keys


def _useful_counts(side: Side, agents: Sequence[int], fillers: Sequence[Fillers]) -> list[int]:
    """How many fillers of each group to make. Those beyond the agent's capacity would never be held."""
    capacities = side.forest.limit[list(agents)].tolist()
    counts = [whole_number(group.count, "a count of fillers") for group in fillers]
    return [min(count, capacity) for count, capacity in zip(counts, capacities)]


def kernel_of_copies(
    sides: Sequence[Side],
    size: int,
    layers: Sequence[Layer],
    engine: Engine,
    second_proposes: bool = False,
    filler_keys: Sequence[Key] = (),
    quotas: Sequence[CopyQuota] = (),
) -> tuple[Array, Array]:
    """The contracts that have a copy in the proposing side's best kernel, and the layers of those copies.

    After its `size` contracts, each of the `sides` must have a further one for each of the `filler_keys`.
    """
    layer_count = len(layers)
    filler_count = len(filler_keys)
    require_room_for_copies(size, layer_count, filler_count)
    exists = _existing_copies(layers, size)
    cells = np.flatnonzero(exists).astype(np.int32)  # by copy: its contract * layer_count + its layer
    copy_quotas = _quotas_of_copies(layers, quotas, exists, filler_count)
    if not size:
        return cells, cells
    filler_contracts = np.arange(size, size + filler_count, dtype=np.int32)
    contract_of = np.append(cells // layer_count, filler_contracts)  # by element

    # Fillers are many but have few keys. Each distinct key is ranked once, as if it were a further layer's.
    filler_columns = positions(dict.fromkeys(map(tuple, filler_keys)))
    column_of_filler = np.array([filler_columns[tuple(key)] for key in filler_keys], dtype=np.int64)

    def matroid_on_copies(side: int, keys: list[Key]) -> RankedCopies:
        ranks = ranks_of_keys([*keys, *filler_columns], size, f"key{side}")
        copy_ranks = ranks[:, :layer_count][exists]
        filler_ranks = ranks[0, layer_count:][column_of_filler]
        # The side that does not propose is offered one copy of a contract at a time, so it need not keep them apart.
        keeping_apart = 2 if second_proposes and copy_quotas is None else 1
        parts = sides[side - 1].parts.select(contract_of, keeps_copies_apart=side == keeping_apart)
        if side == 2 and copy_quotas is not None:
            parts = with_quotas_of_copies(parts, copy_quotas, _copies_beside(parts, copy_quotas))
        return CopySide(parts, np.append(copy_ranks, filler_ranks)).matroid

    first, second = on_two_cores(
        size * layer_count + filler_count,
        partial(matroid_on_copies, 1, [layer.key1 for layer in layers]),
        partial(matroid_on_copies, 2, [layer.key2 for layer in layers]),
    )
    held = kernel_numbers(second, first, engine) if second_proposes else kernel_numbers(first, second, engine)
    held_copies = held[held < len(cells)]
    return np.divmod(cells[held_copies], layer_count)


def _existing_copies(layers: Sequence[Layer], size: int) -> Array:
    """By contract and layer, whether there is such a copy."""
    exists = np.empty((size, len(layers)), dtype=bool)
    for index, layer in enumerate(layers):
        refuse_masked(layer.where, f"layers[{index}].where")
        if np.shape(layer.where) not in ((), (size,)) or np.asarray(layer.where).dtype != bool:
            raise InputError(f"`where` of layer {index} must be True, False or a mask of {size:,} contracts")
        exists[:, index] = layer.where
    return exists


def _quotas_of_copies(
    layers: Sequence[Layer], quotas: Sequence[CopyQuota], exists: Array, filler_count: int
) -> Forest | None:
    """The quotas as a forest over the elements, or None if there are none."""
    if not isinstance(quotas, Sequence) or not all(isinstance(quota, CopyQuota) for quota in quotas):
        raise InputError("the quotas must be a list of CopyQuota")
    size = len(exists)
    columns = []
    for index, layer in enumerate(layers):
        if np.shape(layer.quota) not in ((), (size,)):
            raise InputError(f"`quota` of layer {index} must be a number or {size:,} numbers")
        columns.append(integer_array(np.atleast_1d(layer.quota), f"layers[{index}].quota", -1, len(quotas)))
    if not quotas:
        return None

    limit = [as_limit(quota.limit, f"the limit of quotas[{index}]") for index, quota in enumerate(quotas)]
    insides = [-1 if quota.inside is None else quota.inside for quota in quotas]
    parent = integer_array(insides, "`inside` of quotas", -1, len(quotas))
    try:
        depths_and_roots(parent)
    except InputError as error:
        raise InputError(f"`inside` of quotas: {error}") from None
    leaf = np.column_stack([np.broadcast_to(column, size) for column in columns])[exists]
    return Forest(parent, np.array(limit), np.append(leaf, np.full(filler_count, -1)))


def _copies_beside(parts: Decomposition, quotas: Forest) -> Array:
    """For each outermost quota, one of the copies that it counts, or -1. All of them must lie in one set of `parts`."""
    copies = np.flatnonzero(quotas.leaf >= 0)
    outermost = quotas.root[quotas.leaf[copies]]
    beside = np.full(len(quotas.limit), -1)
    beside[outermost] = copies
    is_in_piece = parts.by_definition.piece[copies] >= 0
    if is_in_piece.any():
        raise InputError(f"quotas[{outermost[is_in_piece.argmax()]}] has a copy that lies under a general matroid")
    leaf = parts.forest.leaf
    crosses = leaf[copies] != leaf[beside[outermost]]
    if crosses.any():
        raise InputError(
            f"quotas[{outermost[crosses.argmax()]}] has copies under different limits of side 2, such as those of two "
            "firms; give each its own quota"
        )
    return beside
