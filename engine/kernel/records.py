"""The arrays that the integrator reads and writes, and the codes in them."""

from typing import NamedTuple

from engine.arrays import Floats, Integers
from engine.kernel.series import Tape

#: A run is unbounded once a state passes this size. A product of three states is still finite.
BOUND = 1e100
#: A plain state below this size is as good as 0, as its series would underflow.
SMALLEST = 1e-290
#: The rounding error of a formula, as a share of its terms: some twenty units in the last place.
ROUNDING = 4e-15
#: Steps shorter than this share of the time passed are not tested: the run is at a singular point,
#: such as the root of a square root, where no step would pass. Their error is of that size too.
UNRESOLVED = 1e-13
#: Defects and Newton's method are not held to less, as they are differences of rounded numbers.
FINEST_TOLERANCE = 1e-12

# A switch's mode. BELOW and ABOVE are also the values of its side symbol.
BELOW, ABOVE, SLIDING = 0, 1, 2

# A run's status. PAUSED means that a record is full: empty it and go on.
PAUSED, FINISHED, UNBOUNDED, STIFF, BUDGET_SPENT, UNDEFINED, DOUBLE_SLIDING, PILING_UP = range(8)
#: The run needs another call of the kernel: for the other method, narrower lanes or its next turn.
#: No caller of a `Batch` sees this status.
WAITING = 8

#: Stands for the run of a lane that has none.
IDLE = -1

# `Runs.pending` is one of these, or the index of the switch whose surface the run just met.
SETTLED, UNSETTLED = -2, -1

# What a `Watch` looks for.
NOTHING, PEAKS, CROSSINGS = range(3)

# Each lane's own rows, counted from `Tape.rows`. The rows that `Program.states` names follow them.
(
    TIME,
    STOP,
    STEPS,
    BUSY,  # 1 for a lane with a run.
    DUE,  # Positive for a lane that scalar code must look at.
    STEP,
    PREDICTED,  # The step that the last terms of the series allow.
    LONGEST,  # The longest step to try next.
    TAKEN,  # 1 while the step has passed every test.
    NORM,  # Finite if the series are.
    LOWEST,  # Negative if the guard in hand may have a root within the step.
    STREAK,  # See stiffness.py.
    SPECTRAL_RADIUS,
    DRIFT,  # The relative error that rounding may have gathered in implicit steps.
    STALLED,  # How many steps in a row were too short to resolve.
    NEXT_JUMP,  # The clock's time at the next timed jump.
    FIRING,  # 1 in the lanes that make the jump in hand.
    SIGMA_BEFORE,  # σ of the switch that was just met, before that jump.
    FAILED,  # The status of a run whose jump went wrong, or 0.
    WATCHED,  # The index of the state whose peaks are sought,
    DIRECTION,  # its last direction,
    STEADY,  # and a number that is positive if it cannot turn within the step.
    FIRST_STATE_ROW,
) = range(23)

# The sorts of state: the logarithm of a density; a density that stops at zero; any other variable,
# or an integral; and time.
LOGGED, DENSITY, SIGNED, CLOCK = range(4)

# Columns of `Program.states`. All but the first two are rows; row 0, all zeros, if none applies.
(
    SORT,
    SINGULAR,  # LOGGED: 1 if its growth can be infinite, so that it can reach zero in finite time.
    VALUE,  # Its series.
    ABSENCE,  # LOGGED: −inf while the species is absent, else 0.
    CUTOFF,  # LOGGED: the logarithm below which it is removed.
    HELD,  # DENSITY: 1 while it is held at zero.
    ZERO_GUARD,  # DENSITY: a series that is positive until it reaches zero, or would rise again.
    GROSS,  # DENSITY, SIGNED: its rate as if nothing in that cancelled.
    LOW,  # Its extremes so far.
    HIGH,
    OTHER_VALUE,  # Its value and rate at the other end of the step in hand.
    OTHER_RATE,
    END_SLOPE,
    STATE_COLUMNS,
) = range(14)

# Columns of `Program.switches`. All but JUMPS, which is a flag, are rows.
(
    SIDE,
    SLIDES,
    SIGMA,
    RATE_BELOW,
    RATE_ABOVE,
    GUARD,  # The two guards are series that stay positive while the mode holds.
    SECOND_GUARD,
    LEVEL,  # For floor and its like: the whole number at which the surface lies,
    NEAREST_LEVEL,  # and the one at which it should.
    JUMPS,
    SWITCH_COLUMNS,
) = range(11)

# What sets a jump off.
MAP_STEP, EVERY, AT, WHENEVER = range(4)

# Columns of `Program.jumps`.
(
    TRIGGER,
    TIMING,  # The row of its period, its time, or the truth of its condition.
    FIRST,  # Where its assignments start and end.
    END,
    SHOWN,  # 0 if it only draws a random value that no plot shows.
    JUMP_COLUMNS,
) = range(6)

# Columns of `Program.assignments`: a state's index, the row of its new coordinate, and whether
# that is a multiple of the density, which leaves an absent species absent.
TARGET, NEW_VALUE, KEEPS_ABSENCE, ASSIGNMENT_COLUMNS = range(4)


class Program(NamedTuple):
    """A tape, and where on it the integrator finds things."""

    tape: Tape
    order: int
    tolerance: float
    log_tolerance: float
    states: Integers
    switches: Integers
    #: [switch, state]: the row of ∂σ/∂y.
    gradients: Integers
    #: Whether the equations have a variable that is no logarithm, or time.
    has_plain_states: bool
    #: The size of the workspace for Taylor steps. Implicit ones work in further rows.
    rows: int
    #: 1 for a map, whose step is its first jump; else 0.
    discrete: int
    jumps: Integers
    assignments: Integers
    #: The index of time among the states, and the rows of the key and count of random draws.
    clock: int
    key: int
    draw_count: int


class Runs(NamedTuple):
    """One row for each run: all that is needed to go on exactly where it stopped."""

    parameters: Floats
    t: Floats
    t_stop: Floats
    #: Coordinates. That of an absent species goes on adding up its invasion rate.
    y: Floats
    #: When each species fell to zero: −inf if it never was there, inf if it is there now.
    extinct_at: Floats
    modes: Integers
    levels: Floats
    pending: Integers
    #: Steps tried, whether or not they passed.
    steps: Integers
    status: Integers
    #: The extremes of y at the ends of steps.
    low: Floats
    high: Floats
    #: 1 while it takes implicit steps; and its rows LONGEST, STREAK, DRIFT, STALLED and DIRECTION.
    implicit: Integers
    longest: Floats
    streak: Floats
    drift: Floats
    stalled: Floats
    direction: Floats
    #: Runs with the same key have the same random draws.
    key: Floats
    #: How many jumps it has made, and [run, jump, column] what `jumping.py` remembers of each.
    jumped: Integers
    memory: Floats


class Queue(NamedTuple):
    """The runs that wait for a lane. Threads share it, and each takes one as a lane comes free."""

    runs: Integers
    #: One number: how many have been asked for.
    taken: Integers
    #: Whether they take implicit steps. All of them are on the same method.
    implicit: bool


class Laps(NamedTuple):
    """How to look for closed cycles among a watch's marks, and what was found."""

    #: The error that all laps to the end may add up to. With 0, nothing is looked for.
    allowed: float
    not_before: Floats
    #: [run, mark, (t, y…)]: the marks of two of the longest laps, the newest first.
    recent: Floats
    #: How many marks a lap has, for a run that has paused on closing one. The caller clears it.
    marks: Integers
    #: [run, (t, y…)]: what that lap adds.
    stride: Floats


class Watch(NamedTuple):
    """Marks (t, y…) where sign·y[state] peaks or falls through a level."""

    kind: int
    sign: float
    state: Integers
    level: Floats
    #: Whether a rise has been seen since the last mark, and the extreme value since then.
    armed: Integers
    extreme: Floats
    filled: Integers
    marks: Floats
    laps: Laps


class Trace(NamedTuple):
    """Every step of every run: (t, h), the modes, the jumps so far, and the polynomials.

    Those are [state, order]. That of an absent species' logarithm starts at −inf.
    """

    filled: Integers
    times: Floats
    modes: Integers
    jumped: Integers
    polynomials: Floats
