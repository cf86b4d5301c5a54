"""New matroids from old ones."""

from matroids.operations.minors import contract, relabel, reorder, restrict, truncate

__all__ = ["contract", "relabel", "reorder", "restrict", "truncate"]
