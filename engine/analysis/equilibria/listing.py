"""Every equilibrium of a scenario, with its stability, and the cycles on the boundary."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.equilibria.equations import EquilibriumEquations, equilibrium_equations
from engine.analysis.equilibria.roots import Roots, all_faces, find_roots
from engine.analysis.runs.control import control_along
from engine.arrays import Floats
from engine.kernel.records import SLIDING
from engine.scenario import Scenario, system_of
from engine.solver.batch import tabulate

#: A growth rate smaller than this share of the fastest rate counts as zero.
NEUTRAL = 1e-9
_STARTS_IN_ALL, _FEWEST_STARTS, _MOST_STARTS = 2000, 3, 48


@dataclass(frozen=True)
class Equilibrium:
    state: dict[str, float]
    #: Of the motion of the species that are present; along the manifold if `sliding`.
    eigenvalues: list[complex]
    #: The per-capita growth rate of each missing species.
    invasion: dict[str, float]
    #: Whether it is a pseudo-equilibrium, held in the sliding region.
    sliding: bool
    controls: dict[str, float]
    #: False for one point that stands for a whole line or surface of equilibria.
    isolated: bool = True

    @property
    def leading_rate(self) -> float:
        """The fastest growth of any disturbance, an invader included."""
        rates = [*(value.real for value in self.eigenvalues), *self.invasion.values()]
        return max(rates, default=-np.inf)

    @property
    def zero(self) -> float:
        return NEUTRAL * max(map(abs, [*self.eigenvalues, *self.invasion.values(), 1e-6]))

    @property
    def stable(self) -> bool:
        return self.leading_rate < -self.zero

    @property
    def invasible(self) -> bool:
        return max(self.invasion.values(), default=0.0) > self.zero

    @property
    def stability(self) -> str:
        return stability_code(self.leading_rate, self.zero, self.invasible, bool(self.invasion))


def stability_code(leading: float, zero: float, invasible: bool, on_boundary: bool) -> str:
    """As in Table 1 of Křivan and Eisner (2006): S, U, UI or UN; and N for neutral."""
    if leading <= zero:
        return "S" if leading < -zero else "N"
    return "UI" if invasible else "UN" if on_boundary else "U"


def find_equilibria(scenario: Scenario) -> list[Equilibrium]:
    """Those with the most species come first."""
    parameters, start = tabulate(scenario)
    found: list[Equilibrium] = []
    for number, balance in enumerate(equilibrium_equations(system_of(scenario))):
        faces = all_faces(balance)
        starts = int(np.clip(_STARTS_IN_ALL // len(faces), _FEWEST_STARTS, _MOST_STARTS))
        roots = find_roots(balance, parameters, typical_densities(balance, start[0]), faces, starts)
        roots = roots.where((roots.mode == SLIDING) | (number == 0))
        families = set()
        for row in range(len(roots.z)):
            equilibrium = describe(balance, parameters[0], roots.where(np.array([row])))
            family = roots.present[row].tobytes(), roots.mode[row]
            if equilibrium.isolated or family not in families:
                found.append(equilibrium)
            if not equilibrium.isolated:
                families.add(family)
    return sorted(
        found,
        key=lambda e: (len(e.invasion), [n in e.invasion for n in e.state], list(e.state.values())),
    )


def typical_densities(balance: EquilibriumEquations, start: Floats) -> Floats:
    """Where to centre the search: between the model's own start and the scenario's."""
    defaults = np.array([abs(q.value) or 1.0 for q in balance.system.states.values()])
    typical: Floats = np.sqrt(defaults * np.clip(np.abs(start), defaults / 100, defaults * 1e4))
    return typical


def describe(balance: EquilibriumEquations, parameters: Floats, root: Roots) -> Equilibrium:
    """The equilibrium that the single row of `root` holds."""
    system, present, mode = balance.system, root.present[0], int(root.mode[0])
    names, terms = list(system.states), balance.terms(parameters, root.z, root.mode)
    x = np.where(np.abs(root.z[0, :-1]) > 1e-14 * ~balance.logged, root.z[0, :-1], 0.0)
    controls = {}
    if system.control:
        own = root.mode if balance.switch == system.manifold else np.ones(1, dtype=np.int64)
        controls[system.control.name] = float(control_along(system, parameters, x[None], own)[0])
    slopes = balance.equations(terms, root.z, root.present, root.mode)[1][0]
    slopes = slopes * np.where(
        root.z[0] == 0, 1.0, np.abs(root.z[0]) + np.append(~balance.logged, True)
    )
    slopes = np.nan_to_num(slopes / np.maximum(np.abs(slopes).max(axis=1), 1e-300)[:, None])
    return Equilibrium(
        dict(zip(names, x.tolist(), strict=True)),
        balance.eigenvalues(terms, root.z, present, mode).tolist(),
        {names[i]: float(terms.values[0, i]) for i in np.flatnonzero(~present)},
        mode == SLIDING,
        controls,
        isolated=bool(np.linalg.svd(slopes, compute_uv=False)[-1] > 1e-11),
    )
