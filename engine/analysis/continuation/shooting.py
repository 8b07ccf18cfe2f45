"""A family of cycles, by multiple shooting (Kuznetsov, Elements of Applied Bifurcation Theory).

The cycle is cut at nodes y₀, y₁, … into arcs, each a fixed share of the period T. The equations say
that the run from each node ends at the next. One more fixes the phase; under forcing the clock does
that, and T is a multiple of the forcing's period instead. So u is (y₀, y₁, …, ln T, q…), where a
node holds ln(x/usual size) of each logged density present, and x/usual size of other variables.

Each arc and each of its nudged copies takes one lane, so a residual and its whole Jacobian cost a
single short run. The integrator finds the switches, so a cycle may slide, and may change its
sequence of modes, without the equations here knowing. It also makes the pulses at set times, and
the steps of a map, whose cycles are forced ones with a period of one step.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from engine.analysis.continuation import cycle_ends, endings
from engine.analysis.continuation.arcs import Arcs, Steps
from engine.analysis.continuation.floquet import Floquet, floquet
from engine.analysis.continuation.invasion import Groups, growth_along
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.problem import (
    LONGEST_STEP,
    RANGE_LENGTH,
    Evaluation,
    Point,
    Precision,
    Problem,
    Solution,
)
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.arrays import Flags, Floats, Integers

#: The nudge in each unknown. A larger one feels curvature, and a smaller one rounding.
DIFFERENCE = 2e-7
#: Within this share of a quarter loop from a switch, a node has less say in the phase.
_NEAR_A_SWITCH = 0.3
#: The arclength of a change of 1 in every node. A trough counts in proportion to its depth once
#: that is beyond so many natural logs, and a plain variable once it is beyond so many usual sizes.
_NODE_WEIGHT, _DEEP, _LARGE = 0.8, 4.0, 2.0
#: A step is no longer than this share of the cycle's `size`, so it cannot pass through zero.
_OF_THE_SIZE = 0.6
#: A plain density below this share of its usual size makes the multipliers no less certain.
_RARE = 5e-3


class Shot(NamedTuple):
    """What an evaluation learns of each arc."""

    #: [arc, i, j]: how its end follows its start.
    transitions: Floats
    #: [arc, i]: the direction of motion at its start.
    velocities: Floats
    #: [arc, state]: what each missing species' log density would gain.
    gains: Floats
    steps: Integers


class _Metric(NamedTuple):
    """How lengths are measured at the solution `u`."""

    u: Floats
    #: [node, state present]: 1, or less in a deep trough or for a large plain variable.
    depths: Floats
    weights: Floats


class Shooting(Problem):
    # Differences give multipliers to about 1e-6, so a special point can be located no better.
    precision = Precision(exact=1e-7, passing=1e-4, located=1e-5)
    #: Whether each arc ends with a jump that a condition sets off.
    resets = False

    def __init__(self, space: ParameterSpace, scales: Scales, present: Flags, mesh: Mesh) -> None:
        self.space, self.scales, self.present, self.mesh = space, scales, present, mesh
        self.arcs, self.count, spans = len(mesh.places), int(present.sum()), len(space.spans)
        self._clocked = space.system.forced or space.system.discrete
        #: Whether the clock or the jumps fix the phase. Otherwise the cycle is a smooth flow's.
        self.anchored = self._clocked or self.resets
        #: What has hindered a run since the last point was found, as one of the `endings`.
        self.obstacle: str | None = None
        self.logged: Flags = np.array([s is not None for s in space.system.per_capita])[present]
        usual = scales.usual[present]
        # The integrator's coordinates are origin + unit·y.
        self._origin = np.where(self.logged, np.log(usual), 0.0)
        self._unit = np.where(self.logged, 1.0, usual)
        #: For each copy of an arc, the change to its (start…, ln T, q…).
        self._nudges = DIFFERENCE * np.eye(self.count + spans + 2, self.count + spans + 1, -1)
        self._begins, self._lasts = mesh.places / mesh.length, mesh.widths / mesh.length
        self._next = np.roll(np.arange(self.arcs), -1)
        self._own, self._even = np.flatnonzero(present), np.flatnonzero(mesh.even_nodes)
        self._anchor: tuple[Floats, Floats] | None = None
        self._last_steps: tuple[Floats, Steps] | None = None
        self._last_metric: _Metric | None = None
        self._last_floquet: tuple[object, Floquet] | None = None

    @classmethod
    def of(cls, space: ParameterSpace, scales: Scales, present: Flags, loops: int) -> "Shooting":
        """With an even mesh."""
        if not space.system.discrete:
            return cls(space, scales, present, Mesh.even(loops))
        steps = int(space.forcing_periods(np.zeros((1, len(space.spans))))[0])
        return cls(space, scales, present, Mesh.even(loops, steps))

    @property
    def family(self) -> Hashable:
        return self.present.tobytes(), self.resets

    def over(self, space: ParameterSpace) -> "Shooting":
        return type(self)(space, self.scales, self.present, self.mesh)

    def beside(self, present: Flags, mesh: Mesh) -> "Shooting":
        return type(self)(self.space, self.scales, present, mesh)

    def nodes(self, u: Floats) -> Floats:
        return u[: self.arcs * self.count].reshape(self.arcs, self.count)

    def coordinates(self, densities: Floats) -> Floats:
        """Nodes for `densities` [..., state]."""
        relative = (densities / self.scales.usual).take(self._own, axis=-1)
        return np.where(self.logged, np.log(np.maximum(np.abs(relative), 1e-300)), relative)

    def densities(self, nodes: Floats) -> Floats:
        x = np.zeros((len(nodes), len(self.present)))
        x[:, self._own] = np.where(self.logged, np.exp(nodes), nodes)
        return x * self.scales.usual

    def from_integrator(self, y: Floats) -> Floats:
        return (y - self._origin) / self._unit

    def to_integrator(self, nodes: Floats) -> Floats:
        return self._origin + self._unit * nodes

    def through(self, node: Floats, period: float, shares: Floats, after: float = 0.0) -> Floats:
        """A guess for u from one run, which first goes on for `after` periods."""
        u = np.concatenate([np.tile(node, self.arcs), [np.log(period)], shares])
        starts, times, _, each = self._cycle(u)
        ends = self._traced.run(starts, 0 * times, times + after * period, each)
        self.nodes(u)[:] = self.from_integrator(ends[:, self.present])
        return u

    def _cycle(self, u: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The arguments of `Arcs.run`."""
        rest, starts = u[None, self.arcs * self.count :], self.to_integrator(self.nodes(u))
        times, durations = self._timetable(starts[:, None], rest[:, 0], rest[:, 1:])
        return starts, times[:, 0], durations[:, 0], rest[:, 1:].repeat(self.arcs, axis=0)

    def _timetable(
        self, starts: Floats, log_periods: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """[arc, copy]: when each run from `starts` [arc, copy, state] begins, and its duration."""
        periods = np.exp(log_periods)
        if self._clocked:  # Exactly, as an arc that fell short of a pulse would go without it.
            periods = self.mesh.loops * self.space.forcing_periods(shares)
        times, durations = self._begins[:, None] * periods, self._lasts[:, None] * periods
        if self.space.system.discrete:
            return np.rint(times), np.rint(durations)
        return times, durations

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        n, arcs, nodes, copies = self.count, self.arcs, self.nodes(u), len(self._nudges)
        rows = np.empty((arcs, copies, copies - 1))
        rows[:, :, :n], rows[:, :, n:] = nodes[:, None], u[arcs * n :]
        rows += self._nudges
        starts = self.to_integrator(rows[:, :, :n])
        times, durations = self._timetable(starts, rows[0, :, n], rows[0, :, n + 1 :])
        everything = self._copies.run(
            starts.reshape(arcs * copies, n),
            times.ravel(),
            durations.ravel(),
            rows.reshape(arcs * copies, -1)[:, n + 1 :],
        ).reshape(arcs, copies, -1)
        runs = self._copies.batch.runs
        if not self.anchored and runs.jumped.any():  # That would be a cycle of another family.
            everything[:], self.obstacle = np.nan, endings.AT_A_PULSE
        if self.resets and np.ptp(runs.jumped.reshape(arcs, copies), axis=1).any():
            everything[:] = np.nan  # No difference can be taken across a jump more or less.
        ends = self.from_integrator(everything.take(self._own, axis=2))
        slopes = (ends[:, 1:] - ends[:, :1]).transpose(0, 2, 1) / DIFFERENCE

        links, places = self._layout
        residual, jacobian = np.empty(arcs * n + 1), links.copy()
        residual[:-1] = (ends[:, 0] - nodes.take(self._next, axis=0)).ravel()
        jacobian.ravel()[places] += slopes
        residual[-1], jacobian[-1] = self._closing(u, anchor, rows, durations)
        if not n and np.isnan(everything).all(axis=2).any():  # No node would show it.
            residual[-1] = np.nan
        if self.space.totals:  # As in `equilibria.newton`, which gives the reason.
            excess = self.space.cases(rows[0, :, n + 1 :]).excess(self.densities(rows[0, :, :n]))[0]
            change = (excess[1:] - excess[0]).T / DIFFERENCE
            own = np.arange(arcs * n).reshape(arcs, n)
            residual[own[-1]] += excess[0] @ change[:, :n]
            columns = np.append(own[0], np.arange(arcs * n, len(u)))
            jacobian[own[-1][:, None], columns] += change[:, :n].T @ change

        # The flow at a node shows in how the arc before it ends when the period is longer.
        velocities = slopes[:, :, n].take(self._next - 2, axis=0, mode="wrap")
        shot = Shot(slopes[:, :, :n], velocities, everything[:, 0], runs.steps[::copies].copy())
        return Evaluation(residual, jacobian, shot, runs.modes[::copies].tobytes())

    @cached_property
    def _layout(self) -> tuple[Floats, Integers]:
        """The Jacobian's −1 for the node at which each arc ends, and where its slopes go in it."""
        size, rest = self.arcs * self.count, 1 + len(self.space.spans)
        own, links = (
            np.arange(size).reshape(self.arcs, self.count),
            np.zeros((size + 1, size + rest)),
        )
        links[own, own[self._next]] = -1.0
        columns = np.hstack([own, np.broadcast_to(size + np.arange(rest), (self.arcs, rest))])
        return links, own[:, :, None] * (size + rest) + columns[:, None, :]

    def _closing(
        self, u: Floats, anchor: Floats, rows: Floats, durations: Floats
    ) -> tuple[float, Floats]:
        """The last equation, with its gradient: for the period if a clock runs, else the phase."""
        n, size, gradient = self.count, self.arcs * self.count, np.zeros(len(u))
        if self._clocked:
            excess = rows[0, :, n] - np.log(durations.sum(axis=0))
            gradient[size:] = (excess[n + 1 :] - excess[0]) / DIFFERENCE
            return excess[0], gradient
        gradient[:size] = self._along(anchor)
        return float(gradient[:size] @ (u - anchor)[:size]), gradient

    def _along(self, anchor: Floats) -> Floats:
        """The direction of a shift in phase, which the phase condition forbids.

        The velocity jumps at a switch, which would pin a node there, so a node has less say
        the nearer it is to one.
        """
        if self._anchor is None or self._anchor[0] is not anchor:
            steps, places, length = self.steps(anchor), self.mesh.places, self.mesh.length
            along = np.full((self.arcs, self.count), np.nan)
            if len(steps.arc):
                first = steps.arc.searchsorted(np.arange(self.arcs))
                along = steps.polynomials[:, :, 1].take(first, axis=0, mode="clip") / self._unit
                along *= self._metric(anchor).depths ** 2
            if steps.modes.size:
                jumps = (steps.modes != np.roll(steps.modes, 1, axis=0)).any(axis=1)
                at = (places[steps.arc] + steps.starts * self.mesh.widths[steps.arc])[jumps]
                apart = np.abs((at - places[:, None] + length / 2) % length - length / 2)
                along *= 1e-6 + apart.min(axis=1, initial=_NEAR_A_SWITCH, keepdims=True) ** 2
            self._anchor = anchor, along.ravel() / np.linalg.norm(along)
        return self._anchor[1]

    @cached_property
    def _copies(self) -> Arcs:
        return Arcs(self.space, self.present, self.arcs * len(self._nudges))

    @cached_property
    def _traced(self) -> Arcs:
        return Arcs(self.space, self.present, self.arcs)

    @cached_property
    def _groups(self) -> Groups:
        return Groups(self.space, self.scales.usual, self.present, self.arcs)

    def steps(self, u: Floats) -> Steps:
        """Remembered, as a point that has just been completed is the next anchor."""
        if self._last_steps is None or self._last_steps[0] is not u:
            self._last_steps = u, self._traced.trace(*self._cycle(u))
        return self._last_steps[1]

    def orbit(self, u: Floats) -> Floats:
        """[sample, state present]: many nodes all around the cycle."""
        samples = self.steps(u).samples.transpose(0, 2, 1)
        return self.from_integrator(np.concatenate([*samples]))

    def _floquet(self, u: Floats, shot: Shot) -> Floquet:
        if self._last_floquet is None or self._last_floquet[0] is not shot:
            totals = np.empty((self.arcs, 0, self.count))
            if self.space.totals:
                weights = self.space.cases(u[None, -len(self.space.spans) :]).weights[0][
                    :, self.present
                ]
                by_node = np.where(self.logged, np.exp(self.nodes(u)), 1.0)
                totals = (
                    weights[weights.any(axis=1)]
                    * (by_node * self.scales.usual[self.present])[:, None]
                )
            velocities = None if self.anchored else shot.velocities
            self._last_floquet = shot, floquet(shot.transitions, velocities, totals)
        return self._last_floquet[1]

    def solution(self, u: Floats, detail: object) -> Solution:
        shot, period = cast(Shot, detail), float(np.exp(u[self.arcs * self.count]))
        multipliers, noise, _ = self._floquet(u, shot)
        # A jump forgets a shift along the orbit, and the last catch: each gives a multiplier 0.
        forgotten = self.resets + np.count_nonzero(self.space.yields & self.present)
        multipliers, system = multipliers[: len(multipliers) - forgotten], self.space.system
        period = float(self.mesh.length) if system.discrete else period
        if system.jumps:  # The last correction is no longer small beside a rare plain density.
            plain = self._copies.batch.species[self.present] & ~self.logged
            rarest = self.nodes(u)[:, plain].max(axis=0).min(initial=np.inf)
            noise = max(noise, self.precision.passing / max(rarest, _RARE))
        growth = np.full(len(self.present), np.nan)
        if self.count < len(self.present):
            growth = np.where(self.present | self.space.yields, growth, shot.gains.sum(axis=0))
            self._groups.correct(growth, *self._cycle(u))
            if not system.jumps and (plain := ~self.present & ~self._copies.batch.logged).any():
                rates = growth_along(
                    self.space,
                    self.densities(self.orbit(u)),
                    self.present,
                    u[-len(self.space.spans) :],
                )
                lengths = self.steps(u).lengths
                growth[plain] = lengths @ rates[:, plain].reshape(
                    len(lengths), -1, plain.sum()
                ).mean(axis=1)
        nodes = self.densities(self.nodes(u).take(self._even, axis=0))
        low, high = nodes.min(axis=0), nodes.max(axis=0)
        return Solution(
            self.values(u),
            nodes,
            period,
            multipliers,
            growth / period,
            noise,
            low,
            high,
            [],
            system.discrete,
        )

    def completed(self, point: Point) -> Point:
        steps = self.steps(point.u)
        if (
            len(set(steps.arc.tolist())) < self.arcs
        ):  # The last correction overshot the branch's end.
            return point
        extremes = self.densities(self.from_integrator(steps.extremes))
        switches = []
        if (manifold := self.space.system.manifold) is not None:
            modes = steps.modes[:, manifold]
            starts = self.densities(self.from_integrator(steps.polynomials[:, :, 0]))
            changes = np.flatnonzero(modes != np.roll(modes, 1))
            switches = [(int(modes[i]), starts[i]) for i in changes] or [(int(modes[0]), starts[0])]
        whole = replace(point.solution, low=extremes[0], high=extremes[1], switches=switches)
        return replace(point, described=whole)

    def _metric(self, u: Floats) -> _Metric:
        if self._last_metric is None or self._last_metric.u is not u:
            nodes, weights = self.nodes(u), np.full(len(u), RANGE_LENGTH)
            size = (nodes.max(axis=0, initial=0) - nodes) / _DEEP
            if not all(self.logged):
                size = np.where(self.logged, size, np.abs(nodes).max(axis=0) / _LARGE)
            depths = 1 / np.hypot(1, size)
            weights[: nodes.size] = _NODE_WEIGHT / math.sqrt(self.arcs) * depths.ravel()
            weights[nodes.size] = 1.0
            self._last_metric = _Metric(u, depths, weights)
        return self._last_metric

    def weights(self, u: Floats) -> Floats:
        return self._metric(u).weights

    def signature(self, point: Point) -> Floats:
        """Free of the phase, which the nodes depend on."""
        extremes = self.coordinates(np.array([point.solution.low, point.solution.high])).ravel()
        period_and_shares = RANGE_LENGTH * point.u[self.arcs * self.count :]
        return np.concatenate([_DEEP * np.arcsinh(extremes / _DEEP), period_and_shares])

    def size(self, u: Floats) -> float:
        """How far the cycle is from repeating sooner, which it does where its branch is born."""
        even, loops, gap = self._even, self.mesh.loops, math.inf
        nodes, weights = self.nodes(u).take(even, axis=0), self._metric(u).depths.take(even, axis=0)
        for parts in [k for k in range(2, loops + 1) if loops % k == 0] if self.anchored else [2]:
            shifted = nodes.take(np.arange(len(even)) - len(even) // parts, axis=0)
            moves = ((nodes - shifted) * weights).ravel()
            gap = min(gap, moves.dot(moves))
        return _NODE_WEIGHT * math.sqrt(gap / len(even)) / 2

    def longest_step(self, u: Floats) -> float:
        return min(_OF_THE_SIZE * self.size(u), LONGEST_STEP)

    def ending(self, points: Sequence[Point], stuck: bool) -> str | None:
        obstacle, self.obstacle = self.obstacle, None
        return cycle_ends.ending(self, points, stuck) or (obstacle if stuck else None)

    def refitted(
        self, u: Floats, detail: object, direction: Floats, stuck: bool
    ) -> tuple[Problem, Floats, Floats] | None:
        if self.resets or self.space.system.discrete:  # Their arcs cannot be cut.
            return None
        shot, weights = cast(Shot, detail), self._metric(u).depths
        # A trough deepens in proportion to what causes it, which is no sensitivity.
        deepening = np.minimum(weights[self._next][:, :, None] / weights[:, None, :], 1)
        stretch = np.abs(shot.transitions * deepening).max(axis=(1, 2), initial=1)
        if not (mesh := self.mesh.fitted(stretch, self._floquet(u, shot), shot.steps, stuck)):
            return None
        other, size = self.beside(self.present, mesh), self.arcs * self.count
        old = np.searchsorted(self.mesh.places, mesh.places, side="right") - 1
        later = (mesh.places - self.mesh.places[old]) / mesh.length * np.exp(u[size])
        starts, times, _, shares = (column[old] for column in self._cycle(u))
        nodes = self.from_integrator(
            other._traced.run(starts, times, later, shares)[:, self.present]
        )
        known = self.nodes(direction)[old] * (later == 0)[:, None]
        return other, np.append(nodes, u[size:]), np.append(known, direction[size:])
