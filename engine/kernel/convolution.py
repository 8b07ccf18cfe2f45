"""The sums of products in the Taylor recurrences, where most of a step's time goes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.kernel.lanes import LARGEST_ORDER, NARROW, multiply_add, splat, vector_of


def _sum_of_products(weighted: bool) -> Any:
    """An intrinsic for Σ aⱼ bₖ₋ⱼ and Σ aⱼ₊₁ bₖ₋ⱼ over j = 1 … k − 1, with aⱼ = w[a + j], and so on.

    If `weighted`, each aⱼ counts j times. Reading the rows costs more than multiplying them,
    so the second sum comes almost free.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows, a, b, k = args
        width = rows.type.pointee.count
        # A wide row goes in two halves. Whole, its sums would spill out of AVX2's 16 registers.
        halves = 1 if width == NARROW else 2
        part = ir.VectorType(ir.DoubleType(), width // halves)

        def sums_of(half: int) -> list[Any]:
            parts = builder.gep(builder.bitcast(rows, part.as_pointer()), [k.type(half)])
            first, second = (
                builder.gep(parts, [builder.mul(row, k.type(halves))])
                for row in (a, builder.add(b, k))
            )
            return _sums(builder, first, second, halves, k, weighted)

        sums = sums_of(0)
        if halves == 2:
            places = ir.VectorType(ir.IntType(32), width)(list(range(width)))
            sums = [builder.shuffle_vector(*p, places) for p in zip(sums, sums_of(1), strict=True)]
        return context.make_tuple(builder, signature.return_type, sums)

    def define(_typing: Any, w: Any, a: Any, b: Any, k: Any) -> Any:
        return types.UniTuple(vector_of(w), 2)(w, types.intp, types.intp, types.intp), generate

    return intrinsic(define)


def _sums(builder: Any, first: Any, second: Any, stride: int, k: Any, weighted: bool) -> list[Any]:
    """Both sums, from pointers to a₀ and bₖ.

    They are short, so a loop would cost more than its terms. This is one jump into straight-line
    code instead, which the CPU predicts well, as k changes once for a whole tape.
    """
    vector, load = first.type.pointee, builder.load

    def read(series: Any, j: Any) -> Any:
        return load(builder.gep(series, [builder.mul(j, j.type(stride))]), align=8 * NARROW)

    def term(j: Any) -> Any:
        weight = splat(builder, builder.sitofp(j, vector.element), vector.count)
        return builder.fmul(read(first, j), weight) if weighted else read(first, j)

    zero = vector([0.0] * vector.count)
    own, ahead, left = (cgutils.alloca_once_value(builder, v) for v in (zero, zero, term(k)))
    blocks = [builder.append_basic_block() for _ in range(LARGEST_ORDER)]
    set.add(builder.function.attributes, '"no-jump-tables"="true"')
    jump = builder.switch(k, blocks[0])
    for j in range(1, LARGEST_ORDER):
        jump.add_case(k.type(j + 1), blocks[j])
        builder.position_at_end(blocks[j])
        right = read(second, k.type(-j))
        builder.store(multiply_add(builder, load(left), right, load(ahead)), ahead)
        builder.store(term(k.type(j)), left)
        builder.store(multiply_add(builder, load(left), right, load(own)), own)
        builder.branch(blocks[j - 1])
    builder.position_at_end(blocks[0])
    return [load(own), load(ahead)]


inner_products = _sum_of_products(weighted=False)
weighted_inner_products = _sum_of_products(weighted=True)
