"""Seeds of the cycles of maps, and of those that `whenever` keeps going."""

from collections.abc import Iterator

import numpy as np

from engine.analysis.continuation.cycle_search import (
    LOOPS,
    TOLERANCE,
    apart,
    faces_of,
    repeating_loops,
    scattered_starts,
    seed_at,
    strobed_seeds,
)
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.resetting import Resetting
from engine.analysis.continuation.seeds import Seed
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.analysis.equilibria.newton import LARGEST
from engine.kernel.records import BUDGET_SPENT, PAUSED
from engine.solver.batch import Batch

#: A map's runs cost little, and its periodic windows are narrow. So they start at so many values,
#: so many at each, and settle for so many steps.
_MAP_VALUES, _MAP_STARTS, _MAP_STEPS = 150, 4, 600
#: Runs of a flow start at so many values, so many at each. They settle for so many of the
#: integrator's steps, and are then watched for so many.
_VALUES, _STARTS, _SETTLING, _WATCHED = 15, 8, 800, 400


def map_seeds(space: ParameterSpace, scales: Scales) -> Iterator[Seed]:
    shares, starts = scattered_starts(space, scales, [], _MAP_STARTS, _MAP_VALUES)
    return strobed_seeds(space, scales, shares, starts, _MAP_STEPS)


def _take_steps(batch: Batch, steps: int) -> None:
    """Steps bound the runs, so they need no scale of time."""
    batch.advance(LARGEST, steps)
    batch.runs.status[batch.runs.status == BUDGET_SPENT] = PAUSED


def reset_seeds(space: ParameterSpace, scales: Scales) -> Iterator[Seed]:
    """Runs whose states after their jumps repeat. One that never does may pass near a cycle."""
    shares, starts = scattered_starts(space.across_pulses, scales, [], _STARTS, _VALUES)
    batch = Batch(space.system, space.parameters(shares), starts, TOLERANCE)
    _take_steps(batch, _SETTLING)
    batch.forget_extremes()
    batch.keep_steps(_WATCHED)
    _take_steps(batch, _SETTLING + _WATCHED)
    trace, size = batch.trace, len(batch.logged)
    # [jumps before the last, run]: the state after that jump, and its time.
    states = np.full((LOOPS + 1, len(batch), size), np.nan)
    times = np.full((LOOPS + 1, len(batch)), np.nan)
    for run in range(len(batch)):
        after = 1 + np.flatnonzero(np.diff(trace.jumped[run, : trace.filled[run]]))
        after = after[::-1][: LOOPS + 1]
        states[: len(after), run] = trace.polynomials[run, after, :size, 0]
        times[: len(after), run] = trace.times[run, after, 0]
    moves = np.where(space.yields, 0.0, states[1:] - states[0])
    counts = repeating_loops(np.nan_to_num(apart(batch, scales, moves), nan=np.inf)).clip(min=1)
    present, tried = faces_of(space, scales, batch), set()
    for run in np.flatnonzero(np.isfinite(times[1])).tolist():
        loops, own = int(counts[run]), present[run]
        period = times[0, run] - times[loops, run]
        if (key := (shares[run, 0], own.tobytes(), f"{period:.2g}")) not in tried:
            tried.add(key)
            problem = Resetting(space, scales, own, Mesh.even(loops, 1))
            node = problem.from_integrator(states[0, run, own])
            yield seed_at(problem, problem.through(node, period, shares[run]))
