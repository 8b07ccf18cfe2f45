"""All the marks that the runs of a sweep make, whether they are computed or known to repeat."""

import numpy as np

from engine.analysis.runs.settling import Settling
from engine.arrays import Floats, Integers, spread_out
from engine.solver.batch import Batch
from engine.solver.budget import Budget

#: (run, time, coordinate) of each mark. Those of one run are in the order of time.
Marks = tuple[Integers, Floats, Floats]


def marks_of(batch: Batch, budget: Budget, shown: int, t_end: float) -> Marks:
    """Take the new runs of `batch` to `t_end`, and give the marks of the second half.

    The first half is watched too, as a flat peak may have risen long before its highest point.
    """
    found = []
    # With time or a jump's memory in it, a state that comes back need not have the same future.
    settling = None if batch.system.forced or batch.system.jumps else Settling(batch, t_end)
    for moved in budget.spend():
        row, place = spread_out(batch.watch.filled[moved])
        run, marks = moved[row], batch.watch.marks
        made = [(run, marks[run, place, 0], marks[run, place, 1 + shown])]
        if settling:
            run, marks = settling.skip()
            made.append((run, marks[:, 0], marks[:, 1 + shown]))
        batch.clear_marks(moved)
        for run, t, at in made:
            late = t >= t_end / 2
            found.append((run[late], t[late], at[late]))
    run, t, at = map(np.concatenate, zip(*found, strict=True))
    return run, t, at
