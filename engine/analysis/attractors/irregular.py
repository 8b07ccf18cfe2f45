"""Tell whether a run that oscillates without repeating is in chaos, on a torus, or neither."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.analysis.attractors.history import History
from engine.analysis.attractors.lyapunov import Twins, falls_short, is_significant, stays_close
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
# A sequential test looks at its twins every third round from the first of these, and finds chaos
# from the second on. To find it at the first would miss a fifth more cycles than full tests do.
_FIRST_LOOK, _FEWEST_ROUNDS = 6, 9
# A screening looks at its twins after so many rounds, and gives up on a log growth in a round
# below this, at which the last look would show nothing either.
_SCREENING_ROUNDS, _SLOWEST_GROWTH = (4, 6, 9, 12, 18, 24), 0.25


class Findings(NamedTuple):
    """Arrays [run] or [run, state], for the runs that were examined."""

    rows: Integers
    kind: NDArray[Any]
    #: Whether the twins stayed close while the survivors kept their ranges, as on a torus.
    calm: Flags
    alive: Flags
    exponent: Floats
    #: Mean densities, and the mean slopes and extremes of the coordinates.
    mean: Floats
    slope: Floats
    low: Floats
    high: Floats


def examine(
    batch: Batch,
    history: History,
    window: Observation,
    rows: Integers,
    rounds: int,
    sequential: bool,
) -> Findings:
    """Test the runs in `rows` for `rounds`. They go on from where the test leaves them.

    A `sequential` test ends for each run as soon as its twins have shown enough.
    """
    found = _test_for_chaos(batch, history, window, rows, rounds, sequential)
    if rounds >= _ROUNDS_FOR_A_TORUS and found.calm.any():
        calm, half = np.flatnonzero(found.calm), _RETURNS_FOR_A_ROUND * rounds
        rows = rows[calm]
        scale, loop = window.scale[rows], window.loop[rows]
        winding = wind(batch.copy(rows), history.only(rows), found.alive[calm], scale, loop, half)
        tori = calm[winding.found]
        found.kind[tori], found.exponent[tori] = Kind.TORUS, 0.0
        found.mean[tori], found.slope[tori] = (a[winding.found] for a in winding[1:])
    return found


def _test_for_chaos(
    batch: Batch,
    history: History,
    window: Observation,
    rows: Integers,
    rounds: int,
    sequential: bool,
) -> Findings:
    twins = Twins(batch.copy(rows), LOOPS_IN_A_ROUND * window.loop[rows], window.scale[rows])
    ended = []
    for done in range(_FIRST_LOOK if sequential else rounds, rounds + 1, 3):
        twins.advance(done)
        tested, parting = twins.leaders, twins.divergence()
        alive, settled = persisting(tested, history.only(rows), parting.low, parting.high)
        settled &= twins.whole
        chaotic = settled & is_significant(parting.growth) & (done >= min(rounds, _FEWEST_ROUNDS))
        hopeless = (3 * done >= rounds) & falls_short(parting.growth, rounds)
        ending = chaotic | hopeless | ~twins.whole | (done == rounds)
        if not ending.any():
            continue
        kind = np.full(len(rows), Kind.UNDECIDED, dtype=object)
        kind[chaotic] = Kind.CHAOS
        low, high = parting.low.min(axis=0), parting.high.max(axis=0)
        calm = settled & stays_close(parting.growth)
        found = Findings(
            rows, kind, calm, alive, parting.exponent, parting.mean, parting.slope, low, high
        )
        take_back(batch, rows[ending], tested.copy(np.flatnonzero(ending)))
        ended.append([column[ending] for column in found])
        if ending.all():
            break
        rows = rows[~ending]
        twins.keep(~ending)
    columns = [np.concatenate(pieces) for pieces in zip(*ended, strict=True)]
    return Findings._make(column[np.argsort(columns[0])] for column in columns)


def looks_chaotic(batch: Batch, window: Observation) -> bool:
    """A quick guess for a batch of one run, which stays where it is."""
    if not window.oscillating[0]:
        return False
    twins = Twins(batch, LOOPS_IN_A_ROUND * window.loop, window.scale)
    for rounds in _SCREENING_ROUNDS:
        with np.errstate(all="ignore"):
            twins.advance(rounds)
        growth = np.array(twins.growth)
        if not twins.whole[0]:
            break
        if not stays_close(growth)[0]:
            return True
        if not growth[rounds // 2 :].mean() > _SLOWEST_GROWTH:
            break
    return False


def take_back(batch: Batch, rows: Integers, tested: Batch) -> None:
    """Put `rows` of the batch where their copies are now."""
    # A run that was cut short is out of phase with any forcing, and stays where it was.
    kept = np.flatnonzero(tested.runs.status != records.BUDGET_SPENT)
    for mine, theirs in zip(batch.runs, tested.runs, strict=True):
        mine[rows[kept]] = theirs[kept]


def persisting(batch: Batch, history: History, low: Floats, high: Floats) -> tuple[Flags, Flags]:
    """Who persists, and whether they could do so in chaos or on a torus.

    They must keep their ranges, while all others sink from one third of the test to the next.
    `low` and `high` [third, run, state] are the extremes of the coordinates.
    """
    depth = history.highest - low
    sinking = history.rare(high[2]) & (np.diff(high, axis=0) < -_SINKING).all(axis=0)
    steady = np.abs(high[2] - high[0]) < np.where(batch.logged, _SAME_PEAK, high[0] - low[0])
    steady &= ~batch.logged | (depth[1:].max(axis=0) < _DEEPENING * depth[0] + _TROUGH_SCATTER)
    # A plain variable may be held at one value, as none of the others moves it.
    steady |= ~batch.logged & (high[0] == low[0]) & (high[2] == high[0])
    alive = (batch.present | ~batch.logged) & ~sinking & ~history.faded
    roomy = (alive.sum(axis=1) + batch.system.forced >= _DIMENSIONS) | bool(batch.system.jumps)
    return alive, (steady | ~alive).all(axis=1) & roomy
