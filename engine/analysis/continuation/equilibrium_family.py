"""The family of equilibria on one face, on one side of the switch or sliding on it.

u is (ln x of each density that is present, asinh(x/scale) of each signed variable, the weight w if
sliding, q…). No density can turn negative in these coordinates, and species that vanish together
keep their ratio. Far below or above its usual size a density counts for little arclength, so a
branch reaches zero or infinity in a few steps.
"""

import math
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
from engine.kernel.equilibria import nudge_shares, scale_equations, unpack
from engine.kernel.records import ABOVE, SLIDING
from engine.language.system import System
from engine.solver.formula import Formula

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
#: The exponential of more than this overflows.
_LARGEST_LOG = 700.0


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
        #: Whether each state is signed, and its scale.
        self._coordinates = equations.signed, scales.usual / 3
        self._weight = math.nan if mode == SLIDING else float(mode)
        #: The densities that count as zero.
        self.vanishing = np.minimum(_VANISHED * scales.usual, _BELOW_THE_LEAST * scales.least)
        spans = len(space.spans)
        self._modes = np.full(1 + 2 * spans, mode)
        #: The points of `table_at`, before the species that are present and w are filled in.
        self._blank = np.zeros((len(self._modes), len(present) + 2))
        self._blank[:, -1] = mode == SLIDING
        others = [1.0] * (mode == SLIDING) + [RANGE_LENGTH] * spans
        self._weights = np.array([_WEIGHT] * self._count + others)
        #: The place of each density in u, and the size, over its scale, that counts as large.
        self._large = [
            (int(i), float(10 * scales.most[self._own[i]] / self._scale[i]))
            for i in np.flatnonzero(~self._signed)
        ]
        names, zeros = list(equations.system.states), np.log(self.vanishing[present] / self._scale)
        #: The guard of each missing species, with its state; and that of each density, with its
        #: place in u and the value there that counts as zero.
        self._missing = [(endings.leaves_zero(names[i]), int(i)) for i in np.flatnonzero(~present)]
        self._zeros = [
            (endings.reaches_zero(names[self._own[k]]), k, float(zeros[k])) for k, _ in self._large
        ]
        least = np.where(self._signed, self._scale, scales.least[present].clip(max=self._scale))
        #: Each state present, with the size below which its signature stops being a logarithm.
        self._least = list(zip(self._own.tolist(), least.tolist(), strict=True))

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
        z = np.zeros((1, self.equations.size + 1))
        unpack(u, self._own, *self._coordinates, self._weight, z)
        return z.ravel()

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        spans, n, m = len(self.space.spans), self._count, len(self.present) + 1
        z, shares, by_u = self._blank.copy(), np.empty((len(self._modes), spans)), np.empty(m)
        unpack(u, self._own, *self._coordinates, self._weight, z)
        nudge_shares(u, shares)
        table = self.equations.table_at(self.space.parameters(shares), z, self._modes)
        residual, jacobian = np.empty(len(u) - spans), np.empty((len(u) - spans, len(u)))
        scale_equations(table, z, shares, self._free, *self._coordinates, by_u, residual, jacobian)
        if self.space.totals:  # As in `equilibria.newton`, which gives the reason.
            excess, by_x = self.space.cases(shares).excess(z[:, : m - 1])
            across = np.diagonal(shares[1 : 1 + spans] - shares[1 + spans :])
            steering = (by_x[0] * by_u[:-1])[:, self.present]
            by_share = (excess[1 : 1 + spans] - excess[1 + spans :]).T / across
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
        weights, logs = self._weights.copy(), u.tolist()
        for i, large in self._large:
            relative = math.exp(min(max(logs[i], -_LARGEST_LOG), _LARGEST_LOG))
            weights[i] = _FAR_WEIGHT + _WEIGHT / (1 + 1 / relative + relative / large)
        return weights

    def signature(self, point: Point) -> Floats:
        place, z = point.u.tolist(), self.unpack(point.u).tolist()
        for k, (i, least) in enumerate(self._least):
            place[k] = math.asinh(z[i] / least)
        return np.asarray(self._weights * place)

    def guards(self, u: Floats, detail: object) -> dict[str, float]:
        row, place, m = cast(Floats, detail)[0].tolist(), u.tolist(), self.equations.size + 1
        guards = {
            name: -1.0 if self.equations.is_lifted(row, i) else 1.0 for name, i in self._missing
        }
        for name, k, zero in self._zeros:
            guards[name] = place[k] - zero
        if self.mode == SLIDING:
            guards[endings.AT_EDGE_OF_SLIDING] = min(place[self._count], 1 - place[self._count])
        elif self.equations.switch is not None:
            sigma = row[m - 1] / row[2 * m - 1] if row[2 * m - 1] else 0.0
            sigma = 0.0 if math.isnan(sigma) else sigma
            guards[endings.AT_SWITCH] = sigma if self.mode == ABOVE else -sigma
        return guards

    def ending(self, points: Sequence[Point], stuck: bool) -> str | None:
        last, before = points[-1], points[max(len(points) - 2, 0)]
        if (
            abs(last.u[-1] - before.u[-1]) < _STOPPED
            and np.abs(last.shares - before.shares).max() < _STOPPED
        ):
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


@lru_cache(maxsize=64)
def _other_switches(system: System, own: int | None) -> Formula:
    others = [s.sigma for k, s in enumerate(system.switches) if s.jumps and k != own]
    return Formula(system, system.on_own_side(others))
