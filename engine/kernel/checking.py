"""Test a step before it counts, by its defect (Enright 1989).

The defect is the polynomial's slope at the end of the step, less the equations' value there. The
error of the step is about h·defect/order, whatever caused it. That value starts the next step
anyway, so the test is nearly free. A lane that fails stays where it was, and tries a shorter step.
"""

import math

from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, absolute, anywhere, fma, maximum, minimum, where
from engine.kernel.records import (
    ABSENCE,
    BOUND,
    BUSY,
    CLOCK,
    DENSITY,
    END_SLOPE,
    FINEST_TOLERANCE,
    GROSS,
    HIGH,
    LOGGED,
    LONGEST,
    LOW,
    NORM,
    OTHER_RATE,
    OTHER_VALUE,
    ROUNDING,
    SORT,
    STALLED,
    STEP,
    STOP,
    TAKEN,
    TIME,
    UNRESOLVED,
    VALUE,
    Program,
)
from engine.kernel.series import INSTANT, values
from engine.kernel.stepping import size_of

# h·defect may be this many tolerances. A sound step has 0.5 to 3; at 20, its error is about one.
_LARGEST_DEFECT = 20.0
# A failed step is cut by this factor, and the limit then grows by it with each step that passes.
_CUT = 3.0
# A step may carry a log density this far past the bound, so that the run ends where it got there.
_OVERSHOOT = 10.0


@compiled
def try_step(w: Rows, program: Program, implicit: bool) -> None:
    """Move every state to the end of STEP, evaluate the tape there, and clear TAKEN if it fails.

    The value and rate at the start are kept in OTHER_VALUE and OTHER_RATE. An implicit step has
    had its defect tested, in the way that suits stiff equations.
    """
    states, rows = program.states, program.tape.rows
    h = w[rows + STEP]
    for i in range(len(states)):
        row = states[i, VALUE]
        slope = w[row + program.order]
        y = fma(slope, h, w[row + program.order - 1])
        for j in range(program.order - 2, -1, -1):
            slope, y = fma(slope, h, y), fma(y, h, w[row + j])
        w[states[i, OTHER_VALUE]], w[states[i, OTHER_RATE]] = w[row], w[row + 1]
        w[states[i, END_SLOPE]] = slope
        w[row] = maximum(0.0, y) if states[i, SORT] == DENSITY else y
    values(w, program.tape, False)

    allowed = math.inf if implicit else _LARGEST_DEFECT * max(program.tolerance, FINEST_TOLERANCE)
    passed = w[rows + TAKEN]
    for i in range(len(states)):
        y, rate = w[states[i, VALUE]], w[states[i, VALUE] + 1]
        if states[i, SORT] == CLOCK:
            continue
        if states[i, SORT] == LOGGED:
            passed = where(y + w[states[i, ABSENCE]] > math.log(BOUND) + _OVERSHOOT, 0.0, passed)
        noise = _LARGEST_DEFECT * ROUNDING * maximum(w[states[i, GROSS]], absolute(rate))
        excess = (absolute(w[states[i, END_SLOPE]] - rate) - noise) * h
        size = size_of(w, states[i], w[states[i, OTHER_VALUE]], y)
        passed = where(excess < allowed * size, passed, 0.0)
    shortest = maximum(w[rows + TIME] * UNRESOLVED, INSTANT)
    passed = where(h > shortest, passed, w[rows + TAKEN])
    w[rows + STALLED] = where(h > shortest, 0.0, w[rows + STALLED] + 1.0)
    passed = where(w[rows + NORM] < math.inf, passed, 0.0)
    longest = w[rows + LONGEST] * (1.0 if implicit else _CUT)
    failed = passed < w[rows + TAKEN]
    w[rows + LONGEST] = where(failed, maximum(h * (1.0 / _CUT), shortest), longest)
    w[rows + TAKEN] = passed


@inlined
def keep_step(w: Rows, program: Program) -> bool:
    """Advance the lanes that passed, and put the others back. Says whether there were others."""
    states, rows = program.states, program.tape.rows
    taken, h, t, stop = w[rows + TAKEN] > 0.0, w[rows + STEP], w[rows + TIME], w[rows + STOP]
    for i in range(len(states)):
        w[states[i, VALUE]] = y = where(taken, w[states[i, VALUE]], w[states[i, OTHER_VALUE]])
        w[states[i, LOW]] = minimum(y, w[states[i, LOW]])
        w[states[i, HIGH]] = maximum(y, w[states[i, HIGH]])
    w[rows + TIME] = where(taken, where(h < stop - t, t + h, stop), t)
    return bool(anywhere(w[rows + TAKEN] < w[rows + BUSY]))
