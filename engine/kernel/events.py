"""Exact switches and extinctions (Filippov 1988).

A step is cut at the first root of a guard. Off the surface the guard is ±σ. While sliding, the
guards are dσ/dt under the field below and −dσ/dt under the field above: both point at it.
A plain density has a guard too: itself, and while it is held at zero, minus its rate there.
"""

import math

from engine.arrays import Floats, Integers
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, Vector, absolute, anywhere, fma, maximum, where
from engine.kernel.records import (
    ABOVE,
    ABSENCE,
    BELOW,
    CLOCK,
    CUTOFF,
    DENSITY,
    GROSS,
    GUARD,
    HELD,
    HIGH,
    JUMPS,
    LEVEL,
    LOGGED,
    LOW,
    LOWEST,
    NEAREST_LEVEL,
    RATE_ABOVE,
    RATE_BELOW,
    ROUNDING,
    SIDE,
    SIGMA,
    SIGNED,
    SLIDES,
    SLIDING,
    SORT,
    STEP,
    TAKEN,
    TIME,
    UNRESOLVED,
    UNSETTLED,
    VALUE,
    ZERO_GUARD,
    Program,
    Runs,
)
from engine.kernel.roots import NEVER, first_negative, least_sum, rescale
from engine.kernel.series import INSTANT

NO_EVENT = -1
# A sliding run counts as on its surface while σ is within this many tolerances of it.
_DRIFT = 100.0
# A step may be far longer than the way to its root, as in free fall, and the rounding error of its
# whole polynomial would then hide a low bounce. So the lift is at most this many times σ's own.
_MOST_LIFT = 10.0


@compiled
def set_mode(
    work: Floats, program: Program, runs: Runs, run: int, lane: int, k: int, mode: int
) -> None:
    runs.modes[run, k] = mode
    work[program.switches[k, SIDE], lane] = mode == ABOVE
    work[program.switches[k, SLIDES], lane] = mode == SLIDING


@inlined
def _noise(work: Floats, program: Program, lane: int, k: int) -> float:
    """How much σ changes when the state is rounded. It scales with the densities."""
    total = 0.0
    for i in range(len(program.states)):
        state = program.states[i]
        size = abs(work[state[VALUE], lane]) + (state[SORT] == LOGGED)
        if state[SORT] == SIGNED:
            size = max(size, -work[state[LOW], lane], work[state[HIGH], lane])
        total += abs(work[program.gradients[k, i], lane]) * size
    return ROUNDING * total if math.isfinite(total) else 0.0


@inlined
def _mode_on_surface(work: Floats, switch: Integers, lane: int) -> int:
    """Where both fields point away, the future is not unique; the run goes above."""
    if work[switch[RATE_ABOVE], lane] >= 0.0:
        return ABOVE
    return BELOW if work[switch[RATE_BELOW], lane] <= 0.0 else SLIDING


@compiled
def settle(work: Floats, program: Program, runs: Runs, run: int, lane: int) -> bool:
    """Correct the first mode that the state contradicts, and say whether there was one.

    The switch that the run just met keeps its side: there σ is zero, and its sign says nothing.
    """
    for k in range(len(program.switches)):
        rows, old = program.switches[k], runs.modes[run, k]
        level = work[rows[NEAREST_LEVEL], lane]
        if abs(level - work[rows[LEVEL], lane]) > 0.0:
            # The run comes to the next step of a staircase from the side that it had left.
            runs.levels[run, k] = work[rows[LEVEL], lane] = level
            set_mode(work, program, runs, run, lane, k, old if old == SLIDING else 1 - old)
            return True
        sigma, noise = work[rows[SIGMA], lane], _noise(work, program, lane, k)
        just_met = k == runs.pending[run]
        mode = old
        if old == SLIDING and (
            just_met or abs(sigma) <= noise * _DRIFT * program.tolerance / ROUNDING
        ):
            mode = _mode_on_surface(work, rows, lane)
        elif not just_met and abs(sigma) > noise:
            mode = ABOVE if sigma > 0.0 else BELOW
        if mode != old:
            set_mode(work, program, runs, run, lane, k, mode)
            return True
    for i, state in enumerate(program.states):
        rate, noise = -work[state[ZERO_GUARD], lane], ROUNDING * work[state[GROSS], lane]
        if work[state[HELD], lane] and rate > noise:
            runs.extinct_at[run, i], work[state[HELD], lane] = math.inf, 0.0
            return True
    return False


@compiled
def project(w: Rows, program: Program) -> bool:
    """Put the lanes that just slid back on σ = 0 by a Newton step; say if there were any.

    Drift is below the tolerance in each step, but it would add up, and it would outgrow σ
    itself when the densities shrink.
    """
    moved = False
    for k in range(len(program.switches)):
        sliding = w[program.switches[k, SLIDES]] * w[program.tape.rows + TAKEN] > 0.0
        if not anywhere(sliding):
            continue
        moved = True
        gradient = program.gradients[k]
        # Each state moves in proportion to its own size, so that units play no part.
        largest = w[0] + 1e-300
        for i in range(len(gradient)):
            largest = maximum(absolute(w[gradient[i]] * _unit(w, program.states[i])), largest)
        scale = 1.0 / largest
        squares = w[0] + 1e-300
        for i in range(len(gradient)):
            slope = w[gradient[i]] * _unit(w, program.states[i]) * scale
            squares = fma(slope, slope, squares)
        distance = w[program.switches[k, SIGMA]] * scale / squares
        for i in range(len(gradient)):
            y, unit = program.states[i, VALUE], _unit(w, program.states[i])
            slope = w[gradient[i]] * unit * scale
            w[y] = where(sliding, w[y] - distance * slope * unit, w[y])
    return moved


@inlined
def _unit(w: Rows, state: Integers) -> Vector:
    if state[SORT] == SIGNED:
        return maximum(absolute(w[state[VALUE]]), w[state[HIGH]] - w[state[LOW]])
    if state[SORT] == DENSITY:
        return w[state[VALUE]]
    return w[0] + (0.0 if state[SORT] == CLOCK else 1.0)


@compiled
def cut_at_events(
    w: Rows, work: Floats, program: Program, run_in: Integers, events: Integers, scratch: Floats
) -> bool:
    """Shorten each lane's STEP to its first event, put its number in `events`, and say if any has.

    Switch k has events 2k and 2k + 1, one for each guard. One event for each state follows.
    """
    rows, switches = program.tape.rows, len(program.switches)
    h, found = w[rows + STEP], False
    for event in range(2 * switches + len(program.states)):
        state = program.states[max(event - 2 * switches, 0)]
        if event < 2 * switches or state[SORT] == DENSITY:
            row = state[ZERO_GUARD]
            if event < 2 * switches:
                row = program.switches[event // 2, GUARD + event % 2]
            degree, height = program.order - 1, w[row]
        elif state[SORT] == LOGGED and anywhere(w[state[CUTOFF]] > -math.inf):
            row, degree = state[VALUE], program.order
            height = w[row] - w[state[CUTOFF]] - w[state[ABSENCE]]
        else:
            continue
        w[rows + LOWEST] = least_sum(w, row, degree, h, height, w[0] + 1.0, False)
        if anywhere(w[rows + LOWEST] < 0.0):
            for lane in range(len(run_in)):
                if work[rows + LOWEST, lane] < 0.0 and work[rows + TAKEN, lane]:
                    s = _root(work, program, lane, event, row, scratch)
                    if s != NEVER:
                        work[rows + STEP, lane] *= s
                        events[lane], found = event, True
    return found


@inlined
def _root(
    work: Floats, program: Program, lane: int, event: int, row: int, scratch: Floats
) -> float:
    h, k = work[program.tape.rows + STEP, lane], event // 2
    state = program.states[max(event - 2 * len(program.switches), 0)]
    cutoff = k >= len(program.switches) and state[SORT] == LOGGED
    c = scratch[0, : program.order + cutoff]
    rescale(work, row, lane, h, 1.0, c)
    if cutoff:
        c[0] -= work[state[CUTOFF], lane]
        return first_negative(c, 0.0, scratch[1])
    sliding = k < len(program.switches) and work[program.switches[k, SLIDES], lane] > 0.0
    if k < len(program.switches):
        noise = 0.0 if sliding else _noise(work, program, lane, k)
    elif work[state[HELD], lane]:
        noise = ROUNDING * work[state[GROSS], lane]
    else:
        noise = ROUNDING * work[state[GROSS], lane] * h
        # Under a square root a density only touches zero, and its polynomial rises again.
        shortest = max(UNRESOLVED * work[program.tape.rows + TIME, lane], INSTANT)
        if max(c[0], 0.0) + noise < -work[row + 1, lane] * shortest:
            return 0.0
    # After an event the guard starts at zero, give or take the tolerance, and after sliding
    # so does its slope. Lifting it by its rounding error keeps that from counting as a root.
    lift = 0.0
    for term in c:
        lift += ROUNDING * abs(term)
    c[0] = max(c[0], 0.0)
    if noise > 0.0 or not (sliding or c[0] == 0.0):
        lift = min(lift, _MOST_LIFT * max(noise, ROUNDING * c[0]))
    c[0] += noise + lift
    return first_negative(c, 0.0, scratch[1]) if c[0] < math.inf else NEVER


@compiled
def remove_species(
    work: Floats, program: Program, runs: Runs, run: int, lane: int, i: int, t: float
) -> None:
    state = program.states[i]
    runs.extinct_at[run, i] = t
    if state[SORT] == LOGGED:
        work[state[ABSENCE], lane] = -math.inf
    else:
        work[state[HELD], lane] = 1.0
        work[state[VALUE], lane] = work[state[LOW], lane] = 0.0


@compiled
def apply_event(
    work: Floats, program: Program, runs: Runs, run: int, lane: int, event: int, t: float
) -> int:
    """Change a lane's mode, or remove or release a species. Returns what is then `pending`."""
    k = event // 2
    if k >= len(program.switches):
        i = event - 2 * len(program.switches)
        state = program.states[i]
        if work[state[HELD], lane]:
            runs.extinct_at[run, i], work[state[HELD], lane] = math.inf, 0.0
        else:
            remove_species(work, program, runs, run, lane, i, t)
        return UNSETTLED
    if runs.modes[run, k] == SLIDING:
        mode = ABOVE if event % 2 else BELOW
    elif program.switches[k, LEVEL]:
        mode = SLIDING  # On trial, until `settle` has moved the level and can ask the fields.
    elif program.switches[k, JUMPS]:
        mode = _mode_on_surface(work, program.switches[k], lane)
    else:
        mode = ABOVE + BELOW - runs.modes[run, k]
    set_mode(work, program, runs, run, lane, k, mode)
    return k
