"""Where a species neither grows nor shrinks, inside the frame of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.analysis.geometry.manifold import Frame
from engine.analysis.geometry.meshes import Function, Mesh, positive_part
from engine.arrays import Floats
from engine.language.system import System
from engine.scenario import Scenario, state_index, system_of
from engine.symbolic.graph import ONE, ZERO, Node

# Nullclines are sought up to this many widths of the frame beyond it. A weak competitor's line
# meets its axis arbitrarily far out, and to hold that would leave nothing of the rest.
_REACH = 2.0
#: In widths of the frame: well beyond the error with which a change of sign is located.
_BESIDE = 0.02


@dataclass(frozen=True)
class Nullcline:
    #: One part for each side of the switch.
    parts: list[Mesh]
    #: Where the growth changes sign across the switch, which joins the parts.
    gap: list[Mesh]


def nullcline_in(scenario: Scenario, frame: Frame, species: str) -> Nullcline:
    """The frame must hold a value for every species that is not on its axes."""
    nodes = _growth_nodes(system_of(scenario), state_index(scenario, species))
    sigma, below, above = filter(None, (frame.function(scenario, node) for node in nodes))
    if nodes[1] is nodes[2]:
        return Nullcline([_zeros(frame, above)], [])
    parts = [
        positive_part(_zeros(frame, below), lambda at: -sigma(at))[0],
        positive_part(_zeros(frame, above), sigma)[0],
    ]
    switch, gap = frame.zero_set(sigma), []
    for sign in np.array([1, -1]):
        half = positive_part(switch, lambda at, sign=sign: sign * below(at))[0]  # type: ignore[misc]
        gap.append(positive_part(half, lambda at, sign=sign: -sign * above(at))[0])  # type: ignore[misc]
    return Nullcline(parts, gap)


def _zeros(frame: Frame, growth: Function) -> Mesh:
    """Growth also changes sign at a pole. There it is far smaller a little to either side."""
    vertices, cells = frame.zero_set(growth)
    here, pole = np.abs(growth(vertices)), np.zeros(len(vertices), dtype=bool)
    for step in np.diag(_BESIDE * np.ptp(frame.box, axis=1)):
        pole |= here / 2 > np.maximum(*(np.abs(growth(vertices + s * step)) for s in (1, -1)))
    return Mesh(vertices, cells[~pole[cells].any(axis=1)])


def nullcline_landmarks(scenario: Scenario, frame: Frame, species: Sequence[str]) -> Floats:
    """Points [point, axis] that a linear frame should grow to hold, to show these nullclines.

    A piece that ends within reach, on the axes, at a switch or in a loop, is held whole. Of one
    that runs on, the nearest point is held.
    """
    system, (low, high) = system_of(scenario), frame.box.T
    floors = np.array([0 if system.states[n].kind == "species" else -np.inf for n in frame.axes])
    widths = high - low
    wide = np.column_stack([np.maximum(low - _REACH * widths, floors), high + _REACH * widths])
    open_ends = np.where(wide == floors[:, None], np.nan, wide)
    held = [np.zeros((0, len(frame.axes)))]
    nullclines = [nullcline_in(scenario, replace(frame, box=wide), name) for name in species]
    for mesh in (mesh for one in nullclines for mesh in (*one.parts, *one.gap)):
        points = mesh.vertices[np.unique(mesh.cells)]
        if (np.abs(points[:, :, None] - open_ends) < 1e-6 * widths[:, None]).any():
            outside = (np.maximum(points - high, 0) + np.maximum(low - points, 0)) / widths
            distance = np.hypot(*outside.T)
            points = points[[np.argmin(distance)]] if distance.all() else points[:0]
        held.append(points)
    return np.concatenate(held)


@lru_cache(maxsize=256)
def _growth_nodes(system: System, index: int) -> list[Node]:
    """σ, and the species' growth on either side. Per capita, so the axes are left out."""
    split, rate = system.per_capita[index], system.rates[index]
    growth = split[0] if split and split[1] is ZERO else rate
    if system.manifold is None:
        return system.on_own_side([ONE, growth, growth])
    switch = system.switches[system.manifold]
    sides = [system.on_own_side([growth], {switch.side: side})[0] for side in (ZERO, ONE)]
    return [*system.on_own_side([switch.sigma]), *sides]
