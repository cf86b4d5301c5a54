"""From each way of describing a market to its arrays, which `reductions/data/sides.py` draws.

Ids (`from_ids`), tables (`from_columns`) and the models' lists (`model_drafts`) each fill a `Draft` of both sides, and
`assembly` turns the drafts into a market. Arrays (`from_arrays`) are so near the final form that they need no draft.

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.construction.assembly import UNACCEPTABLE, Draft, DraftSet, assemble, optional_ranks
from reductions.construction.capacities import read_capacities
from reductions.construction.from_columns import Rule, data_from_columns, drafts_from_columns
from reductions.construction.from_ids import ListedContracts, data_from_ids
from reductions.construction.model_drafts import Party, TwoSides, project_data
from reductions.construction.odd_ranks import infinite_rank_notices
from reductions.construction.preference_lists import Entries, as_preferences, without_repeats

__all__ = [
    "UNACCEPTABLE",
    "Draft",
    "DraftSet",
    "Entries",
    "ListedContracts",
    "Party",
    "Rule",
    "TwoSides",
    "as_preferences",
    "assemble",
    "data_from_columns",
    "data_from_ids",
    "drafts_from_columns",
    "infinite_rank_notices",
    "optional_ranks",
    "project_data",
    "read_capacities",
    "without_repeats",
]
