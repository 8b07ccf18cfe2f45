"""The largest Lyapunov exponent, from the divergence of twin runs (Benettin et al. 1976).

The twins switch and jump at their own times, so what that does to a perturbation is in their
difference, and no saltation matrix is needed. After each round the twin is brought back to a fixed
separation; the exponent is the mean log of the growth in a round, over its length.
"""

from dataclasses import dataclass

import numpy as np

from engine.analysis.attractors.observation import restart_clock
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch
from engine.solver.program import program_for

# Only the twins' difference matters, and that is far more accurate than either of them.
_TOLERANCE, _SEPARATION = 1e-7, 1e-5
# The first rounds only turn the separation into the direction that grows fastest.
_ALIGNING_ROUNDS = 2
# A round that takes more steps is of a run that slows down without end, and is given up.
_STEPS_IN_A_ROUND = 10_000
# Twins on neighbouring cycles part linearly, which over a test comes to less than this in the log.
_LINEAR_GROWTH = 8.0
# Twins that head for under this share of that are not worth following. A later test may try again.
_FAR_SHORT = 0.25
# Chaos takes a mean growth of so many standard errors, and this share of it in the last eighth.
_STANDARD_ERRORS, _STILL_GROWING = 3.0, 0.3
# Below this log density a species affects nothing, and its rounding error rivals the separation.
_OUT_OF_PLAY = -500.0
# A map has no such error but rounding, and may crash that far in one step and climb back.
_OUT_OF_PLAY_IN_A_MAP = -1e7


@dataclass(frozen=True)
class Divergence:
    #: [round, run]: the log of the growth in separation.
    growth: Floats
    exponent: Floats
    #: [third of the time, run, state]: extremes of the coordinates.
    low: Floats
    high: Floats
    #: [run, state]: mean densities, and mean slopes of the coordinates.
    mean: Floats
    slope: Floats


class Twins:
    """A copy of a batch with integrals, and a twin for each run, compared every `interval` [run].

    Distances are measured in units of `scale` [run, state].
    """

    def __init__(self, batch: Batch, interval: Floats, scale: Floats) -> None:
        count, size = batch.present.shape
        self._pair = loosened(batch, np.tile(np.arange(count), 2))
        self._interval, self._scale = interval, scale
        self._start, self._alive = self._pair.runs.y[:count, :size].copy(), batch.present
        self._offset = np.tile(oblique(size), (count, 1))
        #: [round][run]: the log of the growth in separation, from the very first round.
        self.growth: list[Floats] = []
        self._lows: list[Floats] = []
        self._highs: list[Floats] = []

    def advance(self, rounds: int) -> None:
        """Go on until so many rounds are done in all."""
        pair, runs, (count, size) = self._pair, self._pair.runs, self._start.shape
        y, twins, ends = runs.y[:count], np.arange(count, 2 * count), np.tile(self._interval, 2)
        out_of_play = _OUT_OF_PLAY_IN_A_MAP if pair.system.discrete else _OUT_OF_PLAY
        for done in range(len(self.growth) + 1, rounds + 1):
            in_play = pair.present[:count] & ~(pair.logged & (y[:, :size] < out_of_play))
            offset, beside = np.where(in_play, self._offset, 0.0), y.copy()
            beside[:, :size] += _SEPARATION * offset / _length(offset)[:, None] * self._scale
            pair.move(twins, beside)
            runs.modes[count:], runs.steps[:] = runs.modes[:count], 0
            runs.levels[count:], runs.memory[count:] = runs.levels[:count], runs.memory[:count]
            pair.advance(done * ends, _STEPS_IN_A_ROUND)
            self._offset = np.where(in_play, (runs.y[count:] - y)[:, :size] / self._scale, 0.0)
            self.growth.append(np.log(_length(self._offset) / _SEPARATION))
            self._lows.append(runs.low[:count, :size].copy())
            self._highs.append(runs.high[:count, :size].copy())
            pair.forget_extremes()

    def keep(self, chosen: Flags) -> None:
        """Drop all runs but the `chosen`."""
        self._pair = self._pair.copy(np.flatnonzero(np.tile(chosen, 2)))
        self._interval, self._scale = self._interval[chosen], self._scale[chosen]
        self._start, self._alive = self._start[chosen], self._alive[chosen]
        self._offset = self._offset[chosen]
        for record in (self.growth, self._lows, self._highs):
            record[:] = [values[chosen] for values in record]

    @property
    def leaders(self) -> Batch:
        """The runs themselves, as they stand now."""
        return self._pair.copy(np.arange(len(self._start)))

    @property
    def whole(self) -> Flags:
        """Whether both twins have run to the end, and no species died on the way."""
        pair, count = self._pair, len(self._start)
        whole: Flags = (pair.runs.status == records.FINISHED).reshape(2, count).all(axis=0)
        whole &= ((pair.present[:count] == self._alive) | ~pair.logged).all(axis=1)
        return whole

    def divergence(self) -> Divergence:
        """What the rounds so far have shown. Their number must be a multiple of 3."""
        pair, (count, size) = self._pair, self._start.shape
        kept, y = np.array(self.growth[_ALIGNING_ROUNDS:]), pair.runs.y[:count]
        duration = len(self.growth) * self._interval[:, None]
        return Divergence(
            kept,
            kept.mean(axis=0) / self._interval,
            np.reshape(self._lows, (3, -1, count, size)).min(axis=1),
            np.reshape(self._highs, (3, -1, count, size)).max(axis=1),
            y[:, -size:] / duration,
            (y[:, :size] - self._start) / duration,
        )


def loosened(batch: Batch, runs: Integers) -> Batch:
    """A copy of `runs` from time 0, at a tolerance that suits chaos, which forgets any error."""
    other = batch.copy(runs)
    other.program = program_for(batch.system, _TOLERANCE, True, batch.zeros)
    restart_clock(other)
    return other


def _length(offset: Floats) -> Floats:
    length: Floats = np.maximum(np.sqrt(np.square(offset).sum(axis=1)), 1e-300)
    return length


def oblique(size: int, phase: float = 0.0) -> Floats:
    """A fixed direction that lies in no plane of symmetry: cosines a golden angle apart."""
    return np.cos(2.4 * np.arange(size) + 0.7 + phase)


def stays_close(growth: Floats) -> Flags:
    close: Flags = growth.sum(axis=0) <= _LINEAR_GROWTH
    return close


def falls_short(growth: Floats, rounds: int) -> Flags:
    """Whether, at their recent pace, the twins would stay very close for so many rounds."""
    pace = growth[len(growth) // 2 :].mean(axis=0)
    short: Flags = pace * (rounds - _ALIGNING_ROUNDS) < _FAR_SHORT * _LINEAR_GROWTH
    return short


def is_significant(growth: Floats) -> Flags:
    """Whether the twins part exponentially, and still did so at the end.

    Twins on neighbouring cycles part too, but linearly: the log of that levels off.
    """
    error = growth.std(axis=0) / np.sqrt(len(growth))
    late = growth[-max(len(growth) // 8, 4) :]
    steady = (late.mean(axis=0) > _STILL_GROWING * growth.mean(axis=0)) & ~stays_close(growth)
    significant: Flags = steady & (growth.mean(axis=0) > _STANDARD_ERRORS * error)
    return significant
