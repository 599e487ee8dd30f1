"""SIMD (one instruction on many values): a vector of 64 bytes as a Numba type.

Each of its bytes is called a *lane*. The engine gives each lane a guess of its own.

LLVM vectorizes only innermost loops, which would store every counter on every step. With an
explicit vector the counters stay in registers, and LLVM maps it onto whatever the CPU has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

SIMD_WIDTH = 64
_BYTES = ir.VectorType(ir.IntType(8), SIMD_WIDTH)
_INTS = ir.VectorType(ir.IntType(32), SIMD_WIDTH)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("ByteVector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _BYTES)


_vector = _VectorType()


def aligned_vectors(count: int) -> np.ndarray:
    """Return `count` rows of zeros, none of which straddles two cache lines."""
    raw = np.zeros((count + 1) * SIMD_WIDTH, np.uint8)
    start = -raw.ctypes.data % SIMD_WIDTH
    return raw[start : start + count * SIMD_WIDTH].reshape(count, SIMD_WIDTH)


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Any) -> Any:
    """Point at row `args[1]` of `args[0]`, a contiguous array whose rows are vectors."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [args[1]])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Return a row of a uint8 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _BYTES), align=1)

    return _vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Overwrite a row of a uint8 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, _BYTES), align=1)

    return types.void(array, types.intp, _vector), emit


@intrinsic
def widen_onto(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Add the bytes to a row of an int32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, _INTS)
        total = builder.add(builder.load(address, align=4), builder.zext(args[2], _INTS))
        builder.store(total, address, align=4)

    return types.void(array, types.intp, _vector), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return one byte in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_BYTES(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INTS(None))

    return _vector(types.uint8), emit


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    """Return left + right."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.add(*args)

    return _vector(_vector, _vector), emit


@intrinsic
def excess(_: Any, left: Any, right: Any) -> Any:
    """Return max(left - right, 0)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned(">", *args), builder.sub(*args), _BYTES(None))

    return _vector(_vector, _vector), emit


@intrinsic
def count_equal(_: Any, count: Any, left: Any, right: Any) -> Any:
    """Return count + (left == right)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(args[0], builder.sext(builder.icmp_unsigned("==", *args[1:]), _BYTES))

    return _vector(_vector, _vector, _vector), emit


@intrinsic
def if_equal(_: Any, left: Any, right: Any, value: Any) -> Any:
    """Return value where left == right, and 0 elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("==", *args[:2]), args[2], _BYTES(None))

    return _vector(_vector, _vector, _vector), emit


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """Return max(left, right)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned(">", *args), *args)

    return _vector(_vector, _vector), emit


@intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    """Return min(left, right)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("<", *args), *args)

    return _vector(_vector, _vector), emit


@intrinsic
def double_if_equal(_: Any, value: Any, left: Any, right: Any) -> Any:
    """Return 2 * value where left == right, and value elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        equal = builder.sext(builder.icmp_unsigned("==", *args[1:]), _BYTES)
        return builder.add(args[0], builder.and_(args[0], equal))

    return _vector(_vector, _vector, _vector), emit


@intrinsic
def largest_lane(_: Any, vector: Any) -> Any:
    """Return the largest of the bytes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(8), [_BYTES])
        name = f"llvm.vector.reduce.umax.v{SIMD_WIDTH}i8"
        largest = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)
        return builder.zext(largest, ir.IntType(64))

    return types.int64(_vector), emit


@intrinsic
def lanes_below(_: Any, left: Any, right: Any) -> Any:
    """Return the bit set of the lanes in which left < right."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.icmp_unsigned("<", *args), ir.IntType(SIMD_WIDTH))

    return types.int64(_vector, _vector), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the place of an integer's lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def any_below(_: Any, left: Any, right: Any) -> Any:
    """Tell whether left < right in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_unsigned("<", *args), ir.IntType(SIMD_WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_vector, _vector), emit


@intrinsic
def either(_: Any, left: Any, right: Any) -> Any:
    """Return left | right."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.or_(*args)

    return _vector(_vector, _vector), emit


@intrinsic
def ones(_: Any, value: Any) -> Any:
    """Count the set bits, in each lane or in one integer."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = args[0].type
        name = f"llvm.ctpop.{f'v{SIMD_WIDTH}i8' if kind == _BYTES else kind}"
        count = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(count, args)

    return value(value), emit
