"""Matroid intersection: a largest or a heaviest set that is independent in two matroids."""

from matroids.intersection.common_sets import best_common_set, common_independent_set
from matroids.intersection.largest import growing_common_sets

__all__ = ["best_common_set", "common_independent_set", "growing_common_sets"]
