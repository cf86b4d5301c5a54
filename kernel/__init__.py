"""Every question about two matroids: Fleiner's solver and its check, all kernels, and super and strong stability.

A choice function can take the place of either matroid in `find_stable_set`.

Only the names in `__all__` are public.
"""

from kernel.choice.properties import ChoiceReport, check_choice_rule
from kernel.choice.rules import ChoiceRule
from kernel.choice.stable_sets import find_stable_set
from kernel.engines import ENGINES, find_kernel, run_kernel
from kernel.lattice.lattice import KernelLattice, Rotation
from kernel.ties.stricter import find_strong_kernel, find_super_kernel
from kernel.trace import KernelRun, Round, Step
from kernel.verification import KernelReport, check_kernel, is_kernel

__all__ = [
    "ENGINES",
    "ChoiceReport",
    "ChoiceRule",
    "KernelLattice",
    "KernelReport",
    "KernelRun",
    "Rotation",
    "Round",
    "Step",
    "check_choice_rule",
    "check_kernel",
    "find_kernel",
    "find_stable_set",
    "find_strong_kernel",
    "find_super_kernel",
    "is_kernel",
    "run_kernel",
]
