"""A family of cycles that a condition keeps going: `whenever N > 8: N = 2`.

Each arc runs from just after one jump to just after the next, however long that takes. So the jumps
fix the phase, no node ever meets one, and the period is the sum of the arcs. The differences
between nudged runs hold the shift in a jump's time, so the multipliers need no saltation matrix.
"""

import numpy as np

from engine.analysis.continuation import endings
from engine.analysis.continuation.arcs import Arcs
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.shooting import Lap, Shooting
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.arrays import Flags, Floats, Integers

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

    def _timetable(self, starts: Floats, period: float, shares: Floats) -> tuple[Floats, Floats]:
        count, usual = len(starts), period / self.arcs
        if count not in self._scouts:
            self._scouts[count] = Arcs(self.space, self.present, count)
        waits = self._scouts[count].until_a_jump(starts, np.full(count, usual), shares)
        if np.isinf(waits).any():
            waits[:], self.obstacle = np.nan, endings.OTHER_PULSES
        return np.zeros_like(waits), waits + _DELAY * usual

    def _lengthening(self, lap: Lap) -> Floats:
        return np.full(self.arcs, _DELAY * self._mean_arc(lap))

    def _is_comparable(self, lap: Lap, durations: Floats, jumps: Integers) -> bool:
        """No difference can be taken across a jump more or less."""
        spread = np.ptp(np.column_stack([lap.durations, durations.reshape(self.arcs, -1)]), axis=1)
        if (spread > _ANOTHER_JUMP * self._mean_arc(lap)).any():
            self.obstacle = endings.OTHER_PULSES
            return False
        return bool((jumps.reshape(self.arcs, -1) == lap.jumps[:, None]).all())

    def _mean_arc(self, lap: Lap) -> float:
        return float(np.exp(lap.u[self.arcs * self.count])) / self.arcs

    def through(self, node: Floats, period: float, shares: Floats, after: float = 0.0) -> Floats:
        arc, nodes = Arcs(self.space, self.present, 1), []
        y, log_period = self.to_integrator(node)[None], np.log([period])
        for _ in range(self.arcs * (1 + int(after))):
            times, durations = self._timetable(y, period, shares[None])
            y = arc.run(y, times, durations, shares[None])[:, self.present]
            nodes.append(self.from_integrator(y))
        return np.concatenate([np.ravel(nodes[-self.arcs :]), log_period, shares])
