"""The market that an algorithm sees: without the fixed placements, and in the order of the lottery."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from _mk_support.arrays import Array
from reductions.data.fixed import round_the_fixed
from reductions.data.lottery import Lottery, checked_lottery, drawn
from reductions.market.instance import Market, data_of, market_of
from reductions.market.result import Result, numbers_in


class Restatement:
    """A restated `market`, and the ways between its contract numbers and those of the original.

    The fixed contracts are taken out, with the places that they use, and the others are sorted by the lottery. An
    algorithm that breaks ties by number then follows the draw without knowing of it.
    """

    def __init__(self, market: Market, lottery: int | Lottery | None) -> None:
        self._original = market
        self._lottery = checked_lottery(lottery)
        data = data_of(market)
        self._fixed = data.fixed
        rows = None
        if data.fixed.size:
            data, rows = round_the_fixed(data)
        if self._lottery is not None:
            data, order = drawn(data, self._lottery)
            rows = order if rows is None else rows[order]
        self._rows = rows  # by restated contract: its original number; None if nothing had to be restated
        self.market = market if rows is None else market_of(data)

    def values(self, by_contract: Array) -> Array:
        """An array by original contract, as one by restated contract."""
        return by_contract if self._rows is None else by_contract[self._rows]

    def numbers(self, original: Array) -> Array:
        """The restated numbers of those of the `original` contracts that are not fixed."""
        return original if self._rows is None else np.flatnonzero(np.isin(self._rows, original))

    def _original_matching(self, matching: Array) -> Array:
        if self._rows is None:
            return matching
        return np.sort(np.append(self._rows[matching], self._fixed))

    def original_result(self, result: Result) -> Result:
        """A result for the restated market as one for the original, with the fixed contracts back in it."""
        return replace(
            result,
            market=self._original,
            _numbers=self._original_matching(numbers_in(result)),
            upper_bound=None if result.upper_bound is None else result.upper_bound + len(self._fixed),
            lottery=self._lottery,
        )
