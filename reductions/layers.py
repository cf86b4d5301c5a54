"""The paper's idea as a tool: give each contract parallel copies in orders of your own, and find a kernel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import is_series, look_up, whole_number
from _mk_support.arrays import RANK_BOUND, Array, refuse_masked
from _mk_support.errors import InputError
from _mk_support.machine import on_two_cores, require_memory
from _mk_support.messages import counted
from kernel.for_reductions import Engine, kernel_numbers, numbered_alike
from matroids import OrderedMatroid
from matroids.for_solvers import NumberedMatroid, RankedCopies, positions
from reductions.data.columns import select_ids
from reductions.data.copy_table import Key, ranks_of_keys, side_of, with_fillers
from reductions.data.limits import require_size
from reductions.data.minimums import with_ranks_as_limits
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of

_BYTES_A_COPY = 60
_BYTES_A_FILLER = 200


class Layer(NamedTuple):
    """One copy of every contract, or of some.

    Attributes
    ----------
    key1, key2
        Its place in the order of side 1 (the workers) and of side 2: a tuple of numbers, or of arrays with one number
        for each contract in index order. Lower comes first, a short tuple ends in zeros, and equal keys go by contract.
    where
        A mask of the contracts that have this copy.
    """

    key1: Key
    key2: Key
    where: Any = True


class Fillers(NamedTuple):
    """Dummies that hold places of one agent against all copies with a later key. They are in no answer.

    Attributes
    ----------
    side, agent
        1 or 2, and a name there. For a bare matroid, the elements of a component, or None for all.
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
    engine: Engine = "auto",
) -> HeldCopies:
    """Find the kernel of a table of copies: ``solve_copies(market, layers)`` or ``solve_copies(m1, m2, layers)``.

    Parameters
    ----------
    side1, side2
        A market without minimums or fixed placements, or two matroids on one ground set with ``m1.order`` as the index
        order. Only their constraints are used: all preferences come from the keys.
    layers, fillers
        Any number of `Layer` and `Fillers`. A contract's copies are parallel on both sides.
    proposer
        The side, 1 or 2, whose best kernel is found.
    engine
        As in `solve`.

    Returns
    -------
    HeldCopies

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> one, first, second = UniformMatroid("ab", 1), [0, 1], [1, 0]
    >>> solve_copies(one, one, [Layer((level, first), (-level, second)) for level in range(2)])
    HeldCopies(contracts=['a'], layers=[0])
    """
    fillers = list(fillers)
    if not {proposer, *(each.side for each in fillers)} <= {1, 2}:
        raise InputError("a side, and the proposer, is 1 or 2")
    own_fillers = [[each for each in fillers if each.side == side] for side in (1, 2)]
    if isinstance(side1, Market):
        data, layers = data_of(side1), side2 if layers is None else layers
        data.refuse_minimums("solve_copies")
        if data.fixed.size:
            raise InputError("solve_copies does not take a market with fixed placements")
        sides, names = list(data.sides), data.ids
        agents = [[side.number_of(each.agent) for each in own] for side, own in zip(sides, own_fillers)]
    else:
        *matroids, names = numbered_alike(side1, side2)
        sides, agents = _bare_sides(matroids, own_fillers, positions(names))
    if not isinstance(layers, Sequence) or not layers or not all(isinstance(layer, Layer) for layer in layers):
        raise InputError("the layers must be a list of Layer, with at least one")
    _refuse_series_out_of_order(layers, names)
    keys: list[Key] = []
    if fillers:
        sides = list(map(with_ranks_as_limits, sides, agents))
        counts = list(map(_useful_counts, sides, agents, own_fillers))
        require_room_for_copies(len(names), len(layers), sum(chain(*counts)))
        sets = [np.repeat(np.array(own, dtype=np.int64), count) for own, count in zip(agents, counts)]
        sides = list(with_fillers(sides, sets))
        for each, count in zip(chain(*own_fillers), chain(*counts)):
            keys += [each.key] * count
    held, layer = kernel_of_copies(sides, len(names), layers, keys, proposer == 2, engine)
    return HeldCopies(list(select_ids(names, held)), layer.tolist())


def _refuse_series_out_of_order(layers: Sequence[Layer], names: Sequence[Name]) -> None:
    """Arrays go by position, which is not what a Series that has the contracts' names as labels means."""
    for at, layer in enumerate(layers):
        for series in filter(is_series, (*layer.key1, *layer.key2, layer.where)):
            labels = series.index.tolist()
            if series.index.dtype.kind not in "iu" and labels != list(names) and set(labels) == set(names):
                raise InputError(f"layer {at} has a Series whose labels are not in index order; reindex it")


def _useful_counts(side: Side, agents: Sequence[int], fillers: Sequence[Fillers]) -> list[int]:
    """Of fillers that are alike, those beyond the agent's places are never held."""
    places = side.forest.limit[list(agents)].tolist()
    return [min(whole_number(each.count, "a count of fillers"), most) for each, most in zip(fillers, places)]


def require_room_for_copies(size: int, layers: int, fillers: int = 0) -> None:
    """To be called before layers or fillers are made."""
    what = f"{layers:,} copies of {counted(size, 'contract')}"
    if fillers:
        what += f" and {counted(fillers, 'filler')}"
    require_size(size * layers + fillers, RANK_BOUND - 1, "copies and fillers" if fillers else "copies")
    require_memory(size * layers * _BYTES_A_COPY + fillers * _BYTES_A_FILLER, what)


def _bare_sides(
    matroids: Sequence[OrderedMatroid[int]], fillers: Sequence[Sequence[Fillers]], number: Mapping[Any, int]
) -> tuple[list[Side], list[list[int]]]:
    sides, agents = [], []
    for matroid, own in zip(matroids, fillers):
        named = (number if each.agent is None else each.agent for each in own)
        parts = [tuple(sorted(look_up(number, e, "fillers name the unknown element") for e in part)) for part in named]
        place = {part: at for at, part in enumerate(dict.fromkeys(parts))}
        sides.append(side_of(matroid, list(place)))
        agents.append([place[part] for part in parts])
    return sides, agents


def kernel_of_copies(
    sides: Sequence[Side],
    size: int,
    layers: Sequence[Layer],
    filler_keys: Sequence[Key],
    second_proposes: bool,
    engine: Engine,
) -> tuple[Array, Array]:
    """The contracts held and their layers. After its `size` contracts, each side has one for each filler."""
    copies = size * len(layers) + len(filler_keys)
    require_room_for_copies(size, len(layers), len(filler_keys))
    exists = np.empty((size, len(layers)), dtype=bool)
    for at, layer in enumerate(layers):
        refuse_masked(layer.where, f"layers[{at}].where")
        if np.shape(layer.where) not in ((), (size,)) or np.asarray(layer.where).dtype != bool:
            raise InputError(f"`where` of layer {at} must be True, False or a mask of {size:,} contracts")
        exists[:, at] = layer.where
    rows = np.flatnonzero(exists).astype(np.int32)
    contract = np.append(rows // len(layers), np.arange(size, size + len(filler_keys), dtype=np.int32))
    kinds = positions(dict.fromkeys(map(tuple, filler_keys)))
    kind_of_filler = np.array([kinds[tuple(key)] for key in filler_keys], dtype=np.int64)

    def copied(at: int) -> RankedCopies:
        ranks = ranks_of_keys([*(layer[at] for layer in layers), *kinds], size, f"key{at + 1}")
        rank = np.append(ranks[:, : len(layers)][exists], ranks[:1, len(layers) :].ravel()[kind_of_filler])
        parts = sides[at].parts.select(contract, keeps_copies_apart=at == second_proposes)
        return RankedCopies(NumberedMatroid(parts), rank, offsets=(0,))

    if not size:
        return rows, rows
    first, second = on_two_cores(copies, partial(copied, 0), partial(copied, 1))
    held = kernel_numbers(*((second, first) if second_proposes else (first, second)), engine)
    return np.divmod(rows[held[held < len(rows)]], len(layers))
