"""Predict a Taylor step for all lanes (Jorba and Zou 2005).

Each state is a series y(t + h) = Σ yₖ hᵏ up to the order p. The step h is the longest at which
the last two terms are below the tolerance, relative to the state. Such terms can look harmless
while something unseen grows, so h also bounds how far each exponent and divisor may move.
`checking.py` then tests the step.
"""

import math

import numpy as np

from engine.arrays import Integers
from engine.kernel.elementary import UNDERFLOW, exp, rough_log
from engine.kernel.jit import compiled, inlined, pasted
from engine.kernel.lanes import Rows, Vector, absolute, anywhere, fma, maximum, minimum, where
from engine.kernel.records import (
    CLOCK,
    GROSS,
    GUARD,
    LOGGED,
    LONGEST,
    NEXT_JUMP,
    NORM,
    PREDICTED,
    ROUNDING,
    SECOND_GUARD,
    SMALLEST,
    SORT,
    STEP,
    STOP,
    TIME,
    VALUE,
    ZERO_GUARD,
    Program,
)
from engine.kernel.series import (
    DIVIDE,
    EXP,
    EXPM1,
    LOGISTIC,
    TANH,
    coefficients,
    exponent,
)

# The last term must be e² times smaller than the one before it may be, as steps are about e⁻² of
# the radius of convergence. With less, steps come so near that radius that the tail outweighs them.
_LAST_TERM_MARGIN = 2.0
# The series of a tiny density looks like zero, so the last terms would let one step carry it from
# 1e-40 past 1. No exponent may change by more than this: beyond it, the terms that the series of
# exp leaves out exceed those that it keeps. Much less would only slow down deep troughs.
_LARGEST_EXPONENT_CHANGE = 10.0
# The same for the pulse 1/(1 + (t − 50)²⁰), which is invisible until its divisor has fallen.
_LARGEST_DIVISOR_CHANGE = math.exp(8.0)
# A step sized by the first derivative alone leaves this share of the limit to the higher ones.
_SLACK = 0.2
# An error in a log density is absolute up to this size, and relative beyond it, where its
# rounding error would approach the tolerance.
_DEEP_LOG = 1000.0


@pasted
def expand(w: Rows, program: Program, first: int, end: int) -> None:
    """Coefficients `first` to `end` − 1 of every series, given those below them."""
    # As plain numbers, so that numba does not compile the loop once for each literal.
    _expand(w, program, np.int64(first), np.int64(end))


@compiled
def _expand(w: Rows, program: Program, first: np.int64, end: np.int64) -> None:
    for k in range(first, end):
        # Pairs are counted from the top, as the first of a pair writes to both rows. With a
        # constant in each call, the compiler drops the tests for it.
        if k > 1 and (program.order - k) % 2:
            coefficients(w, program.tape, k, True)
        else:
            coefficients(w, program.tape, k, False)


@inlined
def size_of(w: Rows, state: Integers, start: Vector, end: Vector) -> Vector:
    """What a state's error is relative to, in a step from `start` to `end`."""
    size = maximum(absolute(start), absolute(end))
    if state[SORT] == LOGGED:
        return maximum(size * (1 / _DEEP_LOG), 1.0)
    return maximum(size, SMALLEST)


@compiled
def predict_step(w: Rows, program: Program) -> None:
    """Set PREDICTED from the states' last terms, and NORM to be finite if they are."""
    p, states, rows = program.order, program.states, program.tape.rows
    w[rows + NORM] = 0.0
    last = before_last = others = w[rows + NORM]
    log_step, log_tolerance = last + math.inf, program.log_tolerance
    for i in range(len(states)):
        y = states[i, VALUE]
        others += w[y + 1]  # An infinite constant rate shows in no higher coefficient.
        if states[i, SORT] == LOGGED:
            weight = 1.0 / size_of(w, states[i], w[y], w[y])
            last = fma(absolute(w[y + p]), weight, last)
            before_last = fma(absolute(w[y + p - 1]), weight, before_last)
        elif states[i, SORT] != CLOCK:
            noise = w[states[i, GROSS]] * (ROUNDING / program.tolerance)
            log_step = minimum(_log_reach(w, y, p, noise, log_tolerance), log_step)
            others += w[y + p] + w[y + p - 1]
    w[rows + NORM] = last + before_last + others * 0.0
    log_step = minimum((log_tolerance - _LAST_TERM_MARGIN - _log(last)) * (1.0 / p), log_step)
    log_step = minimum((log_tolerance - _log(before_last)) * (1.0 / (p - 1)), log_step)
    w[rows + PREDICTED] = exp(log_step)
    w[rows + STEP] = minimum(w[rows + LONGEST], w[rows + PREDICTED])


@compiled
def limit_step(w: Rows, program: Program) -> None:
    """Shorten STEP to the end or next pulse, and to what guards, exponents and divisors allow."""
    tape, rows, degree = program.tape, program.tape.rows, program.order - 1
    h = minimum(w[rows + STOP] - w[rows + TIME], w[rows + STEP])
    if len(program.jumps):
        h = minimum(w[rows + NEXT_JUMP] - w[program.states[program.clock, VALUE]], h)
    # Roots are taken from the guards' polynomials, so those must be accurate too.
    log_step = h + math.inf
    for k in range(len(program.switches)):
        log_step = _within_guard(w, program, program.switches[k, GUARD], log_step)
        log_step = _within_guard(w, program, program.switches[k, SECOND_GUARD], log_step)
    for i in range(len(program.states)):
        if program.states[i, ZERO_GUARD]:
            log_step = _within_guard(w, program, program.states[i, ZERO_GUARD], log_step)
    if anywhere(log_step < math.inf):
        h = minimum(exp(log_step), h)

    bounded, bound = -1, h
    for op in tape.operations[tape.first_series : tape.first_extra]:
        if op.code in (EXP, LOGISTIC, EXPM1, TANH):
            factor = op.c if op.code == EXP else 0
            if op.a != bounded:
                bounded, bound = op.a, _change(w, op.a, degree, h)
            change = bound * absolute(w[factor]) if factor else bound
            if anywhere(change > _LARGEST_EXPONENT_CHANGE):
                # Beyond UNDERFLOW the function is flat, and only the way back matters.
                z, scale = exponent(w, op.a, op.b, factor), w[factor] if factor else w[0] + 1.0
                limit = maximum(absolute(z) - UNDERFLOW, 0.0) + _LARGEST_EXPONENT_CHANGE
                if anywhere(change > limit):
                    outwards = where(absolute(z) > UNDERFLOW, z * scale, 0.0)
                    h = _within(w, op.a, degree, h, limit / absolute(scale), outwards)
        elif op.code == DIVIDE and program.has_plain_states:
            limit = absolute(w[op.b]) * _LARGEST_DIVISOR_CHANGE
            limit = where(limit > 0.0, limit, math.inf)
            if anywhere(_change(w, op.b, degree, h) > limit):
                h = _within(w, op.b, degree, h, limit, h * 0.0)
    w[rows + STEP] = h


@inlined
def _log(x: Vector) -> Vector:
    return where(x > 0.0, rough_log(x), -math.inf)


@compiled
def _log_reach(w: Rows, row: int, degree: int, noise: Vector, log_tolerance: float) -> Vector:
    """ln h at which a series' last two terms are below the tolerance, relative to its first three.

    Its value alone would not do, as that passes through zero. `noise` is the least slope to count.
    """
    value = rough_log(maximum(absolute(w[row]), SMALLEST))
    slope, bend = rough_log(maximum(noise, absolute(w[row + 1]))), rough_log(absolute(w[row + 2]))
    reach = value + math.inf
    for k in range(degree - 1, degree + 1):
        room = log_tolerance - _LAST_TERM_MARGIN * (k == degree) - _log(absolute(w[row + k]))
        longest = maximum((room + slope) * (1.0 / (k - 1)), (room + bend) * (1.0 / (k - 2)))
        reach = minimum(maximum((room + value) * (1.0 / k), longest), reach)
    return reach


@inlined
def _within_guard(w: Rows, program: Program, row: int, log_step: Vector) -> Vector:
    # A guard has one coefficient less than a state, so its last term is a state's last but one.
    degree, rows = program.order - 1, program.tape.rows
    w[rows + NORM] = fma(w[row + degree], 0.0, w[rows + NORM])
    log_tolerance = program.log_tolerance + _LAST_TERM_MARGIN
    return minimum(_log_reach(w, row, degree, w[0], log_tolerance), log_step)


@inlined
def _change(w: Rows, row: int, degree: int, h: Vector) -> Vector:
    """Σ |aₖ| hᵏ over k ≥ 1: a bound on how far a series moves within the step."""
    bound = absolute(w[row + degree])
    for k in range(degree - 1, 0, -1):
        bound = fma(bound, h, absolute(w[row + k]))
    return bound * h


@compiled
def _within(w: Rows, row: int, degree: int, h: Vector, limit: Vector, ignored: Vector) -> Vector:
    """A step up to `h` in which a series moves by `limit` at the most.

    Terms with the sign of `ignored` do not count.
    """
    first = where(w[row + 1] * ignored > 0.0, 0.0, absolute(w[row + 1]))
    shorter = minimum((1.0 - _SLACK) * limit / first, h)
    change = whole = h * 0.0
    for k in range(degree, 0, -1):
        term = where(w[row + k] * ignored > 0.0, 0.0, absolute(w[row + k]))
        change, whole = (change + term) * shorter, (whole + term) * h
    if anywhere(change > limit):
        # Two safe steps: one as if all change were linear, one that gives term k the share 2⁻ᵏ.
        log_limit, log_step = rough_log(limit), limit + math.inf
        for k in range(1, degree + 1):
            term = where(w[row + k] * ignored > 0.0, 0.0, absolute(w[row + k]))
            log_step = minimum((log_limit - _log(term)) * (1.0 / k), log_step)
        safe = maximum(shorter * limit / change, 0.5 * exp(log_step))
        shorter = where(change > limit, minimum(safe, shorter), shorter)
    return where(whole > limit, shorter, h)
