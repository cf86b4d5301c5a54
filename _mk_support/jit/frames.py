"""A call's arguments as one array of 64-bit words, so that all compiled code has the same signature.

Tuples are flattened. An integer takes one word, and an array takes its distance from the frame in bytes and then its
shape. So the arguments ``(7, (vector, matrix))`` become::

    | 7 | distance of vector | its length | distance of matrix | its rows | its columns |

A `Kind` has all the rest: the nesting, and each array's type. Code is compiled once for each kind.
"""

from __future__ import annotations

import ctypes
import struct
from array import array
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError

WORD = 8
_INTEGERS = (int, np.integer, np.bool_)


class ArrayKind(NamedTuple):
    dtype: str
    dimensions: int


class TupleKind(NamedTuple):
    factory: type[tuple[Any, ...]]  # tuple, or a NamedTuple class
    members: tuple[Kind, ...]


Kind: TypeAlias = "ArrayKind | TupleKind | type[int] | None"


@cache
def _kind_of_array(dtype: np.dtype[Any], dimensions: int) -> ArrayKind | None:
    is_supported = dimensions and dtype.kind in "biuf" and dtype.isnative
    return ArrayKind(dtype.str, dimensions) if is_supported else None


def _flatten(value: Any, leaves: list[Any]) -> Kind:
    if isinstance(value, np.ndarray) and (kind := _kind_of_array(value.dtype, value.ndim)):
        leaves.append(value)
        return kind
    if isinstance(value, tuple):
        return TupleKind(type(value), tuple([_flatten(member, leaves) for member in value]))
    if isinstance(value, _INTEGERS) and -(2**63) <= value < 2**63:
        leaves.append(int(value))
        return int
    if value is None:  # takes no word; the code for it leaves out what `is not None` guards
        return None
    raise InputError(f"compiled code takes arrays of numbers, 64-bit integers and tuples of those, not {value!r:.60}")


def _header_words(leaves: list[Any]) -> int:
    return sum([1 if type(leaf) is int else 1 + leaf.ndim for leaf in leaves])


def point_at(arguments: tuple[Any, ...]) -> tuple[array[int], Kind]:
    """A frame that points at the arguments' own arrays, which must outlive it."""
    leaves: list[Any] = []
    kind = _flatten(arguments, leaves)
    frame = array("q", bytes(WORD * _header_words(leaves)))
    origin, _ = frame.buffer_info()
    words = []
    for leaf in leaves:
        if type(leaf) is int:
            words.append(leaf)
        else:
            words.append(_address_of(leaf) - origin)
            words += leaf.shape
    frame[:] = array("q", words)  # of the same length, so the frame stays where it is
    return frame, kind


def _address_of(values: Any) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(values))  # a third of the cost of asking numpy
    except (TypeError, ValueError):  # it is read-only or empty
        assert values.flags.c_contiguous
        return int(values.ctypes.data)


def pack(arguments: tuple[Any, ...]) -> tuple[Array, Kind]:
    """A frame followed by copies of the arrays. A copy of it, anywhere, is a fresh copy of the arguments."""
    leaves: list[Any] = []
    kind = _flatten(arguments, leaves)
    distance = WORD * _header_words(leaves)
    words = []
    contents = []
    for leaf in leaves:
        if type(leaf) is int:
            words.append(leaf)
        else:
            words += [distance, *leaf.shape]
            padding = bytes(-leaf.nbytes % WORD)
            contents.append(leaf.tobytes() + padding)
            distance += len(contents[-1])
    header = struct.pack(f"{len(words)}q", *words)
    return np.frombuffer(b"".join([header, *contents]), dtype=np.int64), kind


def unpack(memory: Array, kind: Kind, view: Callable[[Array], Any] = np.asarray) -> Any:
    """The arguments of the packed frame with which `memory` begins. Each array is a `view` of `memory`."""
    words = iter(memory.data)

    def read(kind: Kind) -> Any:
        if isinstance(kind, ArrayKind):
            distance = next(words)
            return view(np.ndarray(tuple(islice(words, kind.dimensions)), kind.dtype, memory, distance))
        if not isinstance(kind, TupleKind):
            return None if kind is None else next(words)
        members = [read(member) for member in kind.members]
        return tuple(members) if kind.factory is tuple else kind.factory(*members)

    return read(kind)
