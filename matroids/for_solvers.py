"""What `kernel`, `reductions` and `matroid_kernel` may use beside the public names. None of it is public."""

from matroids.capabilities import counting_oracle_calls, forest_of
from matroids.claims import confirm_structure
from matroids.compiled_form import has_local_steps
from matroids.confirmation import confirm_kernel, relies_on_plug_ins
from matroids.copies import CopyForm, RankedCopies
from matroids.forest import Forest, depths_and_roots, nest_sets
from matroids.ground_set import (
    checked_order,
    members_in_order,
    places_in,
    positions,
    require_matroid,
    require_members,
    require_same_elements,
)
from matroids.independent_sets import DecomposedSet, add_greedily, holding, is_bare, set_by_definition
from matroids.intersection import best_common_set, growing_common_sets
from matroids.operations.parallel_extension import MappedMatroid, unwrap
from matroids.pieces.decomposition import (
    Decomposed,
    Decomposition,
    Graft,
    Piece,
    decompose,
    graft,
    one_piece,
    plug_ins_in,
)
from matroids.pieces.entry_points import CIRCUIT, COCIRCUIT, WORST_IN_CIRCUIT
from matroids.pieces.loop_sets import LoopSet, change, empty_loop_set, obstacle_to
from matroids.pieces.networks import Network, network_of
from matroids.pieces.numbered import NumberedMatroid, tester
from matroids.pieces.ranks import limits_with_ranks
from matroids.pieces.spans import BareShare, bare_shares, unspanned, unspanned_by_capabilities
from matroids.pieces.states import (
    PieceStates,
    ask_piece,
    cost_of_worst,
    empty_piece,
    empty_states,
    fits_piece,
    hold,
    listing_at,
    release,
    require_no_failure,
)
from matroids.protocol import E
from matroids.provenance import Unaided
from matroids.recipes import MOST_LEVELS, recipe_of

__all__ = [
    "CIRCUIT",
    "COCIRCUIT",
    "MOST_LEVELS",
    "WORST_IN_CIRCUIT",
    "BareShare",
    "CopyForm",
    "Decomposed",
    "DecomposedSet",
    "Decomposition",
    "E",
    "Forest",
    "Graft",
    "LoopSet",
    "MappedMatroid",
    "Network",
    "NumberedMatroid",
    "Piece",
    "PieceStates",
    "RankedCopies",
    "Unaided",
    "add_greedily",
    "ask_piece",
    "bare_shares",
    "best_common_set",
    "change",
    "checked_order",
    "confirm_kernel",
    "confirm_structure",
    "cost_of_worst",
    "counting_oracle_calls",
    "decompose",
    "depths_and_roots",
    "empty_loop_set",
    "empty_piece",
    "empty_states",
    "fits_piece",
    "forest_of",
    "graft",
    "growing_common_sets",
    "has_local_steps",
    "hold",
    "holding",
    "is_bare",
    "limits_with_ranks",
    "listing_at",
    "members_in_order",
    "nest_sets",
    "network_of",
    "obstacle_to",
    "one_piece",
    "places_in",
    "plug_ins_in",
    "positions",
    "recipe_of",
    "release",
    "relies_on_plug_ins",
    "require_matroid",
    "require_members",
    "require_no_failure",
    "require_same_elements",
    "set_by_definition",
    "tester",
    "unspanned",
    "unspanned_by_capabilities",
    "unwrap",
]
