"""What the orbit view can show beside the run: equilibria, nullclines, a picked solution."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from components.drawing import space, style
from components.drawing.axes import SteadyRanges
from components.drawing.glossary import STABILITY
from components.drawing.style import Json
from components.views.parts.base import Settings, starting_at
from components.views.parts.run import on_scale, shared_equilibria
from engine import Scenario, simulate
from engine.analysis.attractors import beside
from engine.analysis.continuation import Solution
from engine.analysis.equilibria import Equilibrium
from engine.analysis.geometry import Frame, Mesh, nullcline_in, rim
from engine.analysis.runs import Trajectory
from engine.arrays import Flags, Floats
from engine.language import pretty
from engine.scenario import system_of

#: The opacity of a null surface.
_GLASS = 0.05
_MOST_NODES = 32
_SYMBOLS = {
    "stable equilibrium": "diamond",
    "other equilibrium": "diamond-open",
    "one of many equilibria": "square-open",
}


class Picked(Settings):
    """An equilibrium or cycle from the branches. It is shown while the parameters are its own."""

    stamp: int
    stable: bool
    period: float | None = Field(gt=0)
    #: Densities at equal times around it. Short arcs between them stay close to an unstable cycle.
    nodes: list[list[float]] = Field(min_length=1, max_length=_MOST_NODES)


def _stamp(scenario: Scenario) -> int:
    return zlib.crc32(repr((scenario.model, scenario.options, scenario.parameters)).encode())


def picking(scenario: Scenario, solution: Solution) -> dict[str, object]:
    """The change to the scene that shows `solution`, which belongs to `scenario`."""
    nodes = [[float(f"{x:.7g}") for x in node] for node in solution.nodes[:_MOST_NODES].tolist()]
    picked = Picked(
        stamp=_stamp(scenario), stable=solution.stable, period=solution.period, nodes=nodes
    )
    return {"views.orbit.picked": picked.model_dump()}


def picked_path(scenario: Scenario, picked: Picked | None, frame: Frame) -> Floats:
    """[point, axis], and empty if there is nothing to show."""
    if not picked or picked.stamp != _stamp(scenario):
        return np.zeros((0, len(frame.axes)))
    # A run's clock starts at 0, so under forcing only the first node is in season. Jumps do not
    # come at equal times, so one run goes through them all.
    system = system_of(scenario)
    nodes = picked.nodes[:1] if system.forced or system.jumps else picked.nodes
    arcs, duration = [], (picked.period or (1.0 if system.discrete else 1e-9)) / len(nodes)
    for node in nodes:
        start = dict(zip(scenario.initial, node, strict=False))
        own = scenario.replace(initial=start, t_end=duration)
        share = len(picked.nodes) // len(nodes) * (4 if system.jumps else 1)
        arc = simulate(own, points=60 * share, budget=2000 * share)
        arcs.append(path_in(frame, arc)[1])
    return np.concatenate(arcs)


def path_in(frame: Frame, run: Trajectory, skip: float = 0.0) -> tuple[Flags, Floats]:
    """Which points of a run the frame can show after the first `skip` percent, and where."""
    path = np.column_stack([on_scale(run, name, frame.log) for name in frame.axes])
    path = path if frame.log else frame.place(path)
    shown = (run.t >= run.t[-1] * skip / 100) & np.isfinite(path).all(axis=1)
    return shown, path[shown]


def frame_around(frame: Frame, points: Floats) -> Frame:
    """The linear frame that `points` would get on their own."""
    box = [SteadyRanges({}, False).fit("", values, log=False) for values in points.T]
    return replace(frame, box=np.array(box))


def picked_trace(picked: Picked | None, path: Floats) -> list[Json]:
    if not picked or not len(path):
        return []
    size, colour = path.shape[1], style.WARNING
    kind = "cycle" if picked.period else "equilibrium"
    name = f"picked {kind}" if picked.stable else f"picked unstable {kind}"
    if picked.period:
        look = {
            "mode": "lines",
            "line": space.line_look(size, colour, 3, dash="solid" if picked.stable else "dash"),
        }
    else:
        symbol = "circle" if picked.stable else "circle-open"
        path, look = (
            path[:1],
            {
                "mode": "markers",
                "marker": {"color": colour, "size": 18 // size + 2, "symbol": symbol},
            },
        )
    return [space.trace(size, name, showlegend=True, **space.points(path), **look)]


def placed_equilibria(scenario: Scenario, frame: Frame) -> tuple[list[Equilibrium], Floats]:
    """The equilibria that the axes can show, and their places [equilibrium, axis]."""
    shown = [
        e
        for e in shared_equilibria(scenario)
        if not frame.log or all(e.state[name] > 0 for name in frame.axes)
    ]
    densities = np.array([[e.state[name] for name in frame.axes] for e in shown])
    return shown, frame.place(densities.reshape(-1, len(frame.axes)))


def equilibrium_marks(equilibria: list[Equilibrium], places: Floats) -> list[Json]:
    size, traces = places.shape[1], []
    kinds = [_kind(e) for e in equilibria]
    for kind, symbol in _SYMBOLS.items():
        own = [e for e in equilibria if _kind(e) == kind]
        marks = space.trace(
            size,
            kind,
            **space.points(places[np.array([one == kind for one in kinds], dtype=bool)]),
            mode="markers",
            marker={"color": style.INK, "symbol": symbol, "size": 5 if size == 3 else 10},
            **({"cliponaxis": False} if size == 2 else {}),
            showlegend=True,
            text=[STABILITY[e.stability] for e in own],
            hoverinfo=None,
            hovertemplate="%{text}<br>Click to start beside it.<extra></extra>",
            meta={"sets": [starting_at(beside(e, invaders=True)) for e in own]},
        )
        traces += [marks] * bool(own)
    return traces


def _kind(equilibrium: Equilibrium) -> str:
    stable, other, one_of_many = _SYMBOLS
    return one_of_many if not equilibrium.isolated else stable if equilibrium.stable else other


def nullcline_traces(
    scenario: Scenario, frame: Frame, species: Sequence[str], noun: str = "nullcline"
) -> list[Json]:
    traces, gaps = [], False
    for name in species:
        nullcline = nullcline_in(scenario, frame, name)
        label, colour = f"{pretty(name)} {noun}", style.species_colour(scenario, name)
        if len(frame.axes) == 3:
            traces += _panes(nullcline.parts, label, colour)
            continue
        traces += space.shape(nullcline.parts, label, colour, width=2)
        gap = space.shape(nullcline.gap, f"gap in the {label}", colour, width=4, dash="dot")
        traces += [trace | {"showlegend": False} for trace in gap]
        gaps |= bool(gap)
    dotted = space.line_look(2, style.MUTED, 4, dash="dot")
    return traces + ([style.legend_entry("gap at the switch", line=dotted)] if gaps else [])


def _panes(surfaces: list[Mesh], label: str, colour: str) -> list[Json]:
    """Surfaces as outlined panes of clear glass. Several tinted ones would add up to a wall."""
    glass = space.shape(surfaces, label, colour, _GLASS)[:1]
    outline = space.shape([rim(surface) for surface in surfaces], label, colour, width=1.2)
    return glass + [trace | {"legendgroup": label} for trace in outline]
