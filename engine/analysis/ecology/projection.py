"""A linear map as a projection matrix, n(t+1) = A·n(t), with the measures of Caswell (2001)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.graph import ZERO, Node

#: Two moduli that differ by less than this share are the same but for rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Projection:
    #: [to, from]
    matrix: Floats
    #: λ, the dominant eigenvalue.
    growth: float
    #: The factor for a step of the scenario's own run, whose start may not lead to every stage.
    growth_from_start: float
    #: The shares of the stages repeat after so many steps. Above 1, the matrix is imprimitive.
    period: int
    #: Whether some stage never contributes to some other.
    reducible: bool
    #: These three are None if λ is 0, or belongs to several groups of stages.
    stable_stages: Floats | None
    #: Relative to that of the first stage that has any.
    reproductive_values: Floats | None
    elasticities: Floats | None


@lru_cache(maxsize=64)
def is_linear(system: System) -> bool:
    """Whether each next value is a sum of constants times states, as the formulas are written."""
    if not system.discrete or system.random or system.forced or len(system.jumps) > 1:
        return False
    steps = list(system.jumps[0].values.values())
    varying, linear = set(system.variables), {ZERO, *system.variables}
    for node in g.walk(steps):
        if not varying.isdisjoint(node.args):
            varying.add(node)
            if _keeps_linear(node, linear, varying):
                linear.add(node)
    return linear.issuperset(steps)


def _keeps_linear(node: Node, linear: set[Node], varying: set[Node]) -> bool:
    first, *others = node.args
    if node.op == "add":
        return linear.issuperset(node.args)
    if node.op == "choose":
        return first not in varying and linear.issuperset(others)
    if node.op == "multiply" and first not in varying:
        return others[0] in linear
    return node.op in ("multiply", "divide") and first in linear and others[0] not in varying


def projection(scenario: Scenario) -> Projection | None:
    """None unless the model is a linear map, and neither its matrix nor its start is negative."""
    system, start = system_of(scenario), np.array(list(scenario.initial.values()))
    if not is_linear(system) or (start < 0).any():
        return None
    matrix = _step(system)(list(scenario.parameters.values()), np.eye(len(start))).T
    if not (np.isfinite(matrix) & (matrix >= 0)).all():
        return None
    leads = _leads_to(matrix)
    # The eigenvalues are those of the groups of stages that all lead to each other. Each group's
    # leading one is simple, so it is found accurately even where the whole matrix repeats it.
    groups: Flags = np.unique(leads & leads.T, axis=0)
    moduli = [np.abs(np.linalg.eigvals(matrix[np.ix_(own, own)])) for own in groups]
    radii = np.array([own.max() for own in moduli])
    growth, reached = float(radii.max()), leads[:, start > 0].any(axis=1)
    leading = np.flatnonzero(radii >= growth * (1 - _ROUNDING))
    periods = [int((moduli[k] >= growth * (1 - _ROUNDING)).sum()) for k in leading]
    stages = values = elasticities = None
    if growth > 0 and len(leading) == 1:
        core = groups[leading[0]]
        stages = _eigenvector(matrix, growth) * leads[:, core].any(axis=1)
        values = _eigenvector(matrix.T, growth) * leads[core].any(axis=0)
        stages, values = stages / stages.sum(), values / values[np.argmax(values > 0)]
        elasticities = matrix * np.outer(values, stages) / (growth * (values @ stages))
    return Projection(
        matrix,
        growth,
        float(radii[(groups & reached).any(axis=1)].max(initial=0)),
        int(np.lcm.reduce(periods)),
        len(groups) > 1,
        stages,
        values,
        elasticities,
    )


def growth_factor(scenario: Scenario) -> float | None:
    """By which a linear map's run grows in a step in the long run, if nothing else ends it."""
    found = projection(scenario)
    if not found or system_of(scenario).cutoff is not ZERO or not any(scenario.initial.values()):
        return None
    return found.growth_from_start


@lru_cache(maxsize=64)
def _step(system: System) -> Formula:
    return Formula(system, [system.jumps[0].values[x] for x in system.variables])


def _leads_to(matrix: Floats) -> Flags:
    """[to, from]: whether one stage contributes to another in any number of steps."""
    leads: Flags = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        leads = leads @ leads
    return leads


def _eigenvector(matrix: Floats, value: float) -> Floats:
    values, vectors = np.linalg.eig(matrix)
    vector: Floats = np.abs(vectors[:, np.argmin(np.abs(values - value))])
    return vector
