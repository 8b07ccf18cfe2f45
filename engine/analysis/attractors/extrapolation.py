"""Skip ahead along a slow, regular drift of the returns, such as the decline of a doomed species.

The changes d₁, d₂, d₃ between four samples are continued as a geometric series with the ratio
q = d₃/d₂, as in Aitken's method, for as many terms as the wobble |q − d₂/d₁| allows. A skip only
saves time: whatever it leads to must pass the same checks as any other run.
"""

import numpy as np

from engine.analysis.attractors.history import RARE, History
from engine.analysis.attractors.observation import Observation
from engine.analysis.attractors.rates import feels
from engine.arrays import Flags, Floats, Integers
from engine.solver.batch import Batch

# A change is noise below these shares of the most that the integrator may err by (it is usually far
# better), and of what the run still lacks to close.
_NOISE_TO_ERROR, _NOISE_TO_GAP = 0.1, 1e-3
# The error allowed in a skip, as a share of its length.
_ERROR = 0.1
# The most terms of a series. A drift whose ratios are this close to 1 is a straight line, as that
# of a species too rare to matter, and is continued much further.
_FARTHEST, _STRAIGHT, _FARTHEST_IF_STRAIGHT = 1000, 1e-5, 1e12
# The room of a species that is felt, in its log: little enough to stay in the same basin. One that
# is not felt has at least the second room.
_STRIDE, _LEAP = 0.3, 2.0
# A plain coordinate on its way to 0 may lose this share of its size.
_SHRINK = 0.9


def skip(batch: Batch, history: History, window: Observation, allowed: Flags) -> Flags:
    """Move those of the `allowed` runs that drift regularly, and say which they were."""
    third, y = window.changes[:, 2], window.samples[:, 3, 1 : 1 + window.size]
    noise = (
        np.maximum(_NOISE_TO_ERROR * window.error, _NOISE_TO_GAP * window.gap)[:, None]
        * window.scale
    )
    moving = batch.present & (np.abs(third) > noise)
    ratio, terms = _series(window.changes, moving)
    skipping = allowed & window.oscillating & window.unbroken & moving.any(axis=1) & (terms >= 2)
    rows = np.flatnonzero(skipping)
    if not len(rows):
        return skipping

    # A species may skip further the more it is beyond the densities at which it has mattered.
    beyond = np.maximum(history.highest - window.high, window.low - history.first) - RARE / 2
    rare = history.rare(window.high)
    room = np.where(history.can_vanish, np.maximum(beyond, _LEAP), _STRIDE)
    room = np.where(history.plain & (y * third < 0), _SHRINK, room) * window.scale
    room[rare & (third < 0)] = np.inf

    step, ratio, terms = np.where(moving, third, 0.0)[rows], ratio[rows], terms[rows]
    while True:
        count = terms[:, None]
        ahead = step * np.where(ratio == 1, count, ratio * (1 - ratio**count) / (1 - ratio))
        too_far = ~(np.abs(ahead) <= room[rows]).all(axis=1)
        if not (too_far & (terms >= 2)).any():
            too_far |= _is_felt(batch, window, rows, ahead, rare[rows])
        if not (too_far := too_far & (terms >= 2)).any():
            break
        terms[too_far] /= 2

    skipping[rows] = terms >= 2
    target = window.samples[rows, 3, 1:]
    target[:, : window.size] += ahead
    batch.move(rows[terms >= 2], target[terms >= 2])
    return skipping


def _series(changes: Floats, moving: Flags) -> tuple[Floats, Floats]:
    """The ratio for each coordinate, and for each run the terms that it can be trusted for."""
    first, second, third = changes.transpose(1, 0, 2)
    ratio = np.where(moving, third / second, 1.0)
    wobble = np.where(moving, np.abs(ratio - second / first), 0.0)
    straight = np.abs(ratio - 1) + wobble < _STRAIGHT
    # A series that dies out quickly is not hurt by an uncertain ratio.
    brief = wobble < _ERROR * (1 - ratio) ** 2 * (ratio < 1)
    horizon = np.where(brief, _FARTHEST, np.minimum(np.sqrt(2 * _ERROR / wobble), _FARTHEST))
    horizon = np.where(straight, _FARTHEST_IF_STRAIGHT, horizon)
    terms = np.where((ratio > 0) & (ratio < 2), horizon, 0.0).min(axis=1)
    return np.where(straight, 1.0, ratio), terms


def _is_felt(
    batch: Batch, window: Observation, rows: Integers, ahead: Floats, rare: Flags
) -> Flags:
    """Whether a long way `ahead` changes any rate: a recovery ends where the species is felt."""
    far = batch.logged & (np.abs(ahead) > _STRIDE) & ~(rare & (ahead < 0))
    if not far.any():
        return np.zeros(len(rows), dtype=bool)
    present = batch.present[rows]
    before = np.where(far, window.high[rows], window.samples[rows, 3, 1 : 1 + window.size])
    states = (batch.densities(at, present) for at in (before, before + np.where(far, ahead, 0.0)))
    felt = feels(batch.system, batch.runs.parameters[rows], *states) & present
    return np.asarray(felt.any(axis=1))
