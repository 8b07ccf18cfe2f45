"""Watch runs for a while, and measure how far each is from repeating itself."""

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch

LONGEST_CYCLE = 32
_MARKS = 3 * LONGEST_CYCLE + 1


class Observation:
    """Advances a batch with integrals by three times `span`, or by `steps`, whichever is less.

    Of each run it keeps four `samples` (t, y…, integrals…) that would be equal on an attractor:
    maxima of the `watched` species a whole number of periods apart if it oscillates, and
    otherwise points equally spaced in time.
    """

    def __init__(self, batch: Batch, watched: Integers, span: Floats, steps: int) -> None:
        runs, self.size = batch.runs, len(batch.logged)
        restart_clock(batch)
        batch.keep_marks(records.PEAKS, watched, room=_MARKS)
        by_time = [np.column_stack([runs.t, runs.y])]
        for part in (1, 2, 3):
            batch.advance(part * span, steps)
            by_time.append(np.column_stack([runs.t, runs.y]))
        runs.status[runs.status == records.BUDGET_SPENT] = records.PAUSED

        self.peaks: Integers = batch.watch.filled
        self.oscillating: Flags = self.peaks >= 4
        #: Whether the samples are evenly spaced, and no species died between them.
        self.usable: Flags = self.oscillating | (runs.t == 3 * span)
        self.usable &= ~(np.isfinite(runs.extinct_at) & (runs.extinct_at >= 0)).any(axis=1)
        self.low, self.high = runs.low[:, : self.size].copy(), runs.high[:, : self.size].copy()
        #: Differences in log densities are relative already; others are made so by this.
        self.scale = np.where(batch.logged, 1.0, np.maximum(1.0, np.maximum(-self.low, self.high)))
        self._marks = batch.watch.marks
        self._by_time = np.stack(by_time, axis=1)

    def sample(self, common: Flags) -> None:
        """Find the period that suits the `common` species best, and take the samples."""
        count, lags = len(self.peaks), np.arange(1, LONGEST_CYCLE + 1)
        every, last = np.arange(count)[:, None], np.maximum(self.peaks - 1, 0)[:, None]
        states = self._marks[:, :, 1 : 1 + self.size]
        apart = np.abs(states[every, np.maximum(last - lags, 0)] - states[every, last])
        gaps = np.where(common[:, None], apart / self.scale[:, None], 0.0).max(axis=2)
        gaps[3 * lags > last] = np.inf
        #: The amplitude of the common species, in log units, but 1 at the most.
        self.swing = np.minimum(np.where(common, self.range, 0.0).max(axis=1), 1.0)
        good_enough = np.maximum(3 * gaps.min(axis=1), 1e-6 * self.swing)
        self.multiplicity = 1 + np.argmax(gaps <= good_enough[:, None], axis=1)
        self.gap = np.where(self.oscillating, gaps[every[:, 0], self.multiplicity - 1], 0.0)
        #: How far the run is from having a shorter period.
        self.split = np.where(lags < self.multiplicity[:, None], gaps, np.inf).min(axis=1)
        self.periods = np.maximum(last[:, 0] // (3 * self.multiplicity), 1)
        places = last - (self.periods * self.multiplicity)[:, None] * np.arange(3, -1, -1)
        by_peaks = self._marks[every, np.maximum(places, 0)]
        self.samples = np.where(self.oscillating[:, None, None], by_peaks, self._by_time)
        #: [run, 3, state]: the change from each sample to the next.
        self.changes = np.diff(self.samples[:, :, 1 : 1 + self.size], axis=1)
        self.duration = self.samples[:, 3, 0] - self.samples[:, 2, 0]

    @property
    def range(self) -> Floats:
        spread: Floats = (self.high - self.low) / self.scale
        return spread

    def summit(self, watched: Integers) -> Floats:
        """The coordinates at the highest maximum of the last period, or at the end if none."""
        index = np.arange(self._marks.shape[1])
        recent = (index < self.peaks[:, None]) & (
            index >= (self.peaks - self.multiplicity)[:, None]
        )
        every = np.arange(len(watched))
        top = np.where(recent, self._marks[every, :, 1 + watched], -np.inf).argmax(axis=1)
        return np.where(self.oscillating[:, None], self._marks[every, top], self._by_time[:, 3])[
            :, 1:
        ]

    @property
    def means(self) -> Floats:
        gained = (self.samples[:, 3] - self.samples[:, 2])[:, -self.size :]
        means: Floats = gained / self.duration[:, None]
        return means


def restart_clock(batch: Batch) -> None:
    """Zero the time, the step count and all that only accumulates, so that none loses digits."""
    runs, size = batch.runs, len(batch.logged)
    runs.t[:] = runs.steps[:] = runs.y[:, size:] = 0
    runs.extinct_at[np.isfinite(runs.extinct_at)] = -np.inf
    runs.y[:, :size][~batch.present] = 0
    batch.forget_extremes()
