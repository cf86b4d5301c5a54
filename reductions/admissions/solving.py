"""The stable matching of a market with admission rules, by one run of an engine.

Ties are broken by contract number before anything else. Algorithm 1 is of no use here: a stage would turn a worker's
indifference into a preference, and the ratio of 2/3 would not hold.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from kernel.for_reductions import Chooser, Engine, confirm_kernel, kernel_numbers, stable_numbers
from reductions.admissions.choosers import FunctionChooser, RegionChooser
from reductions.admissions.seats import copies_for_seats
from reductions.data.choices import FunctionRule, RegionRule
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.market.request import Request
from reductions.market.result import Result


def deferred_acceptance(data: MarketData, engine: Engine = "auto", among: Array | None = None) -> Array:
    """The sorted contracts of the workers' best stable matching; with `among`, in the market of only those."""
    if among is not None:
        return np.asarray(among[deferred_acceptance(select_contracts(data, among), engine)])
    contract_of, workers, firms = copies_for_seats(data)

    # A firm's set has the firm's number, and a firm with a rule has no other set.
    choosers: dict[int, Chooser] = {}
    for region in data.rules.regions:
        rule = RegionRule(data, region)
        choosers |= dict.fromkeys(rule.firms, RegionChooser(rule, contract_of))
    functions = {}
    for name, function in data.rules.functions.items():
        firm = data.firms.number_of(name)
        functions[firm] = FunctionChooser(FunctionRule(data, firm, function), contract_of)
    choosers |= functions

    if not choosers:
        return np.asarray(contract_of[kernel_numbers(workers.matroid, firms.matroid, engine)])
    held = stable_numbers(workers.matroid, firms.matroid, choosers, engine)
    confirm_kernel(workers, firms, held)
    for chooser in functions.values():
        chooser.confirm()
    return np.asarray(contract_of[held])


def _best_for_firms(data: MarketData, engine: Engine) -> Array:
    if data.rules.regions or data.rules.functions:
        raise InputError('proposing="firms" does not take a market with regions or choice functions')
    contract_of, workers, firms = copies_for_seats(data)
    return np.asarray(contract_of[kernel_numbers(firms.matroid, workers.matroid, engine)])


def run_under_rules(request: Request) -> Result:
    """What both `approx` and `tie-break` do on a market with rules. The result bears the name of the latter."""
    find = _best_for_firms if request.firms_propose else deferred_acceptance
    matching = find(request.data, request.engine)
    order = "the order of rows" if request.lottery is None else "the lottery"
    notice = f"under admission rules any ties are broken first, here by {order}; no ratio to the maximum is claimed"
    return Result(request.market, matching, "tie-break", notices=(notice,))
