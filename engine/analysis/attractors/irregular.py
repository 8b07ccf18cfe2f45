"""Tell whether a run that oscillates without repeating is in chaos, on a torus, or neither."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.attractors.history import History
from engine.analysis.attractors.lyapunov import Divergence, diverge, is_significant, stays_close
from engine.analysis.attractors.observation import Observation
from engine.analysis.attractors.outcome import Kind
from engine.analysis.attractors.torus import wind
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch

#: Twins are compared after so many returns: too few to part by more than their separation allows.
LOOPS_IN_A_ROUND = 6
# A test of fewer rounds is too short for a torus. Each half of that test takes so many returns
# for each round.
_ROUNDS_FOR_A_TORUS, _RETURNS_FOR_A_ROUND = 36, 2
# From one third of the test to another, the log of a persisting species' peak changes by less than
# this, and that of a sinking one falls by more than this.
_SAME_PEAK, _SINKING = 1.0, 3.0
# Troughs that deepen by more than this factor, and this many logs, lead to a heteroclinic cycle.
_DEEPENING, _TROUGH_SCATTER = 1.5, 5.0
# Chaos and tori need three dimensions (Poincaré–Bendixson), of which forcing adds one.
# A jump can fold even a single one.
_DIMENSIONS = 3


@dataclass(frozen=True)
class Findings:
    """Arrays [run] or [run, state], for the runs that were examined."""

    kind: NDArray[Any]
    alive: Flags
    exponent: Floats
    #: Mean densities, and the mean slopes and extremes of the coordinates.
    mean: Floats
    slope: Floats
    low: Floats
    high: Floats


def examine(
    batch: Batch, history: History, window: Observation, rows: Integers, rounds: int
) -> Findings:
    """Test the runs in `rows` for `rounds`. They go on from where the test leaves them."""
    tested, history, scale = batch.copy(rows), history.only(rows), window.scale[rows]
    loop = np.where(history.period > 0, history.period, (batch.runs.t / window.returns)[rows])
    twins = diverge(tested, LOOPS_IN_A_ROUND * loop, rounds, scale)
    alive, settled = _persisting(tested, history, twins)
    roomy = alive.sum(axis=1) + batch.system.forced >= _DIMENSIONS
    settled &= twins.whole & (roomy | bool(batch.system.jumps))
    kind = np.full(len(rows), Kind.UNDECIDED, dtype=object)
    kind[settled & is_significant(twins.growth)] = Kind.CHAOS
    low, high = twins.low.min(axis=0), twins.high.max(axis=0)
    found = Findings(kind, alive, twins.exponent, twins.mean, twins.slope, low, high)

    calm = np.flatnonzero(settled & stays_close(twins.growth) & (rounds >= _ROUNDS_FOR_A_TORUS))
    if len(calm):
        half, own = _RETURNS_FOR_A_ROUND * rounds, history.only(calm)
        winding = wind(tested.copy(calm), own, alive[calm], scale[calm], loop[calm], half)
        tori = calm[winding.found]
        found.kind[tori], found.exponent[tori] = Kind.TORUS, 0.0
        found.mean[tori], found.slope[tori] = (a[winding.found] for a in winding[1:])

    # A run that was cut short is out of phase with any forcing, and stays where it was.
    kept = np.flatnonzero(tested.runs.status != records.BUDGET_SPENT)
    for mine, theirs in zip(batch.runs, tested.runs, strict=True):
        mine[rows[kept]] = theirs[kept]
    return found


def _persisting(batch: Batch, history: History, twins: Divergence) -> tuple[Flags, Flags]:
    """Who persists, and whether all others sink from one third of the test to the next."""
    high, depth = twins.high, history.highest - twins.low
    sinking = history.rare(high[2]) & (np.diff(high, axis=0) < -_SINKING).all(axis=0)
    steady = np.abs(high[2] - high[0]) < np.where(batch.logged, _SAME_PEAK, high[0] - twins.low[0])
    steady &= ~batch.logged | (depth[1:].max(axis=0) < _DEEPENING * depth[0] + _TROUGH_SCATTER)
    # A plain variable may be held at one value, as none of the others moves it.
    steady |= ~batch.logged & (high[0] == twins.low[0]) & (high[2] == high[0])
    alive = (batch.present | ~batch.logged) & ~sinking & ~history.faded
    return alive, (steady | ~alive).all(axis=1)
