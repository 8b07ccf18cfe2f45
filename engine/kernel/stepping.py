"""One Taylor step for all lanes: the series, the step size and the new state."""

import math

from engine.kernel.elementary import UNDERFLOW, exp, rough_log
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, Vector, absolute, fma, maximum, minimum, where
from engine.kernel.records import (
    ABSENCE,
    GUARD,
    HIGH,
    LOW,
    NORM,
    SECOND_GUARD,
    STEP,
    STOP,
    TIME,
    VALUE,
    Program,
)
from engine.kernel.series import EXP, LOGISTIC, coefficients, next_coefficients

# The series of a tiny density looks like zero, so the error estimate would let one step carry
# it from 1e-40 past 1. No exponent that matters may change by more than this in a step.
_LARGEST_EXPONENT_CHANGE = 8.0
# An error in a log density is absolute up to this size, and relative beyond it.
_DEEP_LOG = 1000.0


@compiled
def expand(w: Rows, program: Program) -> None:
    """Complete every series, given its value."""
    for k in range(1, program.order):
        # Orders go in pairs, counted from the top, as the first of a pair writes to both rows.
        if k > 1 and (program.order - k) % 2:
            next_coefficients(w, program.tape, k)
        else:
            coefficients(w, program.tape, k)


@compiled
def choose_step(w: Rows, program: Program) -> None:
    """Set STEP so that the last two terms are below the tolerance, and NORM to their size."""
    p, states, rows = program.order, program.states, program.tape.rows
    w[rows + NORM] = 0.0
    last = before_last = rates = w[rows + NORM]
    for i in range(len(states)):
        y = states[i, VALUE]
        weight = 1.0 / maximum(absolute(w[y]) * (1 / _DEEP_LOG if states[i, ABSENCE] else 1.0), 1.0)
        rates += w[y + 1]  # An infinite constant rate shows in no higher coefficient.
        last = fma(absolute(w[y + p]), weight, last)
        before_last = fma(absolute(w[y + p - 1]), weight, before_last)
    for k in range(len(program.switches)):
        # Roots are taken from the guards' polynomials, so those must be accurate too.
        for column in (GUARD, SECOND_GUARD):
            g = program.switches[k, column]
            size = absolute(w[g]) + absolute(w[g + 1]) + absolute(w[g + 2])
            before_last += absolute(w[g + p - 1]) / maximum(1e-300, size)
    w[rows + NORM] = last + before_last + rates * 0.0

    log_tolerance = math.log(program.tolerance)
    log_step = minimum(
        (log_tolerance - 2.0 - rough_log(last)) * (1.0 / p),
        (log_tolerance - rough_log(before_last)) * (1.0 / (p - 1)),
    )
    h = _limit_exponents(w, program, exp(log_step))
    w[rows + STEP] = minimum(w[rows + STOP] - w[rows + TIME], h)


@inlined
def _limit_exponents(w: Rows, program: Program, h: Vector) -> Vector:
    tape = program.tape
    haste = 1.0 / h
    for op in tape.operations[tape.first_series : tape.first_extra]:
        if op.code in (EXP, LOGISTIC):
            z, speed = w[op.a] + w[op.b], w[op.a + 1]
            depth = absolute(z) - UNDERFLOW
            spare = where(depth > 0.0, where(z * speed > 0.0, math.inf, depth), 0.0)
            haste = maximum(absolute(speed) / (spare + _LARGEST_EXPONENT_CHANGE), haste)
    return 1.0 / haste


@inlined
def lowest_change(w: Rows, row: int, degree: int, h: Vector) -> Vector:
    """A bound on how far a series can fall within the step; never positive."""
    bound = minimum(w[row + degree] * h, 0.0)
    for j in range(degree - 1, 0, -1):
        bound = minimum((w[row + j] + bound) * h, 0.0)
    return bound


@compiled
def take_step(w: Rows, program: Program) -> None:
    states, rows = program.states, program.tape.rows
    h = w[rows + STEP]
    for i in range(len(states)):
        row = states[i, VALUE]
        y = w[row + program.order]
        for j in range(program.order - 1, -1, -1):
            y = fma(y, h, w[row + j])
        w[row] = y
        w[states[i, LOW]] = minimum(y, w[states[i, LOW]])
        w[states[i, HIGH]] = maximum(y, w[states[i, HIGH]])
    t, stop = w[rows + TIME], w[rows + STOP]
    w[rows + TIME] = where(h < stop - t, t + h, stop)
