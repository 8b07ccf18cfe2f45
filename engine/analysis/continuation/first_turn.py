"""Hand a batch of short runs to the integrator at the least cost.

A cycle's arcs take some 100 µs. `solver.dispatch` takes as long again to make a workspace, to think
of threads, and to have numba check the types of sixty arrays. So the first turn is taken here, in a
workspace that is kept. Only runs that outlast it, or turn out to be stiff, are left for dispatch.
"""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from engine.arrays import Integers
from engine.kernel.driver import integrate
from engine.kernel.records import Program, Queue
from engine.kernel.unchecked import unchecked
from engine.solver import checkpoints
from engine.solver.dispatch import Lanes, Task

#: The turn steps through so many wide rows of tape: about a millisecond, from which on it pays to
#: share the runs among threads.
_ROWS = 50_000


class FirstTurn:
    """For batches of so many `runs` of one `program`, all of them new."""

    #: Every task has the same types, or the integrator would have to be compiled for each.
    _integrate: ClassVar[Callable[..., bool] | None] = None

    def __init__(self, program: Program, runs: int) -> None:
        self._lanes, self._taken = Lanes(program, runs, False, _ROWS), np.zeros(1, dtype=np.int64)

    def take(self, task: Task, runs: Integers) -> None:
        """Those of the `runs` that it does not finish keep the status WAITING."""
        checkpoints.checkpoint()
        self._lanes.work.fill(0.0)
        self._taken[0] = 0
        arguments = self._lanes.arguments(task, Queue(runs, self._taken, False))
        if FirstTurn._integrate is None:
            FirstTurn._integrate = unchecked(integrate, *arguments)
        FirstTurn._integrate(*arguments)
