"""A table of copies as arrays: tuples of keys packed into ranks, and fillers as further contracts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from _mk_support.arrays import RANK_BOUND, UNLIMITED, Array, distinct, refuse_masked
from _mk_support.errors import InputError
from matroids import OrderedMatroid, rank, restrict
from matroids.for_solvers import Forest
from reductions.data.sides import Side

Key = Sequence[Any]


def ranks_of_keys(keys: Sequence[Key], size: int, side: str) -> Array:
    """[contract, layer]: a rank that compares as the tuples do. Most keys pack into one number with no sort."""
    packed: list[Any] = [np.int64(0)] * len(keys)
    span = 1
    for column in zip_longest(*keys, fillvalue=0):
        digits, radix = _digits([_numbers(entry, size, side) for entry in column])
        if span * radix >= 2**62:
            packed, span = _dense(packed)
        packed, span = [number * radix + digit for number, digit in zip(packed, digits)], span * radix
    ranks = np.empty((size, len(keys)), dtype=np.int32)
    for layer, numbers in enumerate(packed if span <= RANK_BOUND else _dense(packed)[0]):
        ranks[:, layer] = numbers
    return ranks


def _numbers(entry: Any, size: int, side: str) -> Array:
    refuse_masked(entry, f"an entry of a {side}")
    array = np.asarray(entry)
    if array.shape not in ((), (size,)) or array.dtype.kind not in "biuf":
        raise InputError(f"each entry of a {side} must be a number or {size:,} numbers, not {entry!r:.60}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise InputError(f"a {side} has NaN")
    return array


def _digits(column: list[Array]) -> tuple[list[Any], int]:
    if all(entry.dtype.kind != "f" and entry.size for entry in column):
        low, high = min(int(entry.min()) for entry in column), max(int(entry.max()) for entry in column)
        if high - low < RANK_BOUND:
            return [(entry.astype(np.int64) - low) for entry in column], high - low + 1
    return _dense(column)


def _dense(column: list[Any]) -> tuple[list[Any], int]:
    values = distinct(np.concatenate([np.ravel(entry) for entry in column]))
    return [np.searchsorted(values, entry) for entry in column], max(len(values), 1)


def with_fillers(sides: Sequence[Side], sets: Sequence[Array]) -> tuple[Side, Side]:
    """Each side gets a further contract directly in each of its `sets`, which the other side does not constrain."""
    padded = []
    for at, side in enumerate(sides):
        forest, free = side.forest, len(side.forest.limit)
        leaves = np.concatenate([own if owner == at else np.full(len(own), free) for owner, own in enumerate(sets)])
        padded.append(
            replace(
                side,
                agent=np.append(side.agent, np.zeros_like(leaves)),
                forest=Forest(
                    np.append(forest.parent, -1), np.append(forest.limit, UNLIMITED), np.append(forest.leaf, leaves)
                ),
                owner=np.append(side.owner, -1),
                minimum=None if side.minimum is None else np.append(side.minimum, 0),
            )
        )
    return padded[0], padded[1]


def side_of(matroid: OrderedMatroid[int], agents: Sequence[Sequence[int]]) -> Side:
    """A bare matroid as a side, with some of its components as the first agents and the rest as the last."""
    agent = np.full(len(matroid.order), len(agents))
    for number, members in enumerate(agents):
        agent[list(members)] = number
    everyone = np.arange(len(agents) + 1)
    parts = {
        a: restrict(matroid, np.flatnonzero(agent == a).tolist()) if agents else matroid for a in everyone.tolist()
    }
    if agents and sum(map(rank, parts.values())) != rank(matroid):
        raise InputError("the agent of fillers must be a component of its matroid, or several")
    forest = Forest(np.full(len(everyone), -1), np.full(len(everyone), UNLIMITED), agent)
    return Side("part", range(len(everyone)), agent, np.zeros_like(agent), forest, everyone, matroids=parts)
