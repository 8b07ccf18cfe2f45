"""The family of equilibria on one face, on one side of the switch or sliding on it."""

from typing import cast

import numpy as np

from engine.analysis.continuation.problem import RANGE_LENGTH, Evaluation, Problem, Solution, Window
from engine.analysis.equilibria.equations import EquilibriumEquations, Terms
from engine.analysis.equilibria.stability import eigenvalues_within, motion
from engine.analysis.equilibria.totals import magnitudes
from engine.arrays import Flags, Floats
from engine.kernel.records import ABOVE, SLIDING
from engine.solver.batch import inflows, tabulate

AT_SWITCH = "meets the switching manifold"
AT_EDGE_OF_SLIDING = "meets the edge of the sliding region"
_DIFFERENCE = 1e-7
_ENDLESS = 1e6


def reaches_zero(name: str) -> str:
    return f"{name} reaches zero"


class EquilibriumFamily(Problem):
    """u is (asinh(x/scale) of each species present, the weight w if sliding, q…).

    That is a log for common species, yet it passes through zero, where a species is lost.
    """

    def __init__(
        self, equations: EquilibriumEquations, window: Window, present: Flags, mode: int
    ) -> None:
        self.equations, self.window, self.present, self.mode = equations, window, present, mode
        self._free = np.append(present, mode == SLIDING)
        self._typical = magnitudes(tabulate(window.scenario)[1][0])
        fed = (
            inflows(equations.system, window.parameters(np.full((1, len(window.spans)), 0.5)))[0]
            > 0
        )
        self._scale = (self._typical * np.where(fed, 1e-12, 0.3))[present]
        self._fed, self._count = fed[present], int(present.sum())
        spans = len(window.spans)
        self._nudges = _DIFFERENCE * np.vstack([np.zeros(spans), np.eye(spans), -np.eye(spans)])
        self._weights = np.concatenate(
            [np.where(self._fed, 0.25, 0.6), [1.0] * (mode == SLIDING), [RANGE_LENGTH] * spans]
        )

    def over(self, window: Window) -> "EquilibriumFamily":
        return EquilibriumFamily(self.equations, window, self.present, self.mode)

    def pack(self, z: Floats, shares: Floats) -> Floats:
        weight = z[-1:] if self.mode == SLIDING else z[:0]
        return np.concatenate([np.arcsinh(z[:-1][self.present] / self._scale), weight, shares])

    def unpack(self, u: Floats) -> Floats:
        """z = (densities…, w)."""
        z = np.zeros(self.equations.size + 1)
        z[:-1][self.present] = self._scale * np.sinh(u[: self._count])
        z[-1] = u[self._count] if self.mode == SLIDING else self.mode
        return z

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        spans = len(self.window.spans)
        shares = u[-spans:] + self._nudges
        z = self.unpack(u)[None].repeat(len(shares), axis=0)
        terms = self.equations.terms(self.window.parameters(shares), z, np.full(len(z), self.mode))
        values, slopes = terms.values[:, self._free], terms.slopes[0][self._free][:, self._free]
        slopes[:, : self._count] *= self._scale * np.cosh(u[: self._count])
        by_share = (values[1 : 1 + spans] - values[1 + spans :]).T / (2 * _DIFFERENCE)
        return Evaluation(values[0], np.hstack([slopes, by_share]), terms)

    def solution(self, u: Floats, evaluation: Evaluation) -> Solution:
        terms, z = cast(Terms, evaluation.detail), self.unpack(u)
        spectrum = eigenvalues_within(
            self.equations,
            terms.where(np.array([0])),
            z[None],
            self.present,
            self.mode,
            np.empty((1, 0, len(self.present))),
        )[0]
        invasion = np.where(self.present, np.nan, terms.values[0, :-1])
        noise = 1e-7 * max([1e-6, *np.abs(spectrum), *np.abs(invasion[~self.present])])
        x = np.where(self.equations.signed, z[:-1], np.maximum(z[:-1], 0.0))
        return Solution(self.values(u), x[None], None, spectrum, invasion, noise, x, x)

    def oscillation(self, u: Floats, evaluation: Evaluation) -> tuple[float, Floats]:
        """At a Hopf point: the frequency, and the complex shape of the swing in densities."""
        terms = cast(Terms, evaluation.detail).where(np.array([0]))
        jacobian = motion(self.equations, terms, self.unpack(u)[None], self.present, self.mode)
        values, vectors = np.linalg.eig(jacobian[0])
        pair = np.argmin(np.where(values.imag > 1e-9, np.abs(values.real), np.inf))
        return float(values[pair].imag), vectors[:, pair]

    def weights(self, u: Floats) -> Floats:
        return self._weights

    def signature(self, u: Floats, solution: Solution) -> Floats:
        return u * self.weights(u)

    def guards(self, u: Floats, evaluation: Evaluation) -> dict[str, float]:
        terms, z = cast(Terms, evaluation.detail), self.unpack(u)
        names = self.equations.system.states
        guards = {
            reaches_zero(name): z[i] / self._typical[i]
            for i, name in enumerate(names)
            if self.present[i] and not self.equations.signed[i]
        }
        if self.mode == SLIDING:
            guards[AT_EDGE_OF_SLIDING] = min(z[-1], 1 - z[-1])
        elif self.equations.switch is not None:
            guards[AT_SWITCH] = float(np.clip(terms.values[0, -1], -1e9, 1e9)) * (
                1 if self.mode == ABOVE else -1
            )
        return guards

    def ending(self, u: Floats, before: Floats, solution: Solution) -> str | None:
        if (np.abs(solution.high) > _ENDLESS * self._typical).any():
            return "runs off to infinite density"
        if self.mode == SLIDING:
            z, shares = self.unpack(u)[None], u[None, -len(self.window.spans) :]
            if not self.equations.terms(
                self.window.parameters(shares), z, np.array([SLIDING])
            ).attracting[0]:
                return "leaves the part of the manifold that attracts"
        return None
