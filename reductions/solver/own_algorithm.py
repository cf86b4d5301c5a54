"""A user's own function as an algorithm of `solve`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from _mk_support.errors import InputError
from reductions.checks.report import check_numbers, first_fault
from reductions.data.terms import STABILITY_WORDS, Name
from reductions.layers import HeldCopies
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result, numbers_in

OwnAlgorithm = Callable[[Market], Iterable[Name] | Result | HeldCopies]


@dataclass(frozen=True)
class MayBeUnstable:
    """A function whose caller counts the contracts that block its matching, and so takes an unstable one."""

    func: OwnAlgorithm  # named as in `functools.partial`

    def __call__(self, market: Market) -> Iterable[Name] | Result | HeldCopies:
        return self.func(market)


def entry_of_function(function: OwnAlgorithm) -> Algorithm:
    """The entry through which `solve` runs the function."""
    return Algorithm(
        name=_name_of(function),
        summary="a function of your own, whose matching is checked",
        run=partial(_run, function),
        has_two_thirds=False,
        is_own=True,
    )


def _name_of(function: OwnAlgorithm) -> str:
    while not hasattr(function, "__name__") and hasattr(function, "func"):  # a wrapper has no name of its own
        function = function.func
    return getattr(function, "__name__", "own")


def _run(function: OwnAlgorithm, request: Request) -> Result:
    """Call the function and check its matching, which may be unstable only if it comes as a `Result` that says so."""
    name = request.algorithm
    returned = function(request.market)
    matching = returned.matching if isinstance(returned, Result | HeldCopies) else returned
    notions: dict[str, Any] = {"stability": request.stability, "minimums": request.minimums}
    try:
        result = Result.from_matching(request.market, matching, name, **notions)
    except InputError as error:
        raise InputError(f"what {name} returned: {error}") from None
    if result.stability is not None or isinstance(function, MayBeUnstable):
        return result
    report = check_numbers(request.data, numbers_in(result), **notions)
    admits_instability = isinstance(returned, Result) and returned.stability is None
    if not report and not admits_instability:
        raise InputError(
            f"{name} gave no {STABILITY_WORDS[request.stability]} matching: {first_fault(request.data, report)}. "
            "If it need not, let it return Result.from_matching(market, matching)"
        )
    return result
