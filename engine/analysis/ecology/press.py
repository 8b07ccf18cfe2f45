"""Press perturbations: how densities answer a lasting change in a mortality (Abrams 2022)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.attractors.outcome import Kind
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.analysis.equilibria.equations import EquilibriumEquations, equilibrium_equations
from engine.analysis.equilibria.listing import typical_densities
from engine.analysis.equilibria.roots import Roots, all_faces, find_roots
from engine.arrays import Flags, Floats
from engine.errors import InputError
from engine.kernel.records import ABOVE, SLIDING
from engine.scenario import Scenario, check_varied, state_index, system_of
from engine.solver.batch import tabulate

PRESS = 0.01
_STARTS = 5
_DIFFERENCE = 1e-6
# With immigration no species is ever absent, but one this far below the others is as good as.
_AS_GOOD_AS_ABSENT = 1e-3

Changes = Mapping[str, ArrayLike]


@dataclass(frozen=True)
class Response:
    """Arrays [case] or [case, state], with NaN where there is no answer."""

    densities: Floats
    #: The change in each density for a unit change in the mortality.
    slopes: Floats
    #: Whether the equilibrium is stable; for means, whether the run comes to rest.
    at_rest: Flags
    #: Whether the parameter itself lowers each species' growth, as a mortality does.
    harmed: Flags

    def coefficient(self, pressed: int, other: int) -> Floats:
        """α: the change in the other species for each unit of change in the pressed one."""
        with np.errstate(all="ignore"):
            ratio: Floats = self.slopes[:, other] / self.slopes[:, pressed]
        return np.where(np.isfinite(ratio) & (self.densities[:, other] > 0), ratio, np.nan)

    def hydra(self, pressed: int) -> Flags:
        """Where more deaths raise the pressed species' own density."""
        rises: Flags = (self.slopes[:, pressed] > 0) & self.harmed[:, pressed]
        return rises

    def breaks(self, pressed: int) -> Flags:
        """Between neighbouring cases: whether α has a pole there, or a species enters or leaves."""
        there = self.densities > _AS_GOOD_AS_ABSENT * self.densities.max(axis=1, keepdims=True)
        jumps: Flags = np.diff(self.slopes[:, pressed] > 0) | np.diff(there, axis=0).any(axis=1)
        return jumps


def equilibrium_response(
    scenario: Scenario, mortality: str, pressed: str, changes: Changes
) -> Response:
    """At the equilibrium, stable or not, that holds `pressed` and that no species can invade."""
    balance, parameters, column = _setting(scenario, mortality, changes)
    roots = uninvadable(scenario, parameters, state_index(scenario, pressed))
    at = parameters[roots.case]
    terms = balance.terms(at, roots.z, roots.mode)
    densities, slopes = np.full((2, len(parameters), balance.size), np.nan)
    densities[roots.case], slopes[roots.case] = roots.z[:, :-1], _slopes(balance, at, roots, column)
    stable = np.zeros(len(parameters), dtype=bool)
    for row, case in enumerate(roots.case):
        spectrum = balance.eigenvalues(terms, roots.z, roots.present[row], roots.mode[row], row)
        stable[case] = (spectrum.real < 0).all()
    return Response(densities, slopes, stable, _harmed(balance, parameters, densities, column))


def mean_response(scenario: Scenario, mortality: str, changes: Changes) -> Response:
    """From means over whole periods, before and after a press of 1%.

    The pressed run starts on the first one's attractor, so it stays with that one of several.
    Chaos has a mean but no slope: a 1% press drowns in its sampling error.
    """
    balance, parameters, column = _setting(scenario, mortality, changes)
    before = find_attractors(balance.system, parameters, tabulate(scenario, changes)[1], BRISK)
    pressed = parameters.copy()
    pressed[:, column] *= 1 + PRESS
    after = find_attractors(balance.system, pressed, before.state, BRISK)
    exact = [
        (found.kind == Kind.CYCLE) | (found.kind == Kind.EQUILIBRIUM) for found in (before, after)
    ]
    comparable = exact[0] & exact[1] & (before.survivors == after.survivors).all(axis=1)
    with np.errstate(all="ignore"):
        slopes = (after.mean - before.mean) / (PRESS * parameters[:, column, None])
    return Response(
        before.mean,
        np.where(comparable[:, None], slopes, np.nan),
        before.kind == Kind.EQUILIBRIUM,
        _harmed(balance, parameters, before.mean, column),
    )


def linear_response(scenario: Scenario, mortality: str, changes: Changes) -> Response | None:
    """MacArthur's case: no saturation, and every species present whether or not it could be.

    None unless the model says what makes it linear, as in `suggest linear h`.
    """
    if not (saturation := system_of(scenario).suggested("linear")):
        return None
    balance, parameters, column = _setting(
        scenario, mortality, {**changes, **dict.fromkeys(saturation, 0.0)}
    )
    count = len(parameters)
    # The slopes of a linear model are the same everywhere, and far out immigration is nothing.
    z = np.tile(np.append(np.full(balance.size, 1e4), ABOVE), (count, 1))
    everyone = Roots(
        np.arange(count), z, np.ones((count, balance.size), dtype=bool), np.full(count, ABOVE)
    )
    return Response(
        z[:, :-1],
        _slopes(balance, parameters, everyone, column),
        np.zeros(count, dtype=bool),
        _harmed(balance, parameters, z[:, :-1], column),
    )


def exclusion_share(scenario: Scenario, mortality: str, pressed: str, changes: Changes) -> Floats:
    """Of the mortalities that `pressed` can bear, the share at which another species is lost.

    That is taken to happen at the low end, where the consumer is most efficient.
    """
    _, parameters, column = _setting(scenario, mortality, changes)
    index, count = state_index(scenario, pressed), len(parameters)
    both = np.vstack([parameters, parameters])  # One search for each of the two thresholds.
    high = np.full(2 * count, 4 * system_of(scenario).parameters[mortality].slider_range[1])
    low = np.zeros(2 * count)
    for _ in range(16):
        both[:, column] = (low + high) / 2
        roots = uninvadable(scenario, both, index)
        lost = ~roots.present.all(axis=1)
        below = np.isin(np.arange(2 * count), roots.case[(roots.case < count) | lost])
        low, high = np.where(below, both[:, column], low), np.where(below, high, both[:, column])
    return np.where(low[:count] > 0, low[count:] / np.maximum(low[:count], 1e-300), np.nan)


def uninvadable(scenario: Scenario, parameters: Floats, pressed: int) -> Roots:
    """At most one equilibrium for each row of `parameters`: of several, the fullest."""
    balance = equilibrium_equations(system_of(scenario))[0]
    faces = all_faces(balance)
    typical = typical_densities(balance, tabulate(scenario)[1][0])
    roots = find_roots(balance, parameters, typical, faces[faces[:, pressed]], _STARTS)
    growth = balance.terms(parameters[roots.case], roots.z, roots.mode).values[:, :-1]
    roots = roots.where(np.flatnonzero((roots.present | (growth <= 1e-12)).all(axis=1)))
    x = roots.z[:, :-1]
    common = (x > _AS_GOOD_AS_ABSENT * x.max(axis=1, keepdims=True, initial=0)).sum(axis=1)
    order = np.lexsort((-x[:, pressed], -common, -roots.present.sum(axis=1), roots.case))
    return roots.where(order[np.unique(roots.case[order], return_index=True)[1]])


def _setting(
    scenario: Scenario, mortality: str, changes: Changes
) -> tuple[EquilibriumEquations, Floats, int]:
    check_varied(scenario, [mortality], [])
    if mortality not in scenario.parameters:
        raise InputError(f"A press changes a parameter, and {mortality} is a species.")
    column = list(scenario.parameters).index(mortality)
    return equilibrium_equations(system_of(scenario))[0], tabulate(scenario, changes)[0], column


def _harmed(
    balance: EquilibriumEquations, parameters: Floats, densities: Floats, column: int
) -> Flags:
    """On either side of a switch, as a mortality may belong to one patch."""
    raised = parameters.copy()
    raised[:, column] += _DIFFERENCE
    harmed = np.zeros(densities.shape, dtype=bool)
    for mode in set(balance.modes) - {SLIDING}:
        modes = np.full(len(densities), mode)
        z = np.column_stack([densities, modes])
        before, after = (balance.terms(at, z, modes).values[:, :-1] for at in (parameters, raised))
        harmed |= after < before
    return harmed


def _slopes(balance: EquilibriumEquations, parameters: Floats, roots: Roots, column: int) -> Floats:
    """By the implicit function theorem; NaN where the equilibrium is singular."""

    def equations(shift: float) -> tuple[Floats, Floats]:
        shifted = parameters.copy()
        shifted[:, column] += shift
        terms = balance.terms(shifted, roots.z, roots.mode)
        return balance.equations(terms, roots.z, roots.present, roots.mode)

    jacobian = equations(0.0)[1]
    by_parameter = (equations(_DIFFERENCE)[0] - equations(-_DIFFERENCE)[0]) / (2 * _DIFFERENCE)
    slopes = np.full(roots.z.shape, np.nan)
    with np.errstate(all="ignore"):
        regular = np.abs(np.linalg.det(jacobian)) > 0
    slopes[regular] = -np.linalg.solve(jacobian[regular], by_parameter[regular, :, None])[..., 0]
    # Rounding must not give a sign to a density that does not respond.
    noise = np.abs(slopes) < 1e-8 * np.abs(slopes).max(axis=1, keepdims=True)
    return np.where(noise, 0.0, slopes)[:, :-1]
