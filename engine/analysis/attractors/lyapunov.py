"""The largest Lyapunov exponent, from the divergence of twin runs (Benettin et al. 1976).

The twins switch and jump at their own times, so what that does to a perturbation is in their
difference, and no saltation matrix is needed. After each round the twin is brought back to a fixed
separation; the exponent is the mean log of the growth in a round, over its length.
"""

from dataclasses import dataclass

import numpy as np

from engine.analysis.attractors.observation import restart_clock
from engine.arrays import Flags, Floats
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
    #: Whether both twins ran to the end, and no species died on the way.
    whole: Flags


def diverge(batch: Batch, interval: Floats, rounds: int, scale: Floats) -> Divergence:
    """Advance a batch with integrals by `rounds` times `interval`; `rounds` is a multiple of 3.

    Distances are measured in units of `scale` [run, state].
    """
    count, size = batch.present.shape
    restart_clock(batch)
    start, alive = batch.runs.y[:, :size].copy(), batch.present
    pair = batch.copy(np.tile(np.arange(count), 2))
    pair.program = program_for(batch.system, _TOLERANCE, True, batch.zeros)
    runs, twins = pair.runs, np.arange(count, 2 * count)
    offset = np.broadcast_to(oblique(size), (count, size))
    out_of_play = _OUT_OF_PLAY_IN_A_MAP if batch.system.discrete else _OUT_OF_PLAY
    growth, lows, highs = [], [], []
    for done in range(1, rounds + 1):
        y = runs.y[:count]
        in_play = pair.present[:count] & ~(batch.logged & (y[:, :size] < out_of_play))
        offset = np.where(in_play, offset, 0.0)
        offset = _SEPARATION * offset / np.maximum(np.linalg.norm(offset, axis=1), 1e-300)[:, None]
        pair.move(twins, np.hstack([y[:, :size] + offset * scale, y[:, size:]]))
        runs.modes[twins], runs.steps[:] = runs.modes[:count], 0
        runs.levels[twins], runs.memory[twins] = runs.levels[:count], runs.memory[:count]
        pair.advance(np.tile(done * interval, 2), _STEPS_IN_A_ROUND)
        offset = np.where(in_play, (runs.y[twins] - y)[:, :size] / scale, 0.0)
        growth.append(np.log(np.maximum(np.linalg.norm(offset, axis=1), 1e-300) / _SEPARATION))
        if done % (rounds // 3) == 0:
            lows.append(runs.low[:count, :size].copy())
            highs.append(runs.high[:count, :size].copy())
            pair.forget_extremes()
    for mine, theirs in zip(batch.runs, runs, strict=True):
        mine[:] = theirs[:count]
    finished = (runs.status == records.FINISHED).reshape(2, count).all(axis=0)
    kept, duration = np.array(growth[_ALIGNING_ROUNDS:]), rounds * interval[:, None]
    return Divergence(
        kept,
        kept.mean(axis=0) / interval,
        np.array(lows),
        np.array(highs),
        batch.runs.y[:, -size:] / duration,
        (batch.runs.y[:, :size] - start) / duration,
        finished & ((batch.present == alive) | ~batch.logged).all(axis=1),
    )


def oblique(size: int, phase: float = 0.0) -> Floats:
    """A fixed direction that lies in no plane of symmetry: cosines a golden angle apart."""
    return np.cos(2.4 * np.arange(size) + 0.7 + phase)


def stays_close(growth: Floats) -> Flags:
    close: Flags = growth.sum(axis=0) <= _LINEAR_GROWTH
    return close


def is_significant(growth: Floats) -> Flags:
    """Whether the twins part exponentially, and still did so at the end.

    Twins on neighbouring cycles part too, but linearly: the log of that levels off.
    """
    error = growth.std(axis=0) / np.sqrt(len(growth))
    late = growth[-max(len(growth) // 8, 4) :]
    steady = (late.mean(axis=0) > _STILL_GROWING * growth.mean(axis=0)) & ~stays_close(growth)
    significant: Flags = steady & (growth.mean(axis=0) > _STANDARD_ERRORS * error)
    return significant
