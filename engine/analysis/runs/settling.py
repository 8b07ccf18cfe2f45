"""Spare a run the steps that would only repeat a cycle that it has closed.

The kernel pauses a run whose marks repeat (`laps.py`). Copies of the run then try one more lap:

- one as it is, and one with the lost species as low as they will be at the end, must both close;
- one nudged along each coordinate gives the monodromy matrix, whose largest Floquet multiplier says
  how much a disturbance grows in a lap. So a run that lingers on an unstable cycle goes on.

If the error, added up and magnified over all laps that are left, is negligible, they are skipped.
Rest needs no such help: there a run turns to implicit steps, of which a few reach any time.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers, spread_out
from engine.kernel import records
from engine.kernel.laps import LONGEST_CYCLE
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

#: A skip may err by so many tolerances, as the thousand or more steps that it saves might have.
#: Two laps of a closed cycle scatter by a few tolerances, so much less would keep most runs going.
#: A benchmark that wants every step taken makes this 0.
ALLOWED = 1000.0
# By the end, the times of the marks may be off by this share of a period. A sweep does not show
# them; this is the chance that it has one repeat more or less.
_MOST_SLIP = 1e-3
# After a failed trial, a run goes on for this share of its time so far before it may have another.
_WAIT = 0.5
# A copy that needs this many times the steps of an average lap does something else, and is stopped.
_MORE_STEPS = 4


class _Claims(NamedTuple):
    """That the `runs` will do the same for more `laps`, each with so many `marks`."""

    runs: Integers
    marks: Integers
    laps: Integers
    #: [run, (t, coordinates…)]: what one lap adds.
    stride: Floats
    #: [run, coordinate]: what an error is relative to. And the length of a step.
    scale: Floats
    step: Floats

    def where(self, chosen: Flags) -> "_Claims":
        return _Claims._make(column[chosen] for column in self)


class Settling:
    """Has the runs of a `batch` that keeps marks pause where they close a cycle before `t_end`."""

    def __init__(self, batch: Batch, t_end: float) -> None:
        self._batch, self._t_end = batch, t_end
        count, columns = len(batch), batch.watch.marks.shape[2]
        laps = records.Laps(
            allowed=ALLOWED * batch.program.tolerance,
            not_before=np.zeros(count),
            recent=np.full((count, 2 * LONGEST_CYCLE + 1, columns), np.nan),
            marks=np.zeros(count, dtype=np.int64),
            stride=np.zeros((count, columns)),
        )
        batch.watch = batch.watch._replace(laps=laps)

    def skip(self) -> tuple[Integers, Floats]:
        """Move the paused runs that have settled to within a lap of the end.

        Returns the marks that they would have made: the run of each, and its (t, coordinates…).
        """
        batch, watch = self._batch, self._batch.watch
        runs = np.flatnonzero(watch.laps.marks)
        if not len(runs):
            return runs, watch.laps.stride[runs]
        with np.errstate(all="ignore"):
            claims = self._claims(runs)
            if len(claims.runs):
                claims = claims.where(self._hold(claims))
        watch.laps.marks[runs], watch.laps.not_before[runs] = 0, (1 + _WAIT) * batch.runs.t[runs]
        runs, marks, laps, stride, *_ = claims
        ahead = laps[:, None] * stride
        batch.runs.t[runs] += ahead[:, 0]
        batch.runs.y[runs] += ahead[:, 1:]
        # A peak that awaits its confirmation goes along.
        watch.marks[runs, watch.filled[runs]] += ahead
        watch.extreme[runs] += watch.sign * ahead[np.arange(len(runs)), 1 + watch.state[runs]]

        row, place = spread_out(marks * laps)
        lap, phase = np.divmod(place, marks[row])
        known = watch.laps.recent[runs[row], marks[row] - 1 - phase]
        return runs[row], known + (lap[:, None] + 1) * stride[row]

    def _claims(self, runs: Integers) -> _Claims:
        batch, found = self._batch, self._batch.watch.laps
        t, stride, status = batch.runs.t[runs], found.stride[runs], batch.runs.status[runs]
        left, step = self._t_end - t, t / batch.runs.steps[runs]
        # A plain coordinate may be 0 at a mark, but hardly at the pause as well.
        size = np.maximum(abs(batch.runs.y[runs]), abs(found.recent[runs, 0, 1:]))
        laps, scale = (left / stride[:, 0]).astype(np.int64), np.where(batch.logged, 1.0, size)
        going = (status == records.PAUSED) | (status == records.BUDGET_SPENT)
        going &= batch.present[runs, batch.watch.state[runs]]
        # A length beyond the budget must still be refused, as its marks would fill the memory.
        going &= left / step < MOST_STEPS
        return _Claims(runs, found.marks[runs], laps, stride, scale, step).where(going)

    def _hold(self, claims: _Claims) -> Flags:
        """Whether each claim passes the trial."""
        runs, _, laps, stride, scale, step = claims
        batch, (count, size), tolerance = self._batch, scale.shape, self._batch.program.tolerance
        period, fall = stride[:, 0], stride[:, 1:]
        # Here the error of a difference, from the steps, equals that from curvature.
        nudge, there = np.sqrt(tolerance) / 10, batch.present[runs]
        # [copy, run, coordinate]: as it is, as at the end, nudged, and one that shows its heading.
        starts = np.tile(batch.runs.y[runs], (size + 3, 1, 1))
        starts[1] += laps[:, None] * fall
        starts[2:-1] += nudge * np.eye(size)[:, None] * scale * there
        trial = batch.copy(np.tile(runs, size + 3))
        trial.move(np.arange(len(trial)), starts.reshape(-1, size))
        trial.runs.t[:], trial.runs.steps[:], trial.runs.status[:] = 0, 0, records.PAUSED
        most, instant = _MORE_STEPS * period / step, nudge * step
        # A copy that starts like the first, as where no species is lost, ends like it too.
        repeats = (starts == starts[0]).all(axis=2)
        repeats[[0, -1]] = False
        stops = np.append(np.tile(period, size + 2), instant)
        trial.advance(stops, int(most.max()) + 1, only=np.flatnonzero(~repeats))
        ended = (trial.runs.status == records.FINISHED).reshape(-1, count) | repeats
        whole = (ended & (trial.runs.steps.reshape(-1, count) < most)).all(axis=0)
        whole &= (trial.present.reshape(starts.shape) == there).all(axis=(0, 2))
        ends = trial.runs.y.reshape(starts.shape)
        ends = np.where(repeats[:, :, None], ends[0], ends)

        weight = np.where((there | ~batch.logged) & (scale > 0), 1 / scale, 0.0)
        monodromy = ((ends[2:-1] - ends[0]) * weight / nudge).swapaxes(0, 1)
        whole &= np.isfinite(monodromy).all(axis=(1, 2))
        monodromy[~whole] = 0
        growth = np.maximum(np.abs(np.linalg.eigvals(monodromy)).max(axis=1), 1.0) ** laps

        # A copy that is only early or late is on the same cycle, and makes the same marks.
        misses = (ends[:2] - starts[:2] - fall) * weight
        heading = (ends[-1] - starts[-1]) * weight / instant[:, None]
        lead = (misses * heading).sum(axis=2) / (heading**2).sum(axis=1)
        whole &= (laps * np.abs(lead) <= _MOST_SLIP * period).all(axis=0)
        aside = np.abs(misses - lead[:, :, None] * heading).max(axis=(0, 2))
        error = np.maximum(laps * aside, tolerance)
        holds: Flags = whole & (error * growth <= batch.watch.laps.allowed)
        return holds
