"""Putting whoever is left into the seats that are left.

People take their turns by priority, then those who answered before the others, and then by the draw. Each takes the
offer that has most room for her, so that the groups even out. Nobody is moved, so a stable matching stays stable: who
was refused by a full set is refused by it still.

People with the same cells in the columns that quotas name are one *kind*, and fall under the same sets. So it is enough
to ask for one person of each kind where her contracts would lie, and the cost is O(kinds x offers + people x log).
"""

from __future__ import annotations

import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from _mk_support.errors import InputError
from _mk_support.messages import counted
from matroid_kernel.formats.survey.form import BY_FILL, Form, Placement, build, form_of, with_placements
from matroid_kernel.formats.titles import speaks_of_a_veto
from matroid_kernel.tabular.cells import folded
from reductions import Result
from reductions.analysis import Room
from reductions.data import PERIOD, MarketData, MinimumsMode, drawn
from reductions.market import data_of, market_of, numbers_in


def fill_seats(result: Result) -> Result:
    """Put each worker without a place into a seat that is left, within every quota. Nobody else is moved.

    With periods, this is done for each period. Nobody is put where the firm has refused her, into a firm that is
    closed, or into one that she names in a column of vetoes.

    Parameters
    ----------
    result
        What `solve` returned, for a market that `read` made from a survey.

    Returns
    -------
    Result
        The larger matching. Its market has a new contract for each of these placements, which count as no choice.

    Raises
    ------
    InputError
        If the market was not read from a survey, or if a seat may belong to a row that only adds up the capacities.
    """
    data = data_of(result.market)
    data.refuse_rules("filling the seats")
    form = form_of(data, "filling the seats")
    placements = list(_placements(result, data, form))
    if not placements:
        return result
    if any(form.offers[placement.offer] == form.possible_sum for placement in placements):
        raise InputError(
            f"filling would put someone in {form.possible_sum!r}, whose capacity is the sum of the others. If it is a "
            "place to go to, add --total-row keep; if it is only that sum, --total-row drop"
        )
    filled = with_placements(data, placements)
    numbers = np.append(numbers_in(result), np.arange(data.size, filled.size))
    notice = f"--fill gave {counted(len(placements), 'place')} that nobody had chosen; before that, {result}"
    result = replace(
        result,
        market=market_of(filled),
        _numbers=numbers,
        upper_bound=None,
        optimal=False,
        objective=None,
        objective_bound=None,
        notices=(*result.notices, notice),
        options={**result.options, "fill": True},
    )
    return _judged_again(result) if result.minimums or result.stability is None else result


def _judged_again(result: Result) -> Result:
    """The newcomers may meet a minimum, and so free someone whom it held."""
    minimums: MinimumsMode = result.minimums or "stable"  # type: ignore[assignment]
    checked = Result.from_matching(result.market, result.matching, minimums=minimums)
    result = replace(result, blocking=checked.blocking, shortfall=checked.shortfall, reopening=checked.reopening)
    if result.stability is not None and checked.stability is None:
        return replace(result, stability=None, kind="stable until the seats were filled")
    return result


def _placements(result: Result, data: MarketData, form: Form) -> Iterator[Placement]:
    held = numbers_in(result)
    periods = data.attributes[PERIOD].codes if form.periods else np.zeros(data.size, dtype=int)  # by contract
    has_place = set(zip(data.workers.agent[held].tolist(), periods[held].tolist()))
    order = _order_of_turns(result, data, form)
    period_count = max(len(form.periods), 1)
    left = [[worker for worker in order if (worker, period) not in has_place] for period in range(period_count)]
    waiting = sorted({worker for workers in left for worker in workers})
    if not waiting:
        return
    seats = _Seats(result, data, form, waiting)
    barred = _barred_offers(data, form, waiting)
    for worker, offer in zip(data.workers.agent[held].tolist(), data.partners.codes[held].tolist()):
        barred[worker].add(offer)
    listed = defaultdict(set)  # by worker and period: the offers that she has a contract with already
    for contract in np.flatnonzero(np.isin(data.workers.agent, waiting)).tolist():
        listed[int(data.workers.agent[contract]), int(periods[contract])].add(int(data.partners.codes[contract]))
    places = Counter(worker for worker, _ in has_place)
    for period, workers in enumerate(left):
        for worker in sorted(workers, key=places.__getitem__):  # who has fewest goes first, so that luck evens out
            offer = seats.take(worker, period, barred[worker] | listed[worker, period])
            if offer is not None:
                barred[worker].add(offer)
                places[worker] += 1
                yield Placement(worker, offer, period, BY_FILL)


def _order_of_turns(result: Result, data: MarketData, form: Form) -> list[int]:
    names = data.workers.names if result.lottery is None else drawn(data, result.lottery)[0].workers.names
    workers = np.array(list(map(data.workers.number_of, names)), dtype=np.int64)
    workers = workers[data.workers.forest.limit[workers] > 0]
    priority = np.zeros_like(workers) if form.priority is None else form.priority[workers]
    order: list[int] = workers[np.lexsort((workers >= form.answered, priority, priority < 0))].tolist()
    return order


def _barred_offers(data: MarketData, form: Form, workers: list[int]) -> defaultdict[int, set[int]]:
    """By worker: the offers that refused her, and those that she has vetoed."""
    barred = defaultdict(set)
    contracts = form.contracts
    rows = np.flatnonzero(np.isin(contracts.worker, workers) & (contracts.worker_rank >= 0) & (contracts.firm_rank < 0))
    for worker, offer in zip(contracts.worker[rows].tolist(), contracts.offer[rows].tolist()):
        barred[worker].add(offer)
    offer_of = {folded(str(name)): offer for offer, name in enumerate(form.offers)}
    for cells in (cells for title, cells in data.source.details if speaks_of_a_veto(title)):
        for worker in workers:
            parts = map(folded, [cells[worker], *re.split(r"[;,|/\n]", cells[worker])])
            barred[worker].update(offer_of[part] for part in parts if part in offer_of)
    return barred


class _Seats:
    """The seats that are left for each kind of person. Each kind has a heap of the offers, with the roomiest on top."""

    def __init__(self, result: Result, data: MarketData, form: Form, workers: list[int]) -> None:
        named = {rule.conditions.get("worker") for rule in form.rules}
        traits = [column.codes.tolist() for column in form.traits.values()]
        first_of_kind: dict[tuple[int, ...], int] = {}
        self._model_of = {}  # by worker: the one of her kind for whom the sets are looked up
        for worker in workers:
            kind = (worker if form.people.names[worker] in named else -1, *(codes[worker] for codes in traits))
            self._model_of[worker] = first_of_kind.setdefault(kind, worker)
        periods = range(max(len(form.periods), 1))
        offered = [
            (offer, period) for offer in range(len(form.offers)) for period in periods if form.is_offered(offer, period)
        ]
        probes = [Placement(worker, *pair, BY_FILL) for worker in first_of_kind.values() for pair in offered]
        probed = build(replace(form, placements=(*form.placements, *probes)))

        self._room = Room(probed.firms, numbers_in(result), result.minimums)
        is_shut = probed.workers.forest.spread_down(probed.workers.forest.limit == 0, np.logical_or)
        self._heaps: defaultdict[tuple[int, int], list[tuple[tuple[bool, float], int, int]]] = defaultdict(list)
        for contract, (worker, offer, period, _) in enumerate(probes, data.size):
            if not is_shut[probed.workers.forest.leaf[contract]]:
                self._push(self._heaps[worker, period], offer, int(probed.firms.forest.leaf[contract]))

    def _key(self, entrance: int) -> tuple[bool, float]:
        seats = self._room.seats([entrance])
        return not self._room.is_below_a_minimum(entrance), -math.inf if seats is None else -seats

    def _push(self, heap: list[tuple[tuple[bool, float], int, int]], offer: int, entrance: int) -> None:
        key = self._key(entrance)
        if key[1]:
            heapq.heappush(heap, (key, offer, entrance))

    def take(self, worker: int, period: int, barred: set[int]) -> int | None:
        """Seat the worker, and say where; None if no seat is left for her."""
        heap = self._heaps[self._model_of[worker], period]
        passed_over = []
        taken = None
        while heap and taken is None:
            key, offer, entrance = heapq.heappop(heap)
            if key != self._key(entrance):  # others have taken seats since
                self._push(heap, offer, entrance)
                continue
            passed_over.append((offer, entrance))
            if offer not in barred:
                self._room.admit(entrance)
                taken = offer
        for offer, entrance in passed_over:
            self._push(heap, offer, entrance)
        return taken
