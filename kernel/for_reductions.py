"""What `reductions` may use beside the public names. None of it is public."""

from kernel.engines import Engine, kernel_numbers, stable_numbers
from kernel.lattice.poset import NO_NODE
from kernel.loops.held_pieces import (
    HeldPieces,
    add_to_piece,
    can_add_to_piece,
    capabilities_behind,
    circuit_in_piece,
    contradiction,
    empty_pieces,
    remove_from_piece,
    require_answers,
)
from kernel.loops.running import as_views, on_engine
from kernel.problem import Chooser
from kernel.ties.ranked import Ranked, TiedMatroid, numbered_alike, numbered_with_ties
from kernel.ties.stricter import stricter_kernel
from matroids.for_solvers import confirm_kernel

__all__ = [
    "NO_NODE",
    "Chooser",
    "Engine",
    "HeldPieces",
    "Ranked",
    "TiedMatroid",
    "add_to_piece",
    "as_views",
    "can_add_to_piece",
    "capabilities_behind",
    "circuit_in_piece",
    "confirm_kernel",
    "contradiction",
    "empty_pieces",
    "kernel_numbers",
    "numbered_alike",
    "numbered_with_ties",
    "on_engine",
    "remove_from_piece",
    "require_answers",
    "stable_numbers",
    "stricter_kernel",
]
