"""The unknowns of a cycle: what they stand for, and how lengths are measured among them.

u is (y₀, y₁, …, ln T, q…). A node y holds ln(x/usual size) of each logged density present, and
x/usual size of other variables.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.problem import RANGE_LENGTH, Point
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.arrays import Flags, Floats
from engine.kernel import shooting as kernel

#: The arclength of a change of 1 in every node. A trough counts in proportion to its depth once
#: that is beyond so many natural logs, and a plain variable once it is beyond so many usual sizes.
_NODE_WEIGHT, _DEEP, _LARGE = 0.8, 4.0, 2.0


class _Metric(NamedTuple):
    """How lengths are measured at the solution `u`."""

    u: Floats
    #: [node, state present]: 1, or less in a deep trough or for a large plain variable.
    depths: Floats
    weights: Floats
    size: float


class CycleUnknowns:
    """Those of the cycles with the species that are `present`, and a node at each arc's start."""

    def __init__(
        self, space: ParameterSpace, scales: Scales, present: Flags, mesh: Mesh, anchored: bool
    ) -> None:
        self.space, self.scales, self.present, self.mesh = space, scales, present, mesh
        self.arcs, self.count = len(mesh.places), int(present.sum())
        #: Whether the clock or the jumps fix the phase. Otherwise the cycle is a smooth flow's.
        self.anchored = anchored
        self.logged: Flags = np.array([s is not None for s in space.system.per_capita])[present]
        self._usual, self._ones = scales.usual[present], np.ones(self.count)
        # The integrator's coordinates are origin + unit·y.
        self._origin = np.where(self.logged, np.log(self._usual), 0.0)
        self._unit = np.where(self.logged, 1.0, self._usual)
        self._frame = np.array([self._origin, self._unit])
        self._own, self._even = np.flatnonzero(present), np.flatnonzero(mesh.even_nodes)
        parts = [k for k in range(2, mesh.loops + 1) if mesh.loops % k == 0] if anchored else [2]
        #: After so many of its even nodes, a shorter cycle would repeat.
        self._shifts = np.array([len(self._even) // k for k in parts], dtype=np.int64)
        self._other_weights = np.full(self.arcs * self.count + 1 + len(space.spans), RANGE_LENGTH)
        self._other_weights[self.arcs * self.count] = 1.0
        self._last_metric: _Metric | None = None

    def nodes(self, u: Floats) -> Floats:
        return u[: self.arcs * self.count].reshape(self.arcs, self.count)

    def coordinates(self, densities: Floats) -> Floats:
        """Nodes for `densities` [state] or [row, state]."""
        x = np.array(densities, dtype=float, order="C", ndmin=2)
        nodes = np.empty((len(x), self.count))
        kernel.fill_nodes(x, self._own, self.logged, self._usual, nodes)
        return nodes if densities.ndim > 1 else nodes[0]

    def densities(self, nodes: Floats) -> Floats:
        return self._densities(nodes, self._usual)

    def _densities_at(self, y: Floats) -> Floats:
        """For the integrator's coordinates."""
        return self._densities(y, self._ones)

    def _densities(self, y: Floats, units: Floats) -> Floats:
        x = np.zeros((len(y), len(self.present)))
        kernel.fill_densities(np.ascontiguousarray(y), self._own, self.logged, units, x)
        return x

    def from_integrator(self, y: Floats) -> Floats:
        return (y - self._origin) / self._unit

    def to_integrator(self, nodes: Floats) -> Floats:
        return self._origin + self._unit * nodes

    def _metric(self, u: Floats) -> _Metric:
        if self._last_metric is None or self._last_metric.u is not u:
            depths, weights = np.empty((self.arcs, self.count)), self._other_weights.copy()
            weight = _NODE_WEIGHT / math.sqrt(self.arcs)
            kernel.weigh_nodes(u, self.logged, _DEEP, _LARGE, weight, depths, weights)
            gap = kernel.least_gap(u, depths, self._even, self._shifts)
            self._last_metric = _Metric(u, depths, weights, _NODE_WEIGHT * math.sqrt(gap) / 2)
        return self._last_metric

    def weights(self, u: Floats) -> Floats:
        return self._metric(u).weights

    def signature(self, point: Point) -> Floats:
        """Free of the phase, which the nodes depend on."""
        solution = point.solution
        extremes = self.coordinates(np.array([solution.low, solution.high])).ravel().tolist()
        period_and_shares = point.u[self.arcs * self.count :].tolist()
        return np.array(
            [_DEEP * math.asinh(y / _DEEP) for y in extremes]
            + [RANGE_LENGTH * y for y in period_and_shares]
        )

    def size(self, u: Floats) -> float:
        """How far the cycle is from repeating sooner, which it does where its branch is born."""
        return self._metric(u).size
