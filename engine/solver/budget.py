"""How many steps a run may take, and how to tell early that they will not be enough.

Runs go in stages, each as long as all before it. The time that a stage gains for each step is the
run's pace, and the pace says how many steps the rest will take.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.kernel import records
from engine.kernel.recording import SWING
from engine.solver.batch import Batch

#: No run takes more steps than this: a few seconds of work.
MOST_STEPS = 2_000_000
# Most runs end within the first stage, and so pay nothing for the forecast.
_FIRST_STAGE = 8192
# A length is absurd if it would take this many steps, a thousand budgets, at a pace that has held
# to within a factor of 2 since the start. Nothing that settles later could be told from that.
_ABSURD, _STEADY = 1000.0 * MOST_STEPS, 2.0
# A run is given up if it needs 1.5 times the steps that are left, and has not sped up by 5% since
# the stage before. Damped swings do speed up, and chaos needs this many steps for a pace to 5%.
_HOPELESS, _SPEEDING_UP, _STEPS_FOR_A_FORECAST = 1.5, 1.05, 65_536


class Budget:
    """Takes the new runs of `batch` to `t_end`, with at most `steps` steps for each."""

    def __init__(self, batch: Batch, t_end: float, steps: int = MOST_STEPS) -> None:
        self._batch, self._t_end, self._steps = batch, t_end, steps
        self._pace = np.zeros(len(batch))
        #: For each run whose length is absurd, the time that the budget would reach; else NaN.
        self.reach: Floats = np.full(len(batch), np.nan)

    def spend(self) -> Iterator[Integers]:
        """After each call of the solver, yields its runs, for the caller to empty their records."""
        runs = self._batch.runs
        going, done, limit = np.arange(len(runs.t)), 0, min(_FIRST_STAGE, self._steps)
        while len(going):
            t, y, paused = runs.t[going], runs.y[going], going
            while len(paused):
                self._batch.advance(self._t_end, limit, only=paused)
                yield paused
                paused = paused[runs.status[paused] == records.PAUSED]
            cut = runs.status[going] == records.BUDGET_SPENT
            going = going[cut]
            if len(going):
                lost = self._is_lost(going, (runs.t[going] - t[cut]) / (limit - done), limit)
                stiff = lost & self._creeps(going, y[cut])
                runs.status[going[stiff]], self.reach[going[stiff]] = records.STIFF, np.nan
                going, done, limit = going[~lost], limit, min(2 * limit, self._steps)
                runs.status[going] = records.PAUSED
                runs.low[going] = runs.high[going] = runs.y[going]

    def _is_lost(self, going: Integers, pace: Floats, spent: int) -> Flags:
        t, before = self._batch.runs.t[going], self._pace[going]
        self._pace[going] = pace
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = (self._t_end - t) / pace
            steady = np.abs(np.log([pace / before, pace * spent / t])).max(axis=0) < np.log(_STEADY)
        absurd = steady & (needed > _ABSURD)
        self.reach[going[absurd]] = pace[absurd] * MOST_STEPS
        hopeless = (needed > _HOPELESS * (self._steps - spent)) & (pace <= _SPEEDING_UP * before)
        lost: Flags = (
            absurd | (hopeless & (spent >= _STEPS_FOR_A_FORECAST)) | (spent >= self._steps)
        )
        return lost

    def _creeps(self, going: Integers, start: Floats) -> Flags:
        """Whether thousands of steps brought no swing: then it is not the run that is long."""
        runs = self._batch.runs
        y, spread = runs.y[going], runs.high[going] - runs.low[going]
        logged = self._batch.program.states[:, records.SORT] == records.LOGGED
        wobble = SWING * self._batch.program.tolerance * (np.abs(y) + logged)
        one_way = (spread <= np.abs(y - start) + wobble).all(axis=1)
        creeps: Flags = (
            one_way & (runs.steps[going] >= _FIRST_STAGE) & (not self._batch.system.jumps)
        )
        return creeps


def too_long(t_end: float, reach: float) -> InputError:
    return InputError(
        f"A run to t = {t_end:g} is far too long: the limit of {MOST_STEPS:,} steps would reach "
        f"t = {float(f'{reach:.1g}'):g} or so. Choose a shorter run length.",
        "t_end",
    )
