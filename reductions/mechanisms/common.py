"""What the mechanisms share: running one without `solve`, the form of its result, and the workers' strict lists."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array, sorted_pairs
from _mk_support.errors import InputError
from _mk_support.jit.fallback import machine_code_required
from kernel import ENGINES
from kernel.for_reductions import Engine
from reductions.data.lottery import Lottery, with_worker_places
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of, market_of
from reductions.market.request import Algorithm, Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result, with_faults
from reductions.rounds import run_in_rounds


def run_alone(
    entry: Algorithm,
    market: Market,
    engine: Engine,
    lottery: int | Lottery | None,
    worker_order: Sequence[Name] | None = None,
) -> Result:
    """What `solve` does for an algorithm that takes no further option.

    With `worker_order`, which has each name once, the algorithm gets the workers numbered in that order.
    """
    require_choice(engine, ENGINES, "engine")
    data = data_of(market)
    if not entry.takes_rules:
        data.refuse_rules(entry.name)
    data.refuse_minimums(entry.name)
    restatement = Restatement(market, lottery)
    restated = data_of(restatement.market)
    if worker_order is not None:
        numbers = list(map(restated.workers.number_of, worker_order))
        restated = with_worker_places(restated, np.argsort(numbers).astype(np.int32))

    request = Request(market=market_of(restated), algorithm=entry.name, engine=engine, lottery=lottery)
    with machine_code_required(engine == "compiled"):
        result = run_in_rounds(entry.run, request) if data.rounds else entry.run(request)
    result = restatement.original_result(result)
    return with_faults(result) if result.stability is None else result


def need_not_be_stable(request: Request, matching: Array, what: str) -> Result:
    """A result that claims no stability. `what` says what the matching is instead."""
    return Result(request.market, matching, request.algorithm, stability=None, kind=f"{what}, which need not be stable")


def with_given(result: Result, option: str, value: object) -> Result:
    """The result with a note of an argument that only its own function takes, so that a report shows it."""
    return result if value is None else replace(result, options={option: ...})


def refuse_several_places(data: MarketData, who: str) -> None:
    workers = data.workers
    if data.has_several_places:
        agents = len(workers.names)
        most_places = np.minimum(workers.forest.limit[:agents], np.bincount(workers.agent, minlength=agents))
        worker = workers.describe_agent(int((most_places > 1).argmax()))
        raise InputError(f"{who} does not take several places for one {workers.word}, as {worker} may have")


def worker_numbers(workers: Side, names: Iterable[Name], what: str) -> list[int]:
    """The numbers of the workers that an argument names, in its order."""
    if isinstance(names, str | bytes | Mapping) or hasattr(names, "columns") or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a collection of names, not {type(names).__name__}")
    listed = list(names)
    if any(isinstance(name, bool | np.bool_) for name in listed):  # these would pass for the names 0 and 1
        raise InputError(f"{what} must be a collection of names, not a mask")
    try:
        return list(map(workers.number_of, listed))
    except InputError as error:
        raise InputError(f"in {what}: {error}") from None


def strict_lists(side: Side) -> tuple[Array, Array]:
    """Each agent's contracts, best first and ties by number: agent a has ``listed[start[a]:start[a + 1]]``."""
    listed, _ = sorted_pairs(side.agent, side.rank)
    start = np.zeros(len(side.names) + 1, dtype=np.int64)
    np.cumsum(np.bincount(side.agent, minlength=len(side.names)), out=start[1:])
    return start, listed


def list_positions(side: Side) -> Array:
    """By contract: how many contracts come before it in its agent's strict list."""
    start, listed = strict_lists(side)
    position = np.empty(len(listed), dtype=np.int32)
    position[listed] = np.arange(len(listed), dtype=np.int32)
    position -= start.astype(np.int32)[side.agent]
    return position
