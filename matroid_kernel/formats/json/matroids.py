"""A matroid in JSON: its type, its elements best first, and the keys of that type. An operation nests its operand.

    {"type": "dual", "elements": ["a", "b"], "of": {"type": "uniform", "elements": ["a", "b"], "limit": 1}}

Reading calls only the constructors named here, so a file can run no code.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.errors import InputError, TooLargeError, faults_at
from matroid_kernel.formats.json.entries import MOST_NAME_LEVELS, read_each, require_keys, require_kind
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
_FRACTION = re.compile(r"-?[0-9]{1,4000}/[1-9][0-9]{0,4000}")  # Python reads no number of many more digits


def matroid_entry(matroid: Matroid, notices: list[str]) -> Entry:
    return cast(Entry, _to_json(recipe_of(matroid, notices)))


def _to_json(part: Any) -> Any:
    """In a recipe, dictionaries and lists are its structure, and all else is an element or a number."""
    if type(part) is dict:
        return {key: _to_json(value) for key, value in part.items()}
    if type(part) is list:
        return list(map(_to_json, part))
    return _element_to_json(part)


def _element_to_json(element: Any, levels: int = MOST_NAME_LEVELS) -> Any:
    if isinstance(element, np.generic):
        element = element.item()
    if isinstance(element, str | int | float | None):
        return element
    if levels and isinstance(element, tuple | frozenset):
        parts = [_element_to_json(part, levels - 1) for part in element]
        return parts if isinstance(element, tuple) else {"set": sorted(parts, key=dump)}
    raise InputError(
        f"a file holds text, numbers, tuples and frozensets as names, and not {element!r:.60}; see relabel"
    )


def element_from_json(value: Any, levels: int = MOST_NAME_LEVELS) -> Any:
    """A list stands for a tuple, and {"set": [...]} for a frozenset."""
    if not isinstance(value, list | dict):
        return value
    if levels and isinstance(value, list):
        return tuple(element_from_json(part, levels - 1) for part in value)
    if levels and isinstance(value, dict) and list(value) == ["set"] and isinstance(value["set"], list):
        return frozenset(element_from_json(part, levels - 1) for part in value["set"])
    raise InputError('a name must be text, a number, a shallow list of such, or {"set": [...]}')


def _elements(listed: Any) -> list[Any]:
    return list(map(element_from_json, require_kind(listed, list, "a set of elements")))


def _for_each_element(elements: list[Any], entry: Entry, key: str, read: Callable[[Any], Any]) -> dict[Any, Any]:
    """By element: its value in the list under this key, which runs parallel to the elements."""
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
        is_fraction = isinstance(entry, str) and _FRACTION.fullmatch(entry)
        return Fraction(entry) if is_fraction else entry

    return list(map(number, require_kind(listed, list, "a vector")))


def gammoid_on(elements: list[Any], entry: Entry) -> Matroid:
    import networkx as nx

    def arc(pair: Any) -> list[Any]:
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError("an arc must be a list [tail, head]")
        return _elements(pair)

    sources = read_each(entry, "sources", element_from_json)
    arcs = read_each(entry, "arcs", arc)
    if None in chain(elements, sources, *arcs):
        raise InputError("a vertex cannot be null")
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from((vertex, {}) for vertex in elements + sources)
    graph.add_edges_from(arcs)
    return Gammoid(elements, graph, sources)


def _graphic(edges: list[Any], _: Entry) -> Matroid:
    import networkx as nx

    have_two_ends = all(isinstance(edge, tuple) and None not in edge[:2] for edge in edges)
    are_pairs = have_two_ends and all(len(edge) == 2 for edge in edges)
    are_triples = have_two_ends and all(len(edge) == 3 for edge in edges)
    if not are_pairs and not are_triples:
        raise InputError("each element of a graphic matroid must be [u, v], or each [u, v, key]")
    graph: Any = nx.DiGraph() if are_pairs else nx.MultiDiGraph()
    for edge in edges:
        graph.add_edge(*edge)
    return GraphicMatroid(edges, graph)


def _view(elements: list[Any], entry: Entry) -> Matroid:
    original = _for_each_element(elements, entry, "originals", element_from_json)
    require_members(original.values(), places_in(entry["of"]), "originals")
    return MappedMatroid(entry["of"], original)


def _on(elements: list[Any], matroid: Matroid) -> Matroid:
    """The matroid on just these elements, in their order."""
    if elements == list(matroid.order):
        return matroid
    return reorder(restrict(matroid, elements), elements)


def _uniform(elements: list[Any], entry: Entry) -> Matroid:
    return UniformMatroid(elements, entry["limit"])


def _partition(elements: list[Any], entry: Entry) -> Matroid:
    return PartitionMatroid(elements, read_each(entry, "quotas", _quota))


def _laminar(elements: list[Any], entry: Entry) -> Matroid:
    return LaminarMatroid(elements, read_each(entry, "quotas", _quota))


def _transversal(elements: list[Any], entry: Entry) -> Matroid:
    return TransversalMatroid(elements, _for_each_element(elements, entry, "slots", _elements))


def _linear(elements: list[Any], entry: Entry) -> Matroid:
    return LinearMatroid(elements, _for_each_element(elements, entry, "vectors", _vector), entry["prime"])


def _bases(elements: list[Any], entry: Entry) -> Matroid:
    return BasesMatroid(elements, read_each(entry, "bases", _elements))


def _sum(elements: list[Any], entry: Entry) -> Matroid:
    return DirectSum(entry["parts"], elements)


def _contraction(elements: list[Any], entry: Entry) -> Matroid:
    return _on(elements, contract(entry["of"], _elements(entry["by"])))


def _truncation(elements: list[Any], entry: Entry) -> Matroid:
    return _on(elements, truncate(entry["of"], entry["limit"]))


def _dual(elements: list[Any], entry: Entry) -> Matroid:
    return _on(elements, dual(entry["of"]))


class _Type(NamedTuple):
    keys: tuple[str, ...]  # beside "type" and "elements"
    make: Callable[[list[Any], Entry], Matroid]  # from the elements and the entry, whose operands are matroids already


_TYPES = {
    "uniform": _Type(("limit",), _uniform),
    "partition": _Type(("quotas",), _partition),
    "laminar": _Type(("quotas",), _laminar),
    "graphic": _Type((), _graphic),
    "gammoid": _Type(("sources", "arcs"), gammoid_on),
    "transversal": _Type(("slots",), _transversal),
    "linear": _Type(("vectors", "prime"), _linear),
    "bases": _Type(("bases",), _bases),
    "sum": _Type(("parts",), _sum),
    "view": _Type(("of", "originals"), _view),
    "contraction": _Type(("of", "by"), _contraction),
    "truncation": _Type(("of", "limit"), _truncation),
    "dual": _Type(("of",), _dual),
}


def matroid_under(parent: Entry, key: str, levels: int = MOST_LEVELS) -> Matroid:
    """The matroid under this key, in which operations may be nested so many `levels` deep."""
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
