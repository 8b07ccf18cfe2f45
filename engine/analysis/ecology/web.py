"""Who eats whom and who competes, read off the equations."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations

import numpy as np

from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula, coordinates
from engine.symbolic.calculus import gradient, split_growth
from engine.symbolic.graph import ONE, ZERO

# Effects are read where all species are rare. There, no consumer is sated, so what is left
# is direct: two prey do not yet help each other by keeping their predator busy.
_RARE = 1e-14
_NO_EFFECT = 1e-7


@dataclass(frozen=True)
class Interaction:
    """`source` "feeds" `target`, or "competes" with it. An `optional` one depends on a switch."""

    source: str
    target: str
    kind: str
    optional: bool


def food_web(scenario: Scenario) -> list[Interaction]:
    system = system_of(scenario)
    names = list(system.states)
    rare = np.full(len(coordinates(system)), _RARE)
    effects = _effects(system)(list(scenario.parameters.values()), rare)
    effects = effects.reshape(2, len(names), len(names))
    helps, harms = effects > _NO_EFFECT, effects < -_NO_EFFECT
    interactions = []
    for i, j in permutations(range(len(names)), 2):
        feeding = helps[:, j, i] | (harms[:, i, j] & ~harms[:, j, i])
        rivalry = harms[:, i, j] & harms[:, j, i] & (i < j)
        for kind, sides in (("feeds", feeding), ("competes", rivalry)):
            if sides.any():
                interactions.append(Interaction(names[i], names[j], kind, not sides.all()))
    return interactions


def broken_assumptions(scenario: Scenario) -> list[str]:
    """The model's own warning for each assumption that the parameters break."""
    system = system_of(scenario)
    if not system.assumptions:
        return []
    start = [*scenario.initial.values(), *[0.0] * system.forced]
    broken = _assumptions(system)(list(scenario.parameters.values()), start)[0]
    return [warning for warning, flag in zip(system.assumptions, broken, strict=True) if flag]


@lru_cache(maxsize=64)
def _effects(system: System) -> Formula:
    """[side, i, j]: the effect of species j on the per-capita growth of species i."""
    entries = []
    for rate, x in zip(system.rates, system.variables, strict=True):
        growth, source = split_growth(rate, x)
        entries += gradient(growth + source, system.variables)
    sides = [{s.side: value for s in system.switches if s.jumps} for value in (ZERO, ONE)]
    return Formula(system, [node for side in sides for node in system.on_own_side(entries, side)])


@lru_cache(maxsize=64)
def _assumptions(system: System) -> Formula:
    return Formula(system, list(system.assumptions.values()))
