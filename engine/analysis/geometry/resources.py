"""The plane of two resources, as in Tilman (1982), Resource Competition and Community Structure.

A consumer grows on one side of its zero-growth line. Left alone, the resources go to their supply
point. Two consumers can coexist where their lines cross, if the supply point lies in the wedge
between their consumption vectors, drawn backwards from there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from engine.analysis.equilibria import Equilibrium
from engine.analysis.geometry.expressions import arguments_of, per_capita_growth
from engine.analysis.geometry.manifold import Frame
from engine.analysis.geometry.meshes import zero_set
from engine.analysis.geometry.nullclines import nullcline_in
from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.calculus import gradient, substitute
from engine.symbolic.graph import ZERO, Node

#: Two numbers that differ by less than this share are the same but for rounding.
_ROUNDING = 1e-9
#: Multiples of the start at which to look whether one species eats another.
_PROBES = np.geomspace(1e-3, 1e3, 7)


@dataclass(frozen=True)
class ResourcePlane:
    resources: tuple[str, str]
    consumers: tuple[str, ...]


@dataclass(frozen=True)
class Consumption:
    """The direction in which `consumer` draws the resources down, at a point of its line."""

    consumer: str
    at: Floats
    vector: Floats
    #: Whether another consumer's line crosses there.
    shared: bool


@lru_cache(maxsize=64)
def resource_plane(system: System) -> ResourcePlane | None:
    """Two species that renew on their own, if all others eat them and depend on nothing else."""
    if (
        system.forced
        or system.jumps
        or any(state.kind != "species" for state in system.states.values())
    ):
        return None
    needs = {name: arguments_of(system, per_capita_growth(system, name)) for name in system.states}
    for pair in combinations(system.states, 2):
        consumers = tuple(name for name in system.states if name not in pair)
        if set().union(*(needs[name] for name in consumers)) == set(pair):
            plane = ResourcePlane(pair, consumers)
            renewals = zip(pair, _supply_rates(system, plane), strict=True)
            apart = all(arguments_of(system, rate) <= {name} for name, rate in renewals)
            if apart and _both_are_eaten(system, plane):
                return plane
    return None


def supply_point(plane: ResourcePlane, equilibria: Sequence[Equilibrium]) -> Floats | None:
    """Where the resources come to rest without consumers, if there is just one such place."""
    rests = [
        np.array([e.state[name] for name in plane.resources])
        for e in equilibria
        if not any(e.state[name] for name in plane.consumers)
        and all(value.real < 0 for value in e.eigenvalues)
        and all(e.invasion.get(name, 0) <= 0 for name in plane.resources)
        and e.isolated
    ]
    return rests[0] if len(rests) == 1 else None


@lru_cache(maxsize=64)
def supply_parameters(system: System, plane: ResourcePlane) -> tuple[str, ...]:
    """The two parameters that are the supply point's coordinates, or none."""
    values = np.array([q.value for q in system.parameters.values()])
    # Unlike multiples, so that two parameters of one value are told apart.
    values = np.where(values, values, 1.0) * np.sqrt(np.arange(len(values)) + 2)
    found = []
    for rate in _supply_rates(system, plane):
        points = np.tile(values[:, None], len(system.states))
        at_rest = Formula(system, [rate])(values, points)[:, 0] == 0
        own = [p for p, rests in zip(system.parameters, at_rest, strict=True) if rests]
        if len(own) == 1:
            found += own
    return tuple(found) if len(set(found)) == 2 else ()


def consumption_vectors(
    scenario: Scenario, frame: Frame, plane: ResourcePlane, equilibria: Sequence[Equilibrium]
) -> list[Consumption]:
    """Where two lines cross within the frame, and where a consumer is at rest on its own."""
    system, found = system_of(scenario), []
    for first, second in combinations(plane.consumers, 2):
        growth = frame.function(scenario, _growth(system, second))
        for line in nullcline_in(scenario, frame, first).parts:
            crossings = zero_set(line, growth).vertices if growth else line.vertices[:0]
            # Lines that lie on each other cross wherever rounding has them do so.
            for at in crossings if len(crossings) <= len(line.cells) / 10 else []:
                _, uptakes = _terms(scenario, plane, at)
                found += [Consumption(name, at, uptakes[name], True) for name in (first, second)]
    for e in equilibria:
        present = [name for name in plane.consumers if e.state[name] > 0]
        if len(present) == 1:
            # At rest, what is eaten is what is supplied. That holds while sliding too.
            at = np.array([e.state[name] for name in plane.resources])
            found.append(Consumption(present[0], at, -_terms(scenario, plane, at)[0], False))
    return [one for one in found if np.isfinite(one.vector).all() and one.vector.any()]


def heads_for_supply(scenario: Scenario, plane: ResourcePlane, at: Floats, supply: Floats) -> bool:
    """Whether renewal points straight at the supply point. If not, the wedge tells nothing."""
    products = _terms(scenario, plane, at)[0] * (supply - at)[::-1]
    return bool(abs(products[0] - products[1]) <= _ROUNDING * np.abs(products).sum())


def _terms(
    scenario: Scenario, plane: ResourcePlane, at: Floats
) -> tuple[Floats, dict[str, Floats]]:
    """The resources' renewal at a point, and the effect on them of one of each consumer."""
    levels = dict(zip(plane.resources, at, strict=True))
    point = [levels.get(name, 0.0) for name in scenario.initial]
    found = _formula(system_of(scenario), plane)(list(scenario.parameters.values()), point)[0]
    return found[:2], dict(zip(plane.consumers, found[2:].reshape(2, -1).T, strict=True))


def _both_are_eaten(system: System, plane: ResourcePlane) -> bool:
    """At the model's own values. Without it, a food chain's top would pass for a resource."""
    start = np.array([state.value or 1.0 for state in system.states.values()])
    parameters = [q.value for q in system.parameters.values()]
    i, j = (list(system.states).index(name) for name in plane.resources)
    points = np.tile(start, (len(_PROBES) ** 2, 1))
    points[:, [i, j]] *= np.reshape(np.meshgrid(_PROBES, _PROBES), (2, -1)).T
    effects = _formula(system, plane)(parameters, points)[:, 2:].reshape(len(points), 2, -1)
    return bool((effects < 0).any(axis=(0, 2)).all() and not (effects > 0).any())


def _growth(system: System, consumer: str) -> Node:
    return system.on_own_side([per_capita_growth(system, consumer)])[0]


def _resource_rates(system: System, plane: ResourcePlane) -> list[Node]:
    return [system.rates[list(system.states).index(name)] for name in plane.resources]


def _supply_rates(system: System, plane: ResourcePlane) -> list[Node]:
    absent = {g.symbol(name): ZERO for name in plane.consumers}
    return substitute(system.on_own_side(_resource_rates(system, plane)), absent)


@lru_cache(maxsize=64)
def _formula(system: System, plane: ResourcePlane) -> Formula:
    """The two rates of renewal, then [resource, consumer]: how each rate changes with each."""
    consumers = [g.symbol(name) for name in plane.consumers]
    slopes = [s for rate in _resource_rates(system, plane) for s in gradient(rate, consumers)]
    return Formula(system, [*_supply_rates(system, plane), *system.on_own_side(slopes)])
