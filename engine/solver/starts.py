"""What runs start from: tables of values, keys for their draws, and a way off a density of 0."""

from collections.abc import Mapping
from functools import lru_cache
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, with_starts
from engine.solver.formula import Formula
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ZERO

# A density that is fed from 0 has no logarithm, so its run starts at this time, by one step of
# Euler's method. The error is the square of it, in units of the fastest rate. A tenth of it would
# overflow the series of ln t at the largest order.
_FIRST_INSTANT = 1e-14


def tabulate(scenario: Scenario, changes: Mapping[str, ArrayLike] = {}) -> tuple[Floats, Floats]:
    """(parameters, starting densities), with a row for each entry of the arrays in `changes`."""
    changes = with_starts(scenario, changes)
    count = max((np.size(values) for values in changes.values()), default=1)
    tables = []
    for base in (scenario.parameters, scenario.initial):
        table = np.empty((count, len(base)))
        table[:] = list(base.values())
        for column, name in enumerate(base):
            if name in changes:
                table[:, column] = changes[name]
        tables.append(table)
    return tables[0], tables[1]


def first_key(seed: int) -> int:
    """Keys of different seeds lie far apart, so that no two share the draws of a replicate."""
    return int.from_bytes(sha256(str(seed).encode()).digest()[:6])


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
