"""New matroids from old ones."""

from matroids.operations.minors import contract, reorder, restrict, truncate

__all__ = ["contract", "reorder", "restrict", "truncate"]
