"""Run a tape: values first, then Taylor coefficients order by order.

The recurrences are those of Jorba and Zou (2005), Experimental Mathematics 14, 99–117.
A series at row r keeps its coefficient k at row r + k.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.kernel.convolution import inner_products
from engine.kernel.draws import UNIFORM, draw
from engine.kernel.elementary import exp, expm1, log1p, tanh
from engine.kernel.jit import compiled, entry, inlined, pasted
from engine.kernel.lanes import (
    WIDE,
    Rows,
    Vector,
    absolute,
    atan,
    cos,
    fma,
    lanes,
    log,
    nearest,
    numbers,
    power,
    sin,
    where,
)
from engine.kernel.references import by_reference

# An operation is (code, out, a, b, c). All but the code are rows, unless stated.
LINEAR = 0  # constant c + Σ coefficient·series over terms[a:b]
MULTIPLY = 1  # a·b
DIVIDE = 2  # a/b; row c keeps 1/b
EXP = 3  # exp(c·a + b), for constants b and c; row 0 in place of c stands for 1
CHOOSE = 4  # a if c > 0, else b
LOGISTIC = 5  # s = 1/(1 + exp(−a − constant b)); series c keeps s(1 − s)
LOG = 6  # ln a
POWER = 7  # a to the constant power b
SIN_COS = 8  # sin a, and cos a in series c
ADD = 9  # a + b, for constants only
RATE = 10  # as LINEAR, but the sum is a state's derivative; `out` is that state's coefficient 1
EXPM1 = 11  # exp(a) − 1; series c keeps exp(a)
LOG1P = 12  # ln(1 + a), given the series b = 1 + a
TANH = 13  # tanh a; series c keeps 1 − tanh² a
ATAN = 14  # atan a, given the series b = 1 + a²
SECANT = 15  # as DIVIDE, but 1 where b is as good as 0
NEAREST = 16  # the whole number nearest to a
CHOSEN_RATE = 17  # as RATE, but terms[a] = (x, y) is no term: the derivative is y unless x > 0

#: The shortest time that the integrator resolves. Coefficient k of a series that is singular at
#: this distance is 1e15ᵏ, which is just finite at the largest order.
INSTANT = 1e-15
# f(a)/a is 1 to the last digit below this size of a, and its series still has room to be computed.
_AS_GOOD_AS_ZERO = 1e-150

# Unsigned fields spare each look-up the test for a negative index.
OPERATION = np.dtype([(field, np.uint32) for field in ("code", "out", "a", "b", "c")])
TERM = np.dtype([("coefficient", np.uint32), ("series", np.uint32)])
_ONE = np.uint32(1)


class Tape(NamedTuple):
    """Straight-line arithmetic on the rows of a workspace, whose first rows are `literals`.

    Operations before `first_series` give constants of a run; those from `first_extra` on give
    values that need no higher coefficients; and those from `first_jump` on run only at a jump.
    """

    operations: Any
    terms: Any
    literals: Floats
    first_series: int
    first_extra: int
    first_jump: int
    rows: int


@compiled
def load_literals(w: Rows, tape: Tape) -> None:
    for row in range(len(tape.literals)):
        w[row] = tape.literals[row]


@pasted
def values(w: Rows, tape: Tape, constants_too: bool) -> None:
    """Coefficient 0 of every series, and the extra values."""
    # As a plain number, so that numba does not compile the loop once for each literal.
    _values_from(w, tape, 0 if constants_too else tape.first_series, tape.first_jump)


@pasted
def jump_values(w: Rows, tape: Tape) -> None:
    _values_from(w, tape, tape.first_series, len(tape.operations))


@compiled
def _values_from(w: Rows, tape: Tape, first: int, end: int) -> None:
    terms = tape.terms
    for op in tape.operations[first:end]:
        code, out, a, b, c = op.code, op.out, op.a, op.b, op.c
        if code in (LINEAR, RATE):
            w[out] = _sum(w, terms, a, b, c)
        elif code == CHOSEN_RATE:
            total, choice = _sum(w, terms, a + _ONE, b, c), terms[a]
            w[out] = where(w[choice.coefficient] > 0.0, total, w[choice.series])
        elif code == MULTIPLY:
            w[out] = w[a] * w[b]
        elif code == ADD:
            w[out] = w[a] + w[b]
        elif code == DIVIDE:
            w[c] = 1.0 / w[b]
            w[out] = w[a] / w[b]
        elif code == EXP:
            w[out] = exp(exponent(w, a, b, c))
        elif code == CHOOSE:
            w[out] = where(w[c] > 0.0, w[a], w[b])
        else:
            _rare_value(w, code, out, a, b, c)


@inlined
def _sum(w: Rows, terms: Any, first: int, end: int, offset: int) -> Vector:
    total = w[offset]
    for j in range(first, end):
        total = fma(w[terms[j].coefficient], w[terms[j].series], total)
    return total


@inlined
def exponent(w: Rows, a: int, b: int, c: int) -> Vector:
    return (w[a] * w[c] if c else w[a]) + w[b]


@compiled
def _rare_value(w: Rows, code: int, out: int, a: int, b: int, c: int) -> None:
    if code == LOGISTIC:
        z = w[a] + w[b]
        w[out] = 1.0 / (1.0 + exp(0.0 - z))
        w[c] = w[out] / (1.0 + exp(z))
    elif code == LOG:
        w[out] = log(w[a])
    elif code == POWER:
        w[out] = power(w[a], w[b])
    elif code == EXPM1:
        w[out], w[c] = expm1(w[a]), exp(w[a])
    elif code == LOG1P:
        w[out] = log1p(w[a])
    elif code == TANH:
        w[out], w[c] = tanh(w[a])
    elif code == ATAN:
        w[out] = atan(w[a])
    elif code == SECANT:
        vanishes = absolute(w[b]) < _AS_GOOD_AS_ZERO
        w[out], w[c] = where(vanishes, 1.0, w[a] / w[b]), where(vanishes, 0.0, 1.0 / w[b])
    elif code == NEAREST:
        w[out] = nearest(w[a])
    elif code >= UNIFORM:
        work, width = numbers(w)
        draw(work, width, code, out, a, b, c)
    else:
        w[out] = sin(w[a])
        w[c] = cos(w[a])


@compiled
def _convolve(w: Rows, a: int, b: int, k: int) -> Vector:
    """Σ aⱼ bₖ₋ⱼ over j = 1 … k. The newest coefficient comes last, so the rest need not wait."""
    return fma(w[a + k], w[b], inner_products(w, a, b, k, False)[0])


@compiled
def _chain(w: Rows, a: int, slope: int, k: int, reciprocal: float) -> Vector:
    """Coefficient k of f where f' = slope·a'; `reciprocal` is 1/k."""
    return fma(w[a + k], w[slope], inner_products(w, a, slope, k, True)[0] * reciprocal)


@inlined
def coefficients(w: Rows, tape: Tape, k: int, prepared: bool) -> None:
    """Coefficient k ≥ 1 of every series, from those below it.

    Orders go in pairs. In the first, a product, quotient or exponential also leaves, in the row of
    coefficient k + 1, the part of that one's sum which is known already. The second is `prepared`.
    """
    reciprocal, next_reciprocal, terms = 1.0 / k, 1.0 / (k + 1), tape.terms
    for op in tape.operations[tape.first_series : tape.first_extra]:
        out, a, b = op.out, op.a, op.b
        if op.code == LINEAR:
            w[out + k] = _combination(w, terms, a, b, k)
        elif op.code == RATE:
            if a < b:  # A constant rate's higher coefficients are the workspace's own zeros.
                w[out + k] = _combination(w, terms, a, b, k) * next_reciprocal
        elif op.code == MULTIPLY:
            inner, ahead = (w[out + k], w[0]) if prepared else inner_products(w, a, b, k, False)
            if not prepared:
                w[out + k + 1] = fma(w[a + 1], w[b + k], ahead)
            w[out + k] = fma(w[a], w[b + k], fma(w[a + k], w[b], inner))
        elif op.code == DIVIDE:
            inner, ahead = (w[out + k], w[0]) if prepared else inner_products(w, b, out, k, False)
            w[out + k] = new = (w[a + k] - fma(w[b + k], w[out], inner)) * w[op.c]
            if not prepared:
                w[out + k + 1] = fma(w[b + 1], new, ahead)
        elif op.code == EXP:
            inner, ahead = (w[out + k], w[0]) if prepared else inner_products(w, a, out, k, True)
            new = fma(w[a + k], w[out], inner * reciprocal)
            w[out + k] = new = new * w[op.c] if op.c else new
            if not prepared:
                w[out + k + 1] = fma(w[a + 1], new, ahead)
        elif op.code == CHOOSE:
            w[out + k] = where(w[op.c] > 0.0, w[a + k], w[b + k])
        elif op.code == CHOSEN_RATE:
            total, choice = _combination(w, terms, a + _ONE, b, k), terms[a]
            chosen = where(w[choice.coefficient] > 0.0, total, w[choice.series + k])
            w[out + k] = chosen * next_reciprocal
        else:
            _rare_coefficient(w, op.code, out, a, b, op.c, k)


@inlined
def _combination(w: Rows, terms: Any, first: int, end: int, k: int) -> Vector:
    total = w[terms[first].coefficient] * w[terms[first].series + k]
    j = first + _ONE
    while j < end:
        total = fma(w[terms[j].coefficient], w[terms[j].series + k], total)
        j += _ONE
    return total


@compiled
def _rare_coefficient(w: Rows, code: int, out: int, a: int, b: int, c: int, k: int) -> None:
    reciprocal = 1.0 / k
    if code == LOGISTIC:
        w[out + k] = _chain(w, a, c, k, reciprocal)
        w[c + k] = w[out + k] * (1.0 - w[out]) - _convolve(w, out, out, k)
    elif code in (LOG, LOG1P, ATAN):
        divisor = a if code == LOG else b
        w[out + k] = 0.0
        w[out + k] = (w[a + k] - _chain(w, out, divisor, k, reciprocal)) / w[divisor]
    elif code == POWER:
        w[out + k] = 0.0
        rise = w[b] * _chain(w, a, out, k, reciprocal) - _chain(w, out, a, k, reciprocal)
        # A power has no series where its base is 0. It stands still for that step, which the
        # check then cuts as short as it must be.
        w[out + k] = where(absolute(w[a]) > INSTANT * absolute(w[a + 1]), rise / w[a], 0.0)
    elif code == EXPM1:
        w[out + k] = w[c + k] = _chain(w, a, c, k, reciprocal)
    elif code == TANH:
        w[out + k] = _chain(w, a, c, k, reciprocal)
        w[c + k] = 0.0 - fma(w[out], w[out + k], _convolve(w, out, out, k))
    elif code == SECANT:
        w[out + k] = (w[a + k] - _convolve(w, b, out, k)) * w[c]
    elif code == NEAREST:
        w[out + k] = 0.0
    else:
        w[out + k] = _chain(w, a, c, k, reciprocal)
        w[c + k] = 0.0 - _chain(w, a, out, k, reciprocal)


@entry
def evaluate(
    work: Floats, tape: Tape, rows: Integers, parameters: Floats, points: Floats, results: Floats
) -> None:
    """Fill `results[i]` with the values of `rows` at `points[i]`.

    The tape's inputs are the parameters, then a point. One row of `parameters` serves all points.
    """
    w, code = lanes(work, WIDE), by_reference(tape)
    load_literals(w, code)
    first_parameter = len(tape.literals)
    first_coordinate = first_parameter + parameters.shape[1]
    shared = len(parameters) == 1
    if shared:
        for j in range(parameters.shape[1]):
            w[first_parameter + j] = parameters[0, j]
    for start in range(0, len(points), WIDE):
        count = min(WIDE, len(points) - start)
        for j in range(0 if shared else parameters.shape[1]):
            for lane in range(count):
                work[first_parameter + j, lane] = parameters[start + lane, j]
        for j in range(points.shape[1]):
            for lane in range(count):
                work[first_coordinate + j, lane] = points[start + lane, j]
        values(w, code, True)
        for j in range(len(rows)):
            for lane in range(count):
                results[start + lane, j] = work[rows[j], lane]
