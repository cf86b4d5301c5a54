"""From a draft of each side to a checked market.

A draft still has the contracts that one side does not accept, and gives each quota as a list of its members. Here those
contracts are dropped, the others are renumbered, and the quotas are nested into a forest.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import UNLIMITED, Array, dense_ranks, frozen, pair_keys
from _mk_support.messages import counted, first_few
from matroids import InputError, OrderedMatroid
from matroids.for_solvers import Forest, nest_sets
from reductions.construction.agent_matroids import attach_matroids
from reductions.data.columns import Column, ContractsInRows, select_ids
from reductions.data.limits import MOST_CONTRACTS, MOST_NESTING, require_size
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_minimum
from reductions.data.sides import Side
from reductions.data.terms import MODELS, Contract, Name

UNACCEPTABLE = -1  # the rank of a contract that a side did not list
COMMON = -1  # the owner of a common quota
RESERVED_ATTRIBUTES = ("id", "worker", "firm")
_MODEL_NAMES = tuple(name for name in MODELS if isinstance(name, str))


class DraftSet(NamedTuple):
    """A quota or a common quota."""

    members: Array  # its contracts, numbered as in the draft
    limit: int
    owner: int  # an agent, or COMMON
    label: str | None
    minimum: int = 0


@dataclass
class Draft:
    """One side, over all contracts as they were given."""

    names: Sequence[Name]  # by agent
    agent: Array  # by contract
    rank: Array  # by contract: its rank, or UNACCEPTABLE
    capacity: Array  # by agent
    sets: list[DraftSet] = field(default_factory=list)
    matroids: dict[Name, OrderedMatroid[Any]] = field(default_factory=dict)  # by agent's name, on contract ids
    minimum: Array | None = None  # by agent
    is_strict: bool = False  # whether it is known that no agent has a tie
    word: str = ""  # what to call an agent, if not as the model does


def assemble(
    ids: Sequence[Name],
    workers: Draft,
    firms: Draft,
    attributes: Mapping[str, Column] | None = None,
    model: str | None = None,
    notices: Iterable[str] = (),
    are_all_accepted: bool = False,
) -> MarketData:
    """The market of the contracts that both sides accept. `ids` and `attributes` cover all contracts of the drafts.

    `are_all_accepted` spares the search for the others. The market may keep the drafts' arrays, and freezes them.
    """
    require_size(len(ids), MOST_CONTRACTS, "contracts")
    require_model(model)
    words = MODELS[model]
    attributes = attributes or {}
    for key in attributes:
        if not isinstance(key, str) or key in RESERVED_ATTRIBUTES:
            raise InputError(f"an attribute's name must be text other than id, worker and firm, not {key!r}")
    if words.partner is not None and not len(ids):  # the model needs its column, though no contract brings it
        attributes = {words.partner: Column(workers.agent, []), **attributes}

    is_accepted = None if are_all_accepted else _mask_of_accepted(workers, firms)
    kept_ids = ids
    kept: Array | slice = slice(None)
    if is_accepted is not None:
        kept = np.flatnonzero(is_accepted)
        kept_ids = select_ids(ids, kept)
    data = MarketData(
        ids=kept_ids,
        workers=_build_side(workers, workers.word or words.worker, is_accepted, kept_ids),
        firms=_build_side(firms, firms.word or words.firm, is_accepted, kept_ids),
        attributes={key: Column(frozen(column.codes[kept]), column.values) for key, column in attributes.items()},
        model_name=model,
        notices=tuple(notices),
    )
    if is_accepted is not None:
        lost = np.flatnonzero(~is_accepted)
        worker_column = Column(workers.agent, workers.names)
        dropped = ContractsInRows(ids, worker_column, Column(firms.agent, firms.names), attributes, lost)
        data = replace(
            data,
            notices=(*data.notices, _dropped_notice(dropped)),
            dropped=dropped,
            dropped_choices=(workers.agent[lost], workers.rank[lost]),
        )
    if workers.matroids or firms.matroids:
        data = attach_matroids(data, workers.matroids, firms.matroids)
    require_fit_for_model(data)
    return data


def require_model(model: object) -> None:
    if model is not None:
        require_choice(model, _MODEL_NAMES, "model")


def _mask_of_accepted(workers: Draft, firms: Draft) -> Array | None:
    """Which contracts both sides accept, or None if all."""
    is_accepted: Array = np.minimum(workers.rank, firms.rank) != UNACCEPTABLE
    return is_accepted if np.count_nonzero(is_accepted) < len(is_accepted) else None


def _dropped_notice(dropped: Sequence[Contract]) -> str:
    shown = first_few([f"{contract.worker!r} with {contract.firm!r}" for contract in dropped[:3]], len(dropped))
    return f"dropped {counted(len(dropped), 'contract')} that one side does not list: {shown}"


def _build_side(draft: Draft, word: str, is_accepted: Array | None, ids: Sequence[Name]) -> Side:
    agents = len(draft.names)
    agent = draft.agent if is_accepted is None else np.compress(is_accepted, draft.agent)
    rank = draft.rank if is_accepted is None else np.compress(is_accepted, draft.rank)
    rank = frozen(np.ascontiguousarray(rank, np.int32))
    if not draft.sets:
        forest = Forest.of_blocks(draft.capacity, agent)
        side = Side(word, draft.names, forest.leaf, rank, forest, owner=np.arange(agents))
        if draft.is_strict:
            side.note_strictness()
        return side if draft.minimum is None else with_minimum(side, draft.minimum)

    # The sets are the agents' capacities and then the quotas. At first none lies inside another.
    quota_limits = np.array([quota.limit for quota in draft.sets], dtype=np.int32)
    quota_owners = np.array([quota.owner for quota in draft.sets], dtype=np.int32)
    quota_minimums = np.array([quota.minimum for quota in draft.sets], dtype=np.int64)
    agent_minimums = np.zeros(agents, dtype=np.int64) if draft.minimum is None else draft.minimum
    limit = np.concatenate([draft.capacity, quota_limits])
    owner = np.concatenate([np.arange(agents), quota_owners])
    labels = {node: quota.label for node, quota in enumerate(draft.sets, agents) if quota.label is not None}
    flat_forest = Forest.of_blocks(limit, agent)
    side = Side(word, draft.names, flat_forest.leaf, rank, flat_forest, owner, labels)
    side = with_minimum(side, np.append(agent_minimums, quota_minimums))

    members = {node: quota.members for node, quota in enumerate(draft.sets, agents)}
    if is_accepted is not None:
        new_number = np.cumsum(is_accepted) - 1
        members = {node: new_number[contracts[is_accepted[contracts]]] for node, contracts in members.items()}
    return with_forest(side, _nest(side, members, ids))


def _nest(side: Side, members: dict[int, Array], ids: Sequence[Name]) -> Forest:
    """The forest of the quotas, whose contracts are `members`, and of the capacities of the agents that they touch."""
    agents = len(side.names)
    common_quotas = [node for node in members if side.owner[node] == COMMON]
    inner_quotas = [node for node in members if side.owner[node] != COMMON]
    touched, cut = _agents_in_common_quotas(side, [members[node] for node in common_quotas])
    touched.update(side.owner[inner_quotas].tolist())

    # Of two sets with the same contracts, the one that comes first here will be outside.
    nodes = np.array([*common_quotas, *sorted(touched - cut), *inner_quotas])
    sets = [side.contracts_of(node) if node < agents else members[node] for node in nodes.tolist()]
    parent_index, leaf_index = nest_sets(
        len(ids),
        sets,
        lambda index: side.describe_set(int(nodes[index])),
        lambda contract: f"contract {ids[contract]!r}",
    )

    # Those two arrays hold indices into `nodes`, or -1. What lies in no other set stays directly below its agent.
    parent = np.full(len(side.forest.limit), -1)
    parent[inner_quotas] = side.owner[inner_quotas]
    has_parent = parent_index >= 0
    parent[nodes[has_parent]] = nodes[parent_index[has_parent]]
    leaf = np.where(leaf_index < 0, side.agent, nodes[leaf_index])
    return Forest(parent, side.forest.limit, leaf)


def _agents_in_common_quotas(side: Side, quotas: list[Array]) -> tuple[set[int], set[int]]:
    """The agents with a contract in one of the `quotas`, and those of them that are *cut*.

    An agent with neither a capacity nor a minimum counts nothing herself, so a common quota may have only some of her
    contracts. She is then cut: her set is left out of the nesting, where it could cross that quota.
    """
    counts_nothing = side.forest.limit == UNLIMITED
    if side.minimum is not None:
        counts_nothing &= side.minimum == 0
    touched = set()
    cut = set()
    for contracts in quotas:
        agents, counts = np.unique(side.agent[contracts], return_counts=True)
        for agent, count in zip(agents.tolist(), counts.tolist()):
            touched.add(agent)
            if counts_nothing[agent] and count < len(side.contracts_of(agent)):
                cut.add(agent)
    return touched, cut


def with_forest(side: Side, forest: Forest) -> Side:
    levels = int(forest.depth.max(initial=-1)) + 1
    require_size(levels, MOST_NESTING, "levels of nested quotas")
    return replace(side, forest=forest)


def require_fit_for_model(data: MarketData) -> None:
    """Refuse a market that lacks what its model takes for granted."""
    partner = data.model.partner
    if partner is not None:
        column = data.attributes.get(partner)
        if column is None or _has_empty_cell(column):
            raise InputError(f"in the model {data.model_name} every contract needs the attribute {partner!r}")
    if data.model.transfers:
        _require_fit_for_transfers(data)


def _has_empty_cell(column: Column) -> bool:
    return None in column.values and bool((column.codes == column.values.index(None)).any())


def _require_fit_for_transfers(data: MarketData) -> None:
    """The stricter rule is defined for workers with one place, whom firms rank as people and not by contract."""
    model = data.model
    workers, firms = data.sides
    workers_have_quotas = len(workers.forest.limit) > len(workers.names)
    if not data.is_laminar or workers_have_quotas or (workers.forest.limit > 1).any():
        raise InputError(f"in the model {data.model_name} a {model.worker} has one place, and all limits are quotas")
    worker_and_tree = pair_keys(workers.agent, firms.forest.trees())
    order = np.argsort(worker_and_tree)
    shares_both_with_next = np.diff(worker_and_tree[order]) == 0
    is_ranked_apart = shares_both_with_next & (np.diff(firms.rank[order]) != 0)
    if is_ranked_apart.any():
        position = is_ranked_apart.argmax()
        first, second = sorted(order[position : position + 2])
        raise InputError(
            f"in the model {data.model_name} a {model.firm} ranks {model.worker}s, so it must tie the contracts "
            f"{data.ids[first]!r} and {data.ids[second]!r} of {workers.describe_agent(workers.agent[first])}"
        )


def optional_ranks(values: list[Any]) -> Array:
    """Ranks from 0, and UNACCEPTABLE for None."""
    ranks = np.full(len(values), UNACCEPTABLE, dtype=np.int32)
    listed = [row for row, value in enumerate(values) if value is not None]
    ranks[listed] = dense_ranks([values[row] for row in listed])
    return ranks
