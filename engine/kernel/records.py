"""The arrays that the integrator reads and writes, and the codes in them."""

from typing import NamedTuple

from engine.arrays import Floats, Integers
from engine.kernel.series import Tape

# A switch's mode. BELOW and ABOVE are also the values of its side symbol.
BELOW, ABOVE, SLIDING = 0, 1, 2

# A run's status. PAUSED means that a record is full: empty it and go on.
PAUSED, FINISHED, UNBOUNDED, STIFF, BUDGET_SPENT, UNDEFINED, DOUBLE_SLIDING = range(7)

# `Runs.pending` is one of these, or the index of the switch whose surface the run just met.
SETTLED, UNSETTLED = -2, -1

# What a `Watch` looks for.
NOTHING, PEAKS, CROSSINGS = range(3)

# Rows at the end of the workspace, counted from `Tape.rows`. Two rows for each state follow.
# BUSY is 1 for a lane with a run; DUE is positive for one that scalar code must look at.
# A lane that looks for peaks has its state's index in WATCHED, and that state's last direction.
TIME, STOP, STEPS, STEP, NORM, LOWEST, BUSY, DUE, WATCHED, DIRECTION, FIRST_STATE_ROW = range(11)

# Columns of `Program.states`: the rows of a state's series, of a constant that is −inf while the
# species is absent (0 for a plain coordinate), and of its extremes so far.
VALUE, ABSENCE, LOW, HIGH = range(4)

# Columns of `Program.switches`. They are rows, except JUMPS, which is a flag.
# The two guards are series that stay positive while the mode holds.
SIDE, SLIDES, SIGMA, RATE_BELOW, RATE_ABOVE, GUARD, SECOND_GUARD, JUMPS = range(8)


class Program(NamedTuple):
    """A tape, and where on it the integrator finds things."""

    tape: Tape
    order: int
    tolerance: float
    states: Integers
    switches: Integers
    #: [switch, state]: the row of ∂σ/∂y.
    gradients: Integers
    #: The row of ln(cutoff).
    cutoff: int


class Runs(NamedTuple):
    """One row for each run: all that is needed to go on exactly where it stopped."""

    parameters: Floats
    t: Floats
    t_stop: Floats
    #: Coordinates. That of an absent species goes on adding up its invasion rate.
    y: Floats
    #: When each species fell to zero: −inf if it never was there, inf if it still is.
    extinct_at: Floats
    modes: Integers
    pending: Integers
    steps: Integers
    status: Integers
    #: The extremes of y at the ends of steps.
    low: Floats
    high: Floats


class Watch(NamedTuple):
    """Marks (t, y…) from time `start` on, where sign·y[state] peaks or falls through a level."""

    kind: int
    sign: float
    start: float
    state: Integers
    level: Floats
    #: Whether a rise has been seen since the last mark, and the extreme value since then.
    armed: Integers
    extreme: Floats
    filled: Integers
    marks: Floats


class Trace(NamedTuple):
    """Every step of every run: (t, h), the modes, and the polynomials [state, order]."""

    filled: Integers
    times: Floats
    modes: Integers
    polynomials: Floats
