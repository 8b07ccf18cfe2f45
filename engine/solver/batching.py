"""Several single runs in one kernel call. Lanes never mix, so company changes no result."""

import copy

import numpy as np

from engine.kernel.records import BUDGET_SPENT, PAUSED, Runs
from engine.solver.batch import Batch
from engine.solver.dispatch import Task, advance_runs


def advance_together(party: list[Batch], steps: int, room: int) -> None:
    """Take `steps` with new runs of one tape. On copies, so that a failure changes none.

    Each is left with its steps in a trace that has `room` for more.
    """
    joint = copy.copy(party[0])
    joint.runs = Runs._make(map(np.concatenate, zip(*(one.runs for one in party), strict=True)))
    joint.keep_steps(steps + 1)
    task = Task(joint.program, joint.runs, joint.watch, joint.trace, steps)
    advance_runs(task, np.arange(len(party), dtype=np.int64), interruptible=False)
    joint.runs.status[joint.runs.status == BUDGET_SPENT] = PAUSED
    for i, one in enumerate(party):
        for own, column in zip(one.runs, joint.runs, strict=True):
            own[0] = column[i]
        one.keep_steps(room)
        filled = one.trace.filled[0] = joint.trace.filled[i]
        for own, column in zip(one.trace[1:], joint.trace[1:], strict=True):
            own[0, :filled] = column[i, :filled]
