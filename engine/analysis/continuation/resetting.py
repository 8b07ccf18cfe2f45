"""A family of cycles that a condition keeps going: `whenever N > 8: N = 2`.

Each arc runs from just after one jump to just after the next, however long that takes. So the jumps
fix the phase, no node ever meets one, and the period is the sum of the arcs. The differences
between nudged runs hold the shift in a jump's time, so the multipliers need no saltation matrix.
"""

import numpy as np

from engine.analysis.continuation import endings
from engine.analysis.continuation.arcs import Arcs
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.shooting import DIFFERENCE, Shooting
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.arrays import Flags, Floats

#: A node lies this share of a mean arc after its jump. A pulse may leave the state on the very
#: surface of its condition, where rounding would decide whether it fires again.
_DELAY = 1e-3
#: If a nudge moves a jump by this share of a mean arc, the run only just meets its condition.
_ANOTHER_JUMP = 1e-3


class Resetting(Shooting):
    """Its mesh has one arc for each jump."""

    resets = True

    def __init__(self, space: ParameterSpace, scales: Scales, present: Flags, mesh: Mesh) -> None:
        super().__init__(space.across_pulses, scales, present, mesh)
        self._scouts: dict[int, Arcs] = {}

    def _timetable(
        self, starts: Floats, log_periods: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        count = starts.shape[0] * starts.shape[1]
        if count not in self._scouts:
            self._scouts[count] = Arcs(self.space, self.present, count)
        usual = np.tile(np.exp(log_periods) / self.arcs, (len(starts), 1))
        waits = self._scouts[count].until_a_jump(
            starts.reshape(count, -1), usual.ravel(), np.tile(shares, (len(starts), 1))
        )
        waits = waits.reshape(usual.shape)
        if np.isinf(waits).any() or (np.ptp(waits, axis=1) > _ANOTHER_JUMP * usual[:, 0]).any():
            waits[:], self.obstacle = np.nan, endings.OTHER_PULSES
        return np.zeros_like(waits), waits + _DELAY * usual

    def _closing(
        self, u: Floats, anchor: Floats, rows: Floats, durations: Floats
    ) -> tuple[float, Floats]:
        """The period is the sum of the arcs."""
        n, total = self.count, durations[:, 0].sum()
        slopes = (durations[:, 1:] - durations[:, :1]) / (DIFFERENCE * total)
        gradient = np.append(slopes[:, :n], slopes[:, n:].sum(axis=0))
        gradient[self.arcs * n] -= 1.0
        return float(np.log(total) - u[self.arcs * n]), gradient

    def through(self, node: Floats, period: float, shares: Floats, after: float = 0.0) -> Floats:
        arc, nodes = Arcs(self.space, self.present, 1), []
        y, log_period = self.to_integrator(node)[None], np.log([period])
        for _ in range(self.arcs * (1 + int(after))):
            times, durations = self._timetable(y[None], log_period, shares[None])
            y = arc.run(y, times[0], durations[0], shares[None])[:, self.present]
            nodes.append(self.from_integrator(y))
        return np.concatenate([np.ravel(nodes[-self.arcs :]), log_period, shares])
