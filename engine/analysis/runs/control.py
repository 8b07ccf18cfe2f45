"""The forager's choice u along an orbit."""

from functools import lru_cache

import numpy as np

from engine.analysis.runs.brackets import falling_roots
from engine.arrays import Floats, Integers
from engine.kernel.records import ABOVE, SLIDING
from engine.language.system import System
from engine.solver.formula import Formula, coordinates
from engine.solver.program import Surface
from engine.symbolic import graph as g
from engine.symbolic.calculus import dot, substitute
from engine.symbolic.graph import ONE, ZERO, Node

#: How far the control is from its value below the switch (0) to its value above it (1).
_SHARE = g.symbol("share above")


def control_along(system: System, parameters: Floats, points: Floats, modes: Integers) -> Floats:
    """The control at each point. While sliding, it is the value that keeps σ at zero.

    That differs from Filippov's weight wherever the field is not affine in the control.
    `parameters` is one set for all points, or one for each.
    """
    control, drift = _formulas(system)
    shares = (modes == ABOVE).astype(float)
    sliding = modes == SLIDING
    if sliding.any():
        at = np.column_stack([points[sliding], shares[sliding]])
        own = parameters[sliding] if len(parameters) > 1 else parameters

        def drift_with(share: Floats | float) -> Floats:
            at[:, -1] = share
            return drift(own, at)[:, 0]

        shares[sliding] = falling_roots(drift_with, drift_with(0.0), drift_with(1.0), 1e-10)
    return control(parameters, np.column_stack([points, shares]))[:, 0]


def surface_of(system: System) -> Surface | None:
    """The switching manifold that pictures show, in plain densities."""
    if system.manifold is None:
        return None
    field = system.rates + [ONE] * system.forced
    return Surface(system.switches[system.manifold], field, coordinates(system))


@lru_cache(maxsize=64)
def _formulas(system: System) -> tuple[Formula, Formula]:
    """The control, and dσ/dt, at a point and a share."""
    control, surface = system.control_node or ZERO, surface_of(system)
    drift: Node = ZERO
    if surface:
        side = surface.switch.side
        below, above = (substitute([control], {side: value})[0] for value in (ZERO, ONE))
        mixed = (ONE - _SHARE) * below + _SHARE * above if below is not above else control
        steered = substitute(system.rates, {control: mixed}) + [ONE] * system.forced
        control, drift = mixed, dot(surface.gradient, steered)
        if side.value in g.symbols_in([drift]):  # More than the control jumps here.
            drift = (ONE - _SHARE) * surface.rate_below + _SHARE * surface.rate_above
    control, drift = system.on_own_side([control, drift])
    return Formula(system, [control], [_SHARE]), Formula(system, [drift], [_SHARE])
