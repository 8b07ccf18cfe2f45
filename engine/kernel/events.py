"""Exact switches and extinctions (Filippov 1988).

A step is cut at the first root of a guard. Off the surface the guard is ±σ. While sliding, the
guards are dσ/dt under the field below and −dσ/dt under the field above: both point at it.
"""

import math

from engine.arrays import Floats, Integers
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, absolute, anywhere, fma, maximum, where
from engine.kernel.records import (
    ABOVE,
    ABSENCE,
    BELOW,
    GUARD,
    JUMPS,
    LOWEST,
    RATE_ABOVE,
    RATE_BELOW,
    SIDE,
    SIGMA,
    SLIDES,
    SLIDING,
    STEP,
    VALUE,
    Program,
    Runs,
)
from engine.kernel.roots import NEVER, first_negative, rescale
from engine.kernel.stepping import lowest_change

NO_EVENT = -1
_ROUNDING = 4e-15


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
        y = work[program.states[i, VALUE], lane]
        total += abs(work[program.gradients[k, i], lane]) * (1.0 + abs(y))
    return _ROUNDING * total if math.isfinite(total) else 0.0


@compiled
def settle(work: Floats, program: Program, runs: Runs, run: int, lane: int) -> bool:
    """Correct the first mode that the state contradicts, and say whether there was one.

    The switch that the run just met keeps its side: there σ is zero, and its sign says nothing.
    """
    for k in range(len(program.switches)):
        rows, old = program.switches[k], runs.modes[run, k]
        sigma, noise = work[rows[SIGMA], lane], _noise(work, program, lane, k)
        just_met = k == runs.pending[run]
        mode = old
        if old == SLIDING and (
            just_met or abs(sigma) <= noise * 100 * program.tolerance / _ROUNDING
        ):
            # Where both fields point away, the future is not unique; the run goes above.
            if work[rows[RATE_ABOVE], lane] >= 0.0:
                mode = ABOVE
            elif work[rows[RATE_BELOW], lane] <= 0.0:
                mode = BELOW
        elif not just_met and abs(sigma) > noise:
            mode = ABOVE if sigma > 0.0 else BELOW
        if mode != old:
            set_mode(work, program, runs, run, lane, k, mode)
            return True
    return False


@compiled
def project(w: Rows, program: Program) -> bool:
    """Put sliding lanes back on σ = 0 by a Newton step, and say whether there were any.

    Drift is below the tolerance in each step, but it would add up, and it would outgrow σ
    itself when the densities shrink.
    """
    moved = False
    for k in range(len(program.switches)):
        sliding = w[program.switches[k, SLIDES]] > 0.0
        if not anywhere(sliding):
            continue
        moved = True
        gradient = program.gradients[k]
        largest = maximum(absolute(w[gradient[0]]), 1e-300)
        for row in gradient[1:]:
            largest = maximum(absolute(w[row]), largest)
        scale = 1.0 / largest
        squares = where(sliding, 1e-300, largest)
        for row in gradient:
            squares = fma(w[row] * scale, w[row] * scale, squares)
        distance = w[program.switches[k, SIGMA]] * scale / squares
        for i in range(len(gradient)):
            y = program.states[i, VALUE]
            w[y] = where(sliding, w[y] - distance * (w[gradient[i]] * scale), w[y])
    return moved


@compiled
def cut_at_events(
    w: Rows, work: Floats, program: Program, run_in: Integers, events: Integers, scratch: Floats
) -> None:
    """Shorten each lane's STEP to its first event, and put that event's number in `events`.

    Switch k has events 2k and 2k + 1, one for each guard; extinctions follow, one for a state.
    """
    rows, switches = program.tape.rows, len(program.switches)
    has_cutoff = anywhere(w[program.cutoff] > -math.inf)
    h = w[rows + STEP]
    for event in range(2 * switches + (len(program.states) if has_cutoff else 0)):
        if event < 2 * switches:
            row = program.switches[event // 2, GUARD + event % 2]
            w[rows + LOWEST] = w[row] + lowest_change(w, row, program.order - 1, h)
        else:
            row = program.states[event - 2 * switches, VALUE]
            absence = program.states[event - 2 * switches, ABSENCE]
            if not absence:
                continue
            height = w[row] - w[program.cutoff] - w[absence]
            w[rows + LOWEST] = height + lowest_change(w, row, program.order, h)
        if anywhere(w[rows + LOWEST] < 0.0):
            for lane in range(len(run_in)):
                if work[rows + LOWEST, lane] < 0.0 and run_in[lane] >= 0:
                    s = _root(work, program, lane, event, row, scratch)
                    if s != NEVER:
                        work[rows + STEP, lane] *= s
                        events[lane] = event


@compiled
def _root(
    work: Floats, program: Program, lane: int, event: int, row: int, scratch: Floats
) -> float:
    extinction = event >= 2 * len(program.switches)
    c = scratch[0, : program.order + extinction]
    rescale(work, row, lane, work[program.tape.rows + STEP, lane], 1.0, c)
    if extinction:
        c[0] -= work[program.cutoff, lane]
    else:
        # After a switch the guard starts at zero, give or take the tolerance, and after sliding
        # so does its slope. Lifting it by its rounding error keeps that from counting as a root.
        lift = 0.0
        for term in c:
            lift += _ROUNDING * abs(term)
        if not work[program.switches[event // 2, SLIDES], lane]:
            lift += _noise(work, program, lane, event // 2)
        c[0] = max(c[0], 0.0) + lift
    return first_negative(c, 0.0, scratch[1])


@compiled
def apply_event(
    work: Floats, program: Program, runs: Runs, run: int, lane: int, event: int, t: float
) -> int:
    """Change a lane's mode or remove a species. Returns the switch that was met, or −1."""
    k = event // 2
    if k >= len(program.switches):
        state = event - 2 * len(program.switches)
        runs.extinct_at[run, state] = t
        work[program.states[state, ABSENCE], lane] = -math.inf
        return -1
    if runs.modes[run, k] == SLIDING:
        mode = ABOVE if event % 2 else BELOW
    elif program.switches[k, JUMPS]:
        mode = SLIDING  # On trial: `settle` turns this into a crossing if a field points away.
    else:
        mode = ABOVE + BELOW - runs.modes[run, k]
    set_mode(work, program, runs, run, lane, k, mode)
    return k
