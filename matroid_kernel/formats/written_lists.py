"""A market as the research formats hold it: for each agent a list of names, and nothing else."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import distinct, pair_keys
from _mk_support.errors import InputError
from _mk_support.messages import counted
from reductions.data import MarketData, NumberedIds

Ties = list[list[int]]


class _Wish(NamedTuple):
    """An entry of a worker's list. Sorting them gives the order of the list."""

    rank: int
    position: int  # orders a tie
    firm: int
    contract: int | None  # None if the firm does not accept it


def require_plain_lists(data: MarketData, format_name: str) -> None:
    """Refuse a market that lists of names and capacities cannot describe."""
    has_quotas = any(len(side.owner) > len(side.names) for side in data.sides)
    pairs = distinct(pair_keys(data.workers.agent, data.firms.agent))
    if not data.is_laminar or has_quotas or len(pairs) < data.size:
        raise InputError(f"{format_name} holds only plain capacities and one contract a pair; write JSON instead")


def written_lists(
    data: MarketData, format_name: str, model_as_read: str, notices: list[str]
) -> tuple[list[Ties], list[Ties]]:
    """Each worker's and each firm's list, as numbers of the other side's agents.

    A worker's list includes the firms that do not accept her, so that her choices keep their numbers.
    """
    wishes = _wishes(data)
    all_wishes = [wish for of_worker in wishes for wish in of_worker]
    notices += _losses(data, all_wishes, format_name)
    if data.model_name not in (None, model_as_read):
        notices.append(f"{format_name} has no model, so {data.model_name} reads back as {model_as_read}")
    worker_of = data.workers.agent.tolist()
    replies = []
    for firm in range(len(data.firms.names)):
        ties = data.firms.ties(data.firms.contracts_of(firm))
        replies.append([[worker_of[contract] for contract in tie] for tie in ties])
    return list(map(_as_ties, wishes)), replies


def _wishes(data: MarketData) -> list[list[_Wish]]:
    """By worker, best first. A list names a firm once, so a refusal beside a contract with that firm is left out."""
    workers = data.workers
    # Generated ids (e1, e2, ...) say where a dropped contract stood among the others. Otherwise it follows them.
    is_numbered = isinstance(data.ids, NumberedIds)
    positions = data.ids.rows.tolist() if isinstance(data.ids, NumberedIds) else range(data.size)
    wishes: list[dict[int, _Wish]] = [{} for _ in workers.names]  # by worker, and then by firm
    accepted = zip(workers.agent.tolist(), workers.rank.tolist(), positions, data.firms.agent.tolist())
    for contract, (worker, rank, position, firm) in enumerate(accepted):
        wishes[worker][firm] = _Wish(rank, position, firm, contract)

    dropped_workers, dropped_ranks = data.dropped_choices
    refused = zip(data.dropped, dropped_workers.tolist(), dropped_ranks.tolist())
    for number, (dropped, worker, rank) in enumerate(refused, data.size):
        if rank >= 0:  # the worker listed it
            firm = data.firms.number_of(dropped.firm)
            position = int(dropped.id[1:]) - 1 if is_numbered else number
            wishes[worker].setdefault(firm, _Wish(rank, position, firm, None))
    return [sorted(by_firm.values()) for by_firm in wishes]


def _as_ties(wishes: list[_Wish]) -> Ties:
    ties = defaultdict(list)
    for wish in wishes:
        ties[wish.rank].append(wish.firm)
    return list(ties.values())


def _losses(data: MarketData, wishes: list[_Wish], format_name: str) -> Iterator[str]:
    ids_as_read = {wish.contract: f"e{row}" for row, wish in enumerate(wishes, 1) if wish.contract is not None}
    if list(ids_as_read) != sorted(ids_as_read):
        yield (
            f"{format_name} does not keep the order of the contracts, which breaks ties; "
            "they read back list by list, and may give another matching"
        )
    if any(ids_as_read[contract] != name for contract, name in enumerate(data.ids)):
        yield f"{format_name} has no contract ids, so they read back as e1, e2, ... list by list"
    if data.attributes:
        yield f"{format_name} has no attributes, so they are left out"
    _, dropped_ranks = data.dropped_choices
    unwished = int(np.count_nonzero(dropped_ranks < 0))
    if unwished:
        yield f"left out {counted(unwished, 'dropped contract')} that only a firm lists, or nobody"
    repeats = data.size + len(data.dropped) - unwished - len(wishes)
    if repeats:
        yield (
            f"{format_name} holds one contract a pair, so choice numbers change: "
            f"left out {counted(repeats, 'refused application')} beside another to the same {data.firms.word}"
        )
