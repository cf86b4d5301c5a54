"""The objects that users hold: a market, its builder and a result.

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.market.instance import data_of, market_of
from reductions.market.result import numbers_in

__all__ = ["data_of", "market_of", "numbers_in"]
