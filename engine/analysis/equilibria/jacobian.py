"""The Jacobian as a student derives it: ∂(dxᵢ/dt)/∂xⱼ in plain densities, for all species.

For a map it is that of the next values, ∂xᵢ(t+1)/∂xⱼ.
"""

from functools import lru_cache

import numpy as np

from engine.analysis.equilibria.equations import TRACE, jacobian_of
from engine.analysis.equilibria.gains import flows_of
from engine.analysis.equilibria.listing import Equilibrium
from engine.analysis.equilibria.stability import NEUTRAL
from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.forcing import without_forcing
from engine.solver.formula import Formula
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import Node, symbol, symbols_in
from engine.symbolic.printing import formulas


@lru_cache(maxsize=16)
def jacobian_formulas(system: System) -> list[list[str | None]]:
    """In the model language. None stands for an entry that is too long to read."""
    rates, control, n = _right_sides(system), system.control_node, len(system.states)
    # A control that only jumps between constants keeps its name, as in the source's equations.
    if system.control and control and not set(system.states) & symbols_in([control]):
        rates = substitute(rates, {control: symbol(system.control.name)})
    entries = jacobian_of(system.on_own_side(rates), system.variables)
    texts = formulas(entries, first=list(system.parameters))
    return [texts[row * n : (row + 1) * n] for row in range(n)]


def jacobian_at(scenario: Scenario, equilibrium: Equilibrium) -> Floats:
    """[i, j]. Where a formula is 0/0, the entry is its limit as species j alone leaves zero."""
    x, formula = (
        np.array(list(equilibrium.state.values())),
        _formula(without_forcing(system_of(scenario))),
    )
    n, own = len(x), np.arange(len(x))
    points = np.vstack([x, x + TRACE * np.diag(x == 0), x + TRACE**0.9 * np.diag(x == 0)])
    found = formula(list(scenario.parameters.values()), points).reshape(-1, 2, n, n)
    entries, gross = found[:, 0], found[:, 1]
    # What the equilibrium itself makes zero would otherwise show as rounding error.
    entries[np.isfinite(entries) & (np.abs(entries) <= NEUTRAL * gross + np.sqrt(TRACE))] = 0.0
    nearer, near = (entries[first + own, :, own].T for first in (1, 1 + n))
    # An entry that is still growing there, as ln x is, has no finite limit.
    limits = np.where(np.abs(nearer) > 1.01 * np.abs(near), np.copysign(np.inf, nearer), nearer)
    return np.where(np.isnan(entries[0]), limits, entries[0])


def _right_sides(system: System) -> list[Node]:
    return (
        [system.jumps[0].values[x] for x in system.variables] if system.discrete else system.rates
    )


@lru_cache(maxsize=16)
def _formula(system: System) -> Formula:
    """Each entry, then each one's gross size."""
    entries = jacobian_of(system.on_own_side(_right_sides(system)), system.variables)
    return Formula(system, [*entries, *(flows.gross for flows in flows_of(entries, ()))])
