"""A market from one array row per contract."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from _mk_support.arguments import as_limit, as_minimum, is_series
from _mk_support.arrays import Array, by_number, integer_array, number_array, rank_array
from _mk_support.machine import require_memory
from matroids import InputError, LaminarForm
from matroids.for_solvers import Forest, depths_and_roots
from reductions.construction.assembly import COMMON, with_forest
from reductions.construction.odd_ranks import infinite_rank_notices, unmasked, without_masked
from reductions.data.limits import BYTES_AN_AGENT, MOST_AGENTS, MOST_CONTRACTS, require_size
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_minimum
from reductions.data.sides import Side

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def data_from_arrays(
    by_row: dict[str, Any], numbered: dict[str, Any], worker_quotas: LaminarForm | None, firm_quotas: LaminarForm | None
) -> MarketData:
    """`by_row` and `numbered` have the arguments of `Market.from_arrays` that go by contract, and by agent or group."""
    row_labels = _common_index(by_row)
    given = {what: by_number(values, what) for what, values in numbered.items()}
    notices = [
        f"{what} has no numbers as labels, so it is read in its order" for what in given if is_series(given[what])
    ]
    group, group_capacity, group_parent = given["firm_group"], given["group_capacity"], given["group_parent"]
    if (group is None) != (group_capacity is None) or (group is None and group_parent is not None):
        raise InputError("firm_group and group_capacity must be given together, and group_parent needs both")
    group = integer_array([] if group is None else group, "firm_group", -1, MOST_AGENTS)
    ranks = {what: number_array(unmasked(by_row[what]), what) for what in ("worker_rank", "firm_rank")}
    workers = _side_from_arrays("worker", by_row["worker"], ranks["worker_rank"], given["worker_capacity"])
    firms = _side_from_arrays("firm", by_row["firm"], ranks["firm_rank"], given["firm_capacity"], len(group))
    for what, values in ranks.items():
        notices += infinite_rank_notices(values, what, "row {}".format, "mask its rank or leave out its row")
    _require_rows(firms.agent, len(workers.agent), "firm")
    if group_capacity is not None:
        firms = _add_groups(firms, group, group_capacity, group_parent)
    groups = len(firms.owner) - len(firms.names)
    workers = _add_minimums(_add_quotas(workers, worker_quotas), given, {})
    firms = _add_minimums(_add_quotas(firms, firm_quotas), given, {"group_minimum": groups})
    data = MarketData(range(len(workers.agent)), workers, firms, notices=tuple(notices), row_labels=row_labels)
    return without_masked(data, by_row["worker_rank"], by_row["firm_rank"])


def _common_index(by_row: dict[str, Any]) -> Any:
    """The index of those columns that are Series. Rows go by position, so two that are in other orders are refused."""
    indexes = {what: values.index for what, values in by_row.items() if is_series(values)}
    for first, second in pairwise(indexes):
        one, other = indexes[first], indexes[second]
        if not one.equals(other) and one.sort_values().equals(other.sort_values()):
            raise InputError(
                f"{first} and {second} are Series with their labels in different orders; "
                "align them, or give .to_numpy() to go by position"
            )
    return next(iter(indexes.values()), None)


def _side_from_arrays(
    word: str, agent: ArrayLike, rank: ArrayLike, capacity: ArrayLike | None, at_least: int = 0
) -> Side:
    """Agents with plain capacities: as many as the largest number or the capacity array asks for, and `at_least`."""
    agent = number_array(agent, word)
    require_size(len(agent), MOST_CONTRACTS, "contracts")
    agent = integer_array(agent, word, 0, MOST_AGENTS)
    ranks = rank_array(rank, f"{word}_rank")
    _require_rows(ranks, len(agent), f"{word}_rank")
    limit = _limits(capacity, max(int(agent.max(initial=-1)) + 1, at_least), f"{word}_capacity", word)
    everyone = np.arange(len(limit), dtype=np.int32)
    return Side(word, range(len(limit)), agent, ranks, Forest(np.full_like(everyone, -1), limit, agent), everyone)


def _require_rows(array: Array, rows: int, what: str) -> None:
    if len(array) != rows:
        raise InputError(f"{what} has {len(array):,} entries, but there are {rows:,} contracts")


def _limits(capacity: ArrayLike | None, count: int, what: str, unit: str) -> Array:
    if capacity is None or np.isscalar(capacity):
        require_memory(count * BYTES_AN_AGENT, f"the {unit}s numbered 0 to {count - 1:,}")
        return np.full(count, as_limit(capacity, what), dtype=np.int32)
    limits = integer_array(capacity, what, 0)
    if len(limits) < count:
        raise InputError(f"{what} has {len(limits):,} entries, but there is a {unit} {count - 1:,}")
    return limits


def _add_groups(side: Side, group: Array, capacity: ArrayLike, group_parent: ArrayLike | None) -> Side:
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


def _add_quotas(side: Side, quotas: LaminarForm | None) -> Side:
    """Hang each tree of `quotas` below the capacity of the one agent whose contracts it has."""
    if quotas is None:
        return side
    what = f"{side.word}_quotas"
    if not isinstance(quotas, LaminarForm):
        raise InputError(f"{what} must be a LaminarForm, not {type(quotas).__name__}")
    _require_rows(quotas.leaf, len(side.agent), f"{what}.leaf")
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


def _add_minimums(side: Side, given: dict[str, Any], groups: dict[str, int]) -> Side:
    """The sets are the agents, the groups and the quotas, in that order."""
    counts = {f"{side.word}_minimum": len(side.names), **groups}
    counts[f"{side.word}_quota_minimum"] = len(side.owner) - sum(counts.values())
    parts = []
    for what, count in counts.items():
        is_one = given[what] is None or np.isscalar(given[what])
        parts.append(np.full(count, as_minimum(given[what], what)) if is_one else integer_array(given[what], what, 0))
        if len(parts[-1]) != count or (is_one and given[what] and not count):
            raise InputError(f"{what} does not fit: there are {count:,} that could have one")
    return with_minimum(side, np.concatenate(parts))
