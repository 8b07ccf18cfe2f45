"""Runs along the arcs of a cycle, each in a lane of its own."""

import math
from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.space import ParameterSpace
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.kernel.continuation import find_extremes
from engine.solver.batch import Batch

#: Differences between neighbouring runs must stand well above the error of each.
_TOLERANCE = 1e-11
#: An arc that needs more has failed. The mesh halves it long before.
STEPS_IN_AN_ARC = 1500
#: A trace starts with room for so many steps of each arc. Room for all is megabytes, which take
#: longer to get from the system than the runs take.
_USUAL_STEPS = 48
#: A first step below this share of its arc only brings a node onto the switch that it slides on.
_SETTLING = 1e-5
#: A jump is awaited for so many times its usual wait, one after the other.
_PATIENCE = (1.1, 2.5, 10.0)
_SHARES_OF_A_STEP = np.linspace(0, 1, 17)
#: A step that may hold an extreme is sampled so often, which misses 1e-3 of a parabola's height.
_SAMPLES_OF_A_PEAK = 32


class Steps(NamedTuple):
    """The integrator's steps along some arcs, in order."""

    arc: Integers
    #: When each starts, as a share of its arc.
    starts: Floats
    lengths: Floats
    modes: Integers
    #: [step, state present, order]
    polynomials: Floats

    @property
    def samples(self) -> Floats:
        """[step, state present, sample]: the coordinates at even times within each step."""
        orders = np.arange(self.polynomials.shape[2])
        scaled = self.polynomials * self.lengths[:, None, None] ** orders
        samples: Floats = scaled @ (_SHARES_OF_A_STEP ** orders[:, None])
        return samples

    @property
    def extremes(self) -> Floats:
        """[(low, high), state present]"""
        extremes = np.empty((2, self.polynomials.shape[1]))
        find_extremes(self.polynomials, self.lengths, _SAMPLES_OF_A_PEAK, extremes)
        return extremes


class Arcs:
    """A reusable batch of so many `runs`, with the species that are `present`.

    Those that are there only as `traces` may vanish on the way.
    """

    def __init__(
        self, space: ParameterSpace, present: Flags, runs: int, traces: Flags | bool = False
    ) -> None:
        self._space, self._columns, self._size = space, np.flatnonzero(present), len(present)
        self.batch = Batch(
            space.system,
            space.parameters(np.full((runs, len(space.spans)), 0.5)),
            np.tile(present * 1.0, (runs, 1)),
            _TOLERANCE,
            changing=space.scenario.parameters,
        )
        self._present, self._extinct_at = present, np.where(present, np.inf, -np.inf)
        self._lasting = self.batch.logged & ~np.asarray(traces)
        self._all_finished = np.full_like(self.batch.runs.status, records.FINISHED).tobytes()

    def run(self, starts: Floats, times: Floats, durations: Floats, shares: Floats) -> Floats:
        """[run, state]: the coordinates at the end, or NaN. An absent species' is its log growth.

        `starts` holds the integrator's coordinates of the species present, at those `times`.
        """
        batch, runs = self.batch, self.batch.runs
        runs.parameters[:] = self._space.parameters(shares)
        runs.y[:] = batch.trace.filled[:] = runs.jumped[:] = 0
        runs.y[:, self._columns] = starts
        runs.extinct_at[:, : self._size] = self._extinct_at
        if batch.system.forced:
            runs.y[:, self._size] = times
        face = runs.extinct_at.tobytes()
        batch.restart()
        batch.advance(durations, STEPS_IN_AN_ARC)
        uneventful = (
            runs.status.tobytes() == self._all_finished and runs.extinct_at.tobytes() == face
        )
        if uneventful and math.isfinite(durations.dot(durations)):
            return runs.y[:, : self._size].copy()
        # A run that loses a species at the cutoff, or gains one from a source, has left the face.
        left = np.where(self._present, ~batch.present & self._lasting, batch.present).any(axis=1)
        sound = (runs.status == records.FINISHED) & ~left & np.isfinite(durations)
        vanished = self._present & batch.logged & ~batch.present
        ends = np.where(vanished, -np.inf, runs.y[:, : self._size])
        return np.where(sound[:, None], ends, np.nan)

    def until_a_jump(self, starts: Floats, usual: Floats, shares: Floats) -> Floats:
        """The time of each run's first jump: inf if none comes, and NaN if the run fails."""
        batch, runs = self.batch, self.batch.runs
        if not len(batch.trace.filled):
            batch.keep_steps(STEPS_IN_AN_ARC + 1)
        self.run(starts, 0 * usual, _PATIENCE[0] * usual, shares)
        for patience in _PATIENCE[1:]:
            batch.advance(patience * usual, STEPS_IN_AN_ARC, np.flatnonzero(runs.jumped == 0))
        trace = batch.trace
        taken = np.arange(max(trace.filled.max(), 1)) < trace.filled[:, None]
        before = (taken & (trace.jumped[:, : taken.shape[1]] == 0)).sum(axis=1)
        waits = trace.times[np.arange(len(before)), before - 1].sum(axis=1)
        never = np.where(runs.status == records.FINISHED, np.inf, np.nan)
        return np.where((runs.jumped > 0) & (before > 0), waits, never)

    def trace(self, starts: Floats, times: Floats, durations: Floats, shares: Floats) -> Steps:
        if not len(self.batch.trace.filled):
            self.batch.keep_steps(_USUAL_STEPS)
        self.run(starts, times, durations, shares)
        trace = self.batch.trace
        if (room := trace.times.shape[1]) <= STEPS_IN_AN_ARC and room in trace.filled.tolist():
            self.batch.keep_steps(min(4 * room, STEPS_IN_AN_ARC + 1))
            return self.trace(starts, times, durations, shares)
        taken = np.arange(max(1, *trace.filled.tolist())) < trace.filled[:, None]
        taken[:, 0] &= trace.times[:, 0, 1] > _SETTLING * durations
        arc, step = taken.nonzero()
        begun, lengths = trace.times[arc, step].T.copy()
        polynomials = trace.polynomials[arc, step].take(self._columns, axis=1)
        return Steps(arc, begun / durations[arc], lengths, trace.modes[arc, step], polynomials)
