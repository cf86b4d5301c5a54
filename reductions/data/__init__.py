"""A market as arrays: what `Market` wraps and every algorithm reads.

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.data.sides import (
    MOST_AGENTS,
    MOST_CONTRACTS,
    Column,
    MarketData,
    NumberedIds,
    Side,
    look_up,
    require_size,
    select_ids,
)
from reductions.data.terms import UNSTATED, Name

__all__ = [
    "MOST_AGENTS",
    "MOST_CONTRACTS",
    "UNSTATED",
    "Column",
    "MarketData",
    "Name",
    "NumberedIds",
    "Side",
    "look_up",
    "require_size",
    "select_ids",
]
