"""Ordered matroids: the protocol, ready-made classes, operations and checks.

Only the names in `__all__`, and `matroids.testing`, are public.
"""

from _mk_support.errors import InputError, MatroidKernelError, MissingExtraError, NotAMatroidError, TooLargeError
from matroids.bases import BasesMatroid
from matroids.capabilities import independent_set
from matroids.checking import MatroidReport, check_matroid
from matroids.direct_sum import DirectSum
from matroids.duality import dual
from matroids.form import LaminarForm
from matroids.gammoid import Gammoid
from matroids.graphic import GraphicMatroid
from matroids.laminar import LaminarMatroid
from matroids.linear import LinearMatroid
from matroids.operations import contract, reorder, restrict, truncate
from matroids.oracle import OracleMatroid, from_rank_function, from_sage
from matroids.orderability import Exchange, Orderability, augmenting_triple, exchange_bijection, is_base_orderable
from matroids.parallel import ParallelExtension
from matroids.partition import PartitionMatroid
from matroids.protocol import (
    IndependentSet,
    OrderedMatroid,
    SupportsComponents,
    SupportsIndependentSet,
    SupportsLaminarForm,
)
from matroids.queries import choice, circuit, dominates, rank
from matroids.transversal import TransversalMatroid
from matroids.uniform import UniformMatroid

__all__ = [
    "BasesMatroid",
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
    "NotAMatroidError",
    "OracleMatroid",
    "Orderability",
    "OrderedMatroid",
    "ParallelExtension",
    "PartitionMatroid",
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
    "contract",
    "dominates",
    "dual",
    "exchange_bijection",
    "from_rank_function",
    "from_sage",
    "independent_set",
    "is_base_orderable",
    "rank",
    "reorder",
    "restrict",
    "truncate",
]
