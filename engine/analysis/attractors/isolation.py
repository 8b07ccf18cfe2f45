"""Show that a cycle has no others right beside it, from one period of runs close to it.

A cycle is a fixed point of its return map P. If P′ − I is regular, no other fixed point is near
(the implicit function theorem), whereas a neutral family makes it singular. P′ is the monodromy,
less the direction along the cycle if the flow is free. Its smallest singular value is tested, not
its eigenvalues, because an error moves a singular value by no more than its own size.
"""

import numpy as np

from engine.analysis.attractors.outcome import Outcomes
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.language.system import System
from engine.solver.batch import Batch
from engine.solver.forcing import without_forcing

# The runs start this share apart, as far as a closed cycle may still have to go. The tolerance
# adds about 1e-5 to their differences, and curvature shows in the gap between the two sides.
_DIFFERENCE, _TOLERANCE = 1e-4, 1e-10
# The direction of the flow is the chord over this share of a period.
_INSTANT = 1e-7
# The singular value must be this share of the monodromy's norm: some thirty times its error, to
# which the tilt of the flow over what the cycle lacks to close adds most.
_REGULAR = 3e-3
# A run that misses its start by more than this share began too far from the cycle to speak for it.
_CLOSED = 1e-4
# A period that takes more steps is not worth following.
_MOST_STEPS = 30_000


def are_isolated(system: System, parameters: Floats, cycles: Outcomes, rows: Integers) -> Flags:
    """For each of `rows`: True if its cycle is shown to be isolated. False shows nothing."""
    isolated, forced = np.zeros(len(rows), dtype=bool), cycles.forcing_period[rows] > 0
    for equations, chosen in ((without_forcing(system), ~forced), (system, forced)):
        if chosen.any():
            with np.errstate(all="ignore"):  # Runs that failed hold NaN, and pass no test.
                isolated[chosen] = _are_regular(equations, parameters, cycles, rows[chosen])
    return isolated


def _are_regular(system: System, parameters: Floats, cycles: Outcomes, rows: Integers) -> Flags:
    state, period = cycles.state[rows], cycles.period[rows]
    count, size = state.shape
    # What is absent has no size. It is not nudged, and so adds only multipliers of 0.
    scale = np.fmax(np.abs(state), cycles.swing[rows])
    nudges = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    starts = (state[:, None] + nudges * scale[:, None]).reshape(-1, size)
    batch = Batch(system, parameters[rows].repeat(len(nudges), axis=0), starts, _TOLERANCE)
    scale = np.where(scale > 0, scale, np.inf)

    def shifts_at(t: Floats) -> Floats:
        """[cycle, nudge, state]: how far from the cycle's start each run is at that time."""
        batch.advance(t.repeat(len(nudges)), _MOST_STEPS)
        return (batch.state.reshape(count, -1, size) - state[:, None]) / scale[:, None]

    ends = shifts_at(period)
    # [side, cycle, state, state]. A family may end at this cycle, and show on one side only.
    columns = np.stack([ends[:, 1 : 1 + size] - ends[:, :1], ends[:, :1] - ends[:, 1 + size :]])
    monodromy = columns.swapaxes(2, 3) / _DIFFERENCE
    across = np.tile(np.eye(size), (count, 1, 1))
    if not (system.forced or system.discrete):
        flow = shifts_at(period * (1 + _INSTANT))[:, 0] - ends[:, 0]
        flow /= np.linalg.norm(flow, axis=1, keepdims=True)
        across -= flow[:, :, None] * flow[:, None, :]
    slopes = across @ monodromy @ across
    sound = (batch.runs.status == records.FINISHED).reshape(count, -1).all(axis=1)
    sound &= (np.abs(ends[:, 0]).max(axis=1) < _CLOSED) & np.isfinite(slopes).all(axis=(0, 2, 3))
    slopes[:, ~sound] = 0.0
    least = np.linalg.svd(slopes[0] - np.eye(size), compute_uv=False)[:, -1]
    # Any mixture of the two sides must be regular too, so their difference counts as error.
    error = _REGULAR * np.maximum(np.linalg.norm(monodromy[0], axis=(1, 2)), 1.0)
    error += np.linalg.norm(slopes[1] - slopes[0], axis=(1, 2))
    # The fixed point itself must lie between the two sides.
    miss = np.linalg.norm(across @ ends[:, 0, :, None], axis=(1, 2))
    regular: Flags = sound & (least > error) & (miss < _DIFFERENCE * least)
    return regular
