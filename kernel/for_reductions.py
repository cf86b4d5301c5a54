"""What `reductions` may use beside the public names. None of it is public."""

from kernel.engines import Engine, kernel_numbers, stable_numbers
from kernel.lattice.poset import NO_NODE
from kernel.problem import Chooser
from kernel.ties.ranked import Ranked, TiedMatroid, numbered_alike, numbered_with_ties
from kernel.ties.stricter import stricter_kernel
from matroids.for_solvers import confirm_kernel

__all__ = [
    "NO_NODE",
    "Chooser",
    "Engine",
    "Ranked",
    "TiedMatroid",
    "confirm_kernel",
    "kernel_numbers",
    "numbered_alike",
    "numbered_with_ties",
    "stable_numbers",
    "stricter_kernel",
]
