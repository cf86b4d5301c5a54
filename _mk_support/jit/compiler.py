"""From a Python function to machine code, through numba. Only a missing cache imports this module.

The code has numba's own calling convention, ``status = entry(&result, &exception, frame)``, and so needs no wrapper.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from itertools import islice
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import builtin_registry
from numba.extending import intrinsic

from _mk_support.errors import InputError
from _mk_support.jit import linking, polling, primitives
from _mk_support.jit.frames import ArrayKind, Kind, TupleKind
from _mk_support.jit.interrupts import SYMBOL_PREFIX, Cancelled
from _mk_support.jit.reading import is_own
from _mk_support.jit.safe_stops import let_interrupt, run_long_step
from _mk_support.jit.store import MachineCode
from _mk_support.jit.twins import Translator, refusal
from _mk_support.machine import collections_paused

NUMBA_VERSION: str = numba.__version__

_WORD_TYPE = ir.IntType(64)
_STATUS_TYPE = ir.IntType(32)
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OUTSIDE_SYMBOL = re.compile(r'^declare [^@]*@"?([^"(]+)|^@"?([^" ]+)"? = external', re.MULTILINE)
_TAKES_THE_INTERPRETER = "numba_gil_ensure"
_MUTUAL_RECURSION = ".numba.unresolved$"

_own_twins: dict[bool, dict[Any, Any]] = {False: {}, True: {}}  # by whether they may allocate
_pointed_at: list[object] = []  # twins whose arrays some code reads by address


def start_runtime() -> None:
    """Make numba's run-time library known to the loader, for code that allocates."""
    cpu_target.target_context.refresh()


def compile_entry(function: Callable[..., Any], kind: Kind) -> tuple[MachineCode, bool]:
    """The code, and whether another process could run it. `InputError` says that a user's function is at fault."""
    linking.declare_symbols()
    try:
        entry = _compile_sparingly(function, kind)
    except (InputError, Cancelled):
        raise
    except Exception as error:
        if is_own(function):
            raise
        _compile_sparingly(_count_up, TupleKind(tuple, (ArrayKind("i8", 1),)))  # if this fails too, numba is at fault
        raise _does_not_compile(function, error) from error
    result = entry.overloads[types.int64,]
    library = result.library
    assembly = library.get_llvm_str()
    symbols = {declared or external for declared, external in _OUTSIDE_SYMBOL.findall(assembly)}
    if _TAKES_THE_INTERPRETER in symbols:
        raise InputError("a compiled form does not compile: it calls back into Python, as print and objmode do")
    if _MUTUAL_RECURSION in assembly:
        raise InputError("a compiled form does not compile: its helpers are recursive. Write them as loops")
    calls_numba = any(not symbol.startswith(("llvm.", SYMBOL_PREFIX)) for symbol in symbols)
    _, _, (object_file, _) = library.serialize_using_object_code()
    code = MachineCode(result.fndesc.mangled_name, NUMBA_VERSION if calls_numba else "", object_file)
    if library.has_dynamic_globals:
        _pointed_at.append(entry)
    holds_elsewhere = not library.has_dynamic_globals and _is_for_the_chosen_processor(library)
    return code, holds_elsewhere and (is_own(function) or not _has_used_an_extension())


def _has_used_an_extension() -> bool:
    """Whether numba has compiled a user's `numba.extending.overload` in this process. No fingerprint reaches those."""
    for template in (*builtin_registry.functions, *builtin_registry.attributes):
        overload = getattr(template, "_overload_func", None)
        module = getattr(overload, "__module__", None) or "numba"  # what numba generates from text has no module
        is_foreign = module.partition(".")[0] != "numba"
        if is_foreign and getattr(template, "_impl_cache", None):
            return True
    return False


def _count_up(counts: Any) -> None:
    for position in range(len(counts)):
        counts[position] = primitives.wide(counts[position]) + 1


def _is_for_the_chosen_processor(library: Any) -> bool:
    """numba settles on a processor once, perhaps before the environment was changed."""
    _, name, features = library.codegen.magic_tuple()
    chosen_name, chosen_features = linking.chosen_processor()
    return chosen_name in (None, name) and chosen_features in (None, features)


def _does_not_compile(function: Callable[..., Any], error: Exception) -> InputError:
    """numba's message goes from the outermost call in; what lies above its first place is the cause."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)|at (\S+) \((\d+)\)', text)
    files_and_lines = ([part for part in place if part] for place in places)
    outside_numba = (place for place in files_and_lines if "numba" not in place[0])
    file, line = next(outside_numba, (function.__code__.co_filename, function.__code__.co_firstlineno))
    causes = (part.strip() for part in text.splitlines() if part.strip() and not part.startswith("Failed in nopython"))
    return refusal(file, line, next(causes, type(error).__name__))


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code is only ever inlined. numba would optimise and assemble it first, at every level of calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperPipeline(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "helper"), *rest)
        self.state.flags.no_compile = True
        let_interrupt()

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        position = [step for step, _ in pipeline.passes].index(NativeLowering)
        pipeline.passes[position] = polling.PollingLowering, "lowering with polls"
        pipeline.finalize()
        return [pipeline]


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Optimising and assembling take many seconds, too long for Ctrl-C to wait."""

    def _optimize_final_module(self) -> None:
        run_long_step(super()._optimize_final_module)

    def _finalize_specific(self) -> None:
        run_long_step(super()._finalize_specific)


class _EntryPipeline(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _EntryLibrary(target.codegen(), "entry")
        library.enable_object_caching()
        support = library.create_ir_module("support")
        polling.define_support(support)
        library.add_ir_module(support)
        super().__init__(typing, target, library, *rest)


class _Loop(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code calls."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for integers of every width, and not again for each constant."""

        def widened(argument: Any) -> Any:
            plain = types.unliteral(argument)
            return types.int64 if isinstance(plain, types.Integer) and plain.bitwidth < 64 else plain

        return super().get_call_template(tuple(map(widened, args)), kws)

    def add_overload(self, result: Any) -> None:
        """It has no entry point, by which numba would look it up, so any object stands for one."""
        result = result._replace(entry_point=object())
        self.overloads[tuple(result.signature.args)] = result
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])


def _compile_sparingly(function: Callable[..., Any], kind: Kind) -> Any:
    """Reference counts would cost a loop that allocates nothing more than its own work."""
    with collections_paused():
        try:
            return _compile(function, kind, allocates=False)
        except NumbaError:
            return _compile(function, kind, allocates=True)


def _compile(function: Any, kind: Kind, allocates: bool) -> Any:
    """An entry that unpacks a frame and calls `function`, with its helpers inlined."""
    options = {**_OPTIONS, "_nrt": allocates}

    def as_helper(helper: Any) -> _Loop:
        is_inlined = helper.__code__ not in primitives.NOT_INLINED
        return _Loop(helper, targetoptions={**options, "forceinline": is_inlined}, pipeline_class=_HelperPipeline)

    loop = Translator(as_helper, _PRIMITIVES, _own_twins[allocates]).function(function)
    arguments = _unpacker(_numba_type(kind))
    entry = CPUDispatcher(
        lambda frame: _as_word(loop(*arguments(frame))), targetoptions=options, pipeline_class=_EntryPipeline
    )
    entry.compile((types.int64,))
    return entry


def _numba_type(kind: Kind) -> Any:
    if isinstance(kind, ArrayKind):
        return types.Array(numba.from_dtype(np.dtype(kind.dtype)), kind.dimensions, "C")
    if not isinstance(kind, TupleKind):
        return types.none if kind is None else types.int64
    return types.BaseTuple.from_types([_numba_type(member) for member in kind.members], kind.factory)


def _unpacker(wanted: Any) -> Any:
    """The compiled twin of `frames.unpack`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        frame = builder.inttoptr(arguments[0], _WORD_TYPE.as_pointer())
        words = (builder.load(builder.gep(frame, [_WORD_TYPE(position)])) for position in itertools.count())

        def read(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(member) for member in kind])
            if not isinstance(kind, types.Array):
                return context.get_dummy_value() if kind == types.none else next(words)
            array = context.make_array(kind)(context, builder)
            item_bytes = np.dtype(kind.dtype.name).itemsize
            data = builder.inttoptr(builder.add(arguments[0], next(words)), array.data.type)
            shape = list(islice(words, kind.ndim))
            strides = [_WORD_TYPE(item_bytes)]
            for length in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], length))
            context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_bytes, meminfo=None)
            return array._getvalue()

        return read(wanted)

    return intrinsic(lambda _, frame: (wanted(types.int64), generate))


# Each `_type_` function below is a numba intrinsic: it returns a signature, and the function that emits its code.


def _type_as_word(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _WORD_TYPE(0) if value == types.none else context.cast(builder, arguments[0], value, types.int64)

    return types.int64(value), generate


def _first_item(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    index = [row] + [_WORD_TYPE(0)] * (kind.ndim - 1)
    return cgutils.get_item_pointer(context, builder, kind, context.make_array(kind)(context, builder, array), index)


def _type_prefetch(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_first_item(context, builder, array, *arguments), cgutils.voidptr_t)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[_STATUS_TYPE] * 3])
        hint = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        for_reading, in_all_caches, as_data = map(_STATUS_TYPE, (0, 3, 1))
        builder.call(hint, [pointer, for_reading, in_all_caches, as_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


def _type_call_at(_: Any, address: Any, memory: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        frame = builder.ptrtoint(_first_item(context, builder, memory, *arguments[1:]), _WORD_TYPE)
        result = cgutils.alloca_once(builder, _WORD_TYPE)
        exception = cgutils.alloca_once(builder, _WORD_TYPE)
        entry_type = ir.FunctionType(_STATUS_TYPE, [result.type, exception.type, _WORD_TYPE])
        status = builder.call(builder.inttoptr(arguments[0], entry_type.as_pointer()), [result, exception, frame])
        polling.pass_on_a_stop(context, builder, status)
        return builder.select(cgutils.is_null(builder, status), builder.load(result), _WORD_TYPE(primitives.FAILED))

    return types.int64(types.int64, memory, types.int64), generate


_as_word = intrinsic(_type_as_word)
_PRIMITIVES: dict[Any, Any] = {
    primitives.wide: _as_word,
    primitives.prefetch: intrinsic(_type_prefetch),
    primitives.call_at: intrinsic(_type_call_at),
}
