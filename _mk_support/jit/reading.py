"""What a function reads beside its arguments. The fingerprint covers exactly this, and the compiler sees no more."""

from __future__ import annotations

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_OWN_PACKAGES = ("_mk_support", "matroids", "kernel", "reductions", "matroid_kernel")
_LIBRARIES = ("numpy", "numba", "math", "cmath", "operator", "_operator", "builtins", "random", "heapq", "_heapq")
_HARMLESS_OPTIONS = {"nopython", "nogil", "inline", "forceinline"}  # of `numba.njit`: they change no result


class Mentions(NamedTuple):
    global_lines: dict[str, int]  # each global name, and the first line that has it
    attributes: tuple[str, ...]


def is_in_own_module(function: Any) -> bool:
    return str(function.__globals__.get("__name__")).partition(".")[0] in _OWN_PACKAGES


def is_own(value: Any) -> bool:
    """Whether this is a function that reaches nothing but the library's code and constants, and so never changes."""
    if not isinstance(value, FunctionType) or not is_in_own_module(value):
        return False
    return all(is_own(cell.cell_contents) for cell in value.__closure__ or ())


def library_name(value: Any) -> str | None:
    """The full name of a module, function or class that numba knows by itself."""
    if isinstance(value, ModuleType):
        name = value.__name__
        return name if name.partition(".")[0] in _LIBRARIES and sys.modules.get(name) is value else None
    if not callable(value):
        return None
    module = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", None))
    name = str(getattr(value, "__name__", None))
    # A wrapper may have copied both names, so they must lead back to it.
    if module.partition(".")[0] in _LIBRARIES and getattr(sys.modules.get(module), name, None) is value:
        return f"{module}.{name}"
    return None


def plain_function(value: Any) -> FunctionType | None:
    """The Python function that is compiled in place of `value`, if there is one.

    A function under `numba.njit` is left to numba if it has a signature or options of its own, or calls itself.
    """
    if isinstance(value, FunctionType):
        return None if library_name(value) else value
    if not is_compiled_by_numba(value) or not hasattr(value, "py_func"):
        return None
    options = {name for name, setting in value.targetoptions.items() if setting}
    has_own_types = bool(value.locals) or not getattr(value, "_can_compile", False)
    function: FunctionType = value.py_func
    if has_own_types or options - _HARMLESS_OPTIONS or function.__name__ in mentions(function.__code__).global_lines:
        return None
    return function


def is_compiled_by_numba(value: Any) -> bool:
    return type(value).__module__.partition(".")[0] == "numba" and hasattr(value, "targetoptions")


def _nested_codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_codes(constant)


@lru_cache(maxsize=1024)
def mentions(code: CodeType) -> Mentions:
    global_lines: dict[str, int] = {}
    attributes = []
    for nested in _nested_codes(code):
        for instruction in dis.get_instructions(nested):
            if instruction.opname == "LOAD_GLOBAL":
                line = instruction.positions and instruction.positions.lineno
                global_lines.setdefault(instruction.argval, line or nested.co_firstlineno)
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                attributes.append(instruction.argval)
    return Mentions(global_lines, tuple(dict.fromkeys(attributes)))


def globals_read(function: FunctionType) -> dict[str, Any]:
    known = function.__globals__
    if is_in_own_module(function):  # a few names too many do no harm here, and spare every start the disassembly
        return {
            name: known[name] for code in _nested_codes(function.__code__) for name in code.co_names if name in known
        }
    return {name: known[name] for name in mentions(function.__code__).global_lines if name in known}


def attributes_read(module: ModuleType, reader: FunctionType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in mentions(reader.__code__).attributes if hasattr(module, name)}


def cells_read(function: FunctionType) -> dict[str, Any]:
    """The variables of enclosing functions, without those that have no value yet."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        try:
            values[name] = cell.cell_contents
        except ValueError:
            continue
    return values
