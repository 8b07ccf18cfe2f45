"""A run seen only at its returns, so that a cycle is a few points that repeat (Poincaré's map).

What counts as a return is up to each kind of map: a maximum of one variable in a free flow, a step
in discrete time, or the end of a period under forcing or pulses. All that judges or draws returns
reads `marks` and `count`, and need not know which kind made them.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch


class ReturnMap(ABC):
    """Records the returns of a batch's runs. A run pauses once its record is full."""

    #: [run, return, (t, coordinates…)], of which the first `count` [run] are filled.
    marks: Floats
    count: Integers

    @abstractmethod
    def advance(self, t_stop: ArrayLike, steps: int) -> None:
        """Go on until `t_stop`, or until a run has taken `steps` since its start."""


class Maxima(ReturnMap):
    """A return is a maximum of the state with the index `watched` [run]; in a map, any step."""

    def __init__(self, batch: Batch, watched: ArrayLike, room: int) -> None:
        self._batch = batch
        batch.keep_marks(records.PEAKS, watched, room=room)
        self.marks, self.count = batch.watch.marks, batch.watch.filled

    def advance(self, t_stop: ArrayLike, steps: int) -> None:
        self._batch.advance(t_stop, steps)
        status = self._batch.runs.status
        status[status == records.BUDGET_SPENT] = records.PAUSED


class Stroboscope(ReturnMap):
    """A return is a whole multiple of `period` [run], from the `first` multiple on.

    A run stops only at a return, so that it can go on in phase from a clock set to 0. To get
    there it may overdraw its steps by `grace`; beyond that its status is BUDGET_SPENT.
    """

    def __init__(
        self, batch: Batch, period: Floats, room: int, grace: int, first: ArrayLike = 0
    ) -> None:
        self._batch, self._period, self._grace = batch, period, grace
        self._first = np.asarray(first)
        self.marks = np.zeros((len(batch), room, 1 + batch.runs.y.shape[1]))
        self.count = np.zeros(len(batch), dtype=np.int64)

    def advance(self, t_stop: ArrayLike, steps: int) -> None:
        runs = self._batch.runs
        while True:
            due = (self._first + self.count) * self._period
            going = (self.count < self.marks.shape[1]) & (due <= t_stop) & (runs.steps < steps)
            rows = np.flatnonzero(going & (runs.status <= records.FINISHED))
            if not len(rows):
                return
            self._batch.advance(due, steps + self._grace, only=rows)
            rows = rows[runs.status[rows] <= records.FINISHED]
            self.marks[rows, self.count[rows]] = np.column_stack([runs.t[rows], runs.y[rows]])
            self.count[rows] += 1
