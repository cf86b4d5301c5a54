"""Tools for testing an algorithm of your own: hard markets, brute force, and a search for worst cases.

This is `matroids.testing` for markets. Only the strategies need the ``testing`` extra.
"""

from __future__ import annotations

from reductions.testing.brute_force import all_stable_matchings
from reductions.testing.hard_markets import markets, matroid_markets
from reductions.testing.worst_ratio import WorstCase, find_worst_case

__all__ = ["WorstCase", "all_stable_matchings", "find_worst_case", "markets", "matroid_markets"]
