"""A market from one array row per contract."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from _mk_support.arrays import Array, as_limit, integer_array, number_array, rank_array
from matroids import InputError, LaminarForm
from matroids.for_solvers import Forest, depths_and_roots
from reductions.build.assembly import COMMON, with_forest
from reductions.data.sides import MOST_AGENTS, MOST_CONTRACTS, Side, require_size

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def side_from_arrays(
    word: str, agent: ArrayLike, rank: ArrayLike, capacity: ArrayLike | None, at_least: int = 0
) -> Side:
    """Agents with plain capacities: as many as the largest number or the capacity array asks for, and `at_least`."""
    agent = number_array(agent, word)
    require_size(len(agent), MOST_CONTRACTS, "contracts")
    agent = integer_array(agent, word, 0, MOST_AGENTS)
    ranks = rank_array(rank, f"{word}_rank")
    require_rows(ranks, len(agent), f"{word}_rank")
    limit = _limits(capacity, max(int(agent.max(initial=-1)) + 1, at_least), f"{word}_capacity", word)
    everyone = np.arange(len(limit), dtype=np.int32)
    return Side(word, range(len(limit)), agent, ranks, Forest(np.full_like(everyone, -1), limit, agent), everyone)


def require_rows(array: Array, rows: int, what: str) -> None:
    if len(array) != rows:
        raise InputError(f"{what} has {len(array):,} entries, but there are {rows:,} contracts")


def _limits(capacity: ArrayLike | None, count: int, what: str, unit: str) -> Array:
    if capacity is None or np.isscalar(capacity):
        return np.full(count, as_limit(capacity, what), dtype=np.int32)
    limits = integer_array(capacity, what, 0)
    if len(limits) < count:
        raise InputError(f"{what} has {len(limits):,} entries, but there is a {unit} {count - 1:,}")
    return limits


def add_groups(side: Side, group: Array, capacity: ArrayLike, group_parent: ArrayLike | None) -> Side:
    """Put the agents' capacities inside common quotas."""
    agents = len(side.names)
    if len(group) < agents:
        raise InputError(f"firm_group has {len(group):,} entries, but there is a firm {agents - 1:,}")
    above = integer_array([] if group_parent is None else group_parent, "group_parent", -1, MOST_AGENTS)
    count = max(int(group.max(initial=-1)), int(above.max(initial=-1)), len(above) - 1) + 1
    limits = _limits(capacity, count, "group_capacity", "group")
    if group_parent is None:
        above = np.full(len(limits), -1, dtype=np.int32)
    elif len(above) != len(limits):
        raise InputError(f"group_parent has {len(above):,} entries, but there are {len(limits):,} groups")
    try:
        depths_and_roots(above)
    except InputError as error:
        raise InputError(f"group_parent: {error}") from None
    parent = np.concatenate([group, above])
    forest = Forest(np.where(parent < 0, -1, parent + agents), np.append(side.forest.limit, limits), side.agent)
    owner = np.append(side.owner, np.full(len(limits), COMMON, dtype=np.int32))
    return with_forest(replace(side, owner=owner), forest)


def add_quotas(side: Side, quotas: LaminarForm | None) -> Side:
    """Hang each tree of `quotas` below the capacity of the one agent whose contracts it has."""
    if quotas is None:
        return side
    what = f"{side.word}_quotas"
    if not isinstance(quotas, LaminarForm):
        raise InputError(f"{what} must be a LaminarForm, not {type(quotas).__name__}")
    require_rows(quotas.leaf, len(side.agent), f"{what}.leaf")
    inner, offset = Forest.of(quotas), len(side.forest.limit)
    direct = np.full(len(inner.limit) + 1, -1, dtype=np.int32)  # the last entry takes the contracts in no set
    direct[inner.leaf] = side.agent
    used = np.flatnonzero(direct[:-1] >= 0)
    by_root = np.full_like(direct, -1)
    by_root[inner.root[used]] = direct[used]
    owner = np.append(by_root[inner.root], np.int32(-1))
    loose = inner.leaf < 0
    foreign = (owner.take(inner.leaf) != side.agent) & ~loose
    if foreign.any():
        row = foreign.argmax()
        raise InputError(
            f"set {inner.root[inner.leaf[row]]} of {what} has contracts of both {side.word} {side.agent[row]} "
            f"and {side.word} {owner[inner.leaf[row]]}; each set belongs to one {side.word}"
        )
    forest = Forest(
        np.append(side.forest.parent, np.where(inner.parent < 0, owner[:-1], inner.parent + offset)),
        np.append(side.forest.limit, inner.limit),
        np.where(loose, side.agent, inner.leaf + offset),
    )
    return with_forest(replace(side, owner=np.append(side.owner, owner[:-1])), forest)
