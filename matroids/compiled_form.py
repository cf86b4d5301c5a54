"""The capability by which any class runs in machine code."""

from __future__ import annotations

from types import FunctionType
from typing import Any

from typing_extensions import override

from _mk_support.arguments import whole_number
from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.jit.frames import Kind
from _mk_support.machine import require_memory
from matroids.pieces.entry_points import (
    BYTES_AN_ELEMENT,
    EntryPoint,
    Function,
    SetFunctions,
    empty_frame,
    entry_point_of,
)


class CompiledForm:
    """A changing independent set, as plain functions on arrays. The library compiles them with numba, and caches that.

    Elements are numbered by their position in `order`. Give either the four functions from `can_add` to `circuit`, or
    `is_independent` alone. They may call other plain functions, and use what numba's nopython mode supports.

    Parameters
    ----------
    size
        The number of elements.
    state
        A tuple or NamedTuple of numpy arrays and integers that stands for the empty set. It is copied at once;
        the functions get a further copy, and may write to its arrays.
    can_add, add, remove
        Each takes ``(state, element)``, and does what the method of an `IndependentSet` does.
    circuit
        Takes ``(state, element, out)`` for an element that does not fit. It writes the held elements that form a
        circuit with it to the array `out`, and returns their number.
    cocircuit
        Optional. Takes ``(state, element, out)`` for the element that was removed last, with none added since. It
        writes at least every element that fits only since that removal to `out`, each once, and returns their number.
    is_independent
        Takes ``(state, members)``, where `members` is an array of distinct elements that it must not change.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> import numpy as np
    >>> def at_most_one_odd(state, members):
    ...     return (state[0][members] % 2).sum() <= 1
    >>> mk.CompiledForm(3, (np.array([1, 2, 3]),), is_independent=at_most_one_odd)
    <CompiledForm of at_most_one_odd>
    """

    def __init__(
        self,
        size: int,
        state: tuple[Any, ...],
        *,
        can_add: Function | None = None,
        add: Function | None = None,
        remove: Function | None = None,
        circuit: Function | None = None,
        cocircuit: Function | None = None,
        is_independent: Function | None = None,
    ) -> None:
        given = SetFunctions(can_add, add, remove, circuit, cocircuit, is_independent)
        _require_one_kind(given)
        self._functions = _as_plain_functions(given)
        if not isinstance(state, tuple):
            raise InputError(f"the state of a CompiledForm must be a tuple of arrays, not {type(state).__name__}")
        self._size = whole_number(size, "the size of a CompiledForm")
        require_memory(self._size * BYTES_AN_ELEMENT, f"a CompiledForm of {self._size:,} elements")
        self._frame, self._kind = empty_frame(self._size, state, lists_members=is_independent is not None)

    @override
    def __repr__(self) -> str:
        given = self._functions._replace(worst_in_circuit=None)
        names = ", ".join(function.__name__ for function in given if function)
        return f"<CompiledForm of {names}>"


def _require_one_kind(given: SetFunctions) -> None:
    names = {name for name, function in given._asdict().items() if function is not None}
    is_test_alone = names == {"is_independent"}
    is_changing_set = names - {"cocircuit"} == {"can_add", "add", "remove", "circuit"}
    if not is_test_alone and not is_changing_set:
        raise InputError("a CompiledForm needs can_add, add, remove and circuit, or else is_independent alone")


def _as_plain_functions(given: SetFunctions) -> SetFunctions:
    # A function that numba has compiled already keeps its plain self in `py_func`.
    plain = SetFunctions(*(getattr(function, "py_func", function) for function in given))
    for name, function in zip(plain._fields, plain):
        if function is not None and not isinstance(function, FunctionType):
            raise InputError(f"{name} of a CompiledForm must be a plain function, not {function!r}")
    return plain


def with_worst_in_circuit(form: CompiledForm, function: Function) -> CompiledForm:
    """Let a new built-in form find the worst member of a circuit by itself; see `SetFunctions`."""
    form._functions = form._functions._replace(worst_in_circuit=function)
    return form


def has_local_steps(form: CompiledForm) -> bool:
    """Whether an exchange is known to read only a small part of a large piece, even if its circuit is huge."""
    return form._functions.worst_in_circuit is not None


def is_bare_test(form: CompiledForm) -> bool:
    """Whether the form was given `is_independent` alone."""
    return form._functions.is_independent is not None


def served(form: CompiledForm) -> tuple[EntryPoint, Array, Kind]:
    """The form's entry point, the frame of its empty set, and the types in that frame; see `pieces.entry_points`."""
    return entry_point_of(form._functions), form._frame, form._kind
