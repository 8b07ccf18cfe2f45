"""The right-hand side of a single equation, as a curve."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula

_POINTS = 600


def rate_curve(scenario: Scenario, low: float, high: float) -> list[Floats]:
    """Pieces [point, (x, dx/dt)], parted at jumps and poles, and where the rate is undefined."""
    x = np.linspace(low, high, _POINTS)
    found = _formula(system_of(scenario))(list(scenario.parameters.values()), x[:, None])
    rate, defined = found[:, 0], np.isfinite(found[:, 0])
    # Towards a root the rate shrinks, and towards a pole it grows.
    size = np.abs(np.where(defined, rate, 0.0))
    pole = np.diff(rate > 0) & np.append(False, size[1:-1] > size[:-2])
    pole &= np.append(size[1:-1] > size[2:], False)
    parted = np.diff(defined) | np.diff(found[:, 1:] > 0, axis=0).any(axis=1) | pole
    pieces = np.split(np.column_stack([x, rate]), np.flatnonzero(parted) + 1)
    return [piece for piece in pieces if np.isfinite(piece).all()]


@lru_cache(maxsize=64)
def _formula(system: System) -> Formula:
    """The rate, then σ of each switch at which it jumps."""
    sigmas = [switch.sigma for switch in system.switches if switch.jumps]
    return Formula(system, system.on_own_side([*system.rates, *sigmas]))
