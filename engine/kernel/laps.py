"""Notice, mark by mark, that a run seems to have closed a cycle.

That is so when the marks of one lap are those of the lap before. Only the logs of lost species go
on falling, by the same amount in each. The run then pauses, and its caller puts this to a trial.
"""

import math

from engine.arrays import Floats
from engine.kernel.jit import compiled, inlined
from engine.kernel.records import (
    ABSENCE,
    CROSSINGS,
    LOGGED,
    OTHER_VALUE,
    SORT,
    STEP,
    STOP,
    TIME,
    Program,
    Watch,
)

#: The most marks in one period. Longer cycles are rare, and their trial would cost what it saves.
LONGEST_CYCLE = 8
# The falls in the last two laps may differ by this many times the allowance. The later one is the
# nearer to the truth, and the trial has the last word.
_ONE_LAP_EARLIER = 10.0
# And by this share of themselves. A fall that shrinks faster is only the approach to the cycle.
_STEADY = 1e-3


@compiled
def closes_cycle(
    work: Floats, program: Program, watch: Watch, run: int, lane: int, first_new: int
) -> bool:
    """Remember the step's new marks. If they close a cycle, describe it in `watch.laps`."""
    laps, rows = watch.laps, program.tape.rows
    recent = laps.recent[run]
    numbers, columns = recent.flat, recent.shape[1]
    for place in range(first_new, watch.filled[run]):
        for j in range(recent.size - 1, columns - 1, -1):
            numbers[j] = numbers[j - columns]
        for j in range(columns):
            numbers[j] = watch.marks[run, place, j]
    t = work[rows + TIME, lane] + work[rows + STEP, lane]
    for marks in range(1, 1 + LONGEST_CYCLE if t >= laps.not_before[run] else 0):
        period = laps.stride[run, 0] = recent[0, 0] - recent[marks, 0]
        left = (work[rows + STOP, lane] - t) / period
        # The trial takes a lap for each of its copies, and must save twice that.
        if not left > 2 * (len(program.states) + 2):
            break
        # The marks must still be coming. A peak is confirmed up to a lap late.
        if t - recent[0, 0] < 2.0 * period and _repeats(
            work, program, watch, run, lane, marks, laps.allowed / math.floor(left)
        ):
            laps.marks[run] = marks
            return True
    return False


@inlined
def _repeats(
    work: Floats, program: Program, watch: Watch, run: int, lane: int, marks: int, allowed: float
) -> bool:
    """Whether each state came back to within `allowed` over so many `marks`, or falls steadily."""
    for i, state in enumerate(program.states):
        y = watch.laps.recent[run, :, 1 + i]
        last, earlier = y[0] - y[marks], y[marks] - y[2 * marks]
        watch.laps.stride[run, 1 + i] = 0.0
        if state[SORT] != LOGGED:
            # It may be 0 at a mark, but hardly at the step's start as well.
            if abs(last) > allowed * max(abs(y[0]), abs(work[state[OTHER_VALUE], lane])):
                return False
        elif abs(last) > allowed and not work[state[ABSENCE], lane]:
            if not abs(last - earlier) <= min(_ONE_LAP_EARLIER * allowed, -_STEADY * last):
                return False
            if watch.kind == CROSSINGS and i == watch.state[run]:
                return False  # What falls will soon cross its level no more.
            watch.laps.stride[run, 1 + i] = last
    return True
