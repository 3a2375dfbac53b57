"""`min`, `max`, `np.empty` and `np.zeros`, written straight into a kernel.

numba compiles each of these to machine code of its own, once for each mix of types. What they do is the same.
"""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic


def _chooser(comparison: str) -> Any:
    def choose(typing: Any, *numbers: Any) -> Any:
        if not all(isinstance(number, types.Number | types.Boolean) for number in numbers):
            return None
        common = functools.reduce(typing.unify_pairs, map(types.unliteral, numbers))

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if isinstance(common, types.Float):
                compare = builder.fcmp_ordered
            else:
                compare = builder.icmp_signed if getattr(common, "signed", False) else builder.icmp_unsigned
            best, *others = cgutils.unpack_tuple(builder, args[0])
            for other in others:
                best = builder.select(compare(comparison, other, best), other, best)
            return best

        return common(types.StarArgTuple([common] * len(numbers))), build

    return intrinsic(choose)


def _allocator(is_zeroed: bool) -> Any:
    def allocate(typing: Any, shape: Any, dtype: Any) -> Any:
        dimensions = len(shape) if isinstance(shape, types.BaseTuple) else 1
        array = types.Array(dtype.dtype, dimensions, "C")

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            lengths = cgutils.unpack_tuple(builder, args[0]) if isinstance(shape, types.BaseTuple) else [args[0]]
            item = context.get_data_type(array.dtype)
            sizes = [cgutils.intp_t(context.get_abi_sizeof(item))]  # of an item, a row and so on, in bytes
            for length in reversed(lengths):
                sizes.append(builder.mul(sizes[-1], length))
            owner = context.nrt.meminfo_alloc_aligned(builder, sizes[-1], 32)
            data, new = context.nrt.meminfo_data(builder, owner), context.make_array(array)(context, builder)
            if is_zeroed:
                cgutils.memset(builder, data, sizes[-1], 0)
            data = builder.bitcast(data, item.as_pointer())
            context.populate_array(
                new, data=data, shape=lengths, strides=sizes[-2::-1], itemsize=sizes[0], meminfo=owner
            )
            return new._getvalue()

        taken = types.UniTuple(types.intp, dimensions) if isinstance(shape, types.BaseTuple) else types.intp
        return array(taken, dtype), build

    return intrinsic(allocate)


_PRIMITIVES = {min: _chooser("<"), max: _chooser(">"), np.empty: _allocator(False), np.zeros: _allocator(True)}


@register_pass(mutates_CFG=False, analysis_only=False)
class UsePrimitives(FunctionPass):  # type: ignore[misc]
    """The compiler's step that puts these in, wherever a call has two or more arguments."""

    _name = "tagforest_primitives"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements = {one.target.name: one for one in block.find_insts(ir.Assign)}
            for call in block.find_exprs("call"):
                named = statements.get(call.func.name)
                if named and len(call.args) > 1 and (own := _PRIMITIVES.get(_function_of(named.value, statements))):
                    named.value = ir.Global("primitive", own, named.loc)
        return True


def _function_of(value: Any, statements: dict[str, Any]) -> Any:
    if isinstance(value, ir.Expr) and value.op == "getattr" and value.value.name in statements:
        return getattr(_function_of(statements[value.value.name].value, statements), value.attr, None)
    return value.value if isinstance(value, ir.Global) else None
