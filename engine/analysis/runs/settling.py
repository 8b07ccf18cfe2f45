"""Spare a run the steps that would only repeat a cycle that it has closed.

A cycle has closed when the marks of one lap are those of the lap before. Only the logs of lost
species go on falling, by the same amount in each. Copies of the run then try one more lap:

- one as it is, and one with the lost species as low as they will be at the end, must both close;
- one nudged along each coordinate gives the monodromy matrix, whose largest Floquet multiplier says
  how much a disturbance grows in a lap. So a run that lingers on an unstable cycle goes on.

If the error, added up and magnified over all laps that are left, is negligible, they are skipped.
Rest needs no such help: there a run turns to implicit steps, of which a few reach any time.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

# A skip may err by so many tolerances, as the thousand or more steps that it saves might have.
# Two laps of a closed cycle scatter by a few tolerances, so much less would keep most runs going.
_ALLOWED = 1000.0
# The most marks in one period. Longer cycles are rare, and their trial would cost what it saves.
_LONGEST_CYCLE = 8
_LAGS = np.arange(1, _LONGEST_CYCLE + 1)
# The last two laps may differ by this many times the allowance, in their length or in a fall. The
# later one is the nearer to the truth, and the trial has the last word.
_ONE_LAP_EARLIER = 10.0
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
    """Looks at the runs of a `batch` that keeps marks, at their pauses on the way to `t_end`."""

    def __init__(self, batch: Batch, t_end: float) -> None:
        self._batch, self._t_end = batch, t_end
        self._allowed = _ALLOWED * batch.program.tolerance
        #: [run, mark, (t, coordinates…)]: the marks of two of the longest laps, the newest first.
        self._recent = np.full(
            (len(batch), 2 * _LONGEST_CYCLE + 1, 1 + batch.runs.y.shape[1]), np.nan
        )

    def skip(self, runs: Integers) -> tuple[Integers, Floats]:
        """Move those of the paused `runs` that have settled to within a lap of the end.

        Returns the marks that they would have made: the run of each, and its (t, coordinates…).
        """
        batch, watch = self._batch, self._batch.watch
        self._remember_marks(runs)
        with np.errstate(all="ignore"):
            claims = self._claims(runs)
            if len(claims.runs):
                claims = claims.where(self._hold(claims))
        runs, marks, laps, stride, *_ = claims
        if not len(runs):
            return runs, stride
        ahead = laps[:, None] * stride
        batch.runs.t[runs] += ahead[:, 0]
        batch.runs.y[runs] += ahead[:, 1:]
        # A peak that awaits its confirmation goes along.
        watch.marks[runs, watch.filled[runs]] += ahead
        watch.extreme[runs] += watch.sign * ahead[np.arange(len(runs)), 1 + watch.state[runs]]

        counts = marks * laps
        row = np.repeat(np.arange(len(runs)), counts)
        lap, phase = np.divmod(np.arange(len(row)) - (counts.cumsum() - counts)[row], marks[row])
        known = self._recent[runs[row], marks[row] - 1 - phase]
        return runs[row], known + (lap[:, None] + 1) * stride[row]

    def _remember_marks(self, runs: Integers) -> None:
        watch, age, runs = self._batch.watch, np.arange(self._recent.shape[1]), runs[:, None]
        older = age - watch.filled[runs]
        new, old = watch.marks[runs, np.maximum(-1 - older, 0)], self._recent[runs, older.clip(0)]
        self._recent[runs[:, 0]] = np.where(older[:, :, None] < 0, new, old)

    def _claims(self, runs: Integers) -> _Claims:
        """Of the runs whose last two laps were alike."""
        batch, runs = self._batch, runs[self._keep_time(runs)]
        t, recent = batch.runs.t[runs], self._recent[runs]
        left, step = self._t_end - t, t / batch.runs.steps[runs]
        # A plain coordinate may be 0 at a mark, but hardly at the pause as well.
        scale = np.where(
            batch.logged, 1.0, np.maximum(abs(batch.runs.y[runs]), abs(recent[:, 0, 1:]))
        )

        # [last lap or the one before, run, marks in it, (t, coordinates…)]
        strides = np.stack(
            [recent[:, :1] - recent[:, _LAGS], recent[:, _LAGS] - recent[:, 2 * _LAGS]]
        )
        laps = np.floor(left[:, None] / strides[0, :, :, 0])
        there = batch.present[runs]
        weight = np.where((there | ~batch.logged) & (scale > 0), 1 / scale, 0.0)[:, None]
        last, earlier = strides[..., 1:] * (weight * laps[:, :, None] / self._allowed)
        falling = batch.logged & (last < -1) & (np.abs(last - earlier) <= _ONE_LAP_EARLIER)
        closed = ((np.abs(last) <= 1) | falling).all(axis=2)
        # The marks must still be coming. A peak is confirmed up to a lap late.
        closed &= (t - recent[:, 0, 0])[:, None] < 2 * strides[0, :, :, 0]
        closed &= there[np.arange(len(runs)), batch.watch.state[runs], None]
        if batch.watch.kind == records.CROSSINGS:  # What falls will soon cross its level no more.
            closed &= ~falling[np.arange(len(runs)), :, batch.watch.state[runs]]
        # The trial takes a lap for each copy, and must save twice that. And a length beyond the
        # budget must still be refused, as its marks would fill the memory.
        closed &= (laps > 2 * (scale.shape[1] + 2)) & (left / step < MOST_STEPS)[:, None]
        rows = np.flatnonzero(closed.any(axis=1))
        lag = closed[rows].argmax(axis=1)
        stride = strides[0, rows, lag]
        stride[:, 1:] *= falling[rows, lag]
        laps = laps[rows, lag].astype(np.int64)
        return _Claims(runs[rows], _LAGS[lag], laps, stride, scale[rows], step[rows])

    def _keep_time(self, runs: Integers) -> Flags:
        """Whether the last two laps were as long, for any lag: a quick first test."""
        t, left = self._recent[runs, :, 0], self._t_end - self._batch.runs.t[runs]
        last, earlier = t[:, :1] - t[:, _LAGS], t[:, _LAGS] - t[:, 2 * _LAGS]
        error = np.abs(last / earlier - 1) * left[:, None] / last
        regular: Flags = (error <= _ONE_LAP_EARLIER * self._allowed).any(axis=1)
        return regular

    def _hold(self, claims: _Claims) -> Flags:
        """Whether each claim passes the trial."""
        runs, _, laps, stride, scale, step = claims
        batch, (count, size), tolerance = self._batch, scale.shape, self._batch.program.tolerance
        period, fall = stride[:, 0], stride[:, 1:]
        # Here the error of a difference, from the steps, equals that from curvature.
        nudge, there = np.sqrt(tolerance) / 10, batch.present[runs]
        # [copy, run, coordinate]: as it is, as at the end, and nudged.
        starts = np.tile(batch.runs.y[runs], (size + 2, 1, 1))
        starts[1] += laps[:, None] * fall
        starts[2:] += nudge * np.eye(size)[:, None] * scale * there
        trial = batch.copy(np.tile(runs, size + 2))
        trial.move(np.arange(len(trial)), starts.reshape(-1, size))
        trial.runs.t[:], trial.runs.steps[:], trial.runs.status[:] = 0, 0, records.PAUSED
        most = _MORE_STEPS * period / step
        trial.advance(np.tile(period, size + 2), int(most.max()) + 1)
        ended = (trial.runs.status == records.FINISHED).reshape(-1, count)
        whole = (ended & (trial.runs.steps.reshape(-1, count) < most)).all(axis=0)
        whole &= (trial.present.reshape(starts.shape) == there).all(axis=(0, 2))

        ends = trial.runs.y.reshape(starts.shape)
        counted = (there | ~batch.logged) & (scale > 0)
        monodromy = np.where(counted, (ends[2:] - ends[0]) / (nudge * scale), 0.0).swapaxes(0, 1)
        whole &= np.isfinite(monodromy).all(axis=(1, 2))
        monodromy[~whole] = 0
        growth = np.maximum(np.abs(np.linalg.eigvals(monodromy)).max(axis=1), 1.0) ** laps
        misses = np.where(counted, np.abs(ends[:2] - starts[:2] - fall) / scale, 0.0)
        error = np.maximum(laps * misses.max(axis=(0, 2)), tolerance)
        holds: Flags = whole & (error * growth <= self._allowed)
        return holds
