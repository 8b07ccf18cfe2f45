"""Traces in phase space, for a frame of two or three axes."""

from itertools import combinations
from typing import Any

import numpy as np

from components.drawing import style
from components.drawing.axes import density_axis
from components.drawing.style import Json, compact, plain
from components.drawing.words import axis_label
from engine import Scenario
from engine.analysis.geometry import Frame, Manifold, Mesh
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

_UNLIT = {"ambient": 1, "diffuse": 0, "specular": 0, "fresnel": 0}
# A path ends this many widths of the frame outside it: WebGL loses the rest to rounding otherwise.
_FAR_OUTSIDE = 1000


def trace(dimensions: int, name: str, **parts: Any) -> Json:
    kind = "scatter3d" if dimensions == 3 else "scatter"
    return {"type": kind, "name": plain(name), "hoverinfo": "skip", "showlegend": False, **parts}


def points(at: Floats) -> Json:
    return dict(zip("xyz", map(compact, at.T), strict=False))


def line_look(dimensions: int, colour: Any, width: float, **more: Any) -> Json:
    """WebGL lines come out thinner than flat ones of the same width."""
    return {"color": colour, "width": width * (2 if dimensions == 3 else 1), **more}


def while_near(frame: Frame, path: Floats) -> Floats:
    """`path` until it goes far outside the frame, having once been near it."""
    far = (np.abs(path - frame.box[:, 0]) > _FAR_OUTSIDE * np.ptp(frame.box, axis=1)).any(axis=1)
    gone = far & np.logical_or.accumulate(~far)
    return path[: np.argmax(gone)] if gone.any() else path


def arrows(
    name: str, tails: Floats, tips: Floats, colour: str, head: int, width: float = 1, **more: Any
) -> list[Json]:
    """Flat arrows, with heads of `head` pixels. Plotly turns each head along its own shaft."""
    shafts = np.stack([tails, tips], axis=1)
    shafts = shafts[np.isfinite(shafts).all(axis=(1, 2))]
    if not len(shafts):
        return []
    marker = {
        "symbol": "arrow",
        "angleref": "previous",
        "size": np.tile(np.array([0, head, 0], dtype=np.uint8), len(shafts)),
        "color": colour,
        "opacity": 1,
        "line": {"width": 0},
    }
    look = {"mode": "lines+markers", "line": line_look(2, colour, width), "marker": marker}
    return [trace(2, name, **look, **style.broken_line(list(shafts)), **more)]


def shape(
    meshes: list[Mesh], name: str, colour: str, opacity: float = 1.0, **line: Any
) -> list[Json]:
    """Triangles as a translucent surface, or segments as a curve; nothing if there are none."""
    meshes = [mesh for mesh in meshes if len(mesh.cells) and mesh.cells.shape[1] > 1]
    if not meshes:
        return []
    vertices, cells = meshes[0]
    dimensions = vertices.shape[1]
    if cells.shape[1] == 2:
        segments = np.concatenate([mesh.vertices[mesh.cells] for mesh in meshes])
        look = line_look(dimensions, colour, **{"width": 1.5, **line})
        coordinates = style.broken_line(_chains(segments))
        return [trace(dimensions, name, mode="lines", line=look, showlegend=True, **coordinates)]
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    vertices = np.concatenate([mesh.vertices for mesh in meshes])
    cells = np.concatenate(
        [mesh.cells + first for mesh, first in zip(meshes, firsts, strict=False)]
    )
    corners = dict(zip("ijk", cells.T.astype(np.uint16), strict=True))
    surface = trace(3, name, color=colour, opacity=opacity, lighting=_UNLIT, legendgroup=name)
    # Plotly's own legend entry for a surface is a barely visible sliver.
    swatch = {"color": colour, "opacity": min(1.0, 2 * opacity), "symbol": "square", "size": 12}
    return [
        {**surface, **points(vertices), **corners, "type": "mesh3d"},
        style.legend_entry(name, 3, marker=swatch, legendgroup=name),
    ]


def _chains(segments: Floats) -> list[Floats]:
    """Segments [segment, end, axis] joined end to end, so that a dash pattern runs on."""
    neighbours: dict[tuple[float, ...], list[tuple[float, ...]]] = {}
    for a, b in ((tuple(a), tuple(b)) for a, b in segments.tolist()):
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    chains = []
    for start in sorted(neighbours, key=lambda point: len(neighbours[point])):
        while neighbours[start]:
            chain = [start]
            while neighbours[chain[-1]]:
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].remove(chain[-2])
            chains.append(np.array(chain))
    return chains


def manifold_traces(manifold: Manifold) -> list[Json]:
    sliding = style.MODE_COLOURS[2]
    return [
        *shape([manifold.surface], "switching manifold", "var(--manifold)", 0.18),
        *shape(
            [manifold.sliding] if manifold.sliding else [], "sliding region", sliding, 0.14, width=4
        ),
        *shape(manifold.edges, "edge of sliding", style.INK, dash="dash"),
    ]


def horizon_trace(frame: Frame) -> Json:
    """Where the sphere at infinity meets the planes of the axes."""
    size, angles = (
        len(frame.axes),
        np.linspace(0, 2 * np.pi if frame.box.min() < 0 else np.pi / 2, 60),
    )
    arcs = [
        np.outer(np.cos(angles), a) + np.outer(np.sin(angles), b)
        for a, b in combinations(np.eye(size), 2)
    ]
    look = line_look(size, style.WARNING, 1.5, dash="dot")
    return trace(
        size, "infinity", mode="lines", line=look, showlegend=True, **style.broken_line(arcs)
    )


def space_layout(scenario: Scenario, frame: Frame) -> Json:
    axes, states = {}, system_of(scenario).states
    for letter, name, (low, high) in zip("xyz", frame.axes, frame.box.tolist(), strict=False):
        title = axis_label(states[name]) if len(frame.axes) == 2 else pretty(name)
        axis = axes[f"{letter}axis"] = density_axis(title, (low, high), frame.log)
        if frame.horizon:
            axis.update(tickvals=(-1, 0, 1), ticktext=("−∞", "0", "∞"), range=(1.03 * low, 1.03))
        axis["title"]["font"] = {"color": style.species_colour(scenario, name), "weight": 600}
    legend = {
        "x": 1,
        "y": 1,
        "xanchor": "left",
        "tracegroupgap": 0,
        "font": {"size": 11},
        "itemwidth": 30,
    }
    if len(frame.axes) == 2:
        margin = {"l": 58, "r": 14, "t": 10, "b": 38}
        return style.layout(**axes, legend=legend, margin=margin, uirevision=str(frame.axes))
    for axis in axes.values():
        axis.update(showbackground=False, showspikes=False, nticks=5, tickfont={"size": 10})
        del axis["title"]["standoff"]
    camera = {
        "eye": {"x": 1.95, "y": -1.0, "z": 0.6},
        "center": {"x": -0.03, "y": -0.06, "z": -0.14},
    }
    scene = {**axes, "aspectmode": "cube", "camera": camera, "dragmode": "turntable"}
    return style.layout(scene=scene, legend=legend, margin=dict.fromkeys("lrtb", 0))
