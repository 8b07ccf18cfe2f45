"""Runs along the arcs of a cycle, each in a lane of its own."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.first_turn import FirstTurn
from engine.analysis.continuation.space import ParameterSpace
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.kernel.arcs import (
    collect_ends,
    find_end_slopes,
    find_extremes,
    gather_steps,
    start_runs,
)
from engine.kernel.jumping import SAME_TIME
from engine.kernel.records import Runs
from engine.solver.batch import Batch
from engine.solver.dispatch import Task, advance_runs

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

    def modes_of(self, switch: int) -> list[int]:
        """[step]: its mode, once around a cycle.

        Near the end of a slide, a node that misses the switch by its own error is long in getting
        back. That is no visit to either side, so those steps count as sliding.
        """
        modes, arcs = self.modes[:, switch].tolist(), self.arc.tolist()
        for first, mode in enumerate(modes):
            if modes[first - 1] == records.SLIDING != mode and arcs[first - 1] != arcs[first]:
                last = first
                while (
                    last + 1 < len(arcs) and modes[last] == mode and arcs[last + 1] == arcs[first]
                ):
                    last += 1
                if modes[last] == records.SLIDING:
                    modes[first:last] = [records.SLIDING] * (last - first)
        return list(modes)


class Arcs:
    """A reusable batch of so many `runs`, with the species that are `present`.

    Those that are there only as `traces` may vanish on the way.
    """

    def __init__(
        self, space: ParameterSpace, present: Flags, runs: int, traces: Flags | bool = False
    ) -> None:
        self._space, self._columns, self._size = space, np.flatnonzero(present), len(present)
        self.batch = batch = Batch(
            space.system,
            space.parameters(np.full((runs, len(space.spans)), 0.5)),
            np.tile(present * 1.0, (runs, 1)),
            _TOLERANCE,
            changing=space.scenario.parameters,
        )
        logged = batch.logged
        #: Its rows are named in `kernel/arcs.py`.
        self._roles = np.array(
            [present, logged, batch.species & ~logged, logged & ~np.asarray(traces)]
        )
        self._order, self._queue = np.arange(runs), np.arange(runs)
        batch.runs.y[:] = batch.runs.jumped[:] = 0
        batch.restart()
        batch.runs.extinct_at[:, : self._size] = np.where(present, np.inf, -np.inf)
        batch.runs, self._memory = _in_one_block(batch.runs)
        self._at_the_start = self._memory.copy()
        self._first_turn = FirstTurn(batch.program, runs)

    def run(self, starts: Floats, times: Floats, durations: Floats, shares: Floats) -> Floats:
        """[run, state]: the coordinates at the end, or NaN. An absent species' is its log growth.

        `starts` holds the integrator's coordinates of the species present, at those `times`.
        The runs take the rows of `shares` in turn.
        """
        batch, runs, roles, order = self.batch, self.batch.runs, self._roles, self._order
        self._memory[:] = self._at_the_start
        batch.trace.filled.fill(0)
        self._space.fill_parameters(runs.parameters, np.ascontiguousarray(shares))
        if batch.system.forced:
            runs.y[:, self._size] = times
        if batch.system.discrete:
            durations = np.floor(durations * (1 + SAME_TIME))
        count = start_runs(
            np.ascontiguousarray(starts),
            np.ascontiguousarray(durations),
            self._columns,
            roles,
            order,
            runs.y,
            runs.low,
            runs.high,
            runs.extinct_at,
            runs.t_stop,
            runs.status,
            self._queue,
        )
        task = Task(batch.program, runs, batch.watch, batch.trace, STEPS_IN_AN_ARC)
        self._first_turn.take(task, self._queue[:count])
        ends = np.empty((len(order), self._size))
        read = runs.y, runs.extinct_at, runs.status, runs.steps, runs.t_stop, roles, order, ends
        if collect_ends(*read):
            advance_runs(task, order[runs.status[order] == records.WAITING])
            collect_ends(*read)
        return ends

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

    def trace(
        self, starts: Floats, times: Floats, durations: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """As `run`, and the velocities [run, state present] at the ends. It keeps its `steps`."""
        if not len(self.batch.trace.filled):
            self.batch.keep_steps(_USUAL_STEPS)
        ends, trace = self.run(starts, times, durations, shares), self.batch.trace
        velocities, room = np.empty(starts.shape), trace.times.shape[1]
        most = find_end_slopes(
            trace.filled, trace.times, trace.polynomials, self._columns, velocities
        )
        if most == room <= STEPS_IN_AN_ARC:
            self.batch.keep_steps(min(4 * room, STEPS_IN_AN_ARC + 1))
            return self.trace(starts, times, durations, shares)
        return ends, velocities

    def steps(self) -> Steps:
        """Those of the last `trace`."""
        trace = self.batch.trace
        most = sum(trace.filled.tolist())
        arc, times = np.empty(most, np.int64), np.empty((2, most))
        modes = np.empty((most, trace.modes.shape[2]), np.int64)
        polynomials = np.empty((most, len(self._columns), trace.polynomials.shape[3]))
        count = gather_steps(
            trace.filled,
            trace.times,
            trace.modes,
            trace.polynomials,
            self.batch.runs.t_stop,
            self._columns,
            _SETTLING,
            arc,
            times,
            modes,
            polynomials,
        )
        return Steps(
            arc[:count], times[0, :count], times[1, :count], modes[:count], polynomials[:count]
        )


def _in_one_block(runs: Runs) -> tuple[Runs, Integers]:
    """The same runs with all their columns in one block of memory, which one copy can reset."""
    block = np.concatenate([column.ravel().view(np.int64) for column in runs])
    ends = accumulate(column.size for column in runs)
    columns = (
        block[end - column.size : end].view(column.dtype).reshape(column.shape)
        for column, end in zip(runs, ends, strict=True)
    )
    return Runs._make(columns), block
