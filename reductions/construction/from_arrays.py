"""A market from arrays with one row for each contract. A contract's id is its row, and an agent's name her number.

Each side begins with one set for each agent. The firms' groups (common quotas) are appended to those, and then the
quotas inside agents. All of it is array work, with no Python loop over contracts or agents.
"""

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
    """`by_row` has the arguments of `Market.from_arrays` that go by contract, `numbered` those by agent or set."""
    row_labels = _common_index(by_row)
    given = {what: by_number(values, what) for what, values in numbered.items()}
    notices = [
        f"{what} has no numbers as labels, so it is read in its order" for what in given if is_series(given[what])
    ]
    has_groups = given["firm_group"] is not None
    has_group_capacity = given["group_capacity"] is not None
    has_group_parent = given["group_parent"] is not None
    if has_groups != has_group_capacity or (has_group_parent and not has_groups):
        raise InputError("firm_group and group_capacity must be given together, and group_parent needs both")
    firm_group = integer_array(given["firm_group"] if has_groups else [], "firm_group", -1, MOST_AGENTS)

    ranks = {what: number_array(unmasked(by_row[what]), what) for what in ("worker_rank", "firm_rank")}
    workers = _side_from_arrays("worker", by_row["worker"], ranks["worker_rank"], given["worker_capacity"])
    firms = _side_from_arrays("firm", by_row["firm"], ranks["firm_rank"], given["firm_capacity"], len(firm_group))
    for what, values in ranks.items():
        notices += infinite_rank_notices(values, what, "row {}".format, "mask its rank or leave out its row")
    _require_rows(firms.agent, len(workers.agent), "firm")

    if has_groups:
        firms = _add_groups(firms, firm_group, given["group_capacity"], given["group_parent"])
    groups = len(firms.owner) - len(firms.names)
    workers = _add_quotas(workers, worker_quotas)
    workers = _add_minimums(workers, given)
    firms = _add_quotas(firms, firm_quotas)
    firms = _add_minimums(firms, given, groups)
    data = MarketData(range(len(workers.agent)), workers, firms, notices=tuple(notices), row_labels=row_labels)
    return without_masked(data, by_row["worker_rank"], by_row["firm_rank"])


def _common_index(by_row: dict[str, Any]) -> Any:
    """The index of those columns that are Series. Rows go by position, so two that are in other orders are refused."""
    indexes = {what: values.index for what, values in by_row.items() if is_series(values)}
    for first, second in pairwise(indexes):
        one = indexes[first]
        other = indexes[second]
        if not one.equals(other) and one.sort_values().equals(other.sort_values()):
            raise InputError(
                f"{first} and {second} are Series with their labels in different orders; "
                "align them, or give .to_numpy() to go by position"
            )
    return next(iter(indexes.values()), None)


def _side_from_arrays(
    word: str, agent: ArrayLike, rank: ArrayLike, capacity: ArrayLike | None, fewest_agents: int = 0
) -> Side:
    """A side with capacities only. It has as many agents as `agent`, `capacity` or `fewest_agents` calls for."""
    agent = number_array(agent, word)
    require_size(len(agent), MOST_CONTRACTS, "contracts")
    agent = integer_array(agent, word, 0, MOST_AGENTS)
    ranks = rank_array(rank, f"{word}_rank")
    _require_rows(ranks, len(agent), f"{word}_rank")
    count = max(int(agent.max(initial=-1)) + 1, fewest_agents)
    limit = _limits(capacity, count, f"{word}_capacity", word)
    owner = np.arange(len(limit), dtype=np.int32)
    forest = Forest(np.full_like(owner, -1), limit, agent)
    return Side(word, range(len(limit)), agent, ranks, forest, owner)


def _require_rows(array: Array, rows: int, what: str) -> None:
    if len(array) != rows:
        raise InputError(f"{what} has {len(array):,} entries, but there are {rows:,} contracts")


def _limits(capacity: ArrayLike | None, count: int, what: str, unit: str) -> Array:
    """The limits of `count` or more agents or groups, from an array, one number for all, or None for no limit."""
    if capacity is None or np.isscalar(capacity):
        require_memory(count * BYTES_AN_AGENT, f"the {unit}s numbered 0 to {count - 1:,}")
        return np.full(count, as_limit(capacity, what), dtype=np.int32)
    limits = integer_array(capacity, what, 0)
    if len(limits) < count:
        raise InputError(f"{what} has {len(limits):,} entries, but there is a {unit} {count - 1:,}")
    return limits


def _add_groups(side: Side, firm_group: Array, capacity: ArrayLike, group_parent: ArrayLike | None) -> Side:
    """Put the firms' capacities inside common quotas. Group g becomes the set ``len(side.names) + g``."""
    agents = len(side.names)
    if len(firm_group) < agents:
        raise InputError(f"firm_group has {len(firm_group):,} entries, but there is a firm {agents - 1:,}")
    outer_group = integer_array([] if group_parent is None else group_parent, "group_parent", -1, MOST_AGENTS)
    last_group = max(int(firm_group.max(initial=-1)), int(outer_group.max(initial=-1)), len(outer_group) - 1)
    limits = _limits(capacity, last_group + 1, "group_capacity", "group")
    if group_parent is None:
        outer_group = np.full(len(limits), -1, dtype=np.int32)
    elif len(outer_group) != len(limits):
        raise InputError(f"group_parent has {len(outer_group):,} entries, but there are {len(limits):,} groups")
    try:
        depths_and_roots(outer_group)  # refuses a cycle, and names it by the user's own numbers
    except InputError as error:
        raise InputError(f"group_parent: {error}") from None
    group_around = np.concatenate([firm_group, outer_group])  # by set
    parent = np.where(group_around < 0, -1, group_around + agents)
    forest = Forest(parent, np.append(side.forest.limit, limits), side.agent)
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
    inner = Forest.of(quotas)
    is_in_no_quota = inner.leaf < 0
    owner = _owners_of_quotas(inner, side.agent)
    is_foreign = (owner.take(inner.leaf) != side.agent) & ~is_in_no_quota
    if is_foreign.any():
        row = is_foreign.argmax()
        node = inner.leaf[row]
        raise InputError(
            f"set {inner.root[node]} of {what} has contracts of both {side.word} {side.agent[row]} "
            f"and {side.word} {owner[node]}; each set belongs to one {side.word}"
        )
    owner = owner[:-1]
    first_quota = len(side.forest.limit)
    forest = Forest(
        np.append(side.forest.parent, np.where(inner.parent < 0, owner, inner.parent + first_quota)),
        np.append(side.forest.limit, inner.limit),
        np.where(is_in_no_quota, side.agent, inner.leaf + first_quota),
    )
    return with_forest(replace(side, owner=np.append(side.owner, owner)), forest)


def _owners_of_quotas(quotas: Forest, agent: Array) -> Array:
    """For each quota, the agent of some contract in its tree, or -1 if the tree is empty.

    The array has one more entry at its end, so that the leaf -1 of a contract in no quota can index it.
    """
    agent_of_leaf = np.full(len(quotas.limit) + 1, -1, dtype=np.int32)
    agent_of_leaf[quotas.leaf] = agent
    leaves = np.flatnonzero(agent_of_leaf[:-1] >= 0)
    agent_of_root = np.full_like(agent_of_leaf, -1)
    agent_of_root[quotas.root[leaves]] = agent_of_leaf[leaves]
    return np.append(agent_of_root[quotas.root], np.int32(-1))


def _add_minimums(side: Side, given: dict[str, Any], groups: int | None = None) -> Side:
    """Join the minimums of the agents, the groups and the quotas. The workers' side has None for `groups`."""
    counts = {f"{side.word}_minimum": len(side.names)}  # by argument: how many sets it speaks of
    if groups is not None:
        counts["group_minimum"] = groups
    counts[f"{side.word}_quota_minimum"] = len(side.owner) - sum(counts.values())
    parts = []
    for what, count in counts.items():
        value = given[what]
        if value is None or np.isscalar(value):
            minimums = np.full(count, as_minimum(value, what))
            fits = count > 0 or not value
        else:
            minimums = integer_array(value, what, 0)
            fits = len(minimums) == count
        if not fits:
            raise InputError(f"{what} does not fit: there are {count:,} that could have one")
        parts.append(minimums)
    return with_minimum(side, np.concatenate(parts))
