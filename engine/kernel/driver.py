"""The integrator's loop: keep every lane busy with a run until none is waiting."""

import math

from engine.kernel.events import NO_EVENT, apply_event, cut_at_events, project, set_mode, settle
from engine.kernel.jit import compiled, entry, inlined
from engine.kernel.lanes import NARROW, WIDE, Floats, Integers, Rows, lanes
from engine.kernel.records import (
    ABSENCE,
    BUDGET_SPENT,
    DOUBLE_SLIDING,
    FINISHED,
    HIGH,
    LOW,
    NORM,
    NOTHING,
    PAUSED,
    SETTLED,
    SLIDING,
    STOP,
    TIME,
    UNBOUNDED,
    UNDEFINED,
    VALUE,
    Program,
    Runs,
    Trace,
    Watch,
)
from engine.kernel.series import load_literals, values
from engine.kernel.stepping import choose_step, expand, take_step
from engine.kernel.watching import MARKS_IN_A_STEP, trace_step, watch_step

#: A run is unbounded once a state passes this size. A product of three states is still finite.
BOUND = 1e100
# Rates can overflow the series before a state reaches BOUND; from here on that is unbounded too.
_HUGE = 1e12
_IDLE = _GOING = -1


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
    changed = True
    while busy or started < len(queue):
        for lane in range(len(run_in) if busy < len(run_in) else 0):
            if run_in[lane] == _IDLE and started < len(queue):
                run_in[lane] = queue[started]
                _load(work, program, runs, queue[started], lane)
                started, busy, changed = started + 1, busy + 1, True

        # Constants depend on parameters and modes, so they hold until a lane changes either.
        values(w, program.tape, changed)
        for _ in range(3 * len(program.switches) if changed else 0):
            if not _settle_lanes(work, program, runs, run_in):
                break
            values(w, program.tape, changed)
        if project(w, program):
            values(w, program.tape, False)

        expand(w, program)
        choose_step(w, program)
        cut_at_events(w, work, program, run_in, events, scratch)
        busy -= _record(work, program, runs, watch, trace, run_in, scratch)
        take_step(w, program)
        changed, ended = _conclude(work, program, runs, watch, trace, budget, slots)
        busy -= ended


@compiled
def _settle_lanes(work: Floats, program: Program, runs: Runs, run_in: Integers) -> bool:
    changed = False
    for lane, run in enumerate(run_in):
        if run != _IDLE and runs.pending[run] != SETTLED:
            changed |= settle(work, program, runs, run, lane)
    return changed


@compiled
def _record(
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    run_in: Integers,
    scratch: Floats,
) -> int:
    """Record the step that each lane is about to take. Returns how many cannot take it."""
    failed = 0
    for lane, run in enumerate(run_in):
        if run == _IDLE:
            continue
        status = _GOING
        if not math.isfinite(work[program.tape.rows + NORM, lane]):
            status = UNBOUNDED if _exceeds(work, program, lane, _HUGE) else UNDEFINED
        if runs.pending[run] != SETTLED:
            runs.pending[run] = SETTLED
            surfaces = 0
            for mode in runs.modes[run]:
                surfaces += mode == SLIDING
            status = DOUBLE_SLIDING if surfaces > 1 else status
        if status != _GOING:
            _unload(work, program, runs, run_in, lane, status)
            failed += 1
            continue
        if watch.kind != NOTHING:
            watch_step(work, program, watch, run, lane, scratch)
        if trace.times.shape[1]:
            trace_step(work, program, runs, trace, run, lane)
    return failed


@compiled
def _conclude(
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    budget: int,
    slots: Integers,
) -> tuple[bool, int]:
    """Apply events and retire runs. Returns whether there was an event, and how many ended."""
    run_in, events = slots[0], slots[1]
    changed, ended = False, 0
    for lane, run in enumerate(run_in):
        event, events[lane] = events[lane], NO_EVENT
        if run == _IDLE:
            continue
        t = work[program.tape.rows + TIME, lane]
        runs.steps[run] += 1
        if event != NO_EVENT:
            runs.pending[run] = apply_event(work, program, runs, run, lane, event, t)
            changed = True
        if _exceeds(work, program, lane, BOUND):
            status = UNBOUNDED
        elif t >= runs.t_stop[run]:
            status = FINISHED
        elif runs.steps[run] >= budget:
            status = BUDGET_SPENT
        elif 0 < trace.times.shape[1] == trace.filled[run] or (
            watch.kind != NOTHING and watch.filled[run] + MARKS_IN_A_STEP >= watch.marks.shape[1]
        ):
            status = PAUSED
        else:
            continue
        _unload(work, program, runs, run_in, lane, status)
        ended += 1
    return changed, ended


@inlined
def _exceeds(work: Floats, program: Program, lane: int, bound: float) -> bool:
    for i in range(len(program.states)):
        y, absence = work[program.states[i, VALUE], lane], program.states[i, ABSENCE]
        if y + work[absence, lane] > math.log(bound) if absence else abs(y) > bound:
            return True
    return False


@compiled
def _load(work: Floats, program: Program, runs: Runs, run: int, lane: int) -> None:
    for j in range(runs.parameters.shape[1]):
        work[len(program.tape.literals) + j, lane] = runs.parameters[run, j]
    work[program.tape.rows + TIME, lane] = runs.t[run]
    work[program.tape.rows + STOP, lane] = runs.t_stop[run]
    for i, rows in enumerate(program.states):
        work[rows[VALUE], lane] = runs.y[run, i]
        work[rows[LOW], lane] = runs.low[run, i]
        work[rows[HIGH], lane] = runs.high[run, i]
        if rows[ABSENCE]:
            work[rows[ABSENCE], lane] = 0.0 if runs.extinct_at[run, i] == math.inf else -math.inf
    for k in range(len(program.switches)):
        set_mode(work, program, runs, run, lane, k, runs.modes[run, k])


@compiled
def _unload(
    work: Floats, program: Program, runs: Runs, run_in: Integers, lane: int, status: int
) -> None:
    run, run_in[lane] = run_in[lane], _IDLE
    runs.status[run] = status
    runs.t[run] = work[program.tape.rows + STOP, lane] = work[program.tape.rows + TIME, lane]
    for i, rows in enumerate(program.states):
        runs.y[run, i] = work[rows[VALUE], lane]
        runs.low[run, i] = work[rows[LOW], lane]
        runs.high[run, i] = work[rows[HIGH], lane]
