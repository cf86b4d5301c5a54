"""The machine code's half of `interrupts.py`: the compiler puts a poll at the head of loops, so no loop has its own."""

from __future__ import annotations

import ctypes
from functools import cached_property
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from _mk_support.jit.interrupts import RUN_SYMBOL, SYMBOL_PREFIX
from _mk_support.jit.primitives import WITHOUT_POLLS
from _mk_support.jit.reading import is_in_own_module
from _mk_support.jit.safe_stops import let_interrupt

_POINTER = cgutils.voidptr_t
_INT = ir.IntType(32)
_THREAD_ID = ir.IntType(8 * ctypes.sizeof(ctypes.c_ulong))
_MUST_STOP_TYPE = ir.FunctionType(_INT, [_THREAD_ID])
_MUST_STOP_SYMBOL = f"{SYMBOL_PREFIX}must_stop"
_EXCEPTION_IS_SET = -1  # numba's status for a pending Python exception


class _PollingLower(Lower):  # type: ignore[misc]
    def pre_block(self, block: Any) -> None:
        super().pre_block(block)
        if any(block is head for head in self._polled_heads):
            _poll(self.context, self.builder)

    @cached_property
    def _polled_heads(self) -> list[Any]:
        """The library's innermost loops are its hottest, and end within one pass over an array, so they go without."""
        function = self.func_ir.func_id.func
        if function.__code__ in WITHOUT_POLLS:
            return []
        loops = compute_cfg_from_blocks(self.blocks).loops()
        is_own = is_in_own_module(function)
        return [
            self.blocks[head]
            for head, loop in loops.items()
            if not is_own or len(loop.body & loops.keys()) > 1 or self._calls_a_helper(loop)
        ]

    def _calls_a_helper(self, loop: Any) -> bool:
        calls = (call for label in loop.body for call in self.blocks[label].find_exprs("call"))
        return any(isinstance(self.typeof(call.func.name), types.Dispatcher) for call in calls)


@register_pass(mutates_CFG=True, analysis_only=False)
class PollingLowering(NativeLowering):  # type: ignore[misc]
    _name = "matroid_kernel_polling_lowering"

    @property
    def lowering_class(self) -> Any:
        let_interrupt()
        return _PollingLower


def _poll(context: Any, builder: Any) -> None:
    wanted = builder.load_atomic(_outside(builder.module, "wanted", _THREAD_ID), "monotonic", _THREAD_ID.width // 8)
    with builder.if_then(cgutils.is_not_null(builder, wanted), likely=False):
        must_stop = cgutils.get_or_insert_function(builder.module, _MUST_STOP_TYPE, _MUST_STOP_SYMBOL)
        with builder.if_then(cgutils.is_not_null(builder, builder.call(must_stop, [wanted]))):
            context.call_conv.return_exc(builder)


def pass_on_a_stop(context: Any, builder: Any, status: Any) -> None:
    """After a call by address: if a poll ended the callee, end the caller too."""
    with builder.if_then(builder.icmp_signed("==", status, _INT(_EXCEPTION_IS_SET)), likely=False):
        context.call_conv.return_exc(builder)


def define_support(module: Any) -> None:
    """The two functions that each object file has beside its entry."""
    _define_run(module)
    _define_must_stop(module)


def _define_run(module: Any) -> None:
    """Call an entry without the interpreter's lock."""
    entry_type = ir.FunctionType(_INT, [_POINTER] * 3)
    function = ir.Function(module, ir.FunctionType(_INT, [entry_type.as_pointer(), *entry_type.args]), RUN_SYMBOL)
    builder = ir.IRBuilder(function.append_basic_block())
    entry, *arguments = function.args
    thread_state = _call_python(builder, "PyEval_SaveThread", _POINTER)
    status = builder.call(entry, arguments)
    _call_python(builder, "PyEval_RestoreThread", ir.VoidType(), thread_state)
    builder.ret(status)


def _define_must_stop(module: Any) -> None:
    """If this is the thread that is wanted, call `interrupts._look`, and say whether an exception is pending."""
    function = ir.Function(module, _MUST_STOP_TYPE, _MUST_STOP_SYMBOL)
    function.attributes.add("noinline")
    function.attributes.add("cold")
    builder = ir.IRBuilder(function.append_basic_block())
    thread = _call_python(builder, "PyThread_get_thread_ident", _THREAD_ID)
    with builder.if_then(builder.icmp_unsigned("!=", thread, function.args[0])):
        builder.ret(_INT(0))
    lock_state = _call_python(builder, "PyGILState_Ensure", _INT)
    # One may be pending already, if a `try` in a compiled form caught the first stop.
    with builder.if_then(cgutils.is_null(builder, _call_python(builder, "PyErr_Occurred", _POINTER))):
        returned = _call_python(builder, "PyObject_CallNoArgs", _POINTER, _outside(module, "look", ir.IntType(8)))
        _call_python(builder, "Py_DecRef", ir.VoidType(), returned)
    is_pending = cgutils.is_not_null(builder, _call_python(builder, "PyErr_Occurred", _POINTER))
    _call_python(builder, "PyGILState_Release", ir.VoidType(), lock_state)
    builder.ret(builder.zext(is_pending, _INT))


def _call_python(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, SYMBOL_PREFIX + name), arguments)


def _outside(module: Any, name: str, kind: Any) -> Any:
    """A pointer to one of `interrupts.symbols`."""
    symbol = SYMBOL_PREFIX + name
    return module.globals[symbol] if symbol in module.globals else ir.GlobalVariable(module, kind, symbol)
