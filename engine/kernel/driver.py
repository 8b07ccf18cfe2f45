"""The integrator's loop: keep every lane busy with a run until none is waiting."""

import math

from engine.arrays import Floats, Integers
from engine.kernel.checking import keep_step, try_step
from engine.kernel.collocation import collocate
from engine.kernel.events import NO_EVENT, apply_event, cut_at_events, project
from engine.kernel.iterating import iterate
from engine.kernel.jit import compiled, entry, inlined, pasted
from engine.kernel.jumping import SAME_TIME, settle_and_jump
from engine.kernel.lanes import NARROW, WIDE, Rows, anywhere, lanes, minimum, where
from engine.kernel.recording import trace_steps, watch_steps
from engine.kernel.records import (
    BUSY,
    DIRECTION,
    DOUBLE_SLIDING,
    DUE,
    FAILED,
    IDLE,
    LONGEST,
    NEXT_JUMP,
    NORM,
    NOTHING,
    SETTLED,
    SLIDING,
    STALLED,
    STEP,
    TAKEN,
    TIME,
    VALUE,
    Program,
    Queue,
    Runs,
    Trace,
    Watch,
)
from engine.kernel.references import by_reference
from engine.kernel.series import load_literals, values
from engine.kernel.singularities import GOES_ON, MOST_STALLED, meet_singularity
from engine.kernel.slots import fill_lanes, flag_ends, retire_lanes, unload, vacate_lanes
from engine.kernel.stepping import expand, limit_step, predict_step
from engine.kernel.stiffness import watch_implicit_steps, watch_taylor_steps

# Runs that would fit into narrow lanes move there after so many wide steps, which by then have
# wasted what the move costs.
_THIN_STEPS = 24


@entry
def integrate(
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    queue: Queue,
    budget: int,
    turn: int,
    slots: Integers,
    scratch: Floats,
) -> bool:
    """Advance each run in `queue` to its `t_stop`, or until it has taken `budget` steps in all.

    The call ends after a `turn` of so many steps of its lanes, and leaves their runs WAITING. Wide
    lanes also leave their last few runs to narrow ones. Then this returns true, with those runs or
    IDLE in `slots[1]`. Otherwise `slots` [2, lanes] and `scratch` [3, order + 1] are working space.
    """
    program, runs, queue = by_reference(program), by_reference(runs), by_reference(queue)
    watch, trace = by_reference(watch), by_reference(trace)
    narrow, wide, few = lanes(work, NARROW), lanes(work, WIDE), False
    if program.discrete and work.shape[1] == NARROW:
        iterate(narrow, work, program, runs, watch, trace, queue, budget, turn, slots[0])
    elif program.discrete:
        iterate(wide, work, program, runs, watch, trace, queue, budget, turn, slots[0])
    elif work.shape[1] == NARROW:
        _loop(narrow, work, program, runs, watch, trace, queue, budget, turn, slots, scratch)
    else:
        few = _loop(wide, work, program, runs, watch, trace, queue, budget, turn, slots, scratch)
    for lane in range(slots.shape[1]):
        slots[1, lane] = slots[0, lane]
    vacate_lanes(work, program, runs, slots[0])
    return few


@compiled
def _loop(
    w: Rows,
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    queue: Queue,
    budget: int,
    turn: int,
    slots: Integers,
    scratch: Floats,
) -> bool:
    run_in, events = slots[0], slots[1]
    run_in[:] = IDLE
    events[:] = NO_EVENT
    load_literals(w, program.tape)
    busy, waiting, thin = 0, True, 0
    rows = program.tape.rows
    implicit = queue.implicit
    changed = moved = True
    for _ in range(turn):
        if waiting and busy < len(run_in):
            busy += fill_lanes(work, program, runs, watch, queue, run_in)
            waiting, changed = busy == len(run_in), True
        if not busy:
            return False
        # The tape's values stand from the check of the last step, unless something has changed.
        if changed:
            settle_and_jump(w, work, program, runs, run_in)
        elif moved:
            values(w, program.tape, False)

        _propose_step(w, program, implicit)
        # Most steps are uneventful. Vector tests pick the few lanes that need scalar code.
        singular = anywhere(w[rows + BUSY] * where(w[rows + NORM] < math.inf, 0.0, 1.0) > 0.0)
        if changed or singular:
            busy -= _retire_faulty(work, program, runs, run_in)
        eventful = cut_at_events(w, work, program, run_in, events, scratch)
        try_step(w, program, implicit)
        w[rows + DUE] = 0.0
        if watch.kind != NOTHING:
            watch_steps(w, work, program, watch, run_in, scratch)
        if trace.times.shape[1]:
            trace_steps(work, program, runs, trace, run_in)
        moved = keep_step(w, program) | project(w, program)
        if implicit:
            watch_implicit_steps(w, program)
        else:
            watch_taylor_steps(w, program)
        changed = (eventful and _apply_events(work, program, runs, slots)) or singular
        if len(program.jumps) and (changed or _reaches_a_jump(w, program)):
            settle_and_jump(w, work, program, runs, run_in)
            changed = True
        flag_ends(w, program, budget)
        if anywhere(w[rows + DUE] * w[rows + BUSY] > 0.0):
            busy -= retire_lanes(work, program, runs, budget, run_in)
        thin += not waiting and busy <= NARROW < len(run_in)
        if thin > _THIN_STEPS:
            return busy > 0
    return False


@pasted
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
def _retire_faulty(work: Floats, program: Program, runs: Runs, run_in: Integers) -> int:
    """Retire the runs that cannot take their next step, and say how many there were."""
    failed = 0
    for lane, run in enumerate(run_in):
        if run == IDLE:
            continue
        surfaces = 0
        if runs.pending[run] != SETTLED:
            runs.pending[run] = SETTLED
            for k in range(len(program.switches)):
                surfaces += runs.modes[run, k] == SLIDING
        status = DOUBLE_SLIDING if surfaces > 1 else GOES_ON
        if work[program.tape.rows + FAILED, lane]:
            status = int(work[program.tape.rows + FAILED, lane])
        if status == GOES_ON and not work[program.tape.rows + NORM, lane] < math.inf:
            status = meet_singularity(work, program, runs, run, lane)
        if status != GOES_ON:
            unload(work, program, runs, run_in, lane, status)
            failed += 1
    return failed


@inlined
def _apply_events(work: Floats, program: Program, runs: Runs, slots: Integers) -> bool:
    """Apply the event at which each lane's step ended, and say whether there was any."""
    changed, rows = False, program.tape.rows
    for lane in range(slots.shape[1]):
        run, event = slots[0, lane], slots[1, lane]
        if event != NO_EVENT:
            slots[1, lane] = NO_EVENT
            if work[rows + TAKEN, lane]:
                t = work[rows + TIME, lane]
                runs.pending[run] = apply_event(work, program, runs, run, lane, event, t)
                changed, work[rows + DIRECTION, lane] = True, 0.0
    return changed


@inlined
def _reaches_a_jump(w: Rows, program: Program) -> bool:
    rows, now = program.tape.rows, w[program.states[program.clock, VALUE]] * (1.0 + SAME_TIME)
    return bool(anywhere(where(now < w[rows + NEXT_JUMP], 0.0, w[rows + BUSY]) > 0.0))
