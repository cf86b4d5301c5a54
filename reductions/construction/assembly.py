"""From a draft of each side to validated market data: drop what is unacceptable, and nest the quotas."""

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
from reductions.data.columns import Column, make_contracts, select_ids
from reductions.data.limits import MOST_CONTRACTS, MOST_NESTING, require_size
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_minimum
from reductions.data.sides import Side
from reductions.data.terms import MODELS, Contract, Name

UNACCEPTABLE = -1
COMMON = -1
RESERVED_ATTRIBUTES = ("id", "worker", "firm")


class DraftSet(NamedTuple):
    members: Array
    limit: int
    owner: int  # an agent, or COMMON
    label: str | None
    minimum: int = 0


@dataclass
class Draft:
    """One side, over all contracts as they were given."""

    names: Sequence[Name]
    agent: Array
    rank: Array  # UNACCEPTABLE for a contract that this side did not list
    capacity: Array
    sets: list[DraftSet] = field(default_factory=list)
    matroids: dict[Name, OrderedMatroid[Any]] = field(default_factory=dict)
    minimum: Array | None = None


def assemble(
    ids: Sequence[Name],
    workers: Draft,
    firms: Draft,
    attributes: Mapping[str, Column] | None = None,
    model: str | None = None,
    notices: Iterable[str] = (),
) -> MarketData:
    require_size(len(ids), MOST_CONTRACTS, "contracts")
    require_model(model)
    words, attributes, notices = MODELS[model], attributes or {}, list(notices)
    for key in attributes:
        if not isinstance(key, str) or key in RESERVED_ATTRIBUTES:
            raise InputError(f"an attribute's name must be text other than id, worker and firm, not {key!r}")
    if words.partner is not None and not len(ids):
        attributes = {words.partner: Column(workers.agent, []), **attributes}
    accepted = (workers.rank != UNACCEPTABLE) & (firms.rank != UNACCEPTABLE)
    kept, lost = np.flatnonzero(accepted), np.flatnonzero(~accepted)
    lost_workers, lost_firms = (Column(draft.agent, draft.names).at(lost) for draft in (workers, firms))
    dropped = tuple(make_contracts(select_ids(ids, lost), lost_workers, lost_firms, attributes, lost))
    if dropped:
        notices.append(_dropped_notice(dropped))
    kept_ids = select_ids(ids, kept) if dropped else ids
    data = MarketData(
        ids=kept_ids,
        workers=_build_side(workers, words.worker, accepted, kept_ids),
        firms=_build_side(firms, words.firm, accepted, kept_ids),
        attributes={key: Column(frozen(column.codes[kept]), column.values) for key, column in attributes.items()},
        model_name=model,
        notices=tuple(notices),
        dropped=dropped,
        dropped_choices=(workers.agent[lost], workers.rank[lost]),
    )
    if workers.matroids or firms.matroids:
        data = attach_matroids(data, workers.matroids, firms.matroids)
    require_fit_for_model(data)
    return data


def require_model(model: object) -> None:
    if model is not None:
        require_choice(model, [name for name in MODELS if isinstance(name, str)], "model")


def _dropped_notice(dropped: Sequence[Contract]) -> str:
    shown = first_few([f"{contract.worker!r} with {contract.firm!r}" for contract in dropped[:3]], len(dropped))
    return f"dropped {counted(len(dropped), 'contract')} that one side does not list: {shown}"


def _build_side(draft: Draft, word: str, accepted: Array, ids: Sequence[Name]) -> Side:
    agents = len(draft.names)
    agent, rank = (
        frozen(np.compress(accepted, array).astype(np.int32, copy=False)) for array in (draft.agent, draft.rank)
    )
    limit = np.concatenate([draft.capacity, np.array([quota.limit for quota in draft.sets], dtype=np.int32)])
    owner = np.concatenate([np.arange(agents), np.array([quota.owner for quota in draft.sets], dtype=np.int32)])
    labels = {agents + index: quota.label for index, quota in enumerate(draft.sets) if quota.label is not None}
    side = Side(word, draft.names, agent, rank, Forest(np.full(len(limit), -1), limit, agent), owner, labels)
    own_minimum = np.zeros(agents, dtype=np.int64) if draft.minimum is None else draft.minimum
    side = with_minimum(side, np.append(own_minimum, np.array([quota.minimum for quota in draft.sets], dtype=np.int64)))
    if not draft.sets:
        return side
    members = {node: quota.members for node, quota in enumerate(draft.sets, agents)}
    if not accepted.all():
        renumbered = np.cumsum(accepted) - 1
        members = {node: renumbered[given[accepted[given]]] for node, given in members.items()}
    return with_forest(side, _nest(side, members, ids))


def _nest(side: Side, members: dict[int, Array], ids: Sequence[Name]) -> Forest:
    """Nest the quotas together with the capacities of the agents that they touch."""
    agents, limit = len(side.names), side.forest.limit
    common = [node for node in members if side.owner[node] == COMMON]
    own = [node for node in members if side.owner[node] != COMMON]
    touched = set(side.owner[own].tolist())
    # An agent with neither a capacity nor a minimum counts nothing herself, so a common quota may cut her contracts.
    counts_nothing = limit == UNLIMITED
    if side.minimum is not None:
        counts_nothing &= side.minimum == 0
    cut = set()
    for node in common:
        present, counts = np.unique(side.agent[members[node]], return_counts=True)
        for agent, count in zip(present.tolist(), counts.tolist()):
            touched.add(agent)
            if counts_nothing[agent] and count < len(side.contracts_of(agent)):
                cut.add(agent)
    nodes = np.array([*common, *sorted(touched - cut), *own])
    sets = [side.contracts_of(node) if node < agents else members[node] for node in nodes.tolist()]
    above, smallest = nest_sets(
        len(ids), sets, lambda at: side.describe_set(int(nodes[at])), lambda number: f"contract {ids[number]!r}"
    )
    parent = np.full(len(limit), -1)
    parent[own] = side.owner[own]  # stays so for a set with no contracts
    parent[nodes[above >= 0]] = nodes[above[above >= 0]]
    return Forest(parent, limit, np.where(smallest < 0, side.agent, nodes[smallest]))


def with_forest(side: Side, forest: Forest) -> Side:
    require_size(int(forest.depth.max(initial=-1)) + 1, MOST_NESTING, "levels of nested quotas")
    return replace(side, forest=forest)


def require_fit_for_model(data: MarketData) -> None:
    """The transfer rule is defined for workers with one place, who are ranked as people and not by contract."""
    model, workers, firms = data.model, data.workers, data.firms
    if model.partner is not None:
        column = data.attributes.get(model.partner)
        if column is None or (None in column.values and (column.codes == column.values.index(None)).any()):
            raise InputError(f"in the model {data.model_name} every contract needs the attribute {model.partner!r}")
    if not model.transfers:
        return
    if not data.is_laminar or len(workers.forest.limit) > len(workers.names) or (workers.forest.limit > 1).any():
        raise InputError(f"in the model {data.model_name} a {model.worker} has one place, and all limits are quotas")
    pair = pair_keys(workers.agent, firms.forest.trees())
    by_pair = np.argsort(pair)
    differs = (np.diff(pair[by_pair]) == 0) & (np.diff(firms.rank[by_pair]) != 0)
    if differs.any():
        one, two = sorted(by_pair[differs.argmax() :][:2])
        raise InputError(
            f"in the model {data.model_name} a {model.firm} ranks {model.worker}s, so it must tie the contracts "
            f"{data.ids[one]!r} and {data.ids[two]!r} of {workers.describe_agent(workers.agent[one])}"
        )


def optional_ranks(values: list[Any]) -> Array:
    """Ranks from 0, and UNACCEPTABLE for None."""
    ranks = np.full(len(values), UNACCEPTABLE, dtype=np.int32)
    listed = [at for at, value in enumerate(values) if value is not None]
    ranks[listed] = dense_ranks([values[at] for at in listed])
    return ranks
