"""Single runs that wait on a busy server share one kernel call.

A lone run leaves most lanes idle, and a row of them costs no more than one.
"""

import threading
from collections.abc import Callable

from engine.kernel.lanes import NARROW
from engine.solver.batch import Batch
from engine.solver.batching import advance_together

# The shared call cannot be interrupted, so it stops after this many rows of tape: some 5 ms.
_ROWS_TOGETHER = 800_000

# Held during a shared call too, so that nobody goes on with a run that is being advanced.
_lock = threading.Lock()
#: Runs that have not started. Those of one kind have the same tape and the same limit on steps.
_waiting: dict[Batch, tuple[int, int]] = {}


def head_start(
    batch: Batch, room: int, t_stop: float, budget: int, give_way: Callable[[], None]
) -> None:
    """Let other requests catch up, and take the first steps together with their runs.

    `batch` is one new run. If it has company, it comes back with a trace of `room` steps.
    """
    steps = min(_ROWS_TOGETHER // batch.program.tape.rows, room - 1, budget - 1)
    if steps < 1 or t_stop <= 0:
        return
    batch.runs.t_stop[:] = t_stop
    kind = id(batch.program), steps
    with _lock:
        _waiting[batch] = kind
    try:
        give_way()
        with _lock:
            if _waiting.pop(batch, None):
                others = [one for one, its in _waiting.items() if its == kind][: NARROW - 1]
                for other in others:
                    del _waiting[other]
                if others:
                    advance_together([batch, *others], steps, room)
    finally:
        with _lock:
            _waiting.pop(batch, None)
