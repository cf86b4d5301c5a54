"""Deferred acceptance as a researcher writes it for her own simulations. It checks nothing, and knows no ties."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heappush, heapreplace
from typing import Any

import numpy as np

Lists = Mapping[Any, Sequence[Any]]


def deferred_acceptance(worker_lists: Lists, firm_lists: Lists, seats: Mapping[Any, int]) -> dict[Any, Any]:
    """The firm of each placed worker: a dictionary of ranks and a heap for each firm, and a stack of free workers."""
    rank = {firm: {worker: place for place, worker in enumerate(listed)} for firm, listed in firm_lists.items()}
    held: dict[Any, list[tuple[int, Any]]] = {firm: [] for firm in firm_lists}
    next_choice = dict.fromkeys(worker_lists, 0)
    free = list(worker_lists)
    while free:
        worker = free.pop()
        listed = worker_lists[worker]
        if next_choice[worker] == len(listed):
            continue
        firm = listed[next_choice[worker]]
        next_choice[worker] += 1
        entry = (-rank[firm][worker], worker)
        heap = held[firm]
        if len(heap) < seats[firm]:
            heappush(heap, entry)
        elif entry > heap[0]:
            free.append(heapreplace(heap, entry)[1])
        else:
            free.append(worker)
    return {worker: firm for firm, heap in held.items() for _, worker in heap}


def loop_with_argsort(worker_scores: Any, firm_scores: Any) -> Any:
    """For a stack of complete markets with one seat at each firm: the firm of each worker, or -1."""
    markets, workers, firms = worker_scores.shape
    assigned = np.full((markets, workers), -1)
    seats = dict.fromkeys(range(firms), 1)
    for market in range(markets):
        worker_lists = dict(enumerate(np.argsort(-worker_scores[market], axis=1).tolist()))
        firm_lists = dict(enumerate(np.argsort(-firm_scores[market], axis=1).tolist()))
        assignment = deferred_acceptance(worker_lists, firm_lists, seats)
        assigned[market, list(assignment)] = list(assignment.values())
    return assigned


def loop_on_matrices(worker_scores: Any, firm_scores: Any) -> Any:
    """The same, rewritten for speed: a firm compares two scores, and needs no ranks and no heap."""
    markets, workers, firms = worker_scores.shape
    assigned = np.full((markets, workers), -1)
    for market in range(markets):
        lists = np.argsort(-worker_scores[market], axis=1).tolist()
        score = firm_scores[market].tolist()
        holder = [-1] * firms
        next_choice = [0] * workers
        free = list(range(workers))
        while free:
            worker = free.pop()
            if next_choice[worker] == firms:
                continue
            firm = lists[worker][next_choice[worker]]
            next_choice[worker] += 1
            rival = holder[firm]
            if rival < 0:
                holder[firm] = worker
            elif score[firm][worker] > score[firm][rival]:
                holder[firm] = worker
                free.append(rival)
            else:
                free.append(worker)
        for firm, worker in enumerate(holder):
            if worker >= 0:
                assigned[market, worker] = firm
    return assigned
