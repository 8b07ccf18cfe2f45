"""Single runs that wait on a busy server share one kernel call.

A lone run leaves most lanes idle, and four cost little more than one. Lanes never mix, so company
changes no result.
"""

import copy
import threading

import numpy as np

from engine.kernel.lanes import NARROW
from engine.kernel.records import Runs
from engine.solver import checkpoints
from engine.solver.batch import Batch

# The shared call cannot be interrupted, so it stops after this many rows of tape: about 5 ms.
_ROWS_TOGETHER = 800_000

# Held during a shared call too, so that nobody goes on with a run that is being advanced.
_lock = threading.Lock()
#: Runs that have not started. Those of one kind have the same tape and the same limit on steps.
_waiting: dict[Batch, tuple[int, int]] = {}


def head_start(batch: Batch, t_stop: float, budget: int) -> None:
    """Let other requests catch up, and take the first steps together with their runs.

    `batch` is one new run that keeps its steps. `Batch.advance` does the rest, which may be all.
    """
    room = batch.trace.times.shape[1]
    steps = min(_ROWS_TOGETHER // batch.program.tape.rows, room - 1, budget - 1)
    if not checkpoints.is_paced() or steps < 1 or t_stop <= 0:
        return
    batch.runs.t_stop[:] = t_stop
    kind = id(batch.program), steps
    with _lock:
        _waiting[batch] = kind
    try:
        checkpoints.give_way()
        with _lock:
            if _waiting.pop(batch, None):
                others = [one for one, its in _waiting.items() if its == kind][: NARROW - 1]
                for other in others:
                    del _waiting[other]
                if others:
                    _advance_together([batch, *others], steps)
    finally:
        with _lock:
            _waiting.pop(batch, None)


def _advance_together(party: list[Batch], steps: int) -> None:
    """Work on copies, so that a failure leaves every run as it was."""
    joint = copy.copy(party[0])
    joint.runs = Runs._make(map(np.concatenate, zip(*(one.runs for one in party), strict=True)))
    joint.keep_steps(steps + 1)
    joint.advance_to_step(np.arange(len(party), dtype=np.int64), steps)
    for i, one in enumerate(party):
        for own, column in zip(one.runs, joint.runs, strict=True):
            own[0] = column[i]
        filled = one.trace.filled[0] = joint.trace.filled[i]
        for own, column in zip(one.trace[1:], joint.trace[1:], strict=True):
            own[0, :filled] = column[i, :filled]
