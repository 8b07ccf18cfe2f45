"""Hand runs to the kernel: to threads, to wide or narrow lanes, and on a server in turns.

None of these choices changes a result, as lanes never mix.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from engine import settings
from engine.arrays import Floats, Integers
from engine.kernel import records
from engine.kernel.collocation import working_rows
from engine.kernel.driver import integrate
from engine.kernel.lanes import NARROW, WIDE, workspace
from engine.kernel.records import Program, Queue, Runs, Trace, Watch
from engine.solver import checkpoints

# A kernel cannot be interrupted. So between two checkpoints, a thread steps through only this many
# wide rows of tape: one to three milliseconds. With a third as many, returning to Python would add
# a seventh to a verdict's time.
_ROWS_IN_A_TURN = 150_000
_ENDLESS = 2**56
# More runs than this keep the lanes full in any order.
_WORTH_SORTING = 8 * WIDE


class Task(NamedTuple):
    """Take runs to their `t_stop`, with `budget` steps for each since its start."""

    program: Program
    runs: Runs
    watch: Watch
    trace: Trace
    budget: int


class Lanes:
    """The kernel's working space for so many `runs`, in turns of so many `rows` of tape."""

    def __init__(self, program: Program, runs: int, implicit: bool, rows: int) -> None:
        size = int(program.rows + implicit * working_rows(len(program.states)))
        width = NARROW if runs <= 2 * NARROW else WIDE
        self.work, self.slots = workspace(size, width), np.empty((2, width), dtype=np.int64)
        self._turn = max(rows * WIDE // (program.tape.rows * width), 4)
        self._scratch = np.empty((3, program.order + 1))

    def arguments(self, task: Task, queue: Queue) -> tuple[Any, ...]:
        """Those of `integrate`."""
        return self.work, *task[:-1], queue, task.budget, self._turn, self.slots, self._scratch


def advance_runs(task: Task, queue: Integers, interruptible: bool = True) -> None:
    """Do `task` for the runs in `queue`."""
    runs, paced = task.runs, interruptible and checkpoints.is_paced()
    rows = _ROWS_IN_A_TURN if paced else _ENDLESS
    began = (runs.t.copy(), runs.steps.copy()) if paced and len(queue) > NARROW else None
    while len(queue):
        if paced:
            checkpoints.checkpoint()
        runs.status[queue], implicit = records.WAITING, runs.implicit[queue] == 1
        # Each method gets its own calls, so that no run is slowed down by another's stiffness.
        for share in (queue[~implicit], queue[implicit]) if implicit.any() else (queue,):
            if len(share):
                _share_out(task, share, rows)
        queue = queue[runs.status[queue] == records.WAITING]
        runs.status[queue] = records.PAUSED
        if began and NARROW < len(queue) <= _WORTH_SORTING:
            queue = _longest_first(task, queue, *began)


def _longest_first(task: Task, queue: Integers, t: Floats, steps: Integers) -> Integers:
    """By the steps that are left at each run's pace since `t` and `steps`; unknown ones first.

    The runs then end together, so that no lane is idle while others wait or go on.
    """
    runs = task.runs
    with np.errstate(all="ignore"):
        left = (runs.t_stop - runs.t) * (runs.steps - steps) / (runs.t - t)
    return queue[np.argsort(-np.fmin(left, task.budget - runs.steps)[queue])]


def _share_out(task: Task, runs: Integers, rows: int) -> None:
    queue = Queue(runs, np.zeros(1, dtype=np.int64), bool(task.runs.implicit[runs[0]]))
    threads = min(settings.cores(), len(runs) // WIDE) if len(runs) >= 2 * WIDE else 1
    others = [_pool().submit(_work_on, task, queue, rows) for _ in range(threads - 1)]
    _work_on(task, queue, rows)
    for other in others:
        if not other.cancel():  # One that has not begun would find nothing left.
            other.result()


def _work_on(task: Task, queue: Queue, rows: int) -> None:
    """One thread's part."""
    lanes = Lanes(task.program, len(queue.runs), queue.implicit, rows)
    if integrate(*lanes.arguments(task, queue)):
        last = lanes.slots[1, lanes.slots[1] != records.IDLE]
        _work_on(task, Queue(last, np.zeros(1, dtype=np.int64), queue.implicit), rows)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(settings.cores(), thread_name_prefix="lanes")
