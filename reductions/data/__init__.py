"""A market as arrays: what `Market` wraps and every algorithm reads. Begin with `sides.py`, which draws the arrays.

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.data.columns import Column, NumberedIds, select_ids
from reductions.data.limits import MOST_AGENTS, MOST_CONTRACTS, require_size
from reductions.data.lottery import drawn, order_by_agents
from reductions.data.market_data import MarketData, Source, stability_notices
from reductions.data.periods import PERIOD
from reductions.data.rules import Region, Seats
from reductions.data.sides import Side
from reductions.data.terms import MODELS, STABILITY_WORDS, UNSTATED, MinimumsMode, ModelName, Name

__all__ = [
    "MODELS",
    "MOST_AGENTS",
    "MOST_CONTRACTS",
    "PERIOD",
    "STABILITY_WORDS",
    "UNSTATED",
    "Column",
    "MarketData",
    "MinimumsMode",
    "ModelName",
    "Name",
    "NumberedIds",
    "Region",
    "Seats",
    "Side",
    "Source",
    "drawn",
    "order_by_agents",
    "require_size",
    "select_ids",
    "stability_notices",
]
