"""The integrator's loop: keep every lane busy with a run until none is waiting."""

import math

from engine.arrays import Floats, Integers
from engine.kernel.checking import keep_step, swap_ends, try_step
from engine.kernel.collocation import collocate
from engine.kernel.events import NO_EVENT, apply_event, cut_at_events, project, set_mode, settle
from engine.kernel.jit import compiled, entry, inlined
from engine.kernel.lanes import NARROW, WIDE, Rows, absolute, anywhere, lanes, minimum, where
from engine.kernel.recording import FULL, trace_steps, watch_steps
from engine.kernel.records import (
    ABSENCE,
    BOUND,
    BUDGET_SPENT,
    BUSY,
    CHANGING_METHOD,
    CLOCK,
    DIRECTION,
    DOUBLE_SLIDING,
    DRIFT,
    DUE,
    FINISHED,
    HELD,
    HIGH,
    LEVEL,
    LOGGED,
    LONGEST,
    LOW,
    NORM,
    NOTHING,
    PAUSED,
    SETTLED,
    SLIDING,
    SORT,
    STALLED,
    STEP,
    STEPS,
    STIFF,
    STOP,
    STREAK,
    TAKEN,
    TIME,
    UNBOUNDED,
    VALUE,
    WATCHED,
    Program,
    Runs,
    Trace,
    Watch,
)
from engine.kernel.series import load_literals, values
from engine.kernel.singularities import GOES_ON, MOST_STALLED, exceeds, meet_singularity
from engine.kernel.stepping import expand, limit_step, predict_step
from engine.kernel.stiffness import CHANGE, MOST_DRIFT, watch_implicit_steps, watch_taylor_steps

_IDLE = -1


@entry
def integrate(
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    queue: Integers,
    budget: int,
    slots: Integers,
    scratch: Floats,
) -> None:
    """Advance each run in `queue` to its `t_stop`, or until it has taken `budget` steps in all.

    All of them must be on the same method.
    `slots` [2, lanes] and `scratch` [3, order + 1] are working space.
    """
    if work.shape[1] == NARROW:
        _loop(lanes(work, NARROW), work, program, runs, watch, trace, queue, budget, slots, scratch)
    else:
        _loop(lanes(work, WIDE), work, program, runs, watch, trace, queue, budget, slots, scratch)


@compiled
def _loop(
    w: Rows,
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    queue: Integers,
    budget: int,
    slots: Integers,
    scratch: Floats,
) -> None:
    run_in, events = slots[0], slots[1]
    run_in[:] = _IDLE
    events[:] = NO_EVENT
    load_literals(w, program.tape)
    started = busy = 0
    rows = program.tape.rows
    implicit = runs.implicit[queue[0]] == 1
    changed = moved = True
    while busy or started < len(queue):
        for lane in range(len(run_in) if busy < len(run_in) else 0):
            if run_in[lane] == _IDLE and started < len(queue):
                run_in[lane] = queue[started]
                _load(work, program, runs, watch, queue[started], lane)
                started, busy, changed = started + 1, busy + 1, True

        # Constants depend on parameters and modes, so they hold until a lane changes either.
        # Other values stand from the check of the last step, unless a lane was moved since.
        if changed or moved:
            values(w, program.tape, changed)
        for _ in range(4 * len(program.switches) + len(program.states) if changed else 0):
            if not _settle_lanes(work, program, runs, run_in):
                break
            values(w, program.tape, changed)

        _propose_step(w, program, implicit)
        # Most steps are uneventful. Vector tests pick the few lanes that need scalar code.
        singular = anywhere(w[rows + BUSY] * where(w[rows + NORM] < math.inf, 0.0, 1.0) > 0.0)
        if changed or singular:
            busy -= _retire_faulty(work, program, runs, run_in)
        cut_at_events(w, work, program, run_in, events, scratch)
        try_step(w, program, implicit)
        w[rows + DUE] = 0.0
        if watch.kind != NOTHING or trace.times.shape[1]:
            swap_ends(w, program)
            if watch.kind != NOTHING:
                watch_steps(w, work, program, watch, run_in, scratch)
            if trace.times.shape[1]:
                trace_steps(work, program, runs, trace, run_in)
            swap_ends(w, program)
        moved = keep_step(w, program) | project(w, program)
        if implicit:
            watch_implicit_steps(w, program)
        else:
            watch_taylor_steps(w, program)
        _flag_ends(w, program, budget)
        changed, ended = _conclude(work, program, runs, budget, slots)
        changed, busy = changed or singular, busy - ended


@inlined
def _propose_step(w: Rows, program: Program, implicit: bool) -> None:
    """Fill the series, and set STEP to the length for which they hold."""
    rows = program.tape.rows
    w[rows + TAKEN] = w[rows + BUSY]
    if implicit:
        collocate(w, program)
    else:
        expand(w, program, 1, program.order)
        predict_step(w, program)
    w[rows + NORM] = where(w[rows + STALLED] < MOST_STALLED, w[rows + NORM], math.inf)
    solved = w[rows + STEP]
    limit_step(w, program)
    if implicit:
        # It is no use solving for far more than the limits will let stand.
        h, longest = w[rows + STEP], w[rows + LONGEST]
        w[rows + LONGEST] = where(h < solved, minimum(2.0 * h, longest), longest)


@compiled
def _settle_lanes(work: Floats, program: Program, runs: Runs, run_in: Integers) -> bool:
    changed = False
    for lane, run in enumerate(run_in):
        if run != _IDLE and runs.pending[run] != SETTLED:
            changed |= settle(work, program, runs, run, lane)
    return changed


@compiled
def _retire_faulty(work: Floats, program: Program, runs: Runs, run_in: Integers) -> int:
    """Retire the runs that cannot take their next step, and say how many there were."""
    failed = 0
    for lane, run in enumerate(run_in):
        if run == _IDLE:
            continue
        surfaces = 0
        if runs.pending[run] != SETTLED:
            runs.pending[run] = SETTLED
            for k in range(len(program.switches)):
                surfaces += runs.modes[run, k] == SLIDING
        status = DOUBLE_SLIDING if surfaces > 1 else GOES_ON
        if status == GOES_ON and not work[program.tape.rows + NORM, lane] < math.inf:
            status = meet_singularity(work, program, runs, run, lane)
        if status != GOES_ON:
            _unload(work, program, runs, run_in, lane, status)
            failed += 1
    return failed


@inlined
def _flag_ends(w: Rows, program: Program, budget: int) -> None:
    rows, states = program.tape.rows, program.states
    w[rows + STEPS] = w[rows + STEPS] + 1.0
    due = where(
        w[rows + TIME] < w[rows + STOP], where(w[rows + STEPS] < budget, w[rows + DUE], 1.0), 1.0
    )
    for i in range(len(states)):
        y = w[states[i, VALUE]]
        if states[i, SORT] == LOGGED:
            due = where(y + w[states[i, ABSENCE]] > math.log(BOUND), 1.0, due)
        elif states[i, SORT] != CLOCK:
            due = where(absolute(y) > BOUND, 1.0, due)
    w[rows + DUE] = due


@inlined
def _conclude(
    work: Floats, program: Program, runs: Runs, budget: int, slots: Integers
) -> tuple[bool, int]:
    """Apply events and retire runs. Returns whether there was an event, and how many ended."""
    changed, ended, rows = False, 0, program.tape.rows
    for lane in range(slots.shape[1]):
        run, event = slots[0, lane], slots[1, lane]
        if run == _IDLE or (event == NO_EVENT and not work[rows + DUE, lane]):
            continue
        t = work[rows + TIME, lane]
        slots[1, lane] = NO_EVENT
        if event != NO_EVENT and work[rows + TAKEN, lane]:
            runs.pending[run] = apply_event(work, program, runs, run, lane, event, t)
            changed, work[rows + DIRECTION, lane] = True, 0.0
        changing = work[rows + STREAK, lane] == CHANGE
        if changing:
            runs.implicit[run], work[rows + STREAK, lane] = 1 - runs.implicit[run], 0.0
        if exceeds(work, program, lane, BOUND):
            status = UNBOUNDED
        elif work[rows + DRIFT, lane] > MOST_DRIFT:
            status = STIFF
        elif t >= runs.t_stop[run]:
            status = FINISHED
        elif work[rows + STEPS, lane] >= budget:
            status = BUDGET_SPENT
        elif work[rows + DUE, lane] == FULL:
            status = PAUSED
        elif changing:
            status = CHANGING_METHOD
        else:
            continue
        _unload(work, program, runs, slots[0], lane, status)
        ended += 1
    return changed, ended


@compiled
def _load(work: Floats, program: Program, runs: Runs, watch: Watch, run: int, lane: int) -> None:
    for j in range(runs.parameters.shape[1]):
        work[len(program.tape.literals) + j, lane] = runs.parameters[run, j]
    own = work[program.tape.rows :, lane]
    own[TIME], own[STOP], own[STEPS] = runs.t[run], runs.t_stop[run], runs.steps[run]
    own[BUSY], own[DIRECTION] = 1.0, 0.0
    own[LONGEST], own[STREAK] = runs.longest[run], runs.streak[run]
    own[DRIFT], own[STALLED] = runs.drift[run], runs.stalled[run]
    own[WATCHED] = watch.state[run] if watch.kind != NOTHING else -1
    for i, rows in enumerate(program.states):
        work[rows[VALUE], lane] = runs.y[run, i]
        work[rows[LOW], lane] = runs.low[run, i]
        work[rows[HIGH], lane] = runs.high[run, i]
        absent = runs.extinct_at[run, i] < math.inf
        if rows[ABSENCE]:
            work[rows[ABSENCE], lane] = -math.inf if absent else 0.0
        if rows[HELD]:
            work[rows[HELD], lane] = absent
    for k in range(len(program.switches)):
        if program.switches[k, LEVEL]:
            work[program.switches[k, LEVEL], lane] = runs.levels[run, k]
        set_mode(work, program, runs, run, lane, k, runs.modes[run, k])


@compiled
def _unload(
    work: Floats, program: Program, runs: Runs, run_in: Integers, lane: int, status: int
) -> None:
    run, run_in[lane] = run_in[lane], _IDLE
    runs.status[run] = status
    own = work[program.tape.rows :, lane]
    runs.t[run] = own[STOP] = own[TIME]
    runs.steps[run], own[BUSY], own[WATCHED] = own[STEPS], 0.0, -1.0
    runs.longest[run], runs.streak[run] = own[LONGEST], own[STREAK]
    runs.drift[run], runs.stalled[run] = own[DRIFT], own[STALLED]
    own[TAKEN] = 0.0
    for i, rows in enumerate(program.states):
        runs.y[run, i] = work[rows[VALUE], lane]
        runs.low[run, i] = work[rows[LOW], lane]
        runs.high[run, i] = work[rows[HIGH], lane]
