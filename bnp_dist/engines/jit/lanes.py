"""Eight doubles as one value, and the arithmetic of their places, for Numba.

The loops that matter here are a few vectors long, too short for LLVM's own vectoriser. LLVM lowers these explicit
vectors to whatever the processor has. The operators + - * / < > <= >= == & | work lane by lane.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from bnp_dist.engines.jit.linking import inlined

LANE_BITS = 3
LANES = 1 << LANE_BITS
Lanes = Any  # for annotations: the type exists only in compiled code

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("LaneMask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _MASK))


def _define(operation: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    @infer_global(operation)
    class Template(AbstractTemplate):
        def generic(self, args: Any, kws: Any) -> Any:
            return result(operand, operand) if tuple(args) == (operand, operand) else None

    lower_builtin(operation, type(operand), type(operand))(lambda _, builder, __, args: emit(builder, *args))


for _operation, _name in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _emit = functools.partial(getattr(ir.IRBuilder, _name), flags=["contract"])
    _define(getattr(operator, _operation), _lanes, _lanes, _emit)
    _define(getattr(operator, f"i{_operation}"), _lanes, _lanes, _emit)
for _operation, _sign in (("lt", "<"), ("gt", ">"), ("le", "<="), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _operation), _lanes, _mask, lambda b, x, y, sign=_sign: b.fcmp_ordered(sign, x, y))
_define(operator.and_, _mask, _mask, ir.IRBuilder.and_)
_define(operator.or_, _mask, _mask, ir.IRBuilder.or_)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    array = context.make_array(kind)(context, builder, args[0])
    given = zip(cgutils.unpack_tuple(builder, args[1]), index_kinds, strict=True)
    index = [context.cast(builder, value, index_kind, types.intp) for value, index_kind in given]
    if config.BOUNDSCHECK:  # type: ignore[attr-defined]
        last = builder.add(index[-1], index[-1].type(LANES - 1))
        cgutils.get_item_pointer(context, builder, kind, array, [*index[:-1], last], boundscheck=True)
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, index), _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        for distance in (4, 2, 1):
            vector = combine(builder, vector, _shuffle(builder, vector, [k ^ distance for k in range(LANES)]))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_lanes), emit


def _load(_: Any, array: Any, *index: Any) -> Any:
    """load(array, *index): eight neighbours along the last axis."""
    signature = _lanes(array, types.StarArgTuple.from_types(index))
    return signature, lambda context, builder, sig, args: builder.load(_address(context, builder, sig, args), align=8)


def _store(_: Any, value: Any, array: Any, *index: Any) -> Any:
    """store(value, array, *index)"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[0], _address(context, builder, _lanes(*signature.args[1:]), args[1:]), align=8)
        return context.get_dummy_value()

    return types.none(_lanes, array, types.StarArgTuple.from_types(index)), emit


def _splat(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * LANES)

    return _lanes(types.float64), emit


def _simple(signature: Any, emit: Callable[..., Any]) -> Any:
    return signature, lambda context, builder, sig, args: emit(builder, *args)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


_WORD = types.int64(types.int64)
_NUMBERS = ir.Constant(_VECTOR, [float(k) for k in range(LANES)])

load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
splat: Any = intrinsic(_splat)
lane_numbers: Any = intrinsic(lambda _: _simple(_lanes(), lambda builder: _NUMBERS))
where: Any = intrinsic(lambda _, mask, yes, no: _simple(_lanes(_mask, _lanes, _lanes), ir.IRBuilder.select))
minimum: Any = intrinsic(lambda _, left, right: _simple(_lanes(_lanes, _lanes), _smaller))
maximum: Any = intrinsic(lambda _, left, right: _simple(_lanes(_lanes, _lanes), _larger))
floor: Any = intrinsic(lambda _, x: _simple(_lanes(_lanes), lambda b, v: _call(b, "llvm.floor.v8f64", _VECTOR, v)))
total: Any = intrinsic(lambda _, x: _reduction(ir.IRBuilder.fadd))
least: Any = intrinsic(lambda _, x: _reduction(_smaller))
mask_bits: Any = intrinsic(lambda _, mask: _simple(types.int64(_mask), _bits))  # bit k is lane k
lowest_bit: Any = intrinsic(lambda _, word: _simple(_WORD, lambda b, word: b.cttz(word, ir.IntType(1)(0))))
ALL_LANES = (1 << LANES) - 1
bit_mask: Any = intrinsic(
    lambda _, word: _simple(_mask(types.int64), lambda b, word: b.bitcast(b.trunc(word, ir.IntType(LANES)), _MASK))
)
float_bits: Any = intrinsic(lambda _, x: _simple(types.int64(types.float64), lambda b, x: b.bitcast(x, ir.IntType(64))))
float_from_bits: Any = intrinsic(
    lambda _, word: _simple(types.float64(types.int64), lambda b, word: b.bitcast(word, ir.DoubleType()))
)


@inlined
def block_of(index: int) -> int:
    """Which vector holds this element of a long row."""
    return index >> LANE_BITS


@inlined
def lane_of(index: int) -> int:
    return index & (LANES - 1)


@inlined
def vector_start(index: int) -> int:
    """The first element of the vector that holds this one."""
    return index & -LANES
