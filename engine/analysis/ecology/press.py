"""Press perturbations: how densities answer a lasting change in a mortality (Abrams 2022).

At an equilibrium F(x, d) = 0, the implicit function theorem gives dx/dd = −F_x⁻¹·F_d. On a cycle,
means are compared before and after a small press.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.attractors.outcome import Kind
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.analysis.equilibria.equations import EquilibriumEquations, equilibrium_equations
from engine.analysis.equilibria.listing import describe
from engine.analysis.equilibria.newton import Roots, linearise
from engine.analysis.equilibria.roots import all_faces, find_roots, guesses_at
from engine.analysis.equilibria.run_ends import run_ends
from engine.analysis.equilibria.totals import Cases, cases_of, magnitudes
from engine.arrays import Flags, Floats
from engine.errors import InputError
from engine.kernel.records import ABOVE, SLIDING
from engine.scenario import Scenario, check_varied, state_index, system_of
from engine.solver.forcing import forcing_period, without_forcing
from engine.solver.inflows import inflows
from engine.solver.starts import tabulate

#: The share by which a press on means raises the mortality.
PRESS = 0.01
#: Newton's starts on each face. A curve has hundreds of cases, and runs give further guesses.
_STARTS = 4
#: The share of a parameter over which its effect is differenced: about ∛(rounding).
_DIFFERENCE = 1e-5
#: With immigration no species is ever absent. One that owes this share of its gains to
#: immigrants, and would decline as fast without them, is as good as absent.
_AS_GOOD_AS_ABSENT = 0.02
#: A relative response below this share of the largest is rounding, and gets no sign.
_NO_RESPONSE = 1e-8
#: So many times its start, a species is so common that immigration is nothing to it.
_FAR_OUT = 1e5
_BISECTIONS = 16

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
    #: Whether each species is there, and by its own growth if it also immigrates.
    established: Flags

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
        entering = np.diff(self.established, axis=0).any(axis=1)
        jumps: Flags = np.diff(self.slopes[:, pressed] > 0) | entering
        return jumps


def equilibrium_response(
    scenario: Scenario, mortality: str, pressed: str, changes: Changes
) -> Response:
    """At the equilibrium, stable or not, that holds `pressed` and that no species can invade."""
    equations, cases, column = _setting(scenario, mortality, changes)
    roots, stable = uninvadable(equations, cases, state_index(scenario, pressed))
    densities, slopes = np.full((2, len(cases.starts), equations.size), np.nan)
    densities[roots.case] = roots.z[:, :-1]
    slopes[roots.case] = _slopes(equations, cases, roots, column)
    at_rest = np.isin(np.arange(len(densities)), roots.case[stable])
    return _response(equations, cases, column, densities, slopes, at_rest)


def mean_response(scenario: Scenario, mortality: str, changes: Changes) -> Response:
    """From means over whole periods, before and after a press of 1%.

    The pressed run starts on the first one's attractor, so it stays with that one of several.
    Chaos has a mean but no slope: a 1% press drowns in its sampling error.
    """
    equations, cases, column = _setting(scenario, mortality, changes)
    parameters = cases.parameters
    before = find_attractors(equations.system, parameters, np.array(cases.starts), BRISK)
    pressed = parameters.copy()
    pressed[:, column] *= 1 + PRESS
    after = find_attractors(equations.system, pressed, before.state, BRISK)
    exact = [
        (found.kind == Kind.CYCLE) | (found.kind == Kind.EQUILIBRIUM) for found in (before, after)
    ]
    comparable = exact[0] & exact[1] & (before.survivors == after.survivors).all(axis=1)
    with np.errstate(all="ignore"):
        slopes = (after.mean - before.mean) / (PRESS * parameters[:, column, None])
    slopes, at_rest = np.where(comparable[:, None], slopes, np.nan), before.kind == Kind.EQUILIBRIUM
    return _response(equations, cases, column, before.mean, slopes, at_rest)


def linear_response(scenario: Scenario, mortality: str, changes: Changes) -> Response | None:
    """MacArthur's case: no saturation, and every species present whether or not it could be.

    None unless the model says what makes it linear, as in `suggest linear h`.
    """
    if not (saturation := system_of(scenario).suggested("linear")):
        return None
    equations, cases, column = _setting(
        scenario, mortality, {**changes, **dict.fromkeys(saturation, 0.0)}
    )
    # The slopes of a linear model are the same everywhere.
    x = _FAR_OUT * np.array([magnitudes(start) for start in cases.starts])
    everyone = guesses_at(equations, np.arange(len(x)), x)
    slopes = _slopes(equations, cases, everyone.where(everyone.mode == ABOVE), column)
    return _response(equations, cases, column, x, slopes, np.zeros(len(x), dtype=bool))


def exclusion_share(scenario: Scenario, mortality: str, pressed: str, changes: Changes) -> Floats:
    """Of the mortalities that `pressed` can bear, the share at which another species is lost.

    That is taken to happen at the low end, where the consumer is most efficient.
    """
    equations, cases, column = _setting(scenario, mortality, changes)
    index, count = state_index(scenario, pressed), len(cases.starts)
    both = cases.where(np.tile(np.arange(count), 2))  # One search for each of the two thresholds.
    high = np.full(2 * count, 4 * equations.system.parameters[mortality].slider_range[1])
    low = np.zeros(2 * count)
    for _ in range(_BISECTIONS):
        both.parameters[:, column] = middle = (low + high) / 2
        roots = uninvadable(equations, both, index)[0]
        lost = ~roots.present.all(axis=1)
        below = np.isin(np.arange(2 * count), roots.case[(roots.case < count) | lost])
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(low[:count] > 0, low[count:] / np.maximum(low[:count], 1e-300), np.nan)


def uninvadable(equations: EquilibriumEquations, cases: Cases, pressed: int) -> tuple[Roots, Flags]:
    """At most one equilibrium for each case (of several, the fullest), and whether it is stable."""
    faces, seeds = all_faces(equations), guesses_at(equations, *run_ends(equations, cases))
    roots, isolated = find_roots(equations, cases, faces[faces[:, pressed]], _STARTS, seeds)
    holding = roots.present[:, pressed]
    roots = roots.where(holding)
    described = describe(equations, cases, roots, isolated[holding])
    safe = np.array([not e.invasible for e in described], dtype=bool)
    stable = np.array([all(v.real < 0 for v in e.eigenvalues) for e in described], dtype=bool)
    roots, stable = roots.where(safe), stable[safe]
    x = roots.z[:, :-1]
    common = _established(equations, cases.parameters[roots.case], x).sum(axis=1)
    order = np.lexsort((-x[:, pressed], -common, -roots.present.sum(axis=1), roots.case))
    fullest = order[np.unique(roots.case[order], return_index=True)[1]]
    return roots.where(fullest), stable[fullest]


def _setting(
    scenario: Scenario, mortality: str, changes: Changes
) -> tuple[EquilibriumEquations, Cases, int]:
    check_varied(scenario, [mortality], [])
    if mortality not in scenario.parameters:
        raise InputError(f"A press changes a parameter, and {mortality} is a species.")
    system, (parameters, starts) = system_of(scenario, changes), tabulate(scenario, changes)
    if (forcing_period(system, parameters) == 0).all():
        system = without_forcing(system)
    equations = equilibrium_equations(system)[0]
    column = list(scenario.parameters).index(mortality)
    return equations, cases_of(equations, parameters, starts), column


def _response(
    equations: EquilibriumEquations,
    cases: Cases,
    column: int,
    densities: Floats,
    slopes: Floats,
    at_rest: Flags,
) -> Response:
    harmed = _harmed(equations, cases, densities, column)
    established = _established(equations, cases.parameters, densities)
    return Response(densities, slopes, at_rest, harmed, established)


def _established(equations: EquilibriumEquations, parameters: Floats, densities: Floats) -> Flags:
    modes = np.full(len(densities), ABOVE)
    terms = equations.terms(parameters, np.column_stack([densities, modes]), modes)
    with np.errstate(all="ignore"):
        immigration = inflows(equations.system, parameters) / densities / terms.sizes[:, :-1]
    established: Flags = (np.abs(densities) > 0) & ~(immigration > _AS_GOOD_AS_ABSENT)
    return established


def _nudge(cases: Cases, column: int) -> Floats:
    """[case, parameter]: a small change in one parameter. At 0, its other values size it."""
    nudge = np.zeros_like(cases.parameters)
    nudge[:, column] = _DIFFERENCE * magnitudes(cases.parameters[:, column])
    return nudge


def _harmed(equations: EquilibriumEquations, cases: Cases, densities: Floats, column: int) -> Flags:
    """On either side of a switch, as a mortality may belong to one patch."""
    tables = cases.parameters, cases.parameters + _nudge(cases, column)
    harmed = np.zeros(densities.shape, dtype=bool)
    for mode in set(equations.modes) - {SLIDING}:
        modes = np.full(len(densities), mode)
        z = np.column_stack([densities, modes])
        before, after = (equations.terms(at, z, modes).values[:, :-1] for at in tables)
        harmed |= after < before
    return harmed


def _slopes(equations: EquilibriumEquations, cases: Cases, roots: Roots, column: int) -> Floats:
    """By the implicit function theorem; NaN where the equilibrium is singular."""
    nudge = _nudge(cases, column)[roots.case]
    with np.errstate(all="ignore"):
        here = linearise(equations, cases, roots)
        above, below = (
            equations.terms(cases.parameters[roots.case] + shift, roots.z, roots.mode).values
            for shift in (nudge, -nudge)
        )
        effect = np.where(roots.free, above - below, 0.0) / here.sizes / (2 * nudge[:, [column]])
        regular = np.abs(np.linalg.det(here.jacobian)) > 0
    shares = np.full(roots.z.shape, np.nan)
    shares[regular] = -np.linalg.solve(here.jacobian[regular], effect[regular, :, None])[..., 0]
    noise = np.abs(shares) < _NO_RESPONSE * np.abs(shares).max(axis=1, keepdims=True)
    return np.where(noise, 0.0, shares * here.units)[:, :-1]
