"""From each way of describing a market to its arrays.

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.build.assembly import UNACCEPTABLE, Draft, assemble, optional_ranks
from reductions.build.common_orders import link_firms
from reductions.build.from_columns import Rule, data_from_columns
from reductions.build.preference_lists import as_preferences

__all__ = [
    "UNACCEPTABLE",
    "Draft",
    "Rule",
    "as_preferences",
    "assemble",
    "data_from_columns",
    "link_firms",
    "optional_ranks",
]
