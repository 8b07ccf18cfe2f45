"""Skip ahead along a slow, regular drift, such as the decline of a doomed species."""

import numpy as np

from engine.analysis.attractors.observation import Observation
from engine.arrays import Flags, Floats

_NOISE = 3e-8
_FARTHEST = 200
#: The error allowed in a skip, as a share of its length.
_ERROR = 0.1


def skip(window: Observation, present: Flags, room: Floats) -> tuple[Flags, Floats]:
    """Which runs can skip, and by how much each coordinate then changes from the last sample.

    The changes between samples are continued as a geometric series, for as many terms as the
    wobble of their ratio allows, and by no more than `room`. A skip only saves time: whatever
    it leads to must pass the same tests as any other run.
    """
    first, second, third = window.changes.transpose(1, 0, 2)
    moving = present & (
        np.abs(third) > np.maximum(_NOISE, 1e-3 * window.gap)[:, None] * window.scale
    )
    with np.errstate(all="ignore"):
        ratio = np.where(moving, third / second, 0.5)
        wobble = np.where(moving, np.abs(ratio - second / first), 0.0)
        regular = ((ratio > 0) & (ratio < 2)).all(axis=1) & moving.any(axis=1)
        # A series that dies out quickly is not hurt by an uncertain ratio.
        horizon = np.where(
            wobble < _ERROR * (1 - ratio) ** 2 * (ratio < 1), np.inf, np.sqrt(2 * _ERROR / wobble)
        )
        terms = np.minimum(horizon.min(axis=1), _FARTHEST)
        ratio = np.where(np.abs(ratio - 1) < 1e-9, 1 - 1e-9, ratio)
        for _ in range(8):
            ahead = np.where(
                moving, third * ratio * (1 - ratio ** terms[:, None]) / (1 - ratio), 0.0
            )
            too_far = ~(np.abs(ahead) <= room * window.scale).all(axis=1)
            terms = np.where(too_far, terms / 2, terms)
    return window.usable & regular & ~too_far & (terms >= 2), ahead
