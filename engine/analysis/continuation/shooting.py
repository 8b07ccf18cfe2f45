"""A family of cycles, by multiple shooting (Kuznetsov, Elements of Applied Bifurcation Theory).

The cycle is cut at nodes y₀, y₁, … into arcs, each a fixed share of the period T. The equations say
that the run from each node ends at the next. One more fixes the phase; under forcing the clock does
that, and T is a multiple of the forcing's period instead.

Each arc takes one lane, so a residual costs a single short run. Its Jacobian takes another, with a
nudged copy of each arc for each coordinate and share. The integrator finds the switches, so a
cycle may slide, and may change its sequence of modes, without the equations here knowing. It also
makes the pulses at set times, and the steps of a map, whose cycles are forced ones with a period of
one step.
"""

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
    Evaluation,
    Point,
    Precision,
    Problem,
    Solution,
)
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.analysis.continuation.unknowns import CycleUnknowns
from engine.arrays import Flags, Floats, Integers
from engine.kernel import shooting as kernel

#: The nudge in each unknown. A larger one feels curvature, and a smaller one rounding.
DIFFERENCE = 2e-7
#: Within this share of a quarter loop from a switch, a node has less say in the phase.
_NEAR_A_SWITCH = 0.3
#: A step is no longer than this share of the cycle's `size`, so it cannot pass through zero.
_OF_THE_SIZE = 0.6
#: A plain density below this share of its usual size makes the multipliers no less certain.
_RARE = 5e-3


class Lap(NamedTuple):
    """The runs along all arcs from the nodes of `u`, in the integrator's coordinates."""

    u: Floats
    #: [arc, state]. For a missing species, this is what its log density would gain.
    ends: Floats
    #: [arc, state present]: at the end.
    velocities: Floats
    durations: Floats
    steps: Integers
    jumps: Integers
    #: The modes in which the arcs end.
    piece: bytes


class Shot(NamedTuple):
    """What an evaluation learns of each arc."""

    lap: Lap
    #: [arc, i, j]: how its end and its duration follow its start, ln T and each share.
    slopes: Floats

    @property
    def transitions(self) -> Floats:
        """[arc, i, j]: how its end follows its start."""
        n = self.slopes.shape[1] - 1
        return self.slopes[:, :n, :n]


class Shooting(CycleUnknowns, Problem):
    # Differences give multipliers to about 1e-6, so a special point can be located no better.
    precision = Precision(exact=1e-7, passing=1e-4, located=1e-5)
    #: Whether each arc ends with a jump that a condition sets off.
    resets = False

    def __init__(self, space: ParameterSpace, scales: Scales, present: Flags, mesh: Mesh) -> None:
        self._clocked = space.system.forced or space.system.discrete
        super().__init__(space, scales, present, mesh, anchored=self._clocked or self.resets)
        #: What has hindered a run since the last point was found, as one of the `endings`.
        self.obstacle: str | None = None
        #: A jump forgets a shift along the orbit, and the last catch: each gives a multiplier 0.
        self._forgotten = self.resets + np.count_nonzero(space.yields & present)
        #: NaN for each state that cannot invade, and 0 for the others.
        self._no_invaders = np.where(present | space.yields, np.nan, 0.0)
        #: The integrator adds up the growth of logarithms only. With jumps, `Groups` does the rest.
        plain = np.array([split is None for split in space.system.per_capita])
        self._plain_invaders = np.flatnonzero(~present & plain & (not space.system.jumps))
        #: For each copy of an arc, the change to its (start…, q…); and no change.
        self._nudges = DIFFERENCE * np.eye(self.count + len(space.spans))
        self._unnudged = np.zeros((1, len(self._nudges)))
        self._begins, self._lasts = mesh.places / mesh.length, mesh.widths / mesh.length
        self._places, self._before = np.append(mesh.places, mesh.length), np.arange(self.arcs) - 1
        self._anchor: tuple[Floats, Floats] | None = None
        self._last_lap: Lap | None = None
        self._last_steps: tuple[Floats, Steps] | None = None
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

    def through(self, node: Floats, period: float, shares: Floats, after: float = 0.0) -> Floats:
        """A guess for u from one run, which first goes on for `after` periods."""
        u = np.concatenate([*[node] * self.arcs, [np.log(period)], shares])
        starts, times, _, own = self._runs(u, self._unnudged)
        waits = times if self._clocked else self._begins * period
        self.nodes(u)[:] = self._nodes_after(starts, 0 * times, waits + after * period, own)
        return u

    def _nodes_after(self, *runs: Floats) -> Floats:
        """Where one run for each arc ends. `runs` are the arguments of `Arcs.run`."""
        self._last_lap = None  # Its steps are overwritten.
        return self.from_integrator(self._traced.trace(*runs)[0].take(self._own, axis=1))

    def _cycle(self, u: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The arguments of `Arcs.run`, with a row for each arc."""
        starts, times, durations, shares = self._runs(u, self._unnudged)
        return starts, times, durations, shares.repeat(self.arcs, axis=0)

    def _runs(self, u: Floats, nudges: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The arguments of `Arcs.run` for each arc under each of the `nudges`."""
        runs, shares = self.arcs * len(nudges), np.empty((len(nudges), len(self.space.spans)))
        starts, durations = np.empty((runs, self.count)), np.empty(runs)
        kernel.nudge(u, self._frame, nudges, self._lasts, starts, durations, shares)
        times = np.zeros(runs)
        if self.anchored:
            times, durations = self._timetable(starts, np.exp(u[self.arcs * self.count]), shares)
        return starts, times, durations, shares

    def _timetable(self, starts: Floats, period: float, shares: Floats) -> tuple[Floats, Floats]:
        """When each run of an anchored cycle begins, and its duration.

        The clock sets them exactly, as an arc that fell short of a pulse would go without it.
        """
        periods = self.mesh.loops * self.space.forcing_periods(shares)
        times, durations = (np.outer(part, periods).ravel() for part in (self._begins, self._lasts))
        if self.space.system.discrete:
            return np.rint(times), np.rint(durations)
        return times, durations

    def _lengthening(self, lap: Lap) -> Floats:
        """[arc]: the derivative of its duration by ln T."""
        return np.zeros(self.arcs) if self._clocked else lap.durations

    def _is_comparable(self, lap: Lap, durations: Floats, jumps: Integers) -> bool:
        """Whether a difference can be taken from `lap` to copies with these durations and jumps."""
        return not self._meets_a_pulse(jumps)

    def _meets_a_pulse(self, jumps: Integers) -> bool:
        """That would make a smooth flow's cycle one of another family."""
        if met := bool(self.space.system.jumps and not self.anchored and jumps.any()):
            self.obstacle = endings.AT_A_PULSE
        return met

    def _lap(self, u: Floats) -> Lap:
        """Remembered, as an estimate, an evaluation and the steps of one u all start from it."""
        if self._last_lap is None or self._last_lap.u is not u:
            self._last_lap = None  # A checkpoint may end the work with its steps half overwritten.
            starts, times, durations, shares = self._runs(u, self._unnudged)
            ends, velocities = self._traced.trace(starts, times, durations, shares)
            runs = self._traced.batch.runs
            steps, jumps, piece = runs.steps.copy(), runs.jumped.copy(), runs.modes.tobytes()
            self._last_lap = Lap(u, ends, velocities, durations, steps, jumps, piece)
        return self._last_lap

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        along, lap = self._along(anchor), self._lap(u)
        starts, times, durations, shares = self._runs(u, self._nudges)
        ends = self._copies.run(starts, times, durations, shares)
        slopes = np.empty((self.arcs, self.count + 1, len(self._nudges) + 1))
        kernel.take_differences(
            lap.ends,
            lap.durations,
            ends,
            durations,
            lap.velocities,
            self._lengthening(lap),
            self._own,
            self._frame,
            DIFFERENCE,
            slopes,
        )
        if not self._is_comparable(lap, durations, self._copies.batch.runs.jumped):
            slopes[:] = np.nan
        return self._equations(lap, slopes, anchor, along)

    def estimate(self, u: Floats, anchor: Floats, slopes: Floats) -> Evaluation:
        along = self._along(anchor)
        return self._equations(self._lap(u), slopes, anchor, along)

    def _equations(self, lap: Lap, slopes: Floats, anchor: Floats, along: Floats) -> Evaluation:
        u, size = lap.u, self.arcs * self.count + 1
        residual, jacobian = np.empty(size), np.zeros((size, len(u)))
        kernel.link_arcs(
            u,
            lap.ends,
            lap.durations,
            slopes,
            self._own,
            self._frame,
            anchor,
            along,
            residual,
            jacobian,
        )
        # With no species, no node would show that a run has failed.
        failed = not self.count and np.isnan(lap.ends).all(axis=1).any()
        if self._meets_a_pulse(lap.jumps) or failed:
            residual[:] = np.nan
        if self.space.totals:
            self._add_totals(u, residual, jacobian)
        return Evaluation(residual, jacobian, Shot(lap, slopes), lap.piece, slopes)

    def _add_totals(self, u: Floats, residual: Floats, jacobian: Floats) -> None:
        """As in `equilibria.newton`, which gives the reason."""
        n, size = self.count, self.arcs * self.count
        columns = np.append(np.arange(n), np.arange(size + 1, len(u)))
        rows = u[columns] + np.vstack([self._unnudged, self._nudges])
        excess = self.space.cases(rows[:, n:]).excess(self.densities(rows[:, :n]))[0]
        change = (excess[1:] - excess[0]).T / DIFFERENCE
        residual[size - n : size] += excess[0] @ change[:, :n]
        jacobian[size - n : size, columns] += change[:, :n].T @ change

    def _along(self, anchor: Floats) -> Floats:
        """The direction of a shift in phase, which the phase condition forbids; or none.

        The velocity jumps at a switch, which would pin a node there, so a node has less say
        the nearer it is to one.
        """
        if self.anchored or not self.count:
            return anchor[:0]
        if self._anchor is None or self._anchor[0] is not anchor:
            steps, along = self.steps(anchor), np.empty(self.arcs * self.count)
            kernel.find_phase_direction(
                steps.arc,
                steps.starts,
                steps.modes,
                steps.polynomials,
                self._places,
                _NEAR_A_SWITCH,
                self._frame,
                self._metric(anchor).depths,
                along,
            )
            self._anchor = anchor, along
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
            self._lap(u)
            self._last_steps = u, self._traced.steps()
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
            velocities = None
            if not self.anchored:  # The flow at a node is that at the end of the arc before it.
                velocities = shot.lap.velocities.take(self._before, axis=0)
                velocities /= self._unit
            self._last_floquet = shot, floquet(shot.transitions, velocities, totals)
        return self._last_floquet[1]

    def solution(self, u: Floats, detail: object) -> Solution:
        return self._solution(u, cast(Shot, detail), None, [])

    def _solution(
        self, u: Floats, shot: Shot, extremes: Floats | None, switches: list[tuple[int, Floats]]
    ) -> Solution:
        (multipliers, noise, _), system = self._floquet(u, shot), self.space.system
        period = float(self.mesh.length if system.discrete else np.exp(u[self.arcs * self.count]))
        multipliers = multipliers[: len(multipliers) - self._forgotten]
        if system.jumps:  # The last correction is no longer small beside a rare plain density.
            plain = self._traced.batch.species[self.present] & ~self.logged
            rarest = self.nodes(u)[:, plain].max(axis=0).min(initial=np.inf)
            noise = max(noise, self.precision.passing / max(rarest, _RARE))
        nodes = self.densities(self.nodes(u).take(self._even, axis=0))
        low, high = (nodes.min(axis=0), nodes.max(axis=0)) if extremes is None else extremes
        invasion = self._log_growth(u, shot.lap) / period
        return Solution(
            self.values(u),
            nodes,
            period,
            multipliers,
            invasion,
            noise,
            low,
            high,
            switches,
            system.discrete,
        )

    def _log_growth(self, u: Floats, lap: Lap) -> Floats:
        """[state]: of each missing species in one period, and NaN for the others."""
        if self.count == len(self.present):
            return self._no_invaders
        growth: Floats = lap.ends.sum(axis=0) + self._no_invaders
        if self._groups.exist:
            self._groups.correct(growth, *self._cycle(u))
        if len(plain := self._plain_invaders):
            orbit, shares = self.densities(self.orbit(u)), u[-len(self.space.spans) :]
            rates = growth_along(self.space, orbit, self.present, shares)[:, plain]
            lengths = self.steps(u).lengths
            growth[plain] = lengths @ rates.reshape(len(lengths), -1, len(plain)).mean(axis=1)
        return growth

    def completed(self, point: Point) -> Point:
        steps = self.steps(point.u)
        if len(set(steps.arc.tolist())) < self.arcs:
            return point  # The last correction overshot the branch's end.
        switches = []
        if (manifold := self.space.system.manifold) is not None:
            modes = steps.modes_of(manifold)
            changes = [i for i, mode in enumerate(modes) if mode != modes[i - 1]] or [0]
            starts = self._densities_at(steps.polynomials[:, :, 0].take(changes, axis=0))
            switches = [(modes[i], starts[k]) for k, i in enumerate(changes)]
        extremes = self._densities_at(steps.extremes)
        if point.described:
            whole = replace(point.described, low=extremes[0], high=extremes[1], switches=switches)
        else:
            whole = self._solution(point.u, cast(Shot, point.detail), extremes, switches)
        return point.with_solution(whole)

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
        shot, stretch = cast(Shot, detail), np.empty(self.arcs)
        kernel.find_stretches(shot.slopes, self._metric(u).depths, stretch)
        if not (mesh := self.mesh.fitted(stretch, self._floquet(u, shot), shot.lap.steps, stuck)):
            return None
        other, size = self.beside(self.present, mesh), self.arcs * self.count
        old = np.searchsorted(self.mesh.places, mesh.places, side="right") - 1
        later = (mesh.places - self.mesh.places[old]) / mesh.length * np.exp(u[size])
        starts, times, _, shares = (column[old] for column in self._cycle(u))
        nodes = other._nodes_after(starts, times, later, shares)
        known = self.nodes(direction)[old] * (later == 0)[:, None]
        return other, np.append(nodes, u[size:]), np.append(known, direction[size:])
