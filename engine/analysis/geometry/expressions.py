"""Any expression of a model: along a run, or as a curve against one variable."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.analysis.runs import Trajectory
from engine.analysis.runs.control import surface_of
from engine.arrays import Floats
from engine.kernel.records import ABOVE, SLIDING
from engine.language.formulas import TIME
from engine.language.system import System
from engine.scenario import Scenario, state_index, system_of
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.calculus import split_growth, substitute
from engine.symbolic.graph import ONE, ZERO, Node

_POINTS = 600


def per_capita_growth(system: System, species: str) -> Node:
    """(dx/dt)/x, with x cancelled in the formula, so that at x = 0 it is the invasion rate."""
    index = list(system.states).index(species)
    x = system.variables[index]
    growth, source = split_growth(system.rates[index], x)
    return growth if source is ZERO else growth + source / x


def arguments_of(system: System, node: Node) -> set[str]:
    """The variables that `node` depends on, and time if it does."""
    return g.symbols_in(system.on_own_side([node])) - set(system.parameters)


def curve_of(scenario: Scenario, node: Node, against: str, low: float, high: float) -> list[Floats]:
    """Pieces [point, (variable, value)], parted at jumps and poles, and where it is undefined.

    The other variables, and time, are as at the start.
    """
    x = np.linspace(low, high, _POINTS)
    points = np.tile([*scenario.initial.values(), 0.0], (_POINTS, 1))
    points[:, state_index(scenario, against)] = x
    found = _with_switches(system_of(scenario), node)(list(scenario.parameters.values()), points)
    value, defined = found[:, 0], np.isfinite(found[:, 0])
    # Towards a root the value shrinks, and towards a pole it grows.
    size = np.abs(np.where(defined, value, 0.0))
    pole = np.diff(value > 0) & np.append(False, size[1:-1] > size[:-2])
    pole &= np.append(size[1:-1] > size[2:], False)
    parted = np.diff(defined) | np.diff(found[:, 1:] > 0, axis=0).any(axis=1) | pole
    pieces = np.split(np.column_stack([x, value]), np.flatnonzero(parted) + 1)
    return [piece for piece in pieces if np.isfinite(piece).all()]


def values_along(scenario: Scenario, run: Trajectory, node: Node) -> Floats:
    """At each point of the run. While it slides, that is the mean over the two sides."""
    system, parameters = system_of(scenario), list(scenario.parameters.values())
    points = np.column_stack([*run.densities.values(), run.t])
    below, above, sliding = _in_each_mode(system, node)(parameters, points).T
    if run.modes is None:
        return np.asarray(above)
    return np.asarray(
        np.select([run.modes == SLIDING, run.modes == ABOVE], [sliding, above], below)
    )


@lru_cache(maxsize=256)
def _with_switches(system: System, node: Node) -> Formula:
    """The node, then σ of each switch at which it jumps."""
    used = g.symbols_in([node])
    sigmas = [s.sigma for s in system.switches if s.jumps and s.side.value in used]
    if system.discrete:  # A map has no switches; its conditions stand in its formulas.
        sigmas = [part.args[0] for part in g.walk([node]) if part.op == "choose"]
    return _of_state_and_time(system, [node, *sigmas])


@lru_cache(maxsize=256)
def _in_each_mode(system: System, node: Node) -> Formula:
    if not (surface := surface_of(system)):
        return _of_state_and_time(system, [node] * 3)
    below, above = (substitute([node], {surface.switch.side: side}) for side in (ZERO, ONE))
    return _of_state_and_time(system, [*below, *above, *surface.sliding(below, above)])


def _of_state_and_time(system: System, nodes: Sequence[Node]) -> Formula:
    """An expression may use time although the equations do not."""
    return Formula(system, system.on_own_side(nodes), [] if system.forced else [g.symbol(TIME)])
