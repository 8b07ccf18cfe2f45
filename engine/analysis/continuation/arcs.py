"""Runs along the arcs of a cycle, each in a lane of its own."""

from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.space import ParameterSpace
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch

#: Differences between neighbouring runs must stand well above the error of each.
_TOLERANCE = 1e-11
#: An arc that needs more has failed. The mesh halves it long before.
STEPS_IN_AN_ARC = 1500
#: A first step below this share of its arc only brings a node onto the switch that it slides on.
_SETTLING = 1e-5
_SHARES_OF_A_STEP = np.linspace(0, 1, 17)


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


class Arcs:
    """A reusable batch of so many `runs`, with the species that are `present`."""

    def __init__(self, space: ParameterSpace, present: Flags, runs: int) -> None:
        self._space, self._columns, self._size = space, np.flatnonzero(present), len(present)
        self.batch = Batch(
            space.system,
            space.parameters(np.full((runs, len(space.spans)), 0.5)),
            np.tile(present * 1.0, (runs, 1)),
            _TOLERANCE,
            changing=space.scenario.parameters,
        )
        self._present, self._extinct_at = present, np.where(present, np.inf, -np.inf)

    def run(self, starts: Floats, times: Floats, durations: Floats, shares: Floats) -> Floats:
        """[run, state]: the coordinates at the end, or NaN. An absent species' is its log growth.

        `starts` holds the integrator's coordinates of the species present, at those `times`.
        """
        batch, runs = self.batch, self.batch.runs
        runs.parameters[:] = self._space.parameters(shares)
        runs.y[:] = batch.trace.filled[:] = 0
        runs.y[:, self._columns] = starts
        runs.extinct_at[:, : self._size] = self._extinct_at
        if batch.system.forced:
            runs.y[:, self._size] = times
        batch.restart()
        batch.advance(durations, STEPS_IN_AN_ARC)
        # A run that loses a species at the cutoff, or gains one from a source, has left the face.
        left = np.where(self._present, ~batch.present & batch.logged, batch.present).any(axis=1)
        sound = (runs.status == records.FINISHED) & ~left
        return np.where(sound[:, None], runs.y[:, : self._size], np.nan)

    def trace(self, starts: Floats, times: Floats, durations: Floats, shares: Floats) -> Steps:
        if not len(self.batch.trace.filled):
            self.batch.keep_steps(STEPS_IN_AN_ARC + 1)
        self.run(starts, times, durations, shares)
        trace = self.batch.trace
        arc, step = np.nonzero(np.arange(trace.filled.max()) < trace.filled[:, None])
        real = (step > 0) | (trace.times[arc, step, 1] > _SETTLING * durations[arc])
        arc, step = arc[real], step[real]
        begun, lengths = trace.times[arc, step].T
        polynomials = trace.polynomials[arc, step][:, self._columns]
        return Steps(arc, begun / durations[arc], lengths, trace.modes[arc, step], polynomials)
