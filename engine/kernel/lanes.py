"""Vectors for numba: one number for each lane, held in LLVM vector types.

`w = lanes(work, WIDE)` views a 64-byte-aligned array `work[row, lane]` so that `w[row]` reads
or writes a whole row. Rows support arithmetic, comparisons and the functions below, with plain
numbers mixed in. LLVM lowers them for whatever CPU it finds. No operation mixes lanes or is
reordered, so a lane's result is the same to the last bit in any company and at any width.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from engine.arrays import Floats
from engine.kernel.jit import PART_OPTIONS

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
#: Few runs take narrow rows, of one register. A batch takes wide ones, which spread the cost of
#: reading the tape; beyond four registers, the sums of a convolution no longer fit in registers.
NARROW = 8 if "+avx512f" in _FEATURES else 4
WIDE = 4 * NARROW
ALIGNMENT = 64
LARGEST_ORDER = 20

#: What numba sees as the types below is opaque to a type checker.
Rows = Any
Vector = Any


def workspace(rows: int, width: int) -> Floats:
    """A zeroed array fit for `lanes`."""
    memory = np.zeros(rows * width + ALIGNMENT // 8)
    skip = -memory.__array_interface__["data"][0] % ALIGNMENT // 8
    return memory[skip : skip + rows * width].reshape(rows, width)


class _LaneType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}{width}")


class _Rows(_LaneType):
    def llvm(self) -> ir.Type:
        return ir.VectorType(ir.DoubleType(), self.width).as_pointer()


class _Vector(_LaneType):
    def llvm(self) -> ir.Type:
        return ir.VectorType(ir.DoubleType(), self.width)


class _Mask(_LaneType):
    def llvm(self) -> ir.Type:
        return ir.VectorType(ir.IntType(1), self.width)


@register_model(_Rows)
@register_model(_Vector)
@register_model(_Mask)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lane_type: _Rows | _Vector | _Mask) -> None:
        super().__init__(manager, lane_type, lane_type.llvm())


@intrinsic(prefer_literal=True)
def lanes(_typing: Any, work: Any, width: Any) -> Any:
    rows = _Rows(width.literal_value)

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.bitcast(
            context.make_array(work)(context, builder, args[0]).data, rows.llvm()
        )

    return rows(work, width), generate


@intrinsic
def numbers(_typing: Any, rows: Any) -> Any:
    """(a pointer to the workspace as plain numbers, how many of them make a row)."""
    result = types.Tuple([types.CPointer(types.float64), types.intp])

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(args[0], ir.DoubleType().as_pointer())
        width = context.get_constant(types.intp, rows.width)
        return context.make_tuple(builder, result, [pointer, width])

    return result(rows), generate


def _spread(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    """`value` itself if it has lanes, or else a vector of that number."""
    if isinstance(kind, _LaneType):
        return value
    number = context.cast(builder, value, kind, types.float64)
    if not width:
        return number
    empty = ir.Constant(_Vector(width).llvm(), ir.Undefined)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), width)(None))


@intrinsic
def _load(_typing: Any, rows: Any, row: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(args[0], [args[1]]), align=min(ALIGNMENT, 8 * rows.width))

    return _Vector(rows.width)(rows, types.intp), generate


@intrinsic
def _store(_typing: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        vector = _spread(context, builder, args[2], value, rows.width)
        # Unfenced, w[r] = where(m, x, w[r]) becomes a masked store: ten times as slow on AMD's Zen.
        vector = _llvm("arithmetic.fence")(builder, vector)
        builder.store(vector, builder.gep(args[0], [args[1]]), align=min(ALIGNMENT, 8 * rows.width))
        return context.get_dummy_value()

    return types.none(rows, types.intp, value), generate


@overload(operator.getitem, PART_OPTIONS, strict=False)
def _get_row(rows: Any, row: Any) -> Any:
    return (lambda rows, row: _load(rows, row)) if isinstance(rows, _Rows) else None


@overload(operator.setitem, PART_OPTIONS, strict=False)
def _set_row(rows: Any, row: Any, value: Any) -> Any:
    return (lambda rows, row, value: _store(rows, row, value)) if isinstance(rows, _Rows) else None


def _lanewise(emit: Callable[..., Any], arity: int, result: type[_LaneType] = _Vector) -> Any:
    """An intrinsic that applies `emit(builder, *vectors)`, spreading any plain number first."""

    def define(*kinds: Any) -> Any:
        width = next((kind.width for kind in kinds if isinstance(kind, _LaneType)), 0)

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            # Without this, LLVM splits rows into 256-bit halves on most AVX-512 processors.
            set.add(builder.function.attributes, '"min-legal-vector-width"="512"')
            # Guards against Spectre can stop a CPU from predicting a jump through a table.
            set.add(builder.function.attributes, '"no-jump-tables"="true"')
            pairs = zip(args, kinds, strict=True)
            return emit(builder, *(_spread(context, builder, *pair, width) for pair in pairs))

        return (result(width) if width else types.float64)(*kinds), generate

    definitions: list[Callable[..., Any]] = [
        lambda _typing, a: define(a),
        lambda _typing, a, b: define(a, b),
        lambda _typing, a, b, c: define(a, b, c),
    ]
    return intrinsic(definitions[arity - 1])


def _operator(emit: Callable[..., Any], result: type[_LaneType], *symbols: Any) -> None:
    apply = _lanewise(emit, 2, result)

    def implementation(a: Any, b: Any) -> Any:
        has_lanes = isinstance(a, _LaneType) or isinstance(b, _LaneType)
        return (lambda a, b: apply(a, b)) if has_lanes else None

    for symbol in symbols:
        overload(symbol, PART_OPTIONS, strict=False)(implementation)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [arg.type for arg in args])
        count = f"v{args[0].type.count}" if isinstance(args[0].type, ir.VectorType) else ""
        full_name = f"llvm.{name}.{count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), args)

    return emit


def _bits(builder: Any, vector: Any) -> tuple[Any, Callable[[int], Any]]:
    """The bits of `vector`, and a maker of integer constants to combine them with."""
    kind = ir.VectorType(ir.IntType(64), vector.type.count)
    return builder.bitcast(vector, kind), lambda value: kind([value] * kind.count)


def _power_of_two(builder: Any, shifted: Any) -> Any:
    bits, integers = _bits(builder, shifted)
    exponent = builder.shl(builder.add(bits, integers(1023)), integers(52))
    return builder.bitcast(exponent, shifted.type)


def _high_word(builder: Any, vector: Any) -> Any:
    bits, integers = _bits(builder, vector)
    words = ir.VectorType(ir.IntType(32), vector.type.count)
    return builder.sitofp(builder.trunc(builder.lshr(bits, integers(32)), words), vector.type)


def _any(builder: Any, mask: Any) -> Any:
    whole = ir.IntType(mask.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, whole), whole(0))


_operator(ir.IRBuilder.fadd, _Vector, operator.add, operator.iadd)
_operator(ir.IRBuilder.fsub, _Vector, operator.sub, operator.isub)
_operator(ir.IRBuilder.fmul, _Vector, operator.mul)
_operator(ir.IRBuilder.fdiv, _Vector, operator.truediv)
_operator(lambda builder, a, b: builder.fcmp_ordered(">", a, b), _Mask, operator.gt)
_operator(lambda builder, a, b: builder.fcmp_ordered("<", a, b), _Mask, operator.lt)

#: a·b + c, in one rounding where the CPU can. All three may be plain numbers.
fma = _lanewise(_llvm("fmuladd"), 3)
where = _lanewise(ir.IRBuilder.select, 3)
#: These two return their second argument if either is NaN.
maximum = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered(">", a, b), a, b), 2)
minimum = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered("<", a, b), a, b), 2)
absolute = _lanewise(_llvm("fabs"), 1)
log = _lanewise(_llvm("log"), 1)
sin = _lanewise(_llvm("sin"), 1)
cos = _lanewise(_llvm("cos"), 1)
atan = _lanewise(_llvm("atan"), 1)
nearest = _lanewise(_llvm("rint"), 1)
power = _lanewise(_llvm("pow"), 2)
#: 2ⁿ from a number whose lowest bits hold the integer n.
power_of_two = _lanewise(_power_of_two, 1)
#: The upper 32 bits of each number, read as an integer.
high_word = _lanewise(_high_word, 1)


@intrinsic
def anywhere(_typing: Any, mask: Any) -> Any:
    return types.boolean(mask), lambda _context, builder, _signature, args: _any(builder, args[0])
