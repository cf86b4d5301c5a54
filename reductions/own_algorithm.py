"""The type of a user's own algorithm, under the name by which `reductions.testing` imports it."""

from reductions.solver import OwnAlgorithm

__all__ = ["OwnAlgorithm"]
