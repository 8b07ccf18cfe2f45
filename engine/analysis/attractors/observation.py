"""Watch runs for one window, and measure how far each is from repeating itself.

Distances are taken in the integrator's coordinates, divided by `scale`: a difference of log
densities is relative already, and a plain coordinate is measured against its own size.
"""

import numpy as np

from engine.analysis.runs.return_map import Maxima, ReturnMap, Stroboscope
from engine.arrays import Flags, Floats, Integers
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

#: The most returns in one period of a cycle. A window has room for three such periods.
LONGEST_CYCLE = 32
_ROOM = 3 * LONGEST_CYCLE + 1
#: Four samples give three changes: two ratios, to tell whether a drift is geometric.
_SAMPLES = 4
# The most steps that one period of the forcing may take: some thousand free oscillations.
_STEPS_IN_A_PERIOD = 30_000
# The shortest lag is taken whose gap is within this factor of the best, as a multiple of the true
# period may close a little better by chance; or whose gap is only this share of the swing.
_AS_GOOD, _NO_GAP = 3.0, 1e-6
# A variable goes one way if its net change is this share of its range.
_STRAIGHT = 0.95
# A map takes so many steps for each that a flow would, at about the same cost.
_MAP_STEPS = 2


def return_map_for(batch: Batch, watched: Integers, period: Floats, room: int) -> ReturnMap:
    """The map that suits the batch's equations, from a clock set to 0."""
    restart_clock(batch)
    if batch.system.forced:
        return Stroboscope(batch, period, room, _STEPS_IN_A_PERIOD)
    return Maxima(batch, watched, room)


class Observation:
    """Advances a batch with integrals by three times `span`, or by `steps`, whichever is less.

    Of each run it keeps four `samples` (t, y…, integrals…) that would be equal on an attractor:
    returns a whole number of periods apart if it oscillates, and otherwise points along the way.
    """

    def __init__(
        self, batch: Batch, watched: Integers, period: Floats, span: Floats, steps: int
    ) -> None:
        runs, self.size = batch.runs, len(batch.logged)
        if batch.system.discrete:
            # Every step of a map is a return, so the record holds only the end of a window.
            restart_clock(batch)
            unit = np.maximum(period, 1.0)
            batch.advance(unit * np.ceil(_MAP_STEPS * steps / unit), MOST_STEPS)
            span = np.full(len(batch), np.inf)
        #: The highest coordinates before the record began.
        self.earlier_high = runs.high[:, : self.size].copy()
        returns = return_map_for(batch, watched, period, _ROOM)
        by_time = [np.column_stack([runs.t, runs.y])]
        if batch.system.forced:
            # However costly a period is, the samples need three.
            returns.advance((_SAMPLES - 1) * period, _SAMPLES * _STEPS_IN_A_PERIOD)
        for part in range(1, _SAMPLES):
            returns.advance(np.where(period > 0, np.inf, part * span), part * steps // 3)
            by_time.append(np.column_stack([runs.t, runs.y]))
        self._marks, self._by_time = returns.marks, np.stack(by_time, axis=1)

        self.returns: Integers = returns.count
        self.oscillating: Flags = self.returns >= _SAMPLES
        #: The mean length of a step, and the mean time from one return to the next.
        self.step: Floats = runs.t / runs.steps
        self.loop: Floats = np.where(period > 0, period, runs.t / np.maximum(self.returns, 1))
        removed = batch.logged & np.isfinite(runs.extinct_at[:, : self.size])
        #: Whether no species fell below the cutoff between the samples.
        self.unbroken: Flags = np.logical_not(removed.any(axis=1))
        self._error_in_unit_time = batch.program.tolerance / self.step
        self.low, self.high = runs.low[:, : self.size].copy(), runs.high[:, : self.size].copy()
        size = np.maximum(-self.low, self.high)
        self.scale = np.where(batch.logged | (size == 0), 1.0, size)
        self.range: Floats = (self.high - self.low) / self.scale

    def sample(self, common: Flags, repeating: Flags) -> None:
        """Find the period that suits the `repeating` ones of the `common` states, and sample."""
        count, lags = len(self.returns), np.arange(1, LONGEST_CYCLE + 1)
        every, last = np.arange(count)[:, None], np.maximum(self.returns - 1, 0)[:, None]
        states = self._marks[:, :, 1 : 1 + self.size]
        apart = np.abs(states[every, np.maximum(last - lags, 0)] - states[every, last])
        gaps = np.where((common & repeating)[:, None], apart / self.scale[:, None], 0.0).max(axis=2)
        gaps[3 * lags > last] = np.inf
        #: The relative amplitude of the common states, but 1 at the most.
        self.swing = np.minimum(np.where(common, self.range, 0.0).max(axis=1), 1.0)
        good_enough = np.maximum(_AS_GOOD * gaps.min(axis=1), _NO_GAP * self.swing)
        self.multiplicity = 1 + np.argmax(gaps <= good_enough[:, None], axis=1)
        self.gap = np.where(self.oscillating, gaps[every[:, 0], self.multiplicity - 1], 0.0)
        #: How far the run is from having a shorter period.
        self.split = np.where(lags < self.multiplicity[:, None], gaps, np.inf).min(axis=1)
        # The first quarter of the returns is left out: a skip or the start may still show in it.
        periods = np.maximum(last[:, 0] // (_SAMPLES * self.multiplicity), 1)
        places = last - (periods * self.multiplicity)[:, None] * np.arange(_SAMPLES)[::-1]
        by_returns = self._marks[every, np.maximum(places, 0)]
        self.samples = np.where(self.oscillating[:, None, None], by_returns, self._by_time)
        #: [run, state]: how far the window's first return in the same phase is from its last.
        self.approach = np.abs(
            states[every, last % self.multiplicity[:, None]] - states[every, last]
        )[:, 0]
        #: [run, 3, state]: the change from each sample to the next.
        self.changes = np.diff(self.samples[:, :, 1 : 1 + self.size], axis=1)
        #: The time between the last two samples, and the slopes of the coordinates over it.
        self.duration = self.samples[:, 3, 0] - self.samples[:, 2, 0]
        self.slopes = self.changes[:, 2] / self.duration[:, None]
        #: The relative error between two samples, if each step adds its tolerance.
        self.error: Floats = self._error_in_unit_time * self.duration
        self.period = self.duration / periods

    @property
    def one_way(self) -> Flags:
        """[run, state]: whether it only rose or fell, so that it has no maxima to watch."""
        path = self._by_time[:, :, 1 : 1 + self.size]
        moves, net = np.diff(path, axis=1), path[:, -1] - path[:, 0]
        steady = (moves * net[:, None] >= 0).all(axis=1)
        one_way: Flags = steady & (np.abs(net) > _STRAIGHT * (self.high - self.low))
        return one_way

    def summit(self, watched: Integers) -> Floats:
        """The coordinates at that return of the last period at which `watched` is highest."""
        index = np.arange(self._marks.shape[1])
        recent = (index < self.returns[:, None]) & (
            index >= (self.returns - self.multiplicity)[:, None]
        )
        every = np.arange(len(watched))
        top = np.where(recent, self._marks[every, :, 1 + watched], -np.inf).argmax(axis=1)
        return self._marks[every, top, 1 : 1 + self.size]

    @property
    def means(self) -> Floats:
        gained = (self.samples[:, 3] - self.samples[:, 2])[:, -self.size :]
        means: Floats = gained / self.duration[:, None]
        return means


def restart_clock(batch: Batch) -> None:
    """Zero the time, the step count and all that only accumulates, so that none loses digits.

    A forced run must be at the end of a period.
    """
    runs, size = batch.runs, len(batch.logged)
    runs.t[:] = runs.steps[:] = runs.drift[:] = runs.y[:, size:] = 0
    runs.extinct_at[np.isfinite(runs.extinct_at)] = -np.inf
    runs.y[:, :size][~batch.present] = 0
    if batch.system.forced:
        batch.move(np.arange(len(batch)), runs.y)  # A season may begin at this instant.
    batch.forget_extremes()
