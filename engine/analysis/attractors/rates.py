"""What the equations themselves say of a state: its time scale, and which densities matter.

A per-capita rate g is a sum of gains and losses. Its *turnover* is the same sum with every term
counted as positive. A change of g matters if it is a fair share of the turnover, a test that
needs no unit of density or time.
"""

from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats
from engine.language.system import System
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.calculus import gradient, magnitudes
from engine.symbolic.graph import ONE, ZERO

# The share of the turnover from which a change counts. A species at 3e-7 of its peak stays far
# below it, unless that peak was a start far above anything that the equations sustain.
_FELT = 1e-2


def fastest_rate(system: System, parameters: Floats, states: Floats) -> Floats:
    """The quickest turnover or feedback √|Jᵢⱼ·Jⱼᵢ| at each state, or 0 if there is none."""
    size = len(system.states)
    jacobian = _jacobian(system)(parameters, _points(system, states)).reshape(-1, size, size)
    loops = np.sqrt(np.abs(jacobian * jacobian.transpose(0, 2, 1))).reshape(len(states), -1)
    rates = np.hstack([loops, turnover(system, parameters, states)])
    fastest: Floats = np.where(np.isfinite(rates), rates, 0.0).max(axis=1)
    return fastest


def turnover(system: System, parameters: Floats, states: Floats) -> Floats:
    """[run, state]: that of x′ = x·g + s, without the source s; 0 for a plain coordinate."""
    return _growth(system)(parameters, _points(system, states))[:, 2::3]


def feels(system: System, parameters: Floats, before: Floats, after: Floats) -> Flags:
    """[run, state]: whose per-capita rate differs between two sets of densities."""
    first, second = (_growth(system)(parameters, _points(system, x)) for x in (before, after))
    # Where a density has underflowed, its source per head cannot be compared.
    comparable = (before > 0) & (after > 0)
    sources = [np.where(comparable, terms[:, 1::3], 0.0) for terms in (first, second)]
    change = np.abs(second[:, ::3] - first[:, ::3]) + np.abs(sources[1] - sources[0])
    felt: Flags = change > _FELT * (first[:, 2::3] + sources[0])
    return felt


@lru_cache(maxsize=64)
def tallies(system: System) -> Flags:
    """[state]: the variables on which no rate or jump depends, such as a summed yield."""
    used = g.symbols_in(system.on_own_side([jump.timing for jump in system.jumps]))
    if not system.discrete:
        used |= g.symbols_in(system.on_own_side(system.rates))
    for x, value in (pair for jump in system.jumps for pair in jump.values.items()):
        only_adds = gradient(value, [x])[0] is ONE
        used |= g.symbols_in([value]) - ({x.value} if only_adds else set())
        used |= set() if only_adds else {x.value}
    return np.array([name not in used for name in system.states])


def _points(system: System, states: Floats) -> Floats:
    """Forced runs are judged at the start of a period."""
    return np.column_stack([states, np.zeros(len(states))]) if system.forced else states


@lru_cache(maxsize=64)
def _growth(system: System) -> Formula:
    """For each state: g, s/x, and the turnover of g."""
    outputs = []
    for x, split in zip(system.variables, system.per_capita, strict=True):
        growth, source = system.on_own_side(split or (ZERO, ZERO))
        outputs += [growth, source / x, *magnitudes([growth])]
    return Formula(system, outputs)


@lru_cache(maxsize=64)
def _jacobian(system: System) -> Formula:
    slopes = [slope for rate in system.rates for slope in gradient(rate, system.variables)]
    return Formula(system, system.on_own_side(slopes))
