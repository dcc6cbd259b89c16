"""How a named tuple of arrays reaches compiled code: as one pointer to a table of its members.

Numba's own way is seven numbers for every array in every call, which makes kernels slow to call
and twice as slow to compile. Kernels see no difference: they write `matrix.dryness[i]`.
"""

from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from macropore.engine.numerics.lanes import LANES

_WORD = ir.IntType(64)


class Group(types.Type):
    """The table holds each member's address, followed by its shape if it is an array."""

    def __init__(self, name: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members, self.positions, position = members, {}, 0
        for member, kind in members:
            self.positions[member] = position, kind
            position += 1 + getattr(kind, "ndim", 0)
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.members


def pack(group: Any, keep: list[Any]) -> tuple[Any, int]:
    """The compiler's type for a named tuple, and the address of its table, which joins `keep`."""
    members, words = [], []
    for name, member in zip(group._fields, group, strict=True):
        if isinstance(member, tuple):
            kind, address = pack(member, keep)
            words.append(address)
        elif isinstance(member, np.ndarray):
            if not member.flags.c_contiguous or (member.dtype == float and not has_margin(member)):
                raise ValueError(f"{name} must come from `arrays`, so that lanes can read past it")
            kind = _array_type(member.dtype, member.ndim)
            words += [address_of(member), *member.shape]
        else:
            kind = _array_type(member.dtype, 1).dtype
            words.append(address_of(np.frombuffer(member.data, np.uint8)))
        members.append((name, kind))
    keep += [group, table := np.array(words, np.uint64)]
    return Group(type(group).__name__, tuple(members)), address_of(table)


def address_of(array: np.ndarray) -> int:
    return array.__array_interface__["data"][0]


def has_margin(array: np.ndarray) -> bool:
    room = array.base
    margin = array.itemsize * (LANES - 1)
    return isinstance(room, np.ndarray) and (
        address_of(array) + array.nbytes + margin <= address_of(room) + room.nbytes
    )


@cache
def _array_type(dtype: np.dtype, dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


@register_model(Group)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, group: Group) -> None:
        super().__init__(manager, group, _WORD.as_pointer())


@unbox(Group)
def _from_address(group: Group, address: Any, c: Any) -> Any:
    return NativeValue(c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer()))


@infer_getattr
class _Members(AttributeTemplate):
    key = Group

    def generic_resolve(self, group: Group, name: str) -> Any:  # type: ignore[override]
        return dict(group.members).get(name)


@lower_getattr_generic(Group)
def _member(context: Any, builder: Any, group: Group, table: Any, name: str) -> Any:
    position, kind = group.positions[name]

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(position + offset)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, types.Array):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    array = cgutils.create_struct_proxy(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    array.data = builder.inttoptr(word(0), array.data.type)
    array.itemsize = size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    count, strides = _WORD(1), list[Any]()
    for length in reversed(shape):
        strides.insert(0, builder.mul(count, size))
        count = builder.mul(count, length)
    array.nitems = count
    array.shape, array.strides = (cgutils.pack_array(builder, x) for x in (shape, strides))
    return array._getvalue()
