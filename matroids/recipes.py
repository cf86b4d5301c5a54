"""Any matroid as plain data: its type, its elements, and what it was made from."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED, group_rows
from _mk_support.errors import NotAMatroidError, TooLargeError
from matroids.capabilities import forest_of, parts_of
from matroids.checks.report import check_matroid
from matroids.classes.from_bases import BasesMatroid
from matroids.classes.laminar import FormMatroid
from matroids.classes.oracle import OracleMatroid
from matroids.classes.uniform import UniformMatroid
from matroids.ground_set import Recipe, places_in
from matroids.operations.direct_sum import DirectSum
from matroids.operations.minors import contract, truncate
from matroids.operations.parallel_extension import MappedMatroid
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import OrderedMatroid
from matroids.provenance import is_built_in
from matroids.queries import rank

MOST_LEVELS = 50  # of operations on operations
_MOST_SUBSETS = 200_000  # that are tried in search of an oracle's bases


def recipe_of(matroid: OrderedMatroid[Any], notices: list[str], levels: int = MOST_LEVELS) -> Recipe:
    """Lists are the recipe's own, and whatever else is not a recipe or a number is a name."""
    if not levels:
        raise TooLargeError(f"a matroid made by more than {MOST_LEVELS} nested operations cannot be written")
    recipe = _built_in(matroid, notices)._recipe()
    try:
        if "of" in recipe:
            recipe["of"] = recipe_of(recipe["of"], notices, levels - 1)
        if "parts" in recipe:
            recipe["parts"] = [recipe_of(part, notices, levels - 1) for part in recipe["parts"]]
    except _TooManyBases:  # a small part of a large oracle may still do
        recipe = _by_bases(matroid, notices)._recipe()
    return {"type": recipe["type"], "elements": list(matroid.order), **recipe}


class _TooManyBases(TooLargeError):
    pass


def _built_in(matroid: OrderedMatroid[Any], notices: list[str]) -> Any:
    """The matroid, or its equal in a class that has a recipe."""
    if is_built_in(matroid, "_recipe"):
        return matroid
    if is_built_in(matroid, "_decomposition"):
        return MappedMatroid(_by_operations(decompose(matroid)), places_in(matroid))
    if (forest := forest_of(matroid)) is not None:
        return FormMatroid(matroid.order, forest)
    if (parts := parts_of(matroid)) is not None:
        return DirectSum(parts, matroid.order)
    return _by_bases(matroid, notices)


def _by_bases(matroid: OrderedMatroid[Any], notices: list[str]) -> BasesMatroid[Any]:
    oracle, what = OracleMatroid(matroid.order, matroid.is_independent), type(matroid).__name__.lstrip("_")
    size, full_rank = len(oracle.order), rank(oracle)
    if math.comb(size, full_rank) > _MOST_SUBSETS:
        raise _TooManyBases(
            f"a file holds no code, so the {what} must be written by its bases; with {size:,} elements and rank "
            f"{full_rank:,}, more than {_MOST_SUBSETS:,} sets would have to be tried"
        )
    if not (report := check_matroid(oracle)):
        raise NotAMatroidError(f"the {what} cannot be written by its bases, since it is no matroid: {report}")
    notices.append(f"a file holds no code, so each {what} is written by its bases")
    subsets = map(frozenset, combinations(oracle.order, full_rank))
    return BasesMatroid(oracle.order, [subset for subset in subsets if oracle.is_independent(subset)])


def _by_operations(parts: Decomposition) -> OrderedMatroid[int]:
    """A decomposition from the inside out, as truncations of sums."""
    forest = parts.forest.covering()
    if not parts.pieces:
        return FormMatroid(range(parts.size), forest)
    (rows, start), inside = (
        group_rows(forest.leaf, len(forest.limit)),
        defaultdict[int, list[OrderedMatroid[int]]](list),
    )
    for node in np.argsort(-forest.depth, kind="stable").tolist():
        own = rows[start[node] : start[node + 1]].tolist()
        if own and parts.piece[own[0]] >= 0:
            piece = parts.pieces[parts.piece[own[0]]]
            names = list(piece.matroid.order)
            held = [names[place] for place in piece.contracted.tolist()]
            rest = contract(piece.matroid, held) if held else piece.matroid
            inside[node].append(MappedMatroid(rest, {element: names[parts.local[element]] for element in own}))
        elif own:
            inside[node].append(UniformMatroid(own, len(own)))
        whole, limit = DirectSum(inside.pop(node, [])), int(forest.limit[node])
        inside[forest.parent[node]].append(whole if limit == UNLIMITED else truncate(whole, limit))
    return DirectSum(inside[-1])
