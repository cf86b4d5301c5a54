"""A name for a function that changes with its code, and with every helper and constant that it reaches."""

from __future__ import annotations

import ctypes
import enum
import hashlib
import os
import sys
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any, NamedTuple

import numpy as np

from _mk_support.jit import primitives, reading

_COMPILER_SOURCES = ("compiler.py", "frames.py", "polling.py", "primitives.py", "reading.py", "twins.py")
_C_FUNCTION = ctypes.CFUNCTYPE(None).__mro__[1]  # the base of all of ctypes' functions
_TOLD_BY_REPR = (NoneType, EllipsisType, bool, int, float, complex, str, bytes, range)

_own_digests: dict[CodeType, str] = {}  # of the code and its globals
_known_by_id: dict[int, object] = {}  # kept alive, so that no other object gets the id


class Fingerprint(NamedTuple):
    name: str
    holds_elsewhere: bool  # whether the name means the same in another process


def fingerprint(function: Any) -> Fingerprint:
    """If the function reads a value whose changes cannot be told, its name is new each time."""
    describer = _Describer()
    digest = _digest((_compiler_digest(), describer.function(function)))
    return Fingerprint(f"{function.__name__.strip('<>')}-{digest[:24]}", describer.holds_elsewhere)


def _digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()


@cache
def _compiler_digest() -> str:
    sources = [Path(__file__).with_name(name).read_bytes() for name in _COMPILER_SOURCES]
    return _digest((sys.version, [hashlib.sha256(source).digest() for source in sources]))


@lru_cache(maxsize=1024)
def _code_digest(code: CodeType) -> str:
    signature = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    constants = list(map(_constant, code.co_consts))
    return _digest((code.co_code, code.co_exceptiontable, signature, names, constants))


def _constant(value: object) -> object:
    if isinstance(value, CodeType):
        return _code_digest(value)
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


class _Describer:
    """Turns values into nested lists and tuples of text. It recurses along calls and attributes, and not on data."""

    def __init__(self) -> None:
        self.holds_elsewhere = True
        self._digests: dict[FunctionType, str] = {}

    def function(self, function: FunctionType) -> str:
        if function.__globals__ is vars(primitives):  # the compiler has code of its own for these
            return function.__name__
        if function not in self._digests:
            self._digests[function] = "recursive"  # which the compiler refuses
            cells = self._named(reading.cells_read(function), function)
            defaults = self._value(function.__defaults__, function)
            keyword_defaults = self._named(function.__kwdefaults__ or {}, function)
            self._digests[function] = _digest((self._body(function), cells, defaults, keyword_defaults))
        return self._digests[function]

    def _body(self, function: FunctionType) -> str:
        code = function.__code__
        is_own = reading.is_in_own_module(function)
        if is_own and code in _own_digests:
            return _own_digests[code]
        marks = code in primitives.WITHOUT_POLLS, code in primitives.NOT_INLINED
        globals_read = self._named(reading.globals_read(function), function)
        digest = _digest((code.co_name, is_own, marks, _code_digest(code), globals_read))
        if is_own and self.holds_elsewhere:
            _own_digests[code] = digest
        return digest

    def _named(self, values: dict[str, Any], reader: FunctionType, within: tuple[ModuleType, ...] = ()) -> object:
        return [(name, self._value(value, reader, within)) for name, value in values.items()]

    def _value(self, value: Any, reader: FunctionType, within: tuple[ModuleType, ...] = ()) -> object:
        """`within` are the modules through which `reader` gets to the value."""
        if type(value) in _TOLD_BY_REPR:
            return repr(value)
        if name := reading.library_name(value):
            return "library", name, np.__version__
        if function := reading.plain_function(value):
            return "function", self.function(function)
        if isinstance(value, ModuleType):
            if value in within:
                return "enclosing module", within.index(value)
            return "module", self._named(reading.attributes_read(value, reader), reader, (*within, value))
        if isinstance(value, tuple):
            return "tuple", getattr(value, "_fields", None), [self._value(item, reader, within) for item in value]
        if isinstance(value, enum.Enum):
            return "member", value.name, self._value(value.value, reader), self._class(type(value), reader)
        if isinstance(value, type):
            return self._class(value, reader)
        return self._data(value)

    def _class(self, value: type[Any], reader: FunctionType) -> object:
        if issubclass(value, enum.Enum):
            members = {name: member.value for name, member in value.__members__.items()}
            return "enum", [base.__qualname__ for base in value.__mro__], self._named(members, reader)
        if issubclass(value, tuple) and hasattr(value, "_fields"):
            return "named tuple", value._fields, self._value(value.__new__.__defaults__, reader)
        if issubclass(value, BaseException):
            return "exception", value.__qualname__
        return self._unknown()

    def _data(self, value: Any) -> object:
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return type(value).__name__, repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, np.dtype):
            return repr(value)
        if type(value).__module__.startswith("numba.core.types.scalars"):  # such as numba.int64
            return "numba type", str(value)
        if reading.is_compiled_by_numba(value) or isinstance(value, _C_FUNCTION):
            # Code that was compiled elsewhere stays as it is while this process lasts.
            self.holds_elsewhere = False
            _known_by_id[id(value)] = value
            return "object", id(value)
        return self._unknown()

    def _unknown(self) -> object:
        self.holds_elsewhere = False
        return "unknown", os.urandom(16)
