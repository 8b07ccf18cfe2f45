"""A family of cycles, by multiple shooting.

Each arc and each of its perturbed copies takes one lane, so a residual and its whole Jacobian
cost a single short run. The integrator finds the switches, so a cycle may slide, and may change
its sequence of modes, without the equations here knowing.
"""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from engine.analysis.continuation.problem import RANGE_LENGTH, Evaluation, Problem, Solution, Window
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.scenario import system_of
from engine.solver.batch import Batch

ARCS_IN_A_LOOP = 4
#: A new branch starts at this size; one that shrinks to under half of it has ended.
SMALL = 0.01
SHRUNK, HALVED = "shrinks onto an equilibrium", "joins the cycle of half its period"
SLOWING = "takes ever longer while the parameter stands still, as a cycle does near a saddle"
TOO_UNSTABLE, TOO_WIDE = "becomes too unstable to compute", "swings too widely to follow"
EARLY_ENDS = (SLOWING, TOO_UNSTABLE, TOO_WIDE)
_TOLERANCE, _DIFFERENCE = 1e-12, 2e-7
_STEPS_IN_AN_ARC = 1500
_NEAR_A_SWITCH = 0.3  # of an arc
_NOISE = 2e-5
_SHARES_OF_A_STEP = np.linspace(0, 1, 17)
#: A species whose peak is this share of the largest peak has left the cycle.
FAINT = 3e-5
_LARGEST_MULTIPLIER, _DEEPEST = 1e6, -300.0


class _Arcs(NamedTuple):
    #: [arc, i, j]: how the end of each arc follows its start.
    transitions: Floats
    velocity: Floats
    #: [arc, state]: what each missing species' log density would gain.
    gains: Floats


class _Steps(NamedTuple):
    """The integrator's steps once around a cycle. `places` are their starts, counted in arcs."""

    places: Floats
    lengths: Floats
    modes: Integers
    polynomials: Floats


class Shooting(Problem):
    """u is (the coordinates of the species present at each node…, ln period, q…)."""

    def __init__(self, window: Window, present: Flags, arcs: int) -> None:
        self.window, self.present, self.arcs = window, present, arcs
        self.count, spans = int(present.sum()), len(window.spans)
        self._columns = np.flatnonzero(present)
        #: For each copy of an arc, the change to its (start…, ln period, q…).
        self._nudges = _DIFFERENCE * np.eye(self.count + spans + 2, self.count + spans + 1, -1)
        self._batch = self._new_batch(arcs * len(self._nudges))
        self._traced = self._new_batch(arcs)
        self._traced.keep_steps(_STEPS_IN_AN_ARC + 1)
        self.logged: Flags = self._batch.logged[present]
        self._anchor: tuple[Floats, Floats] | None = None
        self._last_steps: tuple[Floats, _Steps] | None = None
        self._last_weights: tuple[Floats, Floats] | None = None
        #: The part of the Jacobian that ties each arc's end to the next node.
        self._ties = np.zeros((arcs * self.count + 1, arcs * self.count + 1 + spans))
        self._ties[:-1, : arcs * self.count] = -np.roll(np.eye(arcs * self.count), self.count, 1)

    def _new_batch(self, runs: int) -> Batch:
        parameters = self.window.parameters(np.full((runs, len(self.window.spans)), 0.5))
        return Batch(
            system_of(self.window.scenario),
            parameters,
            np.tile(self.present * 1.0, (runs, 1)),
            _TOLERANCE,
            changing=self.window.scenario.parameters,
        )

    def over(self, window: Window) -> "Shooting":
        return Shooting(window, self.present, self.arcs)

    def nodes(self, u: Floats) -> Floats:
        return u[: self.arcs * self.count].reshape(self.arcs, self.count)

    def through(self, start: Floats, period: float, shares: Floats) -> Floats:
        """A guess for u from the coordinates of one point."""
        rows = np.tile([*start, np.log(period), *shares], (self.arcs, 1))
        ends = self._shoot(self._traced, rows, np.arange(self.arcs) / self.arcs)
        return np.concatenate([ends[:, self._columns].ravel(), [np.log(period)], shares])

    def _shoot(self, batch: Batch, rows: Floats, share_of_period: Floats | float) -> Floats:
        """The ends of runs from `rows` of (start…, ln period, q…); NaN where one fails."""
        runs = batch.runs
        runs.parameters[:] = self.window.parameters(rows[:, self.count + 1 :])
        runs.t[:] = runs.steps[:] = runs.y[:] = batch.trace.filled[:] = 0
        runs.y[:, self._columns] = rows[:, : self.count]
        runs.extinct_at[:, self._columns] = np.inf
        runs.modes[:], runs.pending[:], runs.status[:] = (
            records.ABOVE,
            records.UNSETTLED,
            records.FINISHED,
        )
        batch.advance(np.exp(rows[:, self.count]) * share_of_period, _STEPS_IN_AN_ARC)
        sound = (runs.status == records.FINISHED) & batch.present[:, self._columns].all(axis=1)
        return np.where(sound[:, None], runs.y, np.nan)

    def _rows(self, u: Floats) -> Floats:
        rows = np.empty((self.arcs, self._nudges.shape[1]))
        rows[:, : self.count], rows[:, self.count :] = self.nodes(u), u[self.arcs * self.count :]
        return rows

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        n, arcs, nodes = self.count, self.arcs, self.nodes(u)
        rows = (self._rows(u)[:, None] + self._nudges).reshape(-1, self._nudges.shape[1])
        everything = self._shoot(self._batch, rows, 1 / arcs).reshape(arcs, len(self._nudges), -1)
        ends = everything[:, :, self._columns]
        slopes = (ends[:, 1:] - ends[:, :1]).transpose(0, 2, 1) / _DIFFERENCE
        jacobian = self._ties.copy()
        jacobian[:-1, arcs * n :] = slopes[:, :, n:].reshape(arcs * n, -1)
        for arc in range(arcs):
            own = slice(n * arc, n * (arc + 1))
            jacobian[own, own] = slopes[arc, :, :n]

        jacobian[-1, : arcs * n] = along = self._along(anchor)
        phase = along @ (nodes - self.nodes(anchor)).ravel()
        # The flow at a node shows in how the arc before it ends when the period is longer.
        velocity = slopes[-1, :, n]
        residual = self._ties @ u
        residual[:-1] += ends[:, 0].ravel()
        residual[-1] = phase
        detail = _Arcs(slopes[:, :, :n], velocity, everything[:, 0])
        return Evaluation(
            residual, jacobian, detail, self._batch.runs.modes[:: len(self._nudges)].tobytes()
        )

    def _along(self, anchor: Floats) -> Floats:
        """The direction of a shift in phase, which the phase condition forbids.

        The velocity jumps at a switch, which would pin a node there, so a node has less say
        the nearer it is to one.
        """
        if self._anchor is None or self._anchor[0] is not anchor:
            steps, places = self._steps(anchor), np.arange(self.arcs)
            along = np.full((self.arcs, self.count), np.nan)
            if len(steps.places):
                first = np.minimum(np.searchsorted(steps.places, places), len(steps.places) - 1)
                jumps = steps.places[(steps.modes != np.roll(steps.modes, 1, axis=0)).any(axis=1)]
                apart = np.abs(
                    (jumps - places[:, None] + self.arcs / 2) % self.arcs - self.arcs / 2
                )
                say = 1e-6 + apart.min(axis=1, initial=_NEAR_A_SWITCH) ** 2
                along = (
                    say[:, None]
                    * steps.polynomials[first, :, 1]
                    * self.nodes(self.weights(anchor)) ** 2
                )
            self._anchor = anchor, along.ravel() / np.linalg.norm(along)
        return self._anchor[1]

    def _steps(self, u: Floats) -> _Steps:
        """Remembered, as a point that has just been completed is the next anchor."""
        if self._last_steps is None or self._last_steps[0] is not u:
            self._last_steps = u, self._trace(u)
        return self._last_steps[1]

    def _trace(self, u: Floats) -> _Steps:
        self._shoot(self._traced, self._rows(u), 1 / self.arcs)
        trace, duration = self._traced.trace, np.exp(u[self.arcs * self.count]) / self.arcs
        arc, step = np.nonzero(np.arange(trace.filled.max()) < trace.filled[:, None])
        # A node is off the manifold by rounding error, so an arc may begin with a tiny step.
        real = (step > 0) | (trace.times[arc, step, 1] > 1e-5 * duration)
        arc, step = arc[real], step[real]
        starts, lengths = trace.times[arc, step].T
        return _Steps(
            arc + starts / duration,
            lengths,
            trace.modes[arc, step],
            trace.polynomials[arc, step][:, self._columns],
        )

    def monodromy(self, evaluation: Evaluation) -> Floats:
        product = np.eye(self.count)
        for transition in cast(_Arcs, evaluation.detail).transitions:
            product = transition @ product
        return product

    def solution(self, u: Floats, evaluation: Evaluation) -> Solution:
        arcs, period = cast(_Arcs, evaluation.detail), float(np.exp(u[self.arcs * self.count]))
        # The direction of motion has the multiplier 1; what is left acts across the orbit.
        monodromy = self.monodromy(evaluation)
        across = np.linalg.svd(arcs.velocity[None])[2][1:]
        multipliers = np.linalg.eigvals(across @ monodromy @ across.T).astype(complex)
        multipliers = multipliers[np.argsort(-np.abs(multipliers), kind="stable")]
        invasion = np.where(self.present, np.nan, arcs.gains.sum(axis=0) / period)
        nodes = self._densities(self.nodes(u))
        # How far the trivial multiplier is from 1 shows how far the others can be trusted.
        error = np.linalg.norm(monodromy @ arcs.velocity - arcs.velocity) / np.linalg.norm(
            arcs.velocity
        )
        noise = max(_NOISE, 3 * float(error))
        return Solution(
            self.values(u),
            nodes,
            period,
            multipliers,
            invasion,
            noise,
            nodes.min(axis=0),
            nodes.max(axis=0),
        )

    def _densities(self, coordinates: Floats) -> Floats:
        y = np.zeros((len(coordinates), len(self.present)))
        y[:, self._columns] = coordinates
        return self._batch.densities(y, self.present)

    def complete(self, u: Floats, solution: Solution) -> Solution:
        steps = self._steps(u)
        orders = np.arange(steps.polynomials.shape[2])
        scaled = steps.polynomials * steps.lengths[:, None, None] ** orders
        y = scaled @ (_SHARES_OF_A_STEP ** orders[:, None])
        low, high = self._densities(np.array([y.min(axis=(0, 2)), y.max(axis=(0, 2))]))
        switches = []
        if (manifold := self._batch.system.manifold) is not None:
            modes, starts = steps.modes[:, manifold], self._densities(y[:, :, 0])
            changes = np.flatnonzero(modes != np.roll(modes, 1))
            switches = [(int(modes[i]), starts[i]) for i in changes] or [(int(modes[0]), starts[0])]
        return replace(solution, low=low, high=high, switches=switches)

    def invader(self, evaluation: Evaluation, species: int) -> Floats:
        """The log density, at each node, of a missing species that starts at 1 and harms no one."""
        return np.cumsum([0.0, *cast(_Arcs, evaluation.detail).gains[:-1, species]])

    def weights(self, u: Floats) -> Floats:
        if self._last_weights is None or self._last_weights[0] is not u:
            self._last_weights = u, self._weigh(u)
        return self._last_weights[1]

    def _weigh(self, u: Floats) -> Floats:
        nodes = self.nodes(u)
        # The depth of a trough, or the size of a plain variable, counts in proportion.
        size = np.where(self.logged, (nodes.max() - nodes) / 4, np.abs(nodes).max(axis=0) / 2)
        own = 0.8 / np.sqrt(self.arcs * (1 + size**2))
        return np.concatenate([own.ravel(), [1.0], [RANGE_LENGTH] * len(self.window.spans)])

    def signature(self, u: Floats, solution: Solution) -> Floats:
        """Free of the phase, which the nodes depend on."""
        extremes = np.array([solution.low, solution.high])[:, self.present]
        sizes = np.where(self.logged, np.log(np.maximum(extremes, 1e-300)), extremes)
        shares = u[-len(self.window.spans) :] * RANGE_LENGTH
        return np.concatenate(
            [4 * np.arcsinh(sizes.ravel() / 4), [3 * u[self.arcs * self.count]], shares]
        )

    def _asymmetry(self, u: Floats) -> float:
        """How far the second half of the cycle is from the first: zero where a branch is born."""
        nodes, weights = self.nodes(u), self.nodes(self.weights(u))
        opposite = nodes[np.arange(self.arcs) - self.arcs // 2]
        return float(np.linalg.norm((nodes - opposite) * weights)) / 2

    def longest_step(self, u: Floats) -> float:
        return 0.6 * self._asymmetry(u)

    def ending(self, u: Floats, before: Floats, solution: Solution) -> str | None:
        nodes, names = self.nodes(u), np.array(list(self.window.scenario.initial))[self.present]
        if self._asymmetry(u) < min(0.4 * SMALL, self._asymmetry(before)):
            return (
                SHRUNK
                if np.ptp(nodes * self.nodes(self.weights(u)).mean(axis=0), axis=0).max()
                < 2 * SMALL
                else HALVED
            )
        peaks, earlier = nodes.max(axis=0), self.nodes(before).max(axis=0)
        # At a boundary equilibrium one species may vanish while its swings stay wide in proportion.
        still = np.ptp(nodes, axis=0) < 4 * SMALL
        vanishing = self.logged & (peaks < earlier) & (peaks < peaks[still].min(initial=np.inf) - 3)
        if still.sum() > 1 and vanishing.any() and (still | vanishing).all() and not still.all():
            return SHRUNK
        fading = (
            self.logged
            & (peaks < np.log(FAINT) + peaks[self.logged].max(initial=-np.inf))
            & (peaks < earlier)
        )
        if (fading & (np.abs(solution.rates).min(initial=1) < 0.01)).any():
            return f"joins a cycle without {names[np.argmax(fading)]}"
        longer, moved = (
            (u - before)[self.arcs * self.count],
            np.abs(u - before)[-len(self.window.spans) :].max(),
        )
        if moved < 2e-6 * longer and np.abs(solution.rates).min(initial=1) > 0.05:
            return SLOWING
        if np.abs(solution.spectrum).max(initial=0) > _LARGEST_MULTIPLIER:
            return TOO_UNSTABLE
        if (nodes[:, self.logged] < _DEEPEST).any() or (np.abs(solution.high) > 1e12).any():
            return TOO_WIDE
        return None
