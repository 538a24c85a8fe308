"""The raw-pointer operations of compiled code. They exist only there, so Python cannot call them."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

FLOATS = types.CPointer(types.float64)
INTS = types.CPointer(types.int64)
ENTRY = types.int64(FLOATS, types.int64, types.int64)
"""The signature of every kernel's wrapper and of the scheduler: memory and two integers."""

Pointer = Any


@intrinsic
def _shift(context: Any, pointer: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), generate


@intrinsic
def _as_ints(context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(INTS))

    return INTS(pointer), generate


@intrinsic
def _floats_at(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(FLOATS))

    return FLOATS(types.int64), generate


@intrinsic
def _call(context: Any, address: Any, memory: Any, first: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [argument.type for argument in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, FLOATS, types.int64, types.int64), generate


shift: Any = _shift
"""shift(pointer, n) points n elements further on."""
as_ints: Any = _as_ints
"""as_ints(pointer) is the same memory read as integers."""
floats_at: Any = _floats_at
"""floats_at(address) is a pointer to that address."""
call: Any = _call
"""call(address, memory, first, count) calls a function with the ENTRY signature."""
