"""Named tuples of arrays that kernels pass by address.

Numba passes a tuple as all of its arrays' fields. That is hundreds of values for each call, which are slow to compile.
An entry therefore calls `by_address` on its tuples. Their members never change after that, which LLVM is told, so
that it can keep them in registers all the same. A tuple's own numbers still travel by value.
"""

import functools
import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import lower_builtin, models, register_model

Members = TypeVar("Members")
WORD, _INTEGER, _NUMBER = 8, ir.IntType(64), types.Number | types.Boolean


class Address(types.Type):
    """Of a table with each member in turn. An array takes a word for its data, and one for each axis."""

    def __init__(self, kind: Any) -> None:
        digest = hashlib.sha256(f"{kind.instance_class.__module__}.{kind}".encode()).hexdigest()[:16]
        super().__init__(f"Address({kind.instance_class.__name__}, {digest})")  # the same in every process
        self.members = dict(zip(kind.fields, map(addressed, kind.types), strict=True))
        self.numbers = {name: own for name, own in self.members.items() if isinstance(own, _NUMBER)}
        sizes = [_size(member) for member in self.members.values()]
        self.offsets, self.size = {name: sum(sizes[:k]) for k, name in enumerate(kind.fields)}, sum(sizes)


@register_model(Address)
class _AddressModel(models.StructModel):
    def __init__(self, manager: Any, kind: Address) -> None:
        super().__init__(manager, kind, [("_table", types.voidptr), *kind.numbers.items()])


def by_address(members: Members) -> Members:
    """In an entry only. The result has the same attributes, but cannot be unpacked or indexed."""
    raise NotImplementedError


def with_numbers(members: Members, numbers: tuple[Any, ...]) -> Members:
    """In a kernel only: the same arrays, with other values for the first of the numbers."""
    raise NotImplementedError


@functools.cache
def addressed(kind: Any) -> Any:
    return Address(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def _is_packed(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C"


def _size(kind: Any) -> int:
    if isinstance(kind, Address):
        return kind.size
    size = cpu_target.target_context.get_abi_sizeof(cpu_target.target_context.get_value_type(kind))
    return WORD * (1 + kind.ndim if _is_packed(kind) else -(-size // WORD))


@functools.cache
def _item_size(kind: Any) -> int:
    return cpu_target.target_context.get_abi_sizeof(cpu_target.target_context.get_data_type(kind))


def _place(builder: Any, table: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(table, [_INTEGER(offset)], inbounds=True), kind.as_pointer())


def _write(context: Any, builder: Any, table: Any, offset: int, kind: Any, value: Any) -> None:
    if isinstance(kind, Address):
        for k, (name, member) in enumerate(kind.members.items()):
            _write(context, builder, table, offset + kind.offsets[name], member, builder.extract_value(value, k))
        return
    words = [value]
    if _is_packed(kind):
        array = context.make_array(kind)(context, builder, value)
        words = [array.data, *cgutils.unpack_tuple(builder, array.shape)]
    for k, word in enumerate(words):
        builder.store(word, _place(builder, table, offset + WORD * k, word.type))


def _read_word(builder: Any, table: Any, offset: int, kind: Any) -> Any:
    value = builder.load(_place(builder, table, offset, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _read(context: Any, builder: Any, table: Any, offset: int, kind: Any) -> Any:
    whole = context.get_value_type(kind)
    if _is_packed(kind):
        return _read_array(context, builder, table, offset, kind)
    if not isinstance(kind, Address):
        return _read_word(builder, table, offset, whole)
    value = builder.insert_value(whole(None), builder.gep(table, [_INTEGER(offset)], inbounds=True), 0)
    for k, name in enumerate(kind.numbers, 1):
        number = _read_word(builder, table, offset + kind.offsets[name], whole.elements[k])
        value = builder.insert_value(value, number, k)
    return value


def _read_array(context: Any, builder: Any, table: Any, offset: int, kind: Any) -> Any:
    whole, position = context.get_value_type(kind), context.data_model_manager[kind].get_field_position
    data, count, size, shape, strides = map(position, ("data", "nitems", "itemsize", "shape", "strides"))
    fields = [element(None) for element in whole.elements]
    fields[size] = _INTEGER(_item_size(kind.dtype))
    fields[strides] = whole.elements[strides]([fields[size]] * kind.ndim)
    array = builder.insert_value(whole(fields), _read_word(builder, table, offset, whole.elements[data]), data)
    items = None
    for axis in reversed(range(kind.ndim)):
        if items is not None:
            array = builder.insert_value(array, builder.mul(items, fields[size]), [strides, axis])
        length = _read_word(builder, table, offset + WORD * (1 + axis), _INTEGER)
        length.set_metadata("range", builder.module.add_metadata([_INTEGER(0), _INTEGER(2**62)]))
        array = builder.insert_value(array, length, [shape, axis])
        items = length if items is None else builder.mul(items, length)
    return builder.insert_value(array, items, count)


@infer_global(by_address)
class _ByAddress(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return addressed(args[0])(*args) if isinstance(args[0], types.BaseNamedTuple) else None


@lower_builtin(by_address, types.BaseNamedTuple)
def _lower_by_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, slot = signature.return_type, cgutils.alloca_once(builder, cgutils.voidptr_t)
    table = builder.bitcast(cgutils.alloca_once(builder, _INTEGER, size=kind.size // WORD), cgutils.voidptr_t)
    _write(context, builder, table, 0, kind, args[0])
    builder.store(table, slot)
    # The address passes through a barrier, or a read of what never changes could be moved above the writes.
    builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r,~{memory}", [slot], side_effect=True)
    address = builder.load(slot)
    for name, number in (("dereferenceable", kind.size), ("align", WORD)):
        address.set_metadata(name, builder.module.add_metadata([_INTEGER(number)]))
    return _read(context, builder, address, 0, kind)


@infer_global(with_numbers)
class _WithNumbers(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0](args[0], types.Tuple([*args[0].numbers.values()][: len(args[1])]))


@lower_builtin(with_numbers, Address, types.BaseTuple)
def _lower_with_numbers(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = args[0]
    for k, number in enumerate(cgutils.unpack_tuple(builder, args[1], len(signature.args[1])), 1):
        value = builder.insert_value(value, number, k)
    return value


@infer_getattr
class _Member(AttributeTemplate):
    key = Address

    def generic_resolve(self, kind: Address, name: str) -> Any:  # type: ignore[override]
        return kind.members.get(name)


@lower_getattr_generic(Address)
def _lower_member(context: Any, builder: Any, kind: Address, value: Any, name: str) -> Any:
    if name in kind.numbers:
        return builder.extract_value(value, 1 + [*kind.numbers].index(name))
    return _read(context, builder, builder.extract_value(value, 0), kind.offsets[name], kind.members[name])
