"""Runs enter a lane, and leave it with a status. Between calls they rest in `Runs`."""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from engine.arrays import Floats, Integers
from engine.kernel.events import set_mode
from engine.kernel.jit import compiled, inlined
from engine.kernel.jumping import PLANNED
from engine.kernel.lanes import Rows, absolute, maximum, where
from engine.kernel.recording import FULL
from engine.kernel.records import (
    ABSENCE,
    BOUND,
    BUDGET_SPENT,
    BUSY,
    CLOCK,
    DIRECTION,
    DRIFT,
    DUE,
    FAILED,
    FINISHED,
    HELD,
    HIGH,
    IDLE,
    LEVEL,
    LOGGED,
    LONGEST,
    LOW,
    NEXT_JUMP,
    NOTHING,
    PAUSED,
    SORT,
    STALLED,
    STEPS,
    STIFF,
    STOP,
    STREAK,
    TAKEN,
    TIME,
    UNBOUNDED,
    VALUE,
    WAITING,
    WATCHED,
    Program,
    Queue,
    Runs,
    Watch,
)
from engine.kernel.singularities import exceeds
from engine.kernel.stiffness import CHANGE, MOST_DRIFT


@compiled
def fill_lanes(
    work: Floats, program: Program, runs: Runs, watch: Watch, queue: Queue, run_in: Integers
) -> int:
    """Put the next runs of the `queue` into the idle lanes, and say how many there were."""
    loaded = 0
    for lane in range(len(run_in)):
        if run_in[lane] == IDLE:
            place = _take_a_number(queue.taken)
            if place >= len(queue.runs):
                break
            run_in[lane] = queue.runs[place]
            _load(work, program, runs, watch, queue.runs[place], lane)
            loaded += 1
    return loaded


@intrinsic
def _take_a_number(_typing: Any, counter: Any) -> Any:
    """`counter[0]`, which goes up by one in the same instant, as other threads do the same."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        place = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", place, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@inlined
def flag_ends(w: Rows, program: Program, budget: int) -> None:
    """Count the step, and make DUE positive where a run may have to leave its lane."""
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
    w[rows + DUE] = maximum(w[rows + FAILED], due)


@compiled
def retire_lanes(work: Floats, program: Program, runs: Runs, budget: int, run_in: Integers) -> int:
    """Unload the runs that are DUE and must stop, and say how many."""
    ended, rows = 0, program.tape.rows
    for lane, run in enumerate(run_in):
        if run == IDLE or not work[rows + DUE, lane]:
            continue
        changing = work[rows + STREAK, lane] == CHANGE
        if changing:
            runs.implicit[run], work[rows + STREAK, lane] = 1 - runs.implicit[run], 0.0
        if work[rows + FAILED, lane]:
            status = int(work[rows + FAILED, lane])
        elif exceeds(work, program, lane, BOUND):
            status = UNBOUNDED
        elif work[rows + DRIFT, lane] > MOST_DRIFT:
            status = STIFF
        elif work[rows + TIME, lane] >= runs.t_stop[run]:
            status = FINISHED
        elif work[rows + STEPS, lane] >= budget:
            status = BUDGET_SPENT
        elif work[rows + DUE, lane] == FULL:
            status = PAUSED
        elif changing:
            status = WAITING
        else:
            continue
        unload(work, program, runs, run_in, lane, status)
        ended += 1
    return ended


@compiled
def vacate_lanes(work: Floats, program: Program, runs: Runs, run_in: Integers) -> None:
    """Unload every run, to go on in a later call."""
    for lane, run in enumerate(run_in):
        if run != IDLE:
            unload(work, program, runs, run_in, lane, WAITING)


@inlined
def _load(work: Floats, program: Program, runs: Runs, watch: Watch, run: int, lane: int) -> None:
    for j in range(runs.parameters.shape[1]):
        work[len(program.tape.literals) + j, lane] = runs.parameters[run, j]
    own = work[program.tape.rows :, lane]
    own[TIME], own[STOP], own[STEPS] = runs.t[run], runs.t_stop[run], runs.steps[run]
    own[BUSY], own[DIRECTION], own[NEXT_JUMP] = 1.0, runs.direction[run], math.inf
    if len(program.jumps):
        work[program.key, lane] = runs.key[run]
        runs.memory[run, :, PLANNED] = math.nan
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
def unload(
    work: Floats, program: Program, runs: Runs, run_in: Integers, lane: int, status: int
) -> None:
    run, run_in[lane] = run_in[lane], IDLE
    runs.status[run] = status
    own = work[program.tape.rows :, lane]
    runs.t[run] = own[STOP] = own[TIME]
    runs.steps[run], own[BUSY], own[WATCHED] = own[STEPS], 0.0, -1.0
    runs.longest[run], runs.streak[run] = own[LONGEST], own[STREAK]
    runs.drift[run], runs.stalled[run] = own[DRIFT], own[STALLED]
    runs.direction[run] = own[DIRECTION]
    own[TAKEN] = own[FAILED] = 0.0
    for i, rows in enumerate(program.states):
        runs.y[run, i] = work[rows[VALUE], lane]
        runs.low[run, i] = work[rows[LOW], lane]
        runs.high[run, i] = work[rows[HIGH], lane]
