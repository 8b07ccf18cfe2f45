"""The rows of one run, taken from its steps as it goes.

Peaks, troughs, switches, jumps and extinctions always get a row at their exact time. Others fill
the curve in between, and are thinned out as a long run gathers them, so that memory follows the
result and not the steps.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, spread_out
from engine.kernel.recording import MARKS_IN_A_STEP, SWING
from engine.kernel.records import FINEST_TOLERANCE
from engine.kernel.sampling import find_turns, interpolate
from engine.solver.batch import Batch

# Filling rows are halved whenever there are this many times those asked for. Up to there, each
# step keeps two, which a curve needs to look smooth.
_MOST_FILLING = 8
# The rank of a row that is never thinned out. A filling row's rank is its number in the run.
_KEPT = 0
# A density that starts from zero takes many tiny steps at first, which no plot could show.
_UNSEEN = 1e-6
# A start within rounding error of the manifold meets it sooner than this, and counts as on it.
_AT_ONCE = 1e-12


class Rows(NamedTuple):
    t: Floats
    #: [coordinate, row]
    y: Floats
    #: Of the switch that pictures show.
    modes: Integers
    rank: Integers

    def where(self, chosen: Integers) -> "Rows":
        return Rows._make(column.take(chosen, axis=-1) for column in self)


class RowCollector:
    """For a batch of one new run that keeps its steps. It aims at `points` rows up to `t_end`."""

    def __init__(self, batch: Batch, t_end: float, points: int) -> None:
        self._batch, self._t_end, self._points = batch, t_end, points
        self._start = self._now()._replace(t=np.zeros(1))
        self._unseen = _UNSEEN * t_end * (batch.runs.t[0] > 0)
        self._pieces: list[Rows] = []
        self._ranked, self._stride = 0, 1

    def collect(self) -> None:
        """Take the steps out of the batch's trace."""
        if self._batch.trace.filled[0]:
            rows = self._iterates() if self._batch.system.discrete else self._sample()
            self._pieces.append(self._thinned(rows))
            self._batch.trace.filled[0] = 0
        while self._ranked > _MOST_FILLING * max(self._points, 1) * self._stride:
            self._stride *= 2
            self._pieces = [self._thinned(piece) for piece in self._pieces]

    def result(self) -> Rows:
        """From time 0 to where the run stands, at times that rise."""
        rows = _joined([self._start, *self._pieces, self._now()])
        self._pieces.clear()
        moving = np.flatnonzero(rows.t > _AT_ONCE * min(1.0, self._t_end))
        rows.modes[0] = rows.modes[max(moving[0] - 1, 1) if len(moving) else -1]
        rising = np.append(np.diff(rows.t[moving]) > 0, True)[: len(moving)]
        finite = (rows.y.take(moving, axis=1) < np.inf).all(axis=0)
        return rows.where(np.append(0, moving[rising & finite]))

    def _thinned(self, rows: Rows) -> Rows:
        if self._stride == 1:
            return rows
        return rows.where(np.flatnonzero(rows.rank % self._stride == 0))

    def _shown(self, modes: Integers) -> Integers:
        manifold = self._batch.system.manifold
        return np.zeros(len(modes), dtype=np.int64) if manifold is None else modes[:, manifold]

    def _now(self) -> Rows:
        runs = self._batch.runs
        modes = self._shown(runs.modes).copy()
        y = runs.y.T.copy()
        y[np.flatnonzero(self._batch.logged & ~self._batch.present[0])] = -np.inf
        return Rows(runs.t.copy(), y, modes, np.full(1, _KEPT))

    def _iterates(self) -> Rows:
        """A map keeps one row for each step."""
        trace, count = self._batch.trace, self._batch.trace.filled[0]
        t, y = trace.times[0, :count, 0].copy(), trace.polynomials[0, :count, :, 0].T.copy()
        return Rows(t, y, np.zeros(count, dtype=np.int64), np.full(count, _KEPT))

    def _sample(self) -> Rows:
        trace, count = self._batch.trace, self._batch.trace.filled[0]
        (starts, lengths), modes = trace.times[0, :count].T, trace.modes[0, :count]
        filling, filling_at = self._filling(starts, lengths)
        turning, turning_at = self._turns(lengths)
        # The last step in a mode gets its end as well, so that a switch or jump is drawn as one.
        runs, jumped = self._batch.runs, trace.jumped[0, :count]
        switched = (np.vstack([modes[1:], runs.modes]) != modes).any(axis=1)
        closing = np.flatnonzero(switched | (np.append(jumped[1:], runs.jumped) != jumped))
        opening = self._openings(starts, closing)

        # Of two rows at one time the later counts, so those that are kept come last.
        step = np.concatenate([filling, turning, opening, closing])
        elapsed = np.concatenate([filling_at, turning_at, np.zeros(len(opening)), lengths[closing]])
        t = starts[step] + elapsed
        ends = slice(len(t) - len(closing), None)
        t[ends] = np.maximum(
            np.nextafter(np.append(starts[1:], runs.t)[closing], 0), starts[closing]
        )
        rank = np.full(len(step), _KEPT)
        rank[: len(filling)] = self._ranked + 1 + np.arange(len(filling))
        self._ranked += len(filling)

        order = np.lexsort((step, t))
        step, y = step[order], np.empty((self._batch.runs.y.shape[1], len(step)))
        interpolate(trace.polynomials[0], step, elapsed[order], y)
        return Rows(t[order], y, self._shown(modes)[step], rank[order])

    def _filling(self, starts: Floats, lengths: Floats) -> tuple[Integers, Floats]:
        """(step, time into it). Half of the rows go by elapsed time, and half by steps."""
        seen = starts + lengths > self._unseen
        share = (lengths + lengths.sum() / max(seen.sum(), 1)) / self._t_end
        inside = np.maximum(np.rint(share * self._points / 2), 2).astype(np.int64) * seen
        step, place = spread_out(inside)
        return step, lengths[step] * place / inside[step]

    def _turns(self, lengths: Floats) -> tuple[Integers, Floats]:
        batch, size = self._batch, len(self._batch.logged)
        polynomials = batch.trace.polynomials[0]
        sizes = np.abs(polynomials[: len(lengths), :size, 0])
        sizes = np.where(batch.logged & (sizes < np.inf), 1.0, sizes)
        least = SWING * max(batch.program.tolerance, FINEST_TOLERANCE) * sizes
        found = np.empty((least.size * (MARKS_IN_A_STEP + 1), 2))
        scratch = np.empty((2, batch.program.order))
        count = find_turns(polynomials, np.ascontiguousarray(lengths), least, found, scratch)
        step, elapsed = found[:count, 0].astype(np.int64), found[:count, 1]
        seen = batch.trace.times[0, step, 0] >= self._unseen
        return step[seen | (elapsed > 0)], elapsed[seen | (elapsed > 0)]

    def _openings(self, starts: Floats, closing: Integers) -> Integers:
        """The steps that begin this piece, a mode, or a species' time at zero or its return."""
        batch = self._batch
        opens = np.zeros(len(starts), dtype=bool)
        opens[closing[closing + 1 < len(starts)] + 1] = opens[0] = True
        first = batch.trace.polynomials[0, : len(starts), : len(batch.logged), 0]
        at_zero = first == np.where(batch.logged, -np.inf, np.where(batch.species, 0.0, np.nan))
        if at_zero.any():
            within = np.roll(at_zero, 1, axis=0) & np.roll(at_zero, -1, axis=0)
            within[-1] = False
            opens |= (at_zero & ~within).any(axis=1)
        return np.flatnonzero(opens)


def _joined(pieces: list[Rows]) -> Rows:
    return Rows._make(np.concatenate(column, axis=-1) for column in zip(*pieces, strict=True))
