"""Recognise quasi-periodic motion: returns that never repeat, and yet keep to one closed curve.

An average over N returns, weighted by the bump w(s) = exp(−1/(s(1 − s))) at s = n/N, converges
faster than any power of N on a torus, and only like 1/√N in chaos (weighted Birkhoff averages:
Das, Saiki, Sander and Yorke 2017). So two halves of a run must agree: in their mean return, and in
their mean gap at the lag that closes best, which shrinks on the way to any cycle.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis.attractors.history import History
from engine.analysis.attractors.observation import return_map_for
from engine.arrays import Flags, Floats
from engine.solver.batch import Batch

# The halves may differ by these shares of the returns' scatter, and of the squared gap. In chaos
# they differ by a tenth or so; a torus on which maxima come and go converges only like 1/N.
_SAME_MEAN, _SAME_GAP = 5e-3, 1e-2
# A smaller relative gap is a long cycle that has closed, and its steadiness is that of noise.
_OPEN = 1e-5
# A return that takes more steps than this is of a violent cycle or a stiff run.
_STEPS_IN_A_RETURN = 500


class Winding(NamedTuple):
    found: Flags
    #: [run, state]: mean densities, and mean slopes of the coordinates.
    mean: Floats
    slope: Floats


def wind(
    batch: Batch, history: History, judged: Flags, scale: Floats, loop: Floats, half: int
) -> Winding:
    """Advance a batch with integrals by two times `half` returns, each about `loop` long."""
    size, room = len(batch.logged), 2 * half + 1
    returns = return_map_for(batch, history.watched, history.period, room)
    returns.advance(2 * room * loop, _STEPS_IN_A_RETURN * room)
    marks = returns.marks[:, :room]
    points = np.where(judged[:, None], marks[:, :, 1 : 1 + size] / scale[:, None], 0.0)

    lags = np.arange(1, half // 2)
    gaps = np.abs(points[:, -1 - lags] - points[:, -1:]).max(axis=2)
    lag = lags[gaps.argmin(axis=1)]
    compared = np.arange(half // 2, room)
    earlier = np.take_along_axis(points, (compared - lag[:, None])[:, :, None], axis=1)
    gap = _halves(np.square(points[:, compared] - earlier).sum(axis=2, keepdims=True))
    centre = _halves(points)
    same_mean = np.abs(centre[1] - centre[0]) <= _SAME_MEAN * points.std(axis=1) + _OPEN / 100
    same_gap = (np.abs(gap[1] - gap[0]) < _SAME_GAP * gap[1]) & (gap[1] > _OPEN**2)

    gains = np.add(*_halves(np.diff(marks, axis=1)))
    rates = gains[:, 1:] / gains[:, :1]
    found = (returns.count >= room) & same_mean.all(axis=1) & same_gap[:, 0]
    return Winding(found, rates[:, -size:], rates[:, :size])


def _halves(series: Floats) -> tuple[Floats, Floats]:
    """The weighted means over the first and the second half of `series` [run, return, value]."""
    half = series.shape[1] // 2
    s = (np.arange(half) + 0.5) / half
    weights = np.exp(-1 / (s * (1 - s)))[:, None]
    weights /= weights.sum()
    return (weights * series[:, :half]).sum(axis=1), (weights * series[:, -half:]).sum(axis=1)
