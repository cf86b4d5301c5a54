"""What `kernel`, `reductions` and `matroid_kernel` may use beside the public names. None of it is public."""

from matroids.capabilities import (
    add_greedily,
    counting_oracle_calls,
    fast_set_of,
    forest_of,
    holding,
    oracle_of,
    parts_of,
)
from matroids.classes.laminar import FormMatroid
from matroids.copies import CopyForm, RankedCopies
from matroids.forest import Forest, depths_and_roots, join_forms, nest_sets
from matroids.ground_set import (
    checked_order,
    members_in_order,
    positions,
    require_matroid,
    require_members,
    require_same_elements,
)
from matroids.intersection import apply_path, augmenting_path
from matroids.operations.parallel_extension import MappedMatroid, unwrap
from matroids.protocol import E

__all__ = [
    "CopyForm",
    "E",
    "Forest",
    "FormMatroid",
    "MappedMatroid",
    "RankedCopies",
    "add_greedily",
    "apply_path",
    "augmenting_path",
    "checked_order",
    "counting_oracle_calls",
    "depths_and_roots",
    "fast_set_of",
    "forest_of",
    "holding",
    "join_forms",
    "members_in_order",
    "nest_sets",
    "oracle_of",
    "parts_of",
    "positions",
    "require_matroid",
    "require_members",
    "require_same_elements",
    "unwrap",
]
