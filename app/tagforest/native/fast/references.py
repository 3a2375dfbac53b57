"""Named tuples that compiled code passes by reference.

numba passes an array as seven numbers, and a tuple as all the numbers of all its fields. A model's tables have
hundreds, and copying them into every helper was most of the compiler's work. A *reference* is one pointer to a block of
64-bit words: an array has its address and its shape there, a number has itself, and a tuple has another reference.
"""

import functools
import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.core.imputils import impl_ret_untracked
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_cast, lower_getattr_generic, register_model, unbox

_WORD = ir.IntType(64)


class Reference(types.Type):  # type: ignore[misc]
    """A constant one points to a block that no kernel writes, so the compiler may read that wherever it likes."""

    def __init__(self, label: str, fields: dict[str, Any], is_constant: bool) -> None:
        self.fields, self.is_constant, self.places, self.words = fields, is_constant, {}, 0
        for name, field in fields.items():
            self.places[name] = self.words
            self.words += 1 + (field.ndim if isinstance(field, types.Array) else 0)
        super().__init__(f"{label}_{hashlib.sha256(repr((fields, is_constant)).encode()).hexdigest()[:12]}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if by_reference(other) == self else None


@functools.cache
def by_reference(type_: Any) -> Any:
    """Return the reference that can stand for a named tuple with arrays. Any other type stands for itself."""
    if not isinstance(type_, types.BaseNamedTuple):
        return type_
    fields = {name: by_reference(types.unliteral(field)) for name, field in zip(type_.fields, type_, strict=True)}
    is_small = not any(isinstance(field, types.Array | Reference) for field in fields.values())
    if is_small or any(isinstance(field, types.Array) and field.layout != "C" for field in fields.values()):
        return type_
    fields = {name: _plain(field) for name, field in fields.items()}
    fits = all(isinstance(field, _STORABLE) for field in fields.values())
    return Reference(type_.instance_class.__name__, fields, is_constant=False) if fits else type_


_STORABLE = types.Array | Reference | types.Integer | types.Float | types.Boolean | types.NoneType


def _plain(field: Any) -> Any:
    return types.Array(field.dtype, field.ndim, "C") if isinstance(field, types.Array) else field


@register_model(Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, type_: Reference) -> None:
        super().__init__(manager, type_, _WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.fields.get(name)


def _address(builder: Any, block: Any, place: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(place)], inbounds=True), kind.as_pointer())


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, block: Any, name: str) -> Any:
    """An array that is read here owns nothing, so nothing counts its references, and it may not reach Python."""
    field, first = reference.fields[name], reference.places[name]

    def read(place: int, kind: Any) -> Any:
        value = builder.load(_address(builder, block, place, kind))
        if reference.is_constant:
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    model = context.data_model_manager[field]
    if not isinstance(field, types.Array):
        return impl_ret_untracked(context, builder, field, model.from_data(builder, read(first, model.get_data_type())))
    item = context.get_data_type(field.dtype)
    size = _WORD(context.get_abi_sizeof(item))
    array = builder.insert_value(model.get_value_type()(None), size, model.get_field_position("itemsize"))
    array = builder.insert_value(array, read(first, item.as_pointer()), model.get_field_position("data"))
    items = None
    for axis in reversed(range(field.ndim)):
        length, stride = read(first + 1 + axis, _WORD), builder.mul(items, size) if items else size
        array = builder.insert_value(array, length, [model.get_field_position("shape"), axis])
        array = builder.insert_value(array, stride, [model.get_field_position("strides"), axis])
        items = builder.mul(items, length) if items else length
    return builder.insert_value(array, items, model.get_field_position("nitems"))


@lower_cast(types.BaseTuple, Reference)  # type: ignore[untyped-decorator]
def _refer_to(context: Any, builder: Any, tuple_: Any, reference: Reference, value: Any) -> Any:
    """The block is on the caller's stack, and the caller keeps the arrays alive during the call."""
    block = cgutils.alloca_once(builder, _WORD, size=reference.words)
    for number, (name, field) in enumerate(reference.fields.items()):
        own, model = builder.extract_value(value, number), context.data_model_manager[field]
        if isinstance(field, types.Array):
            shape = ([model.get_field_position("shape"), axis] for axis in range(field.ndim))
            words = [builder.extract_value(own, place) for place in (model.get_field_position("data"), *shape)]
        else:
            words = [model.as_data(builder, context.cast(builder, own, tuple_[number], field))]
        for place, word in enumerate(words, reference.places[name]):
            builder.store(word, _address(builder, block, place, word.type))
    return block


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, handle: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(handle, "address")
    block = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(block)
