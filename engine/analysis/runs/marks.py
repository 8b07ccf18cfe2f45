"""All the marks that the runs of a sweep make, whether they are computed or known to repeat."""

from collections.abc import Iterator

import numpy as np

from engine.analysis.runs.settling import Settling
from engine.arrays import Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch
from engine.solver.budget import Budget

#: (run, time, coordinate) of each mark. Those of one run are in the order of time.
Marks = tuple[Integers, Floats, Floats]

# No run is looked at before this step: one that ends so soon has nothing to gain. A benchmark that
# wants every step taken makes this infinite.
FIRST_LOOK: float = 400
# Looks are this many steps apart, which hold a few periods; later, this share of the steps so far.
# A late look lets a settled run go on, but twice as many would slow a sweep of 32 columns by 10%.
_BETWEEN_LOOKS, _SHARE_BETWEEN_LOOKS = 256, 0.5


def marks_of(batch: Batch, budget: Budget, shown: int, t_end: float) -> Marks:
    """Take the new runs of `batch` to `t_end`, and give the marks of the second half.

    The first half is watched too, as a flat peak may have risen long before its highest point.
    """
    runs, found = batch.runs, []
    # With time or a jump's memory in it, a state that comes back need not have the same future.
    settling = None if batch.system.forced or batch.system.jumps else Settling(batch, t_end)
    for moved in budget.spend(_looks() if settling else ()):
        watch = batch.watch
        row, place = np.nonzero(np.arange(watch.marks.shape[1]) < watch.filled[moved, None])
        made = [(moved[row], watch.marks[moved[row], place])]
        status = runs.status[moved]
        going = moved[(status == records.PAUSED) | (status == records.BUDGET_SPENT)]
        if settling and len(going) and np.isfinite(FIRST_LOOK):
            made.append(settling.skip(going))
        batch.clear_marks(moved)
        for run, marks in made:
            late = marks[:, 0] >= t_end / 2
            found.append((run[late], marks[late, 0], marks[late, 1 + shown]))
    run, t, at = map(np.concatenate, zip(*found, strict=True))
    return run, t, at


def _looks() -> Iterator[int]:
    steps = FIRST_LOOK
    while steps < np.inf:
        yield int(steps)
        steps += max(_BETWEEN_LOOKS, _SHARE_BETWEEN_LOOKS * steps)
