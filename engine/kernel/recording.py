"""Record what happens within a step: peaks, crossings of a level, or the step itself.

By now the states' series hold the value and rate at the step's end. Those at its start, which are
the first two coefficients of its polynomial, are in OTHER_VALUE and OTHER_RATE.
"""

import math

from engine.arrays import Floats, Integers
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, absolute, anywhere, fma, where
from engine.kernel.laps import closes_cycle
from engine.kernel.records import (
    ABSENCE,
    DIRECTION,
    DUE,
    GROSS,
    HIGH,
    LOGGED,
    LOW,
    OTHER_RATE,
    OTHER_VALUE,
    PEAKS,
    ROUNDING,
    SIGNED,
    SORT,
    STEADY,
    STEP,
    STOP,
    TAKEN,
    TIME,
    VALUE,
    WATCHED,
    Program,
    Runs,
    Trace,
    Watch,
)
from engine.kernel.roots import (
    NEVER,
    chord_root,
    first_negative,
    least_sum,
    most_roots,
    only_root,
    polynomial_at,
    rescale,
)

#: A run at rest wobbles by a few times the tolerance. A mark needs a swing well above that.
SWING = 200.0
_SMALLEST_SWING = 1e-11
#: One step adds at most this many marks, so a run pauses when fewer places are left.
MARKS_IN_A_STEP = 4


#: The value of a lane's DUE when its record is full, or it has closed a cycle.
FULL = 2.0


@compiled
def watch_steps(
    w: Rows, work: Floats, program: Program, watch: Watch, run_in: Integers, scratch: Floats
) -> None:
    rows = program.tape.rows
    w[rows + STEADY] = -1.0
    if watch.kind == PEAKS and not len(program.jumps):
        _flag_turns(w, program)
        if not anywhere(where(w[rows + STEADY] > 0.0, 0.0, w[rows + TAKEN]) > 0.0):
            return
    for lane in range(len(run_in)):
        if work[rows + TAKEN, lane] and not work[rows + STEADY, lane] > 0.0:
            run = run_in[lane]
            known = watch.filled[run]
            _watch_step(work, program, watch, run, lane, scratch)
            looking = watch.laps.allowed and watch.filled[run] > known
            closed = looking and closes_cycle(work, program, watch, run, lane, known)
            if closed or watch.filled[run] + MARKS_IN_A_STEP >= watch.marks.shape[1]:
                work[rows + DUE, lane] = FULL


@inlined
def _flag_turns(w: Rows, program: Program) -> None:
    """Make STEADY positive where the watched state keeps its direction, and the run goes on."""
    rows, h = program.tape.rows, w[program.tape.rows + STEP]
    for i in range(len(program.states)):
        chosen = absolute(w[rows + WATCHED] - float(i)) < 0.5
        if anywhere(chosen):
            row, direction = program.states[i, VALUE], w[rows + DIRECTION]
            first = w[program.states[i, OTHER_RATE]] * direction
            slope = least_sum(w, row, program.order, h, first, direction, True)
            w[rows + STEADY] = where(chosen, slope, w[rows + STEADY])
    w[rows + STEADY] = where(h < w[rows + STOP] - w[rows + TIME], w[rows + STEADY], -1.0)


@inlined
def _watch_step(
    work: Floats, program: Program, watch: Watch, run: int, lane: int, scratch: Floats
) -> None:
    h, state = work[program.tape.rows + STEP, lane], watch.state[run]
    absence = program.states[state, ABSENCE]
    if absence and work[absence, lane] < 0.0:
        return
    c, rows = scratch[0], program.states[state]
    rescale(work, rows[VALUE], lane, h, watch.sign, c)
    c[0] = watch.sign * work[rows[OTHER_VALUE], lane]
    c[1] = watch.sign * work[rows[OTHER_RATE], lane] * h
    swing = max(SWING * program.tolerance, _SMALLEST_SWING)
    if rows[SORT] == SIGNED:
        swing *= max(abs(c[0]), -work[rows[LOW], lane], work[rows[HIGH], lane])
        swing += SWING * ROUNDING * work[rows[GROSS], lane] * h
    elif rows[SORT] != LOGGED:
        swing *= max(abs(c[0]), abs(polynomial_at(c, 1.0)))
    if watch.kind == PEAKS:
        _find_peaks(work, program, watch, run, lane, swing, scratch)
    else:
        _find_crossings(work, program, watch, run, lane, swing, scratch)


@inlined
def _find_peaks(
    work: Floats, program: Program, watch: Watch, run: int, lane: int, swing: float, scratch: Floats
) -> None:
    """Visit each turning point, and the step's start, where a switch may have left a corner."""
    c, slope = scratch[0], scratch[1, :-1]
    direction, rows = 1.0 if c[1] >= 0.0 else -1.0, program.tape.rows
    if direction * watch.sign != work[rows + DIRECTION, lane] or len(program.jumps):
        _visit(work, program, watch, run, lane, 0.0, c[0], swing)
    end = c[0]
    for j in range(len(slope)):
        slope[j] = direction * (j + 1) * c[j + 1]
        end += c[j + 1]
    s, turns = 0.0, 0 if _only_wobbles(c, swing) else most_roots(slope)
    for _ in range(min(turns, MARKS_IN_A_STEP)):
        s = chord_root(slope) if turns == 1 else first_negative(slope, s, scratch[2])
        if s == NEVER:
            break
        value = polynomial_at(c, s) if turns > 1 or direction < 0.0 else math.inf
        # A trough only tells two peaks apart. Any point well below the step's ends does that too.
        if turns == 1 and not value + swing < min(c[0], end):
            s = only_root(slope, s)
            value = polynomial_at(c, s)
        _visit(work, program, watch, run, lane, s, value, swing)
        s, direction = s + 1e-6, -direction
        for j in range(len(slope)):
            slope[j] = -slope[j]
    work[rows + DIRECTION, lane] = direction * watch.sign
    # No later step starts from the end of the run, or from the value just before a jump.
    last = work[rows + STEP, lane] == work[rows + STOP, lane] - work[rows + TIME, lane]
    if last or len(program.jumps):
        _visit(work, program, watch, run, lane, 1.0, polynomial_at(c, 1.0), swing)


@inlined
def _only_wobbles(c: Floats, swing: float) -> bool:
    """Whether the step is tiny, and mostly high powers: the noise of a run at rest.

    Its turning points mean nothing, and are by far the costliest to find.
    """
    low, total = 3.0 * (abs(c[1]) + abs(c[2])), 0.0
    if low > swing:
        return False
    for term in c[1:]:
        total += abs(term)
    return bool(low < total < swing)


@inlined
def _visit(
    work: Floats,
    program: Program,
    watch: Watch,
    run: int,
    lane: int,
    s: float,
    value: float,
    swing: float,
) -> None:
    """The highest point since a rise becomes a mark once the value has fallen well below it."""
    extreme = watch.extreme[run]
    if not watch.armed[run]:
        watch.extreme[run] = min(extreme, value)
        watch.armed[run] = value > extreme + swing
    if watch.armed[run]:
        if value > extreme:
            watch.extreme[run] = value
            _propose(work, program, watch, run, lane, s)
        elif value < extreme - swing:
            watch.extreme[run] = value
            _confirm(watch, run)


@inlined
def _find_crossings(
    work: Floats, program: Program, watch: Watch, run: int, lane: int, swing: float, scratch: Floats
) -> None:
    c, guard = scratch[0], scratch[1]
    c[0] -= watch.sign * watch.level[run]
    s = 0.0
    for _ in range(MARKS_IN_A_STEP):
        # Armed, wait for a fall through the level; unarmed, for a rise clearly above it.
        armed = watch.armed[run]
        for j in range(len(c)):
            guard[j] = c[j] if armed else -c[j]
        guard[0] += 0.0 if armed else swing
        s = first_negative(guard, s, scratch[2])
        if s == NEVER:
            break
        watch.armed[run] = True
        if armed:
            _propose(work, program, watch, run, lane, s)
            _confirm(watch, run)


@inlined
def _propose(work: Floats, program: Program, watch: Watch, run: int, lane: int, s: float) -> None:
    mark = watch.marks[run, watch.filled[run]]
    elapsed = s * work[program.tape.rows + STEP, lane]
    mark[0] = work[program.tape.rows + TIME, lane] + elapsed
    for i, state in enumerate(program.states):
        y = work[state[OTHER_VALUE], lane]
        if s:
            tail = 0.0
            for term in work[state[VALUE] + program.order : state[VALUE] + 1 : -1, lane]:
                tail = fma(tail, elapsed, term)
            y = fma(fma(tail, elapsed, work[state[OTHER_RATE], lane]), elapsed, y)
        mark[1 + i] = y


@inlined
def _confirm(watch: Watch, run: int) -> None:
    watch.armed[run] = False
    watch.filled[run] += 1


@compiled
def mark_states(work: Floats, program: Program, watch: Watch, run_in: Integers) -> None:
    """For a map, every state after a step is a mark."""
    rows = program.tape.rows
    for lane, run in enumerate(run_in):
        if work[rows + TAKEN, lane]:
            place = watch.filled[run]
            watch.filled[run], watch.marks[run, place, 0] = place + 1, work[rows + TIME, lane]
            for i in range(len(program.states)):
                watch.marks[run, place, 1 + i] = work[program.states[i, VALUE], lane]
            if place + 1 + MARKS_IN_A_STEP >= watch.marks.shape[1]:
                work[rows + DUE, lane] = FULL


@compiled
def trace_steps(work: Floats, program: Program, runs: Runs, trace: Trace, run_in: Integers) -> None:
    # Read once, as the compiler cannot know that the stores below leave them alone.
    rows, states, order, modes = program.tape.rows, program.states, program.order, runs.modes
    filled, times, polynomials = trace.filled, trace.times, trace.polynomials
    for lane, run in enumerate(run_in):
        if not work[rows + TAKEN, lane]:
            continue
        place = filled[run]
        filled[run] = place + 1
        times[run, place, 0] = work[rows + TIME, lane]
        times[run, place, 1] = work[rows + STEP, lane]
        trace.jumped[run, place] = runs.jumped[run]
        for k in range(modes.shape[1]):
            trace.modes[run, place, k] = modes[run, k]
        for i in range(len(states)):
            row, c = states[i, VALUE], polynomials[run, place, i]
            c[0] = work[states[i, OTHER_VALUE] if order else row, lane]
            c[0] += work[states[i, ABSENCE], lane]
            for j in range(1, order + 1):
                c[j] = work[states[i, OTHER_RATE] if j == 1 else row + j, lane]
        if place + 1 == times.shape[1]:
            work[rows + DUE, lane] = FULL
