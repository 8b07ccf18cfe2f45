"""The switching manifold and its sliding region, inside the frame of a picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from engine.analysis.geometry.meshes import Function, Mesh, box_mesh, positive_part, zero_set
from engine.analysis.runs.control import surface_of
from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula, coordinates
from engine.symbolic import graph as g
from engine.symbolic.graph import Node

_DIVISIONS = {2: 40, 3: 7}
#: A log axis is rounded outwards, and so may end beyond the largest float.
_LARGEST_LOG = 300


@dataclass(frozen=True)
class Frame:
    """The species on two or three `axes`, within `box` [axis, (low, high)].

    With `log`, the box and all that is drawn in it are in log₁₀ densities. With a `horizon` h,
    densities x are drawn at x/√(h² + |x|²), which puts infinity on the unit sphere.
    """

    axes: tuple[str, ...]
    box: Floats
    log: bool
    #: Values for what is off the axes. With them, the frame is a slice through phase space.
    held: Mapping[str, float] = field(default_factory=dict)
    horizon: float = 0.0
    #: How many times finer than usual its curves are traced, for one that has corners.
    fineness: int = 1

    def place(self, densities: Floats) -> Floats:
        """Where points [point, axis] are drawn."""
        if self.horizon:
            return np.asarray(
                densities / np.sqrt(self.horizon**2 + (densities**2).sum(axis=1, keepdims=True))
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(densities) if self.log else densities

    def densities(self, places: Floats) -> Floats:
        if self.horizon:
            inside = np.maximum(1 - (places**2).sum(axis=1, keepdims=True), 1e-4)
            return np.asarray(self.horizon * places / np.sqrt(inside))
        return 10 ** np.minimum(places, _LARGEST_LOG) if self.log else places

    def function(self, scenario: Scenario, node: Node) -> Function | None:
        """`node` at points of the frame, or None if it depends on something off the axes."""
        system = system_of(scenario)
        if not _needs(system, node) <= {*self.axes, *self.held}:
            return None
        formula = _compiled(system, node)
        parameters = np.array(list(scenario.parameters.values()))
        names = [coordinate.value for coordinate in coordinates(system)]
        base = np.array([self.held.get(name, 0.0) for name in names])
        columns = [names.index(name) for name in self.axes]

        def function(at: Floats) -> Floats:
            points = np.tile(base, (len(at), 1))
            points[:, columns] = self.densities(at)
            return formula(parameters, points)[:, 0]

        return function

    def zero_set(self, function: Function) -> Mesh:
        divisions = _DIVISIONS[len(self.axes)] * (3 if self.horizon else self.fineness)
        mesh = zero_set(box_mesh(self.box, divisions), function)
        return (
            positive_part(mesh, lambda at: 0.998 - (at**2).sum(axis=1))[0] if self.horizon else mesh
        )


@dataclass(frozen=True)
class Manifold:
    surface: Mesh
    #: None if it depends on a species that is off the axes.
    sliding: Mesh | None
    #: The curves (or, in a plane, the points) where sliding ends.
    edges: list[Mesh]


def manifold_in(scenario: Scenario, frame: Frame) -> Manifold | None:
    """None if there is no switch, or if the frame's axes do not determine it."""
    nodes = _switching_nodes(system_of(scenario))
    sigma, from_below, from_above = (
        frame.function(scenario, node) for node in nodes or [g.ONE] * 3
    )
    if not nodes or sigma is None:
        return None
    surface = frame.zero_set(sigma)
    if from_below is None or from_above is None:
        return Manifold(surface, None, [])
    # One condition at a time: a thin wedge between the two could slip between the vertices.
    half, first_edge = positive_part(surface, from_below)
    sliding, second_edge = positive_part(half, from_above)
    if len(frame.axes) == 3:
        first_edge, _ = positive_part(first_edge, from_above)
    return Manifold(surface, sliding, [first_edge, second_edge])


@lru_cache(maxsize=64)
def _switching_nodes(system: System) -> list[Node]:
    """σ, and how fast the field on either side approaches σ = 0."""
    surface = surface_of(system)
    nodes = [surface.switch.sigma, surface.rate_below, -surface.rate_above] if surface else []
    return system.on_own_side(nodes)


@lru_cache(maxsize=256)
def _compiled(system: System, node: Node) -> Formula:
    return Formula(system, [node])


@lru_cache(maxsize=256)
def _needs(system: System, node: Node) -> set[str]:
    return g.symbols_in([node]) - set(system.parameters)
