"""EADAM: efficiency-adjusted deferred acceptance (O. Kesten, 2010).

A worker who *consents* waives the priorities that gain her nothing. In the words of Q. Tang and J. Yu (2014), taken
worker by worker so that they hold under quotas too: run deferred acceptance. Settle each worker who is unplaced, or
whose leaving would let in nobody who is unsettled. If she consents, cut her list down to her place. Then run deferred
acceptance again, until all are settled.

Here deferred acceptance runs only once. `eadam_loops.py` then makes the moves by which each further run would differ
from the one before, which with plain capacities takes linear time in all.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from _mk_support.jit.loader import compiled, worth_compiling
from kernel.for_reductions import Engine, confirm_kernel
from matroids.for_solvers import Forest, empty_loop_set, relies_on_plug_ins, require_no_failure, unspanned
from reductions.admissions import deferred_acceptance
from reductions.checks.under_rules import has_rule
from reductions.data.lottery import Lottery, strict_ranks_after
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import (
    list_positions,
    need_not_be_stable,
    refuse_several_places,
    run_alone,
    with_given,
    worker_numbers,
)
from reductions.mechanisms.eadam_loops import SETTLED, WAITING, Firms, Workers, hold_places, walk
from reductions.mechanisms.eadam_rules import walk_with_rules

_MICROSECONDS_A_CONTRACT = 10  # uncompiled


def eadam(
    market: Market,
    consent: Iterable[Name] | None = None,
    *,
    engine: Engine = "auto",
    lottery: int | Lottery | None = None,
) -> Result:
    """Efficiency-adjusted deferred acceptance: improve on deferred acceptance by waiving priorities that gain nothing.

    Nobody is worse off than under deferred acceptance with the same tie-breaking, and only a worker who consents can
    have a contract that blocks. If all consent, no matching is better for one worker and worse for none.

    Parameters
    ----------
    market
        A market in which each worker has one place. The firms may have any quotas, matroids or admission rules, but
        nobody a minimum.
    consent
        The names of the workers who consent. By default all do.
    engine, lottery
        As in `solve`.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> students = {"a": ["Y", "X"], "b": ["X", "Y"], "c": ["X", "Y"]}
    >>> market = mk.stable_marriage(students, {"X": ["a", "c", "b"], "Y": ["b", "a", "c"]})
    >>> mk.eadam(market).assignment
    {'a': 'Y', 'b': 'X'}
    >>> mk.eadam(market, consent=["a", "b"]).assignment
    {'a': 'X', 'b': 'Y'}
    """
    entry = replace(EADAM, run=partial(_run, consent=consent))
    return with_given(run_alone(entry, market, engine, lottery), "consent", consent)


def _run(request: Request, consent: Iterable[Name] | None = None) -> Result:
    refuse_several_places(request.data, request.algorithm)
    consents = np.full(len(request.data.workers.names), consent is None)
    if consent is not None:
        consents[worker_numbers(request.data.workers, consent, "consent")] = True

    data = _with_strict_lists(request.data, request.lottery)
    stable = _deferred_acceptance(data, request.engine)
    desired = _desired_contracts(data.workers, stable)
    workers = _workers_at_the_start(data.workers, stable, consents)
    _improve(data, workers, desired)

    matching = np.sort(workers.place[workers.place >= 0])
    if relies_on_plug_ins(*data.sides):
        _confirm(data, matching, desired[~consents[data.workers.agent[desired]]])
    return need_not_be_stable(request, matching, "the outcome of efficiency-adjusted deferred acceptance")


def _with_strict_lists(data: MarketData, lottery: int | Lottery | None) -> MarketData:
    """The market in which a worker's ranks are the positions in her list. The firms' ties still go by number."""
    # Under admission rules nobody has two contracts under one quota, so a model that ranks people changes nothing.
    firm_rank = data.firms.rank if data.has_rules else strict_ranks_after(data, lottery)[1]
    workers = data.workers.with_rank(list_positions(data.workers))
    return replace(data, workers=workers, firms=data.firms.with_rank(firm_rank))


def _deferred_acceptance(data: MarketData, engine: Engine) -> Array:
    if data.has_rules:
        return deferred_acceptance(data, engine)
    as_reported = Layer((data.workers.rank,), (data.firms.rank,))
    stable, _ = kernel_of_copies(data.sides, data.size, [as_reported], engine)
    return stable


def _desired_contracts(workers: Side, held: Array) -> Array:
    is_desired = unspanned(workers.parts, workers.rank, held)
    if is_desired is None:
        raise NotAMatroidError("a worker's constraint gave two answers for one set; try check_matroid")
    return np.flatnonzero(is_desired)


def _workers_at_the_start(side: Side, stable: Array, consents: Array) -> Workers:
    """The workers at their places under deferred acceptance. Those without one are settled."""
    count = len(side.names)
    placed = side.agent[stable]
    place = np.full(count, -1, dtype=np.int64)
    place[placed] = stable
    desired_below = np.where(consents, 0, len(side.rank))
    desired_below[placed] = side.rank[stable]
    return Workers(
        worker_of=side.agent.astype(np.int32),
        list_position=side.rank,
        consents=consents,
        place=place,
        desired_below=desired_below,
        position=np.where(place >= 0, WAITING, SETTLED),
        path=np.zeros(count, dtype=np.int64),
        offered=np.zeros(count, dtype=np.int64),
    )


def _improve(data: MarketData, workers: Workers, desired: Array) -> None:
    """Move the workers to their final places."""
    parts = data.firms.parts
    can_compile = parts.is_compiled and not data.has_rules
    in_machine_code = can_compile and worth_compiling(walk, _MICROSECONDS_A_CONTRACT * data.size)
    firms = Firms(empty_loop_set(parts, in_machine_code), *_linked_lists(parts.forest, data.firms.rank, desired))
    (compiled(hold_places) if in_machine_code else hold_places)(workers, firms)
    if data.has_rules:
        walk_with_rules(data, workers, firms, desired)
    else:
        (compiled(walk) if in_machine_code else walk)(workers, firms)
    require_no_failure(firms.held.states, parts)


def _linked_lists(forest: Forest, rank: Array, desired: Array) -> tuple[Array, Array]:
    """The arrays `contract` and `following` of `Firms`."""
    sets = len(forest.limit)
    start, members = Forest(forest.parent, forest.limit, forest.leaf[desired]).members_by(rank[desired])
    contract = np.append(np.full(sets, -1), desired[members])
    # Entry s is the head of set s, and the sets' lists follow one after another. So an entry leads to the next one, but
    # for the heads and the last of each list.
    following = np.arange(1, len(contract) + 1)
    has_members = start[:-1] < start[1:]
    following[:sets] = np.where(has_members, sets + start[:-1], -1)
    following[sets + start[1:][has_members] - 1] = -1
    return contract, following


def _confirm(data: MarketData, matching: Array, never_waived: Array) -> None:
    """Check against the plug-ins' own tests that the matching is stable, but for what was waived."""
    # A firm with a rule is no plug-in, and may turn workers away although it has room.
    kept = np.union1d(matching, never_waived[~has_rule(data)[never_waived]])
    confirm_kernel(*select_contracts(data, kept).sides, np.searchsorted(kept, matching))


EADAM = Algorithm(
    name="eadam",
    summary="deferred acceptance, improved by waiving priorities that gain nothing; need not be stable",
    run=_run,
    has_two_thirds=False,
    takes_rules=True,
)
