"""The equations of an equilibrium, on any face and on either side of a switch or on it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.kernel.records import ABOVE, SLIDING
from engine.language.system import System
from engine.solver.batch import inflows
from engine.solver.formula import Formula
from engine.solver.program import Surface
from engine.symbolic import graph as g
from engine.symbolic.calculus import gradient, substitute
from engine.symbolic.graph import ONE, ZERO

Spectrum = NDArray[np.complexfloating[Any, Any]]

_WEIGHT, _SLIDES = g.symbol("weight above"), g.symbol("slides")


@dataclass(frozen=True)
class Terms:
    """At each point z = (densities…, w), where w is the weight of the field above the switch."""

    #: [point, n + 1]: per-capita growth (or, off log coordinates, the rate itself), then σ.
    values: Floats
    #: [point, n + 1, n + 1]: the derivatives of those by z.
    slopes: Floats
    #: Whether both fields point at the switch.
    attracting: Flags


class EquilibriumEquations:
    """Growth is zero for each species that is present; then w is 0 or 1, or else σ is zero.

    Per-capita growth leaves out the trivial root x = 0, so each face has equations of its own.
    """

    def __init__(self, system: System, switch: int | None) -> None:
        if system.forced:
            raise InputError("These equations depend on time t, so they have no equilibria.")
        self.system, self.size = system, len(system.states)
        self.logged: Flags = np.array([split is not None for split in system.per_capita])
        self.signed: Flags = np.array([q.kind == "variable" for q in system.states.values()])
        self.switch = switch
        growth = [
            split[0] + g.choose(split[1], split[1] / x, ZERO) if split else rate
            for split, rate, x in zip(
                system.per_capita, system.rates, system.variables, strict=True
            )
        ]
        sigma, approach = ONE, [ZERO, ZERO]
        if switch is not None:
            surface = Surface(system.switches[switch], system.rates, system.variables)
            sigma, approach = surface.switch.sigma, [surface.rate_below, -surface.rate_above]
            sides = (substitute(growth, {surface.switch.side: side}) for side in (ZERO, ONE))
            growth = [
                g.choose(_SLIDES, (ONE - _WEIGHT) * b + _WEIGHT * a, g.choose(_WEIGHT, a, b))
                for b, a in zip(*sides, strict=True)
            ]
        values = [*growth, sigma]
        slopes = [s for value in values for s in gradient(value, [*system.variables, _WEIGHT])]
        outputs = system.on_own_side([*values, *slopes, *approach])
        self._formula = Formula(system, outputs, [_WEIGHT, _SLIDES])

    @property
    def modes(self) -> list[int]:
        return [ABOVE] if self.switch is None else [0, ABOVE, SLIDING]

    def can_be_absent(self, parameters: Floats) -> Flags:
        """[run, state]: a species with immigration is always there."""
        absent: Flags = self.logged & (inflows(self.system, np.atleast_2d(parameters)) == 0)
        return absent

    def terms(self, parameters: Floats, z: Floats, modes: Integers) -> Terms:
        n = self.size + 1
        weight = np.where(modes == SLIDING, z[:, -1], modes)
        out = self._formula(parameters, np.column_stack([z[:, :-1], weight, modes == SLIDING]))
        return Terms(
            out[:, :n], out[:, n:-2].reshape(-1, n, n), (out[:, -2] > 0) & (out[:, -1] > 0)
        )

    def equations(
        self, terms: Terms, z: Floats, present: Flags, modes: Integers
    ) -> tuple[Floats, Floats]:
        """(residual, Jacobian). An unknown that is held fixed gets the equation that says so."""
        free = np.column_stack([present, modes == SLIDING])
        held = z.copy()
        held[:, -1] -= modes
        jacobian = np.where(
            free[:, :, None] & free[:, None, :],
            terms.slopes,
            np.eye(self.size + 1) * ~free[:, None, :],
        )
        return np.where(free, terms.values, held), jacobian

    def admissible(self, terms: Terms, z: Floats, modes: Integers) -> Flags:
        """Whether each solution lies where the field that it solves really holds."""
        sigma, weight = terms.values[:, -1], z[:, -1]
        sliding = terms.attracting & (weight >= 0) & (weight <= 1)
        in_place = np.where(
            modes == SLIDING, sliding, np.where(modes == ABOVE, sigma >= 0, sigma <= 0)
        )
        found: Flags = in_place & ((z[:, :-1] >= -1e-12) | self.signed).all(axis=1)
        return found

    def motion(self, terms: Terms, z: Floats, present: Flags, mode: int, row: int = 0) -> Floats:
        """The Jacobian of the motion within the face; if sliding, it keeps σ constant."""
        slopes = terms.slopes[row]
        rates = (np.where(self.logged, z[row, :-1], 1.0)[:, None] * slopes[:-1])[present]
        within: Floats = rates[:, :-1][:, present]
        if mode == SLIDING:
            # The weight moves so as to cancel whatever would change σ.
            steering, normal = rates[:, -1], slopes[-1, :-1][present]
            within = within - np.outer(steering, normal @ within) / (normal @ steering)
        return within

    def eigenvalues(
        self, terms: Terms, z: Floats, present: Flags, mode: int, row: int = 0
    ) -> Spectrum:
        """Of that motion, less the zero that sliding adds. The largest real part comes first."""
        with np.errstate(all="ignore"):
            jacobian = np.nan_to_num(self.motion(terms, z, present, mode, row), posinf=0, neginf=0)
        if mode == SLIDING:
            tangents = np.linalg.svd(terms.slopes[row, -1, :-1][None, present])[2][1:]
            jacobian = tangents @ jacobian @ tangents.T
        return np.sort_complex(np.linalg.eigvals(jacobian))[::-1]


@lru_cache(maxsize=64)
def equilibrium_equations(system: System) -> list[EquilibriumEquations]:
    """One for each switch that can slide, starting with the one that pictures show."""
    jumping = [k for k, switch in enumerate(system.switches) if switch.jumps]
    ordered = sorted(jumping, key=lambda k: k != system.manifold)
    return [EquilibriumEquations(system, k) for k in ordered] or [
        EquilibriumEquations(system, None)
    ]
