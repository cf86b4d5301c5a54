"""Ordered matroids: the protocol, ready-made classes, operations and checks.

Only the names in `__all__`, and `matroids.testing`, are public.
"""

from _mk_support.errors import (
    InputError,
    MatroidKernelError,
    MissingExtraError,
    NoSolutionError,
    NotAMatroidError,
    TooLargeError,
)
from matroids.checks.report import MatroidReport, check_matroid
from matroids.classes.from_bases import BasesMatroid
from matroids.classes.gammoid import Gammoid
from matroids.classes.graphic import GraphicMatroid
from matroids.classes.laminar import LaminarMatroid
from matroids.classes.linear import LinearMatroid
from matroids.classes.oracle import OracleMatroid, from_rank_function, from_sage
from matroids.classes.partition import PartitionMatroid
from matroids.classes.transversal import TransversalMatroid
from matroids.classes.uniform import UniformMatroid
from matroids.compiled_form import CompiledForm
from matroids.forest import LaminarForm
from matroids.independent_sets import independent_set
from matroids.intersection import common_independent_set
from matroids.operations.direct_sum import DirectSum
from matroids.operations.duality import dual
from matroids.operations.minors import contract, relabel, reorder, restrict, truncate
from matroids.operations.parallel_extension import ParallelExtension
from matroids.orderability import Exchange, Orderability, augmenting_triple, exchange_bijection, is_base_orderable
from matroids.protocol import (
    IndependentSet,
    OrderedMatroid,
    SupportsCompiledForm,
    SupportsComponents,
    SupportsIndependentSet,
    SupportsLaminarForm,
)
from matroids.queries import choice, circuit, dominates, rank

__all__ = [
    "BasesMatroid",
    "CompiledForm",
    "DirectSum",
    "Exchange",
    "Gammoid",
    "GraphicMatroid",
    "IndependentSet",
    "InputError",
    "LaminarForm",
    "LaminarMatroid",
    "LinearMatroid",
    "MatroidKernelError",
    "MatroidReport",
    "MissingExtraError",
    "NoSolutionError",
    "NotAMatroidError",
    "OracleMatroid",
    "Orderability",
    "OrderedMatroid",
    "ParallelExtension",
    "PartitionMatroid",
    "SupportsCompiledForm",
    "SupportsComponents",
    "SupportsIndependentSet",
    "SupportsLaminarForm",
    "TooLargeError",
    "TransversalMatroid",
    "UniformMatroid",
    "augmenting_triple",
    "check_matroid",
    "choice",
    "circuit",
    "common_independent_set",
    "contract",
    "dominates",
    "dual",
    "exchange_bijection",
    "from_rank_function",
    "from_sage",
    "independent_set",
    "is_base_orderable",
    "rank",
    "relabel",
    "reorder",
    "restrict",
    "truncate",
]
