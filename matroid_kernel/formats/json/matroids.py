"""A matroid in JSON. Reading calls only the constructors named here, so a file can run no code."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import chain
from typing import Any, cast

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.errors import InputError, TooLargeError, faults_at
from matroid_kernel.formats.json.entries import read_each, require_keys, require_kind
from matroid_kernel.formats.json.syntax import dump
from matroids import (
    BasesMatroid,
    DirectSum,
    Gammoid,
    GraphicMatroid,
    LaminarMatroid,
    LinearMatroid,
    OrderedMatroid,
    PartitionMatroid,
    TransversalMatroid,
    UniformMatroid,
    contract,
    dual,
    reorder,
    restrict,
    truncate,
)
from matroids.for_solvers import MOST_LEVELS, MappedMatroid, places_in, positions, recipe_of, require_members

Entry = dict[str, Any]
Matroid = OrderedMatroid[Any]
_NAME_LEVELS = 8


def matroid_entry(matroid: Matroid, notices: list[str]) -> Entry:
    return cast(Entry, _to_json(recipe_of(matroid, notices)))


def _to_json(part: Any) -> Any:
    if type(part) is dict:
        return {key: _to_json(value) for key, value in part.items()}
    return list(map(_to_json, part)) if type(part) is list else _element_to_json(part)


def _element_to_json(element: Any, levels: int = _NAME_LEVELS) -> Any:
    element = element.item() if isinstance(element, np.generic) else element
    if isinstance(element, str | int | float | None):
        return element
    if levels and isinstance(element, tuple | frozenset):
        parts = [_element_to_json(part, levels - 1) for part in element]
        return parts if isinstance(element, tuple) else {"set": sorted(parts, key=dump)}
    raise InputError(
        f"a file holds text, numbers, tuples and frozensets as names, and not {element!r:.60}; see relabel"
    )


def element_from_json(value: Any, levels: int = _NAME_LEVELS) -> Any:
    if not isinstance(value, list | dict):
        return value
    is_set = isinstance(value, dict) and list(value) == ["set"] and isinstance(value["set"], list)
    if not levels or (isinstance(value, dict) and not is_set):
        raise InputError('a name must be text, a number, a shallow list of such, or {"set": [...]}')
    parts = (element_from_json(part, levels - 1) for part in (value["set"] if isinstance(value, dict) else value))
    return frozenset(parts) if is_set else tuple(parts)


def _elements(listed: Any) -> list[Any]:
    return list(map(element_from_json, require_kind(listed, list, "a set of elements")))


def _for_each_element(elements: list[Any], entry: Entry, key: str, read: Callable[[Any], Any]) -> dict[Any, Any]:
    values = read_each(entry, key, read)
    if len(values) != len(elements):
        with faults_at(key):
            raise InputError(f"{key!r} has {len(values):,} entries, but there are {len(elements):,} elements")
    return dict(zip(positions(elements), values))


def _quota(entry: Any) -> tuple[list[Any], int]:
    require_keys(entry, "a quota", ("elements", "limit"), ())
    return _elements(entry["elements"]), entry["limit"]


def _vector(listed: Any) -> list[Any]:
    def number(entry: Any) -> Any:
        is_fraction = isinstance(entry, str) and re.fullmatch(r"-?[0-9]{1,4000}/[1-9][0-9]{0,4000}", entry)
        return Fraction(entry) if is_fraction else entry

    return list(map(number, require_kind(listed, list, "a vector")))


def gammoid_on(elements: list[Any], entry: Entry) -> Matroid:
    import networkx as nx

    def arc(pair: Any) -> list[Any]:
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError("an arc must be a list [tail, head]")
        return _elements(pair)

    sources, arcs = read_each(entry, "sources", element_from_json), read_each(entry, "arcs", arc)
    if None in chain(elements, sources, *arcs):
        raise InputError("a vertex cannot be null")
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from((vertex, {}) for vertex in elements + sources)
    graph.add_edges_from(arcs)
    return Gammoid(elements, graph, sources)


def _graphic(edges: list[Any], _: Entry) -> Matroid:
    import networkx as nx

    lengths = {len(edge) if isinstance(edge, tuple) and None not in edge[:2] else 0 for edge in edges}
    if lengths not in (set(), {2}, {3}):
        raise InputError("each element of a graphic matroid must be [u, v], or each [u, v, key]")
    graph: Any = nx.MultiDiGraph() if lengths == {3} else nx.DiGraph()
    for edge in edges:
        graph.add_edge(*edge)
    return GraphicMatroid(edges, graph)


def _view(elements: list[Any], entry: Entry) -> Matroid:
    original = _for_each_element(elements, entry, "originals", element_from_json)
    require_members(original.values(), places_in(entry["of"]), "originals")
    return MappedMatroid(entry["of"], original)


def _on(elements: list[Any], matroid: Matroid) -> Matroid:
    return matroid if elements == list(matroid.order) else reorder(restrict(matroid, elements), elements)


# Each type's own keys, and how it is made from its elements and those.
_TYPES: dict[str, tuple[tuple[str, ...], Callable[[list[Any], Entry], Matroid]]] = {
    "uniform": (("limit",), lambda order, entry: UniformMatroid(order, entry["limit"])),
    "partition": (("quotas",), lambda order, entry: PartitionMatroid(order, read_each(entry, "quotas", _quota))),
    "laminar": (("quotas",), lambda order, entry: LaminarMatroid(order, read_each(entry, "quotas", _quota))),
    "graphic": ((), _graphic),
    "gammoid": (("sources", "arcs"), gammoid_on),
    "transversal": (
        ("slots",),
        lambda order, entry: TransversalMatroid(order, _for_each_element(order, entry, "slots", _elements)),
    ),
    "linear": (
        ("vectors", "prime"),
        lambda order, entry: LinearMatroid(order, _for_each_element(order, entry, "vectors", _vector), entry["prime"]),
    ),
    "bases": (("bases",), lambda order, entry: BasesMatroid(order, read_each(entry, "bases", _elements))),
    "sum": (("parts",), lambda order, entry: DirectSum(entry["parts"], order)),
    "view": (("of", "originals"), _view),
    "contraction": (("of", "by"), lambda order, entry: _on(order, contract(entry["of"], _elements(entry["by"])))),
    "truncation": (("of", "limit"), lambda order, entry: _on(order, truncate(entry["of"], entry["limit"]))),
    "dual": (("of",), lambda order, entry: _on(order, dual(entry["of"]))),
}


def matroid_under(parent: Entry, key: str, levels: int = MOST_LEVELS) -> Matroid:
    with faults_at(key):
        return _matroid(parent[key], levels)


def _matroid(entry: Any, levels: int) -> Matroid:
    if not levels:
        raise TooLargeError(f"operations on matroids are nested more than {MOST_LEVELS} deep")
    require_keys(entry, "a matroid", ("type", "elements"), None)
    require_choice(entry["type"], list(_TYPES), "a matroid's type")
    keys, make = _TYPES[entry["type"]]
    require_keys(entry, f"a matroid of the type {entry['type']}", ("type", "elements", *keys), ())
    if "of" in entry:
        entry = entry | {"of": matroid_under(entry, "of", levels - 1)}
    if "parts" in entry:
        entry = entry | {"parts": read_each(entry, "parts", lambda part: _matroid(part, levels - 1))}
    return make(read_each(entry, "elements", element_from_json), entry)
