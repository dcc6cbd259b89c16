"""Teaches numba the words of lanes.py, as LLVM's vector instructions. There is no physics here.

Each word has a rule for its types, and the instructions that it becomes. LLVM fits vectors of
eight to whatever the processor has.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr,
    models,
    register_model,
)

from macropore.engine.numerics import lanes as words
from macropore.engine.numerics.lanes import LANES

BIT, INT, LONG, FLOAT = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.DoubleType()
MANTISSA_BITS, EXPONENT_BIAS, SQRT_HALF_BITS = 52, 1023, 0x3FE6A09E667F3BCD


class Vector(types.Type):
    """Eight numbers, or eight conditions. A single one stands for eight alike."""

    def unify(self, context: Any, other: Any) -> Any:
        single = types.Boolean if self == CONDITIONS else types.Number
        return self if isinstance(other, single) else None


class Index(types.Type):
    """Eight positions: the first, how many are left in the loop, and the log of a batch's width."""


class Loop(types.SimpleIteratorType):
    pass


NUMBERS, CONDITIONS = Vector("lanes"), Vector("conditions")
CELL, LAYER, SINGLE = Index("cell"), Index("layer"), Index("single")
LOOP = Loop("loop", CELL)
_INDEX = ir.ArrayType(LONG, 3)


def _model(kind: type, layout: Callable[[Any], Any]) -> None:
    register_model(kind)(lambda manager, each: models.PrimitiveModel(manager, each, layout(each)))


_model(Vector, lambda each: ir.VectorType(FLOAT if each == NUMBERS else BIT, LANES))
_model(Index, lambda each: _INDEX)
_model(Loop, lambda each: _INDEX.as_pointer())


def _word(function: Any, *forms: tuple[Any, ...]) -> Callable[[Callable[..., Any]], None]:
    """Define a function for each form: its result's type, and then its arguments'."""

    @infer_global(function)
    class Rule(AbstractTemplate):
        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            for result, *wanted in forms:
                if len(given) == len(wanted) and all(map(_fits, given, wanted)):
                    pairs = zip(given, wanted, strict=True)
                    return result(*(x if isinstance(y, type) else y for x, y in pairs))
            return None

    def define(build: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            if isinstance(signature.args[0], types.Array):
                array = cgutils.create_struct_proxy(signature.args[0])
                arguments = [array(context, builder, arguments[0]).data, *arguments[1:]]
            if any(isinstance(x, Vector) for x in (signature.return_type, *signature.args)):
                single = [x in (types.float64, types.boolean) for x in signature.args]
                arguments = [_spread(builder, x) if s else x for x, s in zip(arguments, single)]  # noqa: B905
            if function is operator.getitem:
                arguments = [*arguments, signature.args[1] == LAYER]
            return build(builder, *arguments)

        for _, *wanted in forms:
            lower_builtin(function, *wanted)(lower)

    return define


def _fits(given: Any, wanted: Any) -> bool:
    if wanted is types.Array:
        return isinstance(given, types.Array) and given.dtype == types.float64
    alike: dict[Any, Any] = {
        REAL: (types.Float, types.Integer),
        WHOLE: types.Integer,
        TRUTH: types.Boolean,
    }
    return given == wanted or isinstance(given, alike.get(wanted, ()))


def _spread(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, INT(0))
    return _shuffled(builder, one, [0] * LANES)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(INT, LANES)(order))


def _like(value: Any, element: Any) -> Any:
    """The type of `value`, one or eight, with another kind of element."""
    return ir.VectorType(element, LANES) if isinstance(value.type, ir.VectorType) else element


def _call(builder: Any, name: str, value: Any) -> Any:
    suffix = f"v{LANES}f64" if isinstance(value.type, ir.VectorType) else "f64"
    kind = ir.FunctionType(value.type, [value.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(function, [value])


REAL, WHOLE, TRUTH = types.float64, types.int64, types.boolean
_PAIRS = [(NUMBERS, NUMBERS), (NUMBERS, REAL), (REAL, NUMBERS)]
_ON_PAIRS = [(NUMBERS, *pair) for pair in _PAIRS]
_ON_EITHER = [(NUMBERS, NUMBERS), (REAL, REAL)]


# Arithmetic.


@lower_cast(types.Number, Vector)
@lower_cast(types.Boolean, Vector)
def _widen(context: Any, builder: Any, single: Any, vector: Any, value: Any) -> Any:
    element = REAL if vector == NUMBERS else TRUTH
    return _spread(builder, context.cast(builder, value, single, element))


def _instruction(name: str, *first: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*first, *values)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _word(getattr(operator, _prefix + _name), *_ON_PAIRS)(_instruction(_code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _forms = [(CONDITIONS, *pair) for pair in _PAIRS]
    _word(getattr(operator, _name), *_forms)(_instruction("fcmp_ordered", _code))
for _name, _code in {"and_": "and_", "or_": "or_", "ior": "or_"}.items():
    _forms = [(CONDITIONS,) * 3, (CONDITIONS, TRUTH, CONDITIONS), (CONDITIONS, CONDITIONS, TRUTH)]
    _word(getattr(operator, _name), *_forms)(_instruction(_code))
_word(operator.invert, (CONDITIONS, CONDITIONS))(_instruction("not_"))
_word(operator.neg, (NUMBERS, NUMBERS))(_instruction("fneg"))
_word(abs, (NUMBERS, NUMBERS))(lambda builder, x: _call(builder, "fabs", x))
_word(words.floor, *_ON_EITHER)(lambda builder, x: _call(builder, "floor", x))
# As in Python, a NaN in the first place stays.
_word(min, *_ON_PAIRS)(lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
_word(max, *_ON_PAIRS)(_greater := lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
_word(
    words.where,
    (REAL, TRUTH, REAL, REAL),
    *((NUMBERS, CONDITIONS, *pair) for pair in itertools.product((NUMBERS, REAL), repeat=2)),
)(_instruction("select"))


def _across_lanes(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(builder: Any, values: Any) -> Any:
        if values.type == FLOAT:
            return values
        for distance in (4, 2, 1):
            others = _shuffled(builder, values, [lane ^ distance for lane in range(LANES)])
            values = combine(builder, values, others)
        return builder.extract_element(values, INT(0))

    return build


# A sum that starts as 0 is a single number until numba has seen the loop that adds to it.
_word(words.total, (REAL, NUMBERS), (REAL, REAL))(_across_lanes(_instruction("fadd")))
_word(words.highest, (REAL, NUMBERS), (REAL, REAL))(_across_lanes(_greater))


@_word(words.anywhere, (TRUTH, CONDITIONS))
def _anywhere(builder: Any, conditions: Any) -> Any:
    bits = builder.bitcast(conditions, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_word(words.two_to_the, *_ON_EITHER)
def _two_to_the(builder: Any, k: Any) -> Any:
    # In the sum, the lowest bits are k + 1023, which is the exponent's field of 2^k.
    low = builder.fadd(k, k.type(2.0**MANTISSA_BITS + EXPONENT_BIAS))
    bits = builder.bitcast(low, _like(k, LONG))
    return builder.bitcast(builder.shl(bits, bits.type(MANTISSA_BITS)), k.type)


@_word(words.binary_exponent, *_ON_EITHER)
def _binary_exponent(builder: Any, x: Any) -> Any:
    long, short = _like(x, LONG), _like(x, INT)
    offset = builder.sub(builder.bitcast(x, long), long(SQRT_HALF_BITS))
    high = builder.trunc(builder.lshr(offset, long(32)), short)
    return builder.sitofp(builder.ashr(high, short(MANTISSA_BITS - 32)), x.type)


# Loops, and the arrays in them.


def _index(builder: Any, *parts: Any) -> Any:
    return cgutils.pack_array(builder, parts)


@_word(words.lanes, (LOOP, WHOLE, WHOLE))
def _lanes(builder: Any, first: Any, stop: Any) -> Any:
    return _cells(builder, first, stop, LONG(1))


def _cells(builder: Any, first: Any, stop: Any, width: Any) -> Any:
    count = builder.mul(builder.sub(stop, first), width)
    index = _index(builder, builder.mul(first, width), count, builder.cttz(width, BIT(0)))
    return cgutils.alloca_once_value(builder, index)


_word(words.cells_of, (LOOP, WHOLE, WHOLE, WHOLE))(_cells)


@lower_builtin("iternext", Loop)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    index = builder.load(arguments[0])
    first, left, shift = cgutils.unpack_tuple(builder, index)
    result.set_valid(builder.icmp_signed(">", left, LONG(0)))
    result.yield_(index)
    moved = builder.add(first, LONG(LANES)), builder.sub(left, LONG(LANES))
    builder.store(_index(builder, *moved, shift), arguments[0])


for _name in ("add", "sub"):

    @_word(getattr(operator, _name), (CELL, CELL, WHOLE), (SINGLE, SINGLE, WHOLE))
    def _moved(builder: Any, index: Any, distance: Any, name: str = _name) -> Any:
        first = getattr(builder, name)(builder.extract_value(index, 0), distance)
        return builder.insert_value(index, first, 0)


def _at(builder: Any, data: Any, index: Any) -> Any:
    return builder.gep(data, [builder.extract_value(index, 0)])


_word(words.single, (SINGLE, WHOLE))(lambda builder, first: _index(builder, first, first, first))
_word(operator.getitem, (REAL, types.Array, SINGLE))(
    lambda builder, data, index, _: builder.load(_at(builder, data, index))
)


@_word(operator.setitem, (types.none, types.Array, SINGLE, REAL))
def _write_one(builder: Any, data: Any, index: Any, value: Any) -> None:
    builder.store(value, _at(builder, data, index))


@infer_getattr
class _IndexParts(AttributeTemplate):
    key = CELL

    def generic_resolve(self, index: Any, name: str) -> Any:  # type: ignore[override]
        return {"inside": CONDITIONS, "layer": LAYER}.get(name)


def _inside(builder: Any, index: Any) -> Any:
    left = _spread(builder, builder.extract_value(index, 1))
    return builder.icmp_signed(">", left, left.type(list(range(LANES))))


lower_getattr(Index, "inside")(lambda context, builder, kind, index: _inside(builder, index))
lower_getattr(Index, "layer")(lambda context, builder, kind, index: index)


def _eight_from(builder: Any, data: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(data, [first]), ir.VectorType(FLOAT, LANES).as_pointer())


@_word(operator.getitem, (NUMBERS, types.Array, CELL), (NUMBERS, types.Array, LAYER))
def _read(builder: Any, data: Any, index: Any, by_layer: bool) -> Any:
    """A short round reads past its end, for which every array has a margin."""
    first, _, shift = cgutils.unpack_tuple(builder, index)
    if not by_layer:
        return builder.load(_eight_from(builder, data, first), align=8)
    source = _eight_from(builder, data, builder.lshr(first, shift))
    narrow = [builder.append_basic_block() for _ in range(3)]  # widths 1, 2 and 4
    wide, after = builder.append_basic_block(), builder.append_basic_block()
    choice = builder.switch(shift, wide)
    builder.position_at_end(after)
    result = builder.phi(ir.VectorType(FLOAT, LANES))
    for bits, block in enumerate([*narrow, wide]):
        if block is not wide:
            choice.add_case(bits, block)
        with builder.goto_block(block):
            order = [lane >> bits for lane in range(LANES)]
            result.add_incoming(_shuffled(builder, builder.load(source, align=8), order), block)
            builder.branch(after)
    return result


@_word(operator.setitem, *((types.none, types.Array, CELL, value) for value in (NUMBERS, REAL)))
def _write(builder: Any, data: Any, index: Any, values: Any) -> None:
    """A short round puts back what it found past its end: masked stores are slow on most CPUs."""
    target = _eight_from(builder, data, builder.extract_value(index, 0))
    values = values if isinstance(values.type, ir.VectorType) else _spread(builder, values)
    found = builder.load(target, align=8)
    builder.store(builder.select(_inside(builder, index), values, found), target, align=8)


@_word(words.pick, (NUMBERS, types.Array, NUMBERS, WHOLE), (REAL, types.Array, REAL, WHOLE))
def _pick(builder: Any, data: Any, position: Any, offset: Any) -> Any:
    data = builder.gep(data, [offset])
    whole = builder.fptosi(position, _like(position, INT))
    if position.type == FLOAT:
        return builder.load(builder.gep(data, [whole]))
    values = position.type(ir.Undefined)
    for lane in map(INT, range(LANES)):
        value = builder.load(builder.gep(data, [builder.extract_element(whole, lane)]))
        values = builder.insert_element(values, value, lane)
    return values
