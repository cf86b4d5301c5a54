"""A market as the research formats hold it: for each agent a list of names, and nothing else."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.messages import counted
from reductions.data import MarketData, NumberedIds

Ties = list[list[int]]


class _Wish(NamedTuple):
    rank: int
    position: int  # orders a tie
    firm: int
    contract: int | None  # None if the firm does not accept it


def written_lists(
    data: MarketData, format_name: str, model_as_read: str, notices: list[str]
) -> tuple[list[Ties], list[Ties]]:
    """Each worker's and each firm's list, of the other side's numbers. A worker's has those that do not accept her."""
    wishes = _wishes(data)
    notices += _losses(data, [wish for own in wishes for wish in own], format_name)
    if data.model_name not in (None, model_as_read):
        notices.append(f"{format_name} has no model, so {data.model_name} reads back as {model_as_read}")
    firms = data.firms
    worker_of = data.workers.agent.tolist()
    replies = [
        [[worker_of[contract] for contract in tie] for tie in firms.ties(firms.contracts_of(firm))]
        for firm in range(len(firms.names))
    ]
    return list(map(_as_ties, wishes)), replies


def _wishes(data: MarketData) -> list[list[_Wish]]:
    """By worker, best first. A list names a firm once, so a refusal beside a contract with that firm is left out."""
    workers = data.workers
    # Generated ids say where a dropped contract stood among the others.
    is_numbered = isinstance(data.ids, NumberedIds)
    positions = data.ids.rows.tolist() if isinstance(data.ids, NumberedIds) else range(data.size)
    by_firm: list[dict[int, _Wish]] = [{} for _ in workers.names]
    accepted = zip(workers.agent.tolist(), workers.rank.tolist(), positions, data.firms.agent.tolist())
    for contract, (worker, rank, position, firm) in enumerate(accepted):
        by_firm[worker][firm] = _Wish(rank, position, firm, contract)
    dropped_workers, dropped_ranks = (part.tolist() for part in data.dropped_choices)
    for at, (dropped, worker, rank) in enumerate(zip(data.dropped, dropped_workers, dropped_ranks), data.size):
        if rank >= 0:
            firm = data.firms.number_of(dropped.firm)
            position = int(dropped.id[1:]) - 1 if is_numbered else at
            by_firm[worker].setdefault(firm, _Wish(rank, position, firm, None))
    return [sorted(own.values()) for own in by_firm]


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
    unwished = int(np.count_nonzero(data.dropped_choices[1] < 0))
    if unwished:
        yield f"left out {counted(unwished, 'dropped contract')} that only a firm lists, or nobody"
    if repeats := data.size + len(data.dropped) - unwished - len(wishes):
        yield (
            f"{format_name} holds one contract a pair, so choice numbers change: "
            f"left out {counted(repeats, 'refused application')} beside another to the same {data.firms.word}"
        )
