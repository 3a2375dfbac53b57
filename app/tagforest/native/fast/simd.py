"""The operations of `native/simd.py`, written as portable LLVM vectors.

The compiler's own vectoriser leaves up to 63 items of a loop to scalar code, which is most of a row
of weights.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32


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


def _add(builder: Any, total: Any, added: Any) -> Any:
    if isinstance(total.type.element, ir.IntType):
        return builder.add(total, builder.sext(added, total.type))
    return builder.fadd(total, added)


@intrinsic
def sum_lanes(typing: Any, target: Any, matrix: Any, rows: Any, column: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, old = _vector(context, builder, target, args[0], args[3])
        total = cgutils.alloca_once(builder, old.type)
        builder.store(ir.Constant(old.type, None), total)
        width = builder.extract_value(context.make_array(matrix)(context, builder, args[1]).shape, 1)
        numbers = context.make_array(rows)(context, builder, args[2])
        with cgutils.for_range(builder, numbers.nitems) as loop:
            row = builder.zext(builder.load(builder.gep(numbers.data, [loop.index])), width.type)
            _, added = _vector(context, builder, matrix, args[1], builder.add(builder.mul(row, width), args[3]))
            builder.store(_add(builder, builder.load(total), added), total)
        builder.store(builder.load(total), address, align=1)

    return types.void(target, matrix, rows, types.intp), build


@intrinsic
def add_where(typing: Any, target: Any, at: Any, value: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, old = _vector(context, builder, target, args[0], args[1])
        bits = builder.bitcast(args[3], ir.VectorType(ir.IntType(1), LANES))
        added = builder.select(bits, _splat(builder, args[2]), ir.Constant(old.type, None))
        builder.store(_add(builder, old, added), address, align=1)

    return types.void(target, types.intp, target.dtype, types.uint32), build


@intrinsic
def at_least(typing: Any, array: Any, at: Any, least: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.icmp_signed if isinstance(array.dtype, types.Integer) else builder.fcmp_ordered
        bits = compare(">=", _vector(context, builder, array, args[0], args[1])[1], _splat(builder, args[2]))
        return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(array, types.intp, array.dtype), build


@intrinsic
def highest(typing: Any, array: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.icmp_signed if isinstance(array.dtype, types.Integer) else builder.fcmp_ordered
        size = context.make_array(array)(context, builder, args[0]).nitems
        best = cgutils.alloca_once_value(builder, _vector(context, builder, array, args[0], size.type(0))[1])
        with cgutils.for_range_slice(builder, size.type(LANES), size, size.type(LANES)) as (at, _):
            old, new = builder.load(best), _vector(context, builder, array, args[0], at)[1]
            builder.store(builder.select(compare(">", new, old), new, old), best)
        lanes = builder.load(best)
        for half in (16, 8, 4, 2, 1):
            order = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane ^ half for lane in range(LANES)])
            others = builder.shuffle_vector(lanes, lanes, order)
            lanes = builder.select(compare(">", others, lanes), others, lanes)
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return array.dtype(array), build


@intrinsic
def count_bits(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def trailing_zeros(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(args[0], cgutils.false_bit)


@intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address, number = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, number(0), number(3), number(1)])  # to read, to keep, as data

    return types.void(array, types.intp), build


@intrinsic
def copy_bytes(typing: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        to = builder.gep(context.make_array(target)(context, builder, args[0]).data, [args[1]])
        from_ = builder.gep(context.make_array(source)(context, builder, args[2]).data, [args[3]])
        cgutils.raw_memcpy(builder, to, from_, args[4], 1)

    return types.void(target, types.intp, source, types.intp, types.intp), build
