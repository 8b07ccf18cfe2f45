"""Jumps: when each is due, and the assignment itself, for maps and flows alike.

A pulse at a set time is planned from the clock alone, so a caller may set that clock back by
whole periods. A run that stops at the time of a pulse has had that pulse.
"""

import math

from engine.arrays import Floats, Integers
from engine.kernel.events import settle
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, absolute, anywhere, maximum, minimum, where
from engine.kernel.records import (
    ABSENCE,
    AT,
    CUTOFF,
    DENSITY,
    END,
    EVERY,
    FAILED,
    FIRING,
    FIRST,
    HELD,
    HIGH,
    IDLE,
    KEEPS_ABSENCE,
    LOGGED,
    LOW,
    MAP_STEP,
    NEW_VALUE,
    NEXT_JUMP,
    OTHER_VALUE,
    PILING_UP,
    SETTLED,
    SHOWN,
    SIGMA,
    SIGMA_BEFORE,
    SMALLEST,
    SORT,
    STOP,
    TARGET,
    TIME,
    TIMING,
    TRIGGER,
    UNBOUNDED,
    UNDEFINED,
    UNSETTLED,
    VALUE,
    WHENEVER,
    Program,
    Runs,
)
from engine.kernel.series import jump_values, values

# What a run remembers of each jump: whether it has looked at it; when it is next due, or NaN if
# that is not planned; and for a condition whether it held, how often and when it last fired, the
# gap before that, the longest gap, and how many gaps in a row have shrunk.
BEGUN, PLANNED, HELD_TRUE, FIRED, LAST, GAP, LONGEST_GAP, SHRINKING, MEMORY_COLUMNS = range(9)

#: Two times are the same if they differ by this share: 3·0.1 is 0.3, though the doubles differ.
SAME_TIME = 1e-13
#: A draw's count is its jump's count times this, plus a place that tells the jumps apart.
PLACES = 256.0
# Jumps pile up, as a bouncing ball's do, once so many gaps in a row have shrunk, down to this
# share of the longest. Rounding would swallow the jumps at about 1e-6.
_SHRINKING_GAPS, _PILED_UP = 2, 1e-4
# A gap has shrunk if it is below this share of the last. Equal gaps differ by rounding.
_SHRUNK = 0.9999
# A jump may set off others at the same instant, but after so many rounds they go in a circle.
_MOST_ROUNDS = 40
# No jump may give a log density above this, as the density would not be a finite number.
_LARGEST_LOG = 700.0


@compiled
def settle_and_jump(w: Rows, work: Floats, program: Program, runs: Runs, run_in: Integers) -> None:
    """After any change, correct the modes and make the jumps that are due, until none is left."""
    _settle_lanes(w, work, program, runs, run_in)
    rows = program.tape.rows
    for round_ in range(_MOST_ROUNDS if len(program.jumps) > program.discrete else 0):
        w[rows + NEXT_JUMP], jumped = math.inf, False
        for j in range(program.discrete, len(program.jumps)):
            for lane, run in enumerate(run_in):
                # Timed jumps all go first, so that a condition sees them as one.
                going = run != IDLE and not work[rows + FAILED, lane]
                waits = round_ == 0 and program.jumps[j, TRIGGER] == WHENEVER
                due = going and not waits and _is_due(work, program, runs, run, lane, j)
                work[rows + FIRING, lane] = due
                if due and round_ == _MOST_ROUNDS - 1:
                    work[rows + FAILED, lane] = PILING_UP
                jumped |= waits
            if anywhere(w[rows + FIRING] > 0.0):
                assign(w, work, program, runs, run_in, j)
                _note_jump(w, work, program, runs, run_in, j)
                _settle_lanes(w, work, program, runs, run_in)
                _rearm(work, program, runs, run_in)
                jumped = True
        if not jumped:
            break


@compiled
def _settle_lanes(w: Rows, work: Floats, program: Program, runs: Runs, run_in: Integers) -> None:
    # Constants depend on parameters and modes, so they hold until a lane changes either.
    changed = True
    for _ in range(4 * len(program.switches) + len(program.states) + 1):
        values(w, program.tape, changed)
        changed = False
        for lane, run in enumerate(run_in):
            if run != IDLE and runs.pending[run] != SETTLED and not program.discrete:
                changed |= settle(work, program, runs, run, lane)
        if not changed:
            break


@inlined
def _rearm(work: Floats, program: Program, runs: Runs, run_in: Integers) -> None:
    """A condition that this jump made false can turn true again with the very next."""
    for lane, run in enumerate(run_in):
        for j in range(len(program.jumps) if work[program.tape.rows + FIRING, lane] else 0):
            if not work[program.jumps[j, TIMING], lane]:
                runs.memory[run, j, HELD_TRUE] = 0.0


@inlined
def _note_jump(
    w: Rows, work: Floats, program: Program, runs: Runs, run_in: Integers, j: int
) -> None:
    """Count the jump, and have the modes checked.

    A switch that was just met keeps its side if the jump left its σ alone. That σ is only the
    error of the root, and its sign could make the same crossing fire again.
    """
    own = work[program.tape.rows :]
    for lane, run in enumerate(run_in):
        if own[FIRING, lane] and runs.pending[run] >= 0:
            own[SIGMA_BEFORE, lane] = work[program.switches[runs.pending[run], SIGMA], lane]
    values(w, program.tape, True)
    for lane, run in enumerate(run_in):
        if own[FIRING, lane]:
            met = runs.pending[run]
            if met < 0 or work[program.switches[met, SIGMA], lane] != own[SIGMA_BEFORE, lane]:
                runs.pending[run] = UNSETTLED
            runs.jumped[run] += program.jumps[j, SHOWN]


@compiled
def _is_due(work: Floats, program: Program, runs: Runs, run: int, lane: int, j: int) -> bool:
    """If so, this also counts the jump as made, and sets the count for its draws."""
    jump, memory, own = program.jumps[j], runs.memory[run, j], work[program.tape.rows :, lane]
    timing, begun, memory[BEGUN] = work[jump[TIMING], lane], memory[BEGUN], 1.0
    place = j * jump[SHOWN]
    if jump[TRIGGER] == WHENEVER:
        due, memory[HELD_TRUE] = begun and timing > memory[HELD_TRUE], timing
        if due:
            work[program.draw_count, lane] = PLACES * memory[FIRED] + place
            if _piles_up(memory, own[TIME]) and not program.discrete:
                own[FAILED] = PILING_UP
        return bool(due)

    clock = program.states[program.clock, VALUE]
    now = work[clock, lane] * (1.0 + SAME_TIME)
    if not (timing > 0.0 or (jump[TRIGGER] == AT and timing <= 0.0)):
        own[FAILED] = UNDEFINED
        return False
    if jump[TRIGGER] == AT and not begun and timing >= 0.0:
        memory[PLANNED] = timing
    due = now >= memory[PLANNED]
    if due:
        work[program.draw_count, lane] = place
        if jump[TRIGGER] == EVERY:
            work[program.draw_count, lane] += PLACES * math.floor(now / timing)
        if abs(work[clock, lane] - memory[PLANNED]) <= SAME_TIME * now:
            # Land on the time itself, so that rounding does not add up from pulse to pulse.
            own[TIME] += (memory[PLANNED] - work[clock, lane]) * (own[TIME] < own[STOP])
            own[TIME], work[clock, lane] = min(own[TIME], own[STOP]), memory[PLANNED]
    if jump[TRIGGER] == EVERY:
        memory[PLANNED] = timing * (math.floor(now / timing) + 1.0)
    else:
        memory[PLANNED] = timing if timing > now else math.inf
    own[NEXT_JUMP] = min(own[NEXT_JUMP], memory[PLANNED])
    return bool(due)


@inlined
def _piles_up(memory: Floats, t: float) -> bool:
    gap = t - memory[LAST]
    if memory[FIRED] and gap >= 0.0:
        memory[SHRINKING] = memory[SHRINKING] + 1.0 if gap < _SHRUNK * memory[GAP] else 0.0
        memory[GAP], memory[LONGEST_GAP] = gap, max(gap, memory[LONGEST_GAP])
    memory[LAST], memory[FIRED] = t, memory[FIRED] + 1.0
    shrunk = memory[GAP] < _PILED_UP * memory[LONGEST_GAP]
    return bool(shrunk and memory[SHRINKING] >= _SHRINKING_GAPS)


@compiled
def assign(w: Rows, work: Floats, program: Program, runs: Runs, run_in: Integers, j: int) -> bool:
    """Make jump j in the lanes that are FIRING. Says whether a species came or went.

    A lane whose new values are not all numbers stays as it is, no longer FIRING, but FAILED.
    """
    rows, states, table = program.tape.rows, program.states, program.assignments
    first, end = program.jumps[j, FIRST], program.jumps[j, END]
    jump_values(w, program.tape)
    failed = w[0]
    for k in range(first, end):
        i = table[k, TARGET]
        # Set aside, as the new value of one state may be the old value of another.
        w[states[i, OTHER_VALUE]] = new = w[table[k, NEW_VALUE]]
        size, largest = (new, _LARGEST_LOG) if states[i, SORT] == LOGGED else (absolute(new), 1e300)
        fault = where(size < largest, 0.0, where(size > 0.0, UNBOUNDED, UNDEFINED))
        if table[k, KEEPS_ABSENCE]:
            fault = where(w[states[i, ABSENCE]] < 0.0, 0.0, fault)
        failed = maximum(fault, failed)
    w[rows + FAILED] = maximum(failed * w[rows + FIRING], w[rows + FAILED])
    w[rows + FIRING] = where(failed > 0.0, 0.0, w[rows + FIRING])

    firing, turnover = w[rows + FIRING] > 0.0, w[0]
    for k in range(first, end):
        i = table[k, TARGET]
        row, new = states[i, VALUE], w[states[i, OTHER_VALUE]]
        # Or a decline would stick for ever at the smallest number, which rounds back to itself.
        new = where(absolute(new) < SMALLEST, 0.0, new)
        if states[i, SORT] == LOGGED:
            before = w[states[i, ABSENCE]]
            absence = where(
                new > w[states[i, CUTOFF]], before if table[k, KEEPS_ABSENCE] else w[0], -math.inf
            )
            w[states[i, ABSENCE]] = absence = where(firing, absence, before)
            turnover += where(absence < before, 1.0, where(absence > before, 1.0, 0.0))
            new = where(absolute(new) < math.inf, new, w[row])
        elif states[i, SORT] == DENSITY:
            new, before = maximum(new, 0.0), w[states[i, HELD]]
            w[states[i, HELD]] = held = where(firing, where(new > 0.0, 0.0, 1.0), before)
            turnover += absolute(held - before)
        w[row] = y = where(firing, new, w[row])
        w[states[i, LOW]] = minimum(y, w[states[i, LOW]])
        w[states[i, HIGH]] = maximum(y, w[states[i, HIGH]])
    if not anywhere(turnover > 0.0):
        return False
    _note_who_is_there(work, program, runs, run_in, program.jumps[j, TRIGGER] == MAP_STEP)
    return True


@compiled
def _note_who_is_there(
    work: Floats, program: Program, runs: Runs, run_in: Integers, stepping: bool
) -> None:
    rows = program.tape.rows
    for lane, run in enumerate(run_in):
        for i in range(len(program.states) if work[rows + FIRING, lane] else 0):
            state = program.states[i]
            if not (work[state[ABSENCE], lane] or work[state[HELD], lane]):
                runs.extinct_at[run, i] = math.inf
            elif runs.extinct_at[run, i] == math.inf:
                runs.extinct_at[run, i] = work[rows + TIME, lane] + stepping
