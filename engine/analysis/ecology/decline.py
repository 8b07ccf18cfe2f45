"""Measures of Vandermeer et al. (2006): the rate Λ at which troughs sink, and synchrony."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.runs.trajectory import Trajectory
from engine.arrays import Floats
from engine.kernel import records
from engine.scenario import Scenario, state_index
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

# Shares of the run: an early and a late stretch, each long enough to hold a whole
# heteroclinic loop, which may last several times as long as all before it.
_STRETCHES = ((1 / 200, 1 / 20), (1 / 10, 1))
_LOOKS = 48
#: So many natural logs below its start, a species is in a trough of the heteroclinic loop.
_FAR_DOWN = 50


def decline_rate(
    scenario: Scenario, species: str, changes: Mapping[str, ArrayLike], t_end: float
) -> Floats:
    """The slope of the line through the deepest troughs, early and late in each run.

    "Deepest" is by ln x / t, which picks the points where such a line touches the curve.
    It is near 0 for a species that persists, and NaN where the run cannot tell.
    """
    batch, index = Batch.of(scenario, changes), state_index(scenario, species)
    touching, first = [], batch.runs.y[:, : len(batch.logged)].copy()
    for start, stop in _STRETCHES:
        batch.advance(start * t_end, MOST_STEPS)
        times, troughs = t_end * np.geomspace(start, stop, _LOOKS + 1)[1:], []
        for t in times:
            batch.forget_extremes()
            batch.advance(t, MOST_STEPS)
            troughs.append(batch.runs.low[:, index].copy())
        deepest = np.argmin(np.array(troughs) / times[:, None], axis=0)
        touching.append((times[deepest], np.array(troughs)[deepest, np.arange(len(batch))]))
    (t1, y1), (t2, y2) = touching
    valid = (batch.runs.status == records.FINISHED) & batch.present[:, index] & batch.logged[index]
    rates = (y2 - y1) / (t2 - t1)
    # If another species is still on its way back, the next trough lies beyond the run.
    y, low = batch.runs.y[:, : len(batch.logged)], batch.runs.low[:, : len(batch.logged)]
    waiting = (batch.present & batch.logged & (y < first - _FAR_DOWN) & (y > low + 1)).any(axis=1)
    return np.where(valid & ~(waiting & (y2 > y1 - 1)), rates, np.nan)


def synchrony(run: Trajectory, first: str, second: str) -> tuple[float, float]:
    """Two species' correlation (NaN at rest) and largest difference, in the run's second half."""
    times = np.linspace(run.t[-1] / 2, run.t[-1], len(run.t) + 1)
    a, b = (np.interp(times, run.t, run.densities[name]) for name in (first, second))
    moving = min(np.ptp(a), np.ptp(b)) > 1e-6 * max(np.abs(a).max(), np.abs(b).max())
    return float(np.corrcoef(a, b)[0, 1]) if moving else np.nan, float(np.abs(a - b).max())
