"""The market that an algorithm sees: without the fixed placements, and in the order of the lottery."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from _mk_support.arguments import whole_number
from _mk_support.arrays import Array
from reductions.data.fixed import round_the_fixed
from reductions.data.lottery import drawn
from reductions.market.instance import Market, data_of, market_of
from reductions.market.result import Result, numbers_in


class Restatement:
    def __init__(self, market: Market, lottery: int | None) -> None:
        self._original, self._lottery = market, None if lottery is None else whole_number(lottery, "lottery")
        data, rows = data_of(market), None
        self.fixed = data.fixed
        if data.fixed.size:
            data, rows = round_the_fixed(data)
        if self._lottery is not None:
            data, order = drawn(data, self._lottery)
            rows = order if rows is None else rows[order]
        self._rows = rows
        self.market = market if rows is None else market_of(data)

    def values(self, by_contract: Array) -> Array:
        """Values for the original's contracts, for this market's."""
        return by_contract if self._rows is None else by_contract[self._rows]

    def numbers(self, original: Array) -> Array:
        return original if self._rows is None else np.flatnonzero(np.isin(self._rows, original))

    def original_numbers(self, numbers: Array) -> Array:
        """With the fixed contracts."""
        return numbers if self._rows is None else np.sort(np.append(self._rows[numbers], self.fixed))

    def original_result(self, result: Result) -> Result:
        return replace(
            result,
            market=self._original,
            _numbers=self.original_numbers(numbers_in(result)),
            upper_bound=None if result.upper_bound is None else result.upper_bound + len(self.fixed),
            lottery=self._lottery,
        )
