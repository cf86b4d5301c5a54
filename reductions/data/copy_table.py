"""A table of copies as arrays, for `reductions/layers.py`.

Such a table makes several copies of each contract, one in each *layer*. A side orders the copies by *keys*. A layer's
key is a tuple whose entries are each one number, or an array with a number for every contract. Keys compare as tuples
do, but the engines take one small integer for each copy, so the keys are packed into ranks here.

A *filler* is a dummy contract that takes up a place on one side, until a real copy displaces it. A *quota of
copies* counts only the copies that name it, and not the other copies of their contracts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import RANK_BOUND, UNLIMITED, Array, distinct, refuse_masked
from _mk_support.errors import InputError
from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroids import OrderedMatroid, TransversalMatroid, rank, restrict
from matroids.for_solvers import Decomposition, Forest, NumberedMatroid, Piece, RankedCopies
from reductions.data.limits import PACKED_BOUND, require_size
from reductions.data.sides import Side

Key = Sequence[Any]

_BYTES_PER_COPY = 60
_BYTES_PER_FILLER = 200


def require_room_for_copies(size: int, layers: int, fillers: int = 0) -> None:
    """Refuse a table that could not be numbered or would not fit in memory. Call it before making the table."""
    what = f"{layers:,} copies of {counted(size, 'contract')}"
    if fillers:
        what += f" and {counted(fillers, 'filler')}"
    require_size(size * layers + fillers, RANK_BOUND - 1, "copies and fillers" if fillers else "copies")
    require_memory(size * layers * _BYTES_PER_COPY + fillers * _BYTES_PER_FILLER, what)


def ranks_of_keys(keys: Sequence[Key], size: int, side: str) -> Array:
    """By contract and layer: a rank that compares as the layers' `keys` do. A short key is padded with zeros.

    The entries of a key become the digits of one number, in which each position has its own radix. That takes linear
    time. A sort is needed only for floats, and where the numbers grow too large.
    """
    packed: list[Any] = [np.int64(0)] * len(keys)  # by layer: the number made of the entries so far
    bound = 1  # all of `packed` is below this
    for entries in zip_longest(*keys, fillvalue=0):
        digits, radix = _as_digits([_checked_entry(entry, size, side) for entry in entries])
        if bound * radix >= PACKED_BOUND:
            packed, bound = _renumbered(packed)
        packed = [number * radix + digit for number, digit in zip(packed, digits)]
        bound *= radix
    if bound > RANK_BOUND:
        packed, _ = _renumbered(packed)
    ranks = np.empty((size, len(keys)), dtype=np.int32)
    for layer, numbers in enumerate(packed):
        ranks[:, layer] = numbers
    return ranks


def _checked_entry(entry: Any, size: int, side: str) -> Array:
    refuse_masked(entry, f"an entry of a {side}")
    array = np.asarray(entry)
    if array.shape not in ((), (size,)) or array.dtype.kind not in "biuf":
        raise InputError(f"each entry of a {side} must be a number or {size:,} numbers, not {entry!r:.60}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise InputError(f"a {side} has NaN")
    return array


def _as_digits(entries: list[Array]) -> tuple[list[Any], int]:
    """Whole numbers from 0 that compare as all layers' entries at one position do, and a bound above them."""
    if all(entry.dtype.kind != "f" and entry.size for entry in entries):
        low = min(int(entry.min()) for entry in entries)
        high = max(int(entry.max()) for entry in entries)
        if high - low < RANK_BOUND:
            return [entry.astype(np.int64) - low for entry in entries], high - low + 1
    return _renumbered(entries)


def _renumbered(entries: list[Any]) -> tuple[list[Any], int]:
    """The entries with each value replaced by its position among all distinct values, and a bound above those."""
    values = distinct(np.concatenate([np.ravel(entry) for entry in entries]))
    return [np.searchsorted(values, entry) for entry in entries], max(len(values), 1)


class CopySide(NamedTuple):
    """One side's constraints on the copies, and its rank of each. Equal ranks go by the copies' numbers."""

    parts: Decomposition
    rank: Array

    @property
    def matroid(self) -> RankedCopies:
        return RankedCopies(NumberedMatroid(self.parts), self.rank, offsets=(0,))


def with_quotas_of_copies(parts: Decomposition, quotas: Forest, beside: Array) -> Decomposition:
    """A side's constraints on the copies, where each copy with a leaf in `quotas` lies in that set in place of its own.

    An outermost set of `quotas` hangs below the old leaf of the copy that `beside` has for it, or with -1 below none.
    """

    def extended(old: Decomposition) -> Decomposition:
        forest = old.forest
        first_new = len(forest.limit)
        host = np.full(len(beside), -1)
        host[beside >= 0] = forest.leaf[beside[beside >= 0]]
        parent = np.where(quotas.parent < 0, host, quotas.parent + first_new)
        leaf = np.where(quotas.leaf < 0, forest.leaf, quotas.leaf + first_new)
        return old.with_forest(Forest(np.append(forest.parent, parent), np.append(forest.limit, quotas.limit), leaf))

    claimed = extended(parts)
    return claimed.with_definition(extended(parts.by_definition)) if parts.relies_on_plug_ins else claimed


def with_pieces_of_copies(parts: Decomposition, matroids: Sequence[TransversalMatroid[int]]) -> Decomposition:
    """The constraints with further pieces. The copies of each must have a set without a limit to themselves."""

    def extended(old: Decomposition) -> Decomposition:
        piece = old.piece.copy()
        local = old.local.copy()
        for number, matroid in enumerate(matroids, len(old.pieces)):
            copies = list(matroid.order)
            piece[copies] = number
            local[copies] = np.arange(len(copies))
        pieces = [Piece(matroid, matroid.compiled_form()) for matroid in matroids]
        return Decomposition(old.forest, [*old.pieces, *pieces], piece, local)

    claimed = extended(parts)
    return claimed.with_definition(extended(parts.by_definition)) if parts.relies_on_plug_ins else claimed


def with_fillers(sides: Sequence[Side], sets: Sequence[Array]) -> tuple[Side, Side]:
    """The two sides with fillers after their contracts. `sets` has, for each side, the leaf of each of its fillers.

    The workers' fillers come first. On the other side a filler lies in a new set without a limit. Its agent is given as
    0, which means nothing, and `rank` is not extended.
    """
    workers, firms = sides
    worker_sets, firm_sets = sets
    unlimited_for_workers = np.full(len(firm_sets), len(workers.forest.limit))
    unlimited_for_firms = np.full(len(worker_sets), len(firms.forest.limit))
    return (
        _with_further_contracts(workers, np.concatenate([worker_sets, unlimited_for_workers])),
        _with_further_contracts(firms, np.concatenate([unlimited_for_firms, firm_sets])),
    )


def _with_further_contracts(side: Side, leaves: Array) -> Side:
    """The side with one more set, which has no limit, and one more contract for each of the `leaves`."""
    forest = side.forest
    return replace(
        side,
        agent=np.append(side.agent, np.zeros_like(leaves)),
        forest=Forest(np.append(forest.parent, -1), np.append(forest.limit, UNLIMITED), np.append(forest.leaf, leaves)),
        owner=np.append(side.owner, -1),
        minimum=None if side.minimum is None else np.append(side.minimum, 0),
    )


def side_of(matroid: OrderedMatroid[int], agents: Sequence[Sequence[int]]) -> Side:
    """A bare matroid as a side. `agents` has the elements of each agent, and one last agent gets all the others."""
    count = len(agents) + 1
    agent = np.full(len(matroid.order), count - 1)
    for number, members in enumerate(agents):
        agent[list(members)] = number
    matroids: dict[int, OrderedMatroid[int]] = {0: matroid}
    if agents:
        matroids = {number: restrict(matroid, np.flatnonzero(agent == number).tolist()) for number in range(count)}
        # A matroid is the direct sum of its restrictions exactly if their ranks add up to its own.
        if sum(map(rank, matroids.values())) != rank(matroid):
            raise InputError("the agent of fillers must be a component of its matroid, or several")
    forest = Forest(np.full(count, -1), np.full(count, UNLIMITED), agent)
    return Side("part", range(count), agent, np.zeros_like(agent), forest, np.arange(count), matroids=matroids)
