"""Operations on 32 numbers at once, written as portable LLVM vectors.

The compiler's own vectoriser leaves up to 63 items of a loop to scalar code, which is most of a row
of weights. Arrays used here are contiguous, and their rows are padded to a multiple of `LANES`.
"""

from typing import Any

from llvmlite import ir
from numba import types

from tagforest.kernels import intrinsic

LANES = 32


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def _vector(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> tuple[Any, Any]:
    """Return the address and the value of the vector that starts at an item of an array."""
    data = context.make_array(array_type)(context, builder, array).data
    kind = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    address = builder.bitcast(builder.gep(data, [at]), kind.as_pointer())
    return address, builder.load(address, align=1, typ=kind)


def _splat(builder: Any, value: Any) -> Any:
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, LANES), None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, zeros)


def _accumulate(builder: Any, address: Any, old: Any, added: Any) -> None:
    if isinstance(old.type.element, ir.IntType):
        builder.store(builder.add(old, builder.sext(added, old.type)), address, align=1)
    else:
        builder.store(builder.fadd(old, added), address, align=1)


@intrinsic
def add_lanes(typing: Any, target: Any, at: Any, source: Any, source_at: Any) -> Any:
    """`target[at : at + 32] += source.flat[source_at : source_at + 32]`"""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _, added = _vector(context, builder, source, args[2], args[3])
        _accumulate(builder, *_vector(context, builder, target, args[0], args[1]), added)

    return types.void(target, types.intp, source, types.intp), build


@intrinsic
def add_where(typing: Any, target: Any, at: Any, value: Any, mask: Any) -> Any:
    """Add a value to `target[at + i]` for each bit i of a mask."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, old = _vector(context, builder, target, args[0], args[1])
        bits = builder.bitcast(args[3], ir.VectorType(ir.IntType(1), LANES))
        _accumulate(builder, address, old, builder.select(bits, _splat(builder, args[2]), ir.Constant(old.type, None)))

    return types.void(target, types.intp, target.dtype, types.uint32), build


@intrinsic
def at_least(typing: Any, array: Any, at: Any, least: Any) -> Any:
    """Return a mask with bit i set if `array[at + i] >= least`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.icmp_signed if isinstance(array.dtype, types.Integer) else builder.fcmp_ordered
        bits = compare(">=", _vector(context, builder, array, args[0], args[1])[1], _splat(builder, args[2]))
        return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(array, types.intp, array.dtype), build


@intrinsic
def count_bits(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])
