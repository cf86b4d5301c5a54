"""Seeded random markets and worst cases, built with array operations."""

from __future__ import annotations

from collections.abc import Callable

from reductions.generators.random_markets import gammoids, hospitals, many_to_many, marriage, projects, regions
from reductions.generators.school_choice import schools
from reductions.generators.worst_cases import long_chain, tight_approx, tight_tie_break
from reductions.market.instance import Market

__all__ = [
    "GENERATORS",
    "gammoids",
    "hospitals",
    "long_chain",
    "many_to_many",
    "marriage",
    "projects",
    "regions",
    "schools",
    "tight_approx",
    "tight_tie_break",
]


GENERATORS: dict[str, Callable[..., Market]] = {
    generator.__name__.replace("_", "-"): generator
    for generator in (
        marriage,
        hospitals,
        projects,
        regions,
        many_to_many,
        gammoids,
        tight_approx,
        tight_tie_break,
        long_chain,
        schools,
    )
}
"""The generators by the names that `matroid-kernel generate` takes."""
