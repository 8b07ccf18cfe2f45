"""Lyapunov exponents of the attractors of maps, and of cycles that pulses keep in step.

No direction of such a cycle is neutral, so its exponent is ln|μ|/period, for the largest
multiplier μ. The monodromy is a product of short legs, each from differences across lanes: the
runs make their own jumps, so their differences hold the derivative across each jump too.
"""

import numpy as np

from engine.analysis.attractors.lyapunov import Twins
from engine.analysis.attractors.outcome import Outcomes
from engine.arrays import Floats
from engine.language.system import System
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

# Central differences over this share are right to about 1e-7 at this tolerance.
_DIFFERENCE, _TOLERANCE = 1e-5, 1e-12
# A cycle has closed to 1e-5, and so many more periods take a map's the rest of the way.
_POLISHING_PERIODS = 100
# A leg of a flow has about two steps, so that it cannot contract a difference into rounding error.
_STEPS_IN_A_LEG, _MOST_LEGS = 2, 400
# A map's chaos is averaged over so many copies and rounds of so many steps: to about 0.003.
_COPIES, _ROUNDS, _STEPS_IN_A_ROUND = 64, 300, 4


def cycle_exponent(system: System, parameters: Floats, cycle: Outcomes) -> float:
    """For the one run in `cycle`. A species that is being lost counts with its rate of decline."""
    batch, period = _on_attractor(system, parameters, cycle), float(cycle.period[0])
    alive, size = np.flatnonzero(cycle.survivors[0]), len(batch.logged)
    batch.runs.y[0, alive] = cycle.landmark[0, alive]
    batch.restart()
    start = period * (_POLISHING_PERIODS if system.discrete else 1)
    batch.advance(start, MOST_STEPS)
    legs = min(int(batch.runs.steps[0]) // _STEPS_IN_A_LEG + 1, _MOST_LEGS)
    legs = round(period) if system.discrete else legs
    nudges = _DIFFERENCE * np.eye(size)[alive] * _scale(batch, cycle)
    monodromy, shrunk = np.eye(len(alive)), 0.0
    for t in start + period * np.arange(1, legs + 1) / legs:
        copies = batch.copy(np.zeros(2 * len(alive), dtype=np.int64))
        y = copies.runs.y
        y[:, :size] += np.vstack([nudges, -nudges])
        copies.move(np.arange(len(copies)), y)
        widths = np.subtract(*np.split(y[:, alive], 2)).diagonal().copy()
        for runs in (copies, batch):
            runs.advance(t, MOST_STEPS)
        monodromy = (np.subtract(*np.split(y[:, alive], 2)).T / widths) @ monodromy
        if not 0 < (norm := np.abs(monodromy).max()) < np.inf:
            return np.nan  # A jump to a fixed value forgets everything: the exponent is −∞.
        monodromy, shrunk = monodromy / norm, shrunk + np.log(norm)
    with np.errstate(divide="ignore"):
        within = (shrunk + np.log(np.abs(np.linalg.eigvals(monodromy)).max())) / period
    declines = cycle.invasion[0, (cycle.starts[0] != 0) & (cycle.invasion[0] < 0)]
    return float(declines.max(initial=within))


def chaos_exponent(system: System, parameters: Floats, chaos: Outcomes) -> float:
    """For the one run of a map in `chaos`. Its steps are cheap, so many copies can be averaged."""
    batch = _on_attractor(system, parameters, chaos).copy(np.zeros(_COPIES, dtype=np.int64))
    period = chaos.forcing_period[0] or 1.0
    # The copies are stretches of one orbit, each starting where the last will end.
    interval = period * np.ceil(_STEPS_IN_A_ROUND / period)
    batch.advance(np.arange(_COPIES) * _ROUNDS * interval, MOST_STEPS)
    scale = np.tile(_scale(batch, chaos), (_COPIES, 1))
    with np.errstate(all="ignore"):
        twins = Twins(batch, np.full(_COPIES, interval), scale)
        twins.advance(_ROUNDS)
        exponents = twins.divergence().exponent[twins.whole]
    return float(exponents.mean() if len(exponents) else chaos.lyapunov[0])


def _on_attractor(system: System, parameters: Floats, found: Outcomes) -> Batch:
    return Batch(system, parameters, found.state, _TOLERANCE, integrals=True)


def _scale(batch: Batch, found: Outcomes) -> Floats:
    size = np.fmax(np.abs(found.mean[0]), found.swing[0])
    return np.where(batch.logged | ~(size > 0), 1.0, size)
