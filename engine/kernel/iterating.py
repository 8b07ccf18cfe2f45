"""The loop for a map: a jump of all states at each whole time, with no flow between."""

from engine.arrays import Floats, Integers
from engine.kernel.jit import compiled
from engine.kernel.jumping import PLACES, assign, settle_and_jump
from engine.kernel.lanes import Rows, anywhere
from engine.kernel.recording import mark_states, trace_steps
from engine.kernel.records import (
    BUSY,
    DUE,
    FIRING,
    IDLE,
    NOTHING,
    STEP,
    TAKEN,
    TIME,
    Program,
    Queue,
    Runs,
    Trace,
    Watch,
)
from engine.kernel.series import load_literals
from engine.kernel.slots import fill_lanes, flag_ends, retire_lanes


@compiled
def iterate(
    w: Rows,
    work: Floats,
    program: Program,
    runs: Runs,
    watch: Watch,
    trace: Trace,
    queue: Queue,
    budget: int,
    turn: int,
    run_in: Integers,
) -> None:
    """As `driver.integrate`. Any kind of `watch` marks the state after every step."""
    run_in[:] = IDLE
    load_literals(w, program.tape)
    busy, waiting = 0, True
    rows = program.tape.rows
    w[rows + STEP] = 1.0
    for _ in range(turn):
        if waiting and busy < len(run_in):
            busy += fill_lanes(work, program, runs, watch, queue, run_in)
            waiting = busy == len(run_in)
            settle_and_jump(w, work, program, runs, run_in)
        if not busy:
            return
        w[rows + TAKEN], w[rows + DUE] = w[rows + BUSY], 0.0
        if trace.times.shape[1]:
            trace_steps(work, program, runs, trace, run_in)
        w[rows + FIRING], w[program.draw_count] = w[rows + BUSY], w[rows + TIME] * PLACES
        turnover = assign(w, work, program, runs, run_in, program.discrete - 1)
        w[rows + TAKEN] = w[rows + FIRING]
        w[rows + TIME] += w[rows + TAKEN]
        if turnover or len(program.jumps) > 1:
            settle_and_jump(w, work, program, runs, run_in)
        if watch.kind != NOTHING:
            mark_states(work, program, watch, run_in)
        flag_ends(w, program, budget)
        if anywhere(w[rows + DUE] * w[rows + BUSY] > 0.0):
            busy -= retire_lanes(work, program, runs, budget, run_in)
