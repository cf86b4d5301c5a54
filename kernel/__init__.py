"""Fleiner's kernel solver for any two ordered matroids, and kernel verification.

Only the names in `__all__` are public.
"""

from kernel.engines import ENGINES, find_kernel, run_kernel
from kernel.trace import KernelRun, Round, Step
from kernel.verification import KernelReport, check_kernel, is_kernel

__all__ = [
    "ENGINES",
    "KernelReport",
    "KernelRun",
    "Round",
    "Step",
    "check_kernel",
    "find_kernel",
    "is_kernel",
    "run_kernel",
]
