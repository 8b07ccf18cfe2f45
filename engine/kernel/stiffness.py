"""When a run changes between Taylor steps and implicit ones.

A decay at the rate ρ holds a Taylor step to about 6/ρ, long after the decay itself has died out.
STREAK counts the steps in a row that speak for the other method.
"""

import math

import numpy as np

from engine.kernel.jit import compiled
from engine.kernel.lanes import LARGEST_ORDER, Rows, absolute, anywhere, maximum, where
from engine.kernel.records import (
    CLOCK,
    DRIFT,
    DUE,
    GROSS,
    LONGEST,
    OTHER_VALUE,
    PREDICTED,
    ROUNDING,
    SORT,
    SPECTRAL_RADIUS,
    STEP,
    STOP,
    STREAK,
    TAKEN,
    TIME,
    VALUE,
    Program,
)
from engine.kernel.stepping import size_of

#: The value of STREAK that sends a run to the other method.
CHANGE = -1.0
#: A run stops as stiff once rounding may have changed it by this share. That takes rates some
#: 1e12 apart, and then the slow ones are no longer in the equations as the computer holds them.
MOST_DRIFT = 1e-4
# (streak, steps still ahead) at which a run turns implicit. A failed trial costs about 50 Taylor
# steps, so either much must be left to gain, or the evidence must be long.
_SOON, _AT_LAST = (16.0, 1000.0), (128.0, 64.0)
# An implicit step costs some five Taylor steps, so below this h·ρ it is the slower way,
_BREAK_EVEN = 25.0
# and after so many such steps the run goes back.
_PATIENCE = 8.0
# At the limit of stability, the middle term of exp(−ρh) is below e^(order/4) tolerances.
_MIDDLE_TERM = np.exp(np.arange(LARGEST_ORDER + 1) / 4)


@compiled
def watch_taylor_steps(w: Rows, program: Program) -> None:
    """A stiff step has middle terms as tiny as its last, which are only a fast decay's noise.

    In a step that the solution itself limits, they are about the square root of the tolerance.
    """
    states, rows, middle = program.states, program.tape.rows, program.order // 2
    h = power = w[rows + STEP]
    for _ in range(middle - 1):
        power = power * h
    tiny = _MIDDLE_TERM[program.order] * program.tolerance
    stiff = w[rows + TAKEN]
    for i in range(len(states)):
        if states[i, SORT] != CLOCK:
            y = states[i, VALUE]
            noise = w[states[i, GROSS]] * h * (ROUNDING / program.tolerance)
            size = maximum(noise, size_of(w, states[i], w[states[i, OTHER_VALUE]], w[y]))
            stiff = where(absolute(w[y + middle]) * power < tiny * size, stiff, 0.0)
            if not anywhere(stiff > 0.0):
                break
    streak = w[rows + STREAK]
    # A step that failed, or that something else cut short, is no evidence either way.
    silent = h * w[rows + TAKEN] < w[rows + PREDICTED]
    streak = where(silent, streak, where(stiff > 0.0, streak + 1.0, 0.5 * streak))
    w[rows + STREAK] = streak
    if anywhere(streak > _SOON[0]):
        ahead = (w[rows + STOP] - w[rows + TIME]) / w[rows + PREDICTED] * stiff
        needed = where(streak > _AT_LAST[0], _AT_LAST[1], _SOON[1])
        change = where(streak > _SOON[0], ahead, 0.0) > needed
        w[rows + LONGEST] = where(change, 5.0 * h, w[rows + LONGEST])
        w[rows + STREAK] = where(change, CHANGE, streak)
        w[rows + DUE] = maximum(where(change, 1.0, 0.0), w[rows + DUE])


@compiled
def watch_implicit_steps(w: Rows, program: Program) -> None:
    rows = program.tape.rows
    worthwhile = w[rows + LONGEST] * w[rows + SPECTRAL_RADIUS] > _BREAK_EVEN
    streak = where(worthwhile, 0.0, w[rows + STREAK] + 1.0)
    change = streak > _PATIENCE
    w[rows + LONGEST] = where(change, math.inf, w[rows + LONGEST])
    w[rows + STREAK] = where(change, CHANGE, streak)
    due = where(w[rows + DRIFT] > MOST_DRIFT, 1.0, where(change, 1.0, 0.0))
    w[rows + DUE] = maximum(due, w[rows + DUE])
