"""`solve`, the one entry to every algorithm.

`algorithms` lists the algorithms, `options` states which options go together, and `solving` has `solve` itself.
`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.solver.algorithms import ALGORITHMS, ENTRIES, AlgorithmName
from reductions.solver.own_algorithm import OwnAlgorithm
from reductions.solver.solving import solve

__all__ = ["ALGORITHMS", "ENTRIES", "AlgorithmName", "OwnAlgorithm", "solve"]
