"""The family of equilibria on one face, on one side of the switch or sliding on it.

u is (ln x of each density that is present, asinh(x/scale) of each signed variable, the weight w if
sliding, q…). No density can turn negative in these coordinates, and species that vanish together
keep their ratio. Far below or above its usual size a density counts for little arclength, so a
branch reaches zero or infinity in a few steps.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from engine.analysis.continuation import endings
from engine.analysis.continuation.problem import (
    RANGE_LENGTH,
    Evaluation,
    Point,
    Precision,
    Problem,
    Solution,
)
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.analysis.equilibria import stability
from engine.analysis.equilibria.equations import EquilibriumEquations, Terms
from engine.arrays import Flags, Floats
from engine.kernel.continuation import scale_equations
from engine.kernel.records import ABOVE, SLIDING
from engine.language.system import System
from engine.solver.formula import Formula

#: The share of a span over which F is differenced. Near an end, where F may have a pole, it is
#: the second share of the way there, but no less than the third.
_DIFFERENCE, _OF_THE_WAY, _LEAST_DIFFERENCE = 1e-7, 1e-3, 1e-13
#: The arclength of a factor e in a density: at its usual size, and far from it.
_WEIGHT, _FAR_WEIGHT = 0.6, 0.04
#: A density has reached zero at this share of its usual size, if it is also well below the least
#: that it has at any equilibrium. The parameter is then as near to where the true zero lies.
_VANISHED, _BELOW_THE_LEAST = 1e-8, 1e-2
#: It is bound for infinity at so many times its largest size, if the parameter has all but
#: stopped: it moves by less than the second share of its span in a step.
_ENDLESS, _STOPPED = 1e6, 1e-5
#: How far beyond the last point, in arclength, to look for another switch.
_JUST_BEYOND = 1e-3


class EquilibriumFamily(Problem):
    # Eigenvalues come from the last evaluation, and a centre's real part must come out as zero.
    precision = Precision(exact=1e-11, passing=1e-11, located=1e-9)

    def __init__(
        self,
        equations: EquilibriumEquations,
        space: ParameterSpace,
        scales: Scales,
        present: Flags,
        mode: int,
    ) -> None:
        self.equations, self.space, self.scales = equations, space, scales
        self.present, self.mode = present, mode
        self._free, self._count = np.flatnonzero([*present, mode == SLIDING]), int(present.sum())
        self._own = self._free[: self._count]
        self._signed, self._scale = equations.signed[present], scales.usual[present] / 3
        self._any_signed = bool(self._signed.any())
        #: The densities that count as zero.
        self.vanishing = np.minimum(_VANISHED * scales.usual, _BELOW_THE_LEAST * scales.least)
        spans = len(space.spans)
        self._nudges = np.vstack([np.zeros(spans), np.eye(spans), -np.eye(spans)])
        self._modes = np.full(len(self._nudges), mode)
        others = [1.0] * (mode == SLIDING) + [RANGE_LENGTH] * spans
        self._weights = np.array([_WEIGHT] * self._count + others)
        #: The place of each density in u, and the size, over its scale, that counts as large.
        self._large = [
            (int(i), float(10 * scales.most[self._own[i]] / self._scale[i]))
            for i in np.flatnonzero(~self._signed)
        ]
        self._least = np.where(
            self._signed, self._scale, scales.least[present].clip(max=self._scale)
        )

    @property
    def family(self) -> Hashable:
        return self.equations, self.present.tobytes(), self.mode

    def over(self, space: ParameterSpace) -> "EquilibriumFamily":
        return EquilibriumFamily(self.equations, space, self.scales, self.present, self.mode)

    def beside(self, present: Flags, mode: int) -> "EquilibriumFamily":
        return EquilibriumFamily(self.equations, self.space, self.scales, present, mode)

    def pack(self, z: Floats, shares: Floats) -> Floats:
        x = z[:-1][self.present]
        own = np.where(self._signed, np.arcsinh(x / self._scale), np.log(x / self._scale))
        return np.concatenate([own, z[-1:] if self.mode == SLIDING else [], shares])

    def unpack(self, u: Floats) -> Floats:
        """z = (x…, w)."""
        z, own = np.zeros(self.equations.size + 1), u[: self._count]
        relative = np.exp(own)
        if self._any_signed:
            relative = np.where(self._signed, np.sinh(own), relative)
        z[self._own] = self._scale * relative
        z[-1] = u[self._count] if self.mode == SLIDING else self.mode
        return z

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        spans, n, z = len(self.space.spans), self._count, self.unpack(u)
        nudge = np.array([_nudge_at(share) for share in u[-spans:].tolist()])
        shares = u[-spans:] + nudge * self._nudges
        each = z[None].repeat(len(shares), axis=0)
        table = self.equations.table(self.space.parameters(shares), each, self._modes)
        by_u = z.copy()
        by_u[-1] = 1.0
        if self._any_signed:
            by_u[self._own] = np.where(self._signed, self._scale * np.cosh(u[:n]), z[self._own])
        residual, jacobian = np.empty(len(u) - spans), np.empty((len(u) - spans, len(u)))
        scale_equations(table, self._free, by_u, nudge, residual, jacobian)
        if self.space.totals:  # As in `equilibria.newton`, which gives the reason.
            excess, by_x = self.space.cases(shares).excess(each[:, :-1])
            steering = (by_x[0] * by_u[:-1])[:, self.present]
            by_share = (excess[1 : 1 + spans] - excess[1 + spans :]).T / (2 * nudge)
            residual[:n] += excess[0] @ steering
            jacobian[:n, :n] += steering.T @ steering
            jacobian[:n, -spans:] += steering.T @ by_share
        return Evaluation(residual, jacobian, table[:1])

    def _terms(self, detail: object) -> Terms:
        return self.equations.terms_in(cast(Floats, detail))

    def solution(self, u: Floats, detail: object) -> Solution:
        return self._solutions(u[None], self._terms(detail))[0]

    def describe(self, points: Sequence[Point]) -> None:
        if self.space.totals or self.mode == SLIDING:
            # These take eigenvalues away, and at a degenerate point fewer than elsewhere.
            return
        terms = self._terms(np.concatenate([cast(Floats, point.detail) for point in points]))
        solutions = self._solutions(np.array([point.u for point in points]), terms)
        for point, solution in zip(points, solutions, strict=True):
            point.described = solution

    def _solutions(self, us: Floats, terms: Terms) -> list[Solution]:
        z, shares = np.array([self.unpack(u) for u in us]), us[:, -len(self.space.spans) :]
        equations, present, discrete = self.equations, self.present, self.space.system.discrete
        weights = np.empty((len(us), 0, len(present)))
        if self.space.totals:
            weights = self.space.cases(shares).weights
        spectra = stability.eigenvalues_within(equations, terms, z, present, self.mode, weights)
        invasions = np.full((len(us), len(present)), np.nan)
        if not present.all():
            block = self._growth_when_rare(z, shares, terms)
            invasions[:, ~present] = stability.invasion_rates(block, discrete)[0]
            invasions[:, self.space.yields] = np.nan
        sizes = np.abs(spectra)
        noises = stability.NEUTRAL * sizes.max(axis=1, where=np.isfinite(sizes), initial=0)
        states = np.where(equations.signed | (z[:, :-1] > 2 * self.vanishing), z[:, :-1], 0.0)
        return [
            Solution(self.values(u), x[None], None, spectrum, invasion, noise, x, x, [], discrete)
            for u, x, spectrum, invasion, noise in zip(
                us, states, spectra, invasions, noises.tolist(), strict=True
            )
        ]

    def _growth_when_rare(self, z: Floats, shares: Floats, terms: Terms) -> Floats:
        terms = stability.arriving_alone(
            self.equations, self.space.parameters(shares), terms, z, self.present, self.mode
        )
        return stability.growth_when_rare(self.equations, terms, self.present)

    def newcomers(self, point: Point, invader: int) -> Floats:
        """Where `invader` can just grow: the proportions in which it and all that it feeds do."""
        missing = np.flatnonzero(~self.present)
        z, terms = self.unpack(point.u)[None], self._terms(point.detail)
        block = np.nan_to_num(self._growth_when_rare(z, point.shares[None], terms)[0])
        fed = stability.reaches(block[None])[0][:, missing == invader].ravel()
        own, x = missing[fed] == invader, np.zeros(len(self.present))
        # At the threshold, the sources of each of the others just make up for its losses.
        others = block[fed][:, fed][~own]
        x[invader] = 1.0
        x[missing[fed][~own]] = np.abs(
            np.linalg.pinv(others[:, ~own], rcond=0) @ others[:, own]
        ).ravel()
        return x

    def oscillation(self, point: Point) -> tuple[float, Floats]:
        """At a Hopf point: the frequency, and the complex shape of the swing in densities."""
        terms, z = self._terms(point.detail), self.unpack(point.u)[None]
        values, vectors = np.linalg.eig(
            stability.motion(self.equations, terms, z, self.present, self.mode)[0]
        )
        pair = np.argmin(np.where(values.imag > 0, np.abs(values.real / values.imag), np.inf))
        return float(values[pair].imag), vectors[:, pair]

    def flip(self, point: Point) -> Floats:
        """Where a fixed point doubles its period: the disturbance that each step reverses."""
        terms, z = self._terms(point.detail), self.unpack(point.u)[None]
        changes, vectors = np.linalg.eig(
            stability.motion(self.equations, terms, z, self.present, self.mode)[0]
        )
        return np.asarray(vectors[:, np.argmin(np.abs(changes + 2))].real)

    def weights(self, u: Floats) -> Floats:
        weights, relative = self._weights.copy(), np.exp(u[: self._count])
        for i, large in self._large:
            weights[i] = _FAR_WEIGHT + _WEIGHT / (1 + 1 / relative[i] + relative[i] / large)
        return weights

    def signature(self, point: Point) -> Floats:
        place = point.u.copy()
        place[: self._count] = np.arcsinh(self.unpack(point.u)[self._own] / self._least)
        return np.asarray(place * self._weights)

    def guards(self, u: Floats, detail: object) -> dict[str, float]:
        terms, z, guards = self._terms(detail), self.unpack(u), {}
        lifted, room = self.equations.lifted(terms)[0], np.log(z[:-1] / self.vanishing).tolist()
        for i, name in enumerate(self.equations.system.states):
            if not self.present[i]:
                guards[endings.leaves_zero(name)] = -1.0 if lifted[i] else 1.0
            elif not self.equations.signed[i]:
                guards[endings.reaches_zero(name)] = room[i]
        if self.mode == SLIDING:
            guards[endings.AT_EDGE_OF_SLIDING] = min(z[-1], 1 - z[-1])
        elif self.equations.switch is not None:
            sigma = float(np.nan_to_num(terms.values[0, -1] / terms.sizes[0, -1]))
            guards[endings.AT_SWITCH] = sigma if self.mode == ABOVE else -sigma
        return guards

    def ending(self, points: Sequence[Point], stuck: bool) -> str | None:
        last, before = points[-1], points[max(len(points) - 2, 0)]
        if max(map(abs, (last.shares - before.shares).tolist())) < _STOPPED:
            size, earlier = (np.abs(self.unpack(point.u)[:-1]) for point in (last, before))
            if ((size > _ENDLESS * self.scales.most) & (size > earlier)).any():
                return endings.RUNS_OFF
        if self.mode == SLIDING and not self._terms(last.detail).attracting[0]:
            return endings.REPELLED
        return endings.AT_SWITCH if stuck and self._beside_another_switch(last) else None

    def _beside_another_switch(self, point: Point) -> bool:
        """These equations know one switch. At any other, they jump."""
        around = [point.u + sign * _JUST_BEYOND * point.tangent for sign in (1, -1)]
        parameters = self.space.parameters(np.array([u[-len(self.space.spans) :] for u in around]))
        states = [self.unpack(u)[:-1] for u in around]
        sigmas = _other_switches(self.equations.system, self.equations.switch)(parameters, states)
        return bool(((sigmas[0] > 0) != (sigmas[1] > 0)).any())


def _nudge_at(share: float) -> float:
    way = abs(0.5 - abs(share - 0.5))
    return min(max(_OF_THE_WAY * way, _LEAST_DIFFERENCE), _DIFFERENCE) if way else _DIFFERENCE


@lru_cache(maxsize=64)
def _other_switches(system: System, own: int | None) -> Formula:
    others = [s.sigma for k, s in enumerate(system.switches) if s.jumps and k != own]
    return Formula(system, system.on_own_side(others))
