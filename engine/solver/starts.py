"""How a density with a source leaves zero, where it has no logarithm."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.language.system import System
from engine.solver.formula import Formula
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ZERO

# Such a run starts at this time, by one step of Euler's method. The error is the square of it, in
# units of the fastest rate. A tenth of it would overflow the series of ln t at the largest order.
_FIRST_INSTANT = 1e-14


def first_instant(system: System, parameters: Floats, densities: Floats) -> tuple[Floats, Floats]:
    """(time, densities) at which to start each run: 0 and `densities` itself for most."""
    t: Floats = np.zeros(len(densities))
    if not (formula := _sources_and_rates(system)):
        return t, densities
    size, now = len(system.states), densities
    species = np.array([state.kind == "species" for state in system.states.values()])
    # Each round takes the flow one link further along a chain of stages.
    for _ in range(size):
        found = formula(parameters, np.column_stack([now, t]) if system.forced else now)
        fed = densities < _FIRST_INSTANT * found[:, :size]
        if not fed.any():
            break
        t = np.where(fed.any(axis=1), _FIRST_INSTANT, 0.0)
        rates = np.where(fed, found[:, :size], found[:, size:])
        moved = densities + t[:, None] * np.where(np.isfinite(rates), rates, 0.0)
        now = np.where(species & (moved <= 0), densities, moved)
    return t, now


@lru_cache(maxsize=64)
def _sources_and_rates(system: System) -> Formula | None:
    sources = [split[1] if split else ZERO for split in system.per_capita]
    if system.discrete or all(source is ZERO for source in sources):
        return None
    # No random value has been drawn yet, and for so short a time any will do.
    outputs = system.on_own_side([*sources, *system.rates])
    return Formula(system, substitute(outputs, dict.fromkeys(system.hidden, ZERO)))
