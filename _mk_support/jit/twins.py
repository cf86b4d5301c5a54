"""A numba twin of a function, in which its helpers' names stand for their twins. The original is untouched."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from _mk_support.errors import InputError
from _mk_support.jit import reading

_NO_PRINT = "compiled code cannot print. Take the print out, or set NUMBA_DISABLE_JIT=1 while you debug"


def refusal(file: str, line: object, cause: str) -> InputError:
    return InputError(f"{file}, line {line}: this does not compile: {cause}")


class Translator:
    """Users' functions are read afresh by each translator. `own_twins` keeps those of the library's own."""

    def __init__(self, jit: Callable[[FunctionType], Any], primitives: Mapping[Any, Any], own_twins: dict[Any, Any]):
        self._jit = jit
        self._twins = dict(primitives)
        self._own_twins = own_twins
        self._callers: list[FunctionType] = []

    def function(self, function: FunctionType) -> Any:
        if function in self._twins:
            return self._twins[function]
        twins = self._own_twins if reading.is_own(function) else self._twins
        if function not in twins:
            self._refuse_recursion(function)
            self._callers.append(function)
            twins[function] = self._jit(self._copy(function))
            self._callers.pop()
        return twins[function]

    def _refuse_recursion(self, function: FunctionType) -> None:
        if function in self._callers:
            between = self._callers[self._callers.index(function) + 1 :]
            way = "".join(f" through {other.__name__}" for other in between[:1])
            cause = f"{function.__name__} calls itself{way}, and compiled code cannot be recursive. Write it as a loop"
            raise refusal(function.__code__.co_filename, function.__code__.co_firstlineno, cause)

    def _copy(self, function: FunctionType) -> FunctionType:
        code = function.__code__
        names = {name: self._value(value, function) for name, value in reading.globals_read(function).items()}
        if not reading.is_in_own_module(function):
            for name, line in reading.mentions(code).global_lines.items():
                if names.get(name, function.__builtins__.get(name)) is print:  # type: ignore[attr-defined, unused-ignore]
                    raise refusal(code.co_filename, line, _NO_PRINT)
        names["__name__"] = function.__globals__.get("__name__", "form")
        values = reading.cells_read(function)
        cells = [
            CellType(self._value(values[name], function)) if name in values else CellType() for name in code.co_freevars
        ]
        return FunctionType(code, names, None, self._value(function.__defaults__, function), tuple(cells))

    def _value(self, value: Any, reader: FunctionType, within: Mapping[ModuleType, ModuleType] | None = None) -> Any:
        """`within` has the twins of the modules through which `reader` gets to the value."""
        if function := reading.plain_function(value):
            return self.function(function)
        if isinstance(value, ModuleType) and not reading.library_name(value):
            return self._module(value, reader, within or {})
        if isinstance(value, np.ndarray):
            return value.copy()  # the code may point at it, and must not see a later change
        if isinstance(value, tuple):
            return tuple.__new__(type(value), [self._value(item, reader, within) for item in value])
        return value

    def _module(self, module: ModuleType, reader: FunctionType, within: Mapping[ModuleType, ModuleType]) -> ModuleType:
        if module in within:
            return within[module]
        twin = ModuleType(module.__name__)
        for name, value in reading.attributes_read(module, reader).items():
            setattr(twin, name, self._value(value, reader, {**within, module: twin}))
        return twin
