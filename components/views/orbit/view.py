"""The orbit in phase space, with the switching manifold that it slides on."""

from dataclasses import replace
from typing import Literal

import numpy as np
from dash import html
from dash.development.base_component import Component
from pydantic import Field

from components.controls import widgets
from components.drawing import space, style
from components.drawing.axes import hover_value
from components.drawing.style import MODE_COLOURS, Json, compact
from components.drawing.words import ending, mode_labels
from components.views.orbit import phase_line
from components.views.parts import landmarks
from components.views.parts.base import Question, Reply, View, starting_at
from components.views.parts.pinned import Comparing
from components.views.parts.run import shared_run
from engine import Scenario
from engine.analysis.geometry import Frame, manifold_in
from engine.arrays import Floats, Integers
from engine.language import System, pretty
from engine.scenario import state_index, system_of


class OrbitSettings(Comparing):
    dimensions: Literal["2", "3"] = "3"
    x: str | None = None
    y: str | None = None
    z: str | None = None
    scale: Literal["linear", "log", "sphere"] = "linear"
    #: The percentage of the run to leave out as transient.
    skip: int | None = Field(None, ge=0, le=99)
    equilibria: bool = False
    nullclines: bool = False
    picked: landmarks.Picked | None = None


def _default_axes(system: System) -> dict[str, str]:
    """A plane shows x and z, so that the upright axis stays upright."""
    names = system.suggested("axes") or tuple(system.states)[:3]
    return {"x": names[0], "y": names[len(names) // 2], "z": names[-1]}


def _default_skip(system: System) -> int:
    """In a plane the way to the attractor is the picture; in space it hides the attractor."""
    return 50 if len(system.states) > 2 else 0


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    if phase_line.applies(system):
        return [html.Span([widgets.player("Play")], className="corner")]
    species = {name: pretty(name) for name in system.states}
    x, y, z = (
        widgets.select(f"views.orbit.{letter}", "", species, name, f"{words} axis")
        for (letter, name), words in zip(
            _default_axes(system).items(), ("First", "Depth", "Upright"), strict=True
        )
    )
    scales = {"linear": "linear", "log": "log", "sphere": "with ∞"}
    skips = {"0": "whole run"} | {str(p): f"skip {p}%" for p in (25, 50, 75, 90)}
    spatial = [
        widgets.segments("views.orbit.dimensions", "Dimensions", {"3": "3D", "2": "2D"}, "3"),
        x,
        widgets.shown_when("views.orbit.dimensions", ["3"], [y]),
        z,
    ]
    return [
        *(spatial if len(species) > 2 else [x, z]),
        widgets.select("views.orbit.scale", "", scales, "linear", "Scale of the orbit"),
        widgets.select(
            "views.orbit.skip", "", skips, str(_default_skip(system)), "Transient to leave out"
        ),
        html.Span(
            [
                widgets.toggle("views.orbit.equilibria", "Equilibria", "Mark every state of rest"),
                widgets.toggle(
                    "views.orbit.nullclines",
                    "Nullclines",
                    "Show where each species neither grows nor shrinks",
                ),
            ]
            * (not system.forced)
            + [widgets.player("Play")],
            className="corner",
        ),
    ]


def draw(question: Question[OrbitSettings]) -> Reply:
    scenario, settings = question.scenario, question.settings
    if phase_line.applies(system := system_of(scenario)):
        return phase_line.draw(scenario, question.steady_ranges())
    run, frame = shared_run(scenario), _frame(scenario, settings)
    skip = _default_skip(system) if settings.skip is None else settings.skip
    shown, orbit = landmarks.path_in(frame, run, skip)
    equilibria, places = (
        landmarks.placed_equilibria(scenario, frame)
        if settings.equilibria and not system.forced
        else ([], orbit[:0])
    )
    picked, ghost = landmarks.picked_path(scenario, settings.picked, frame), orbit[:0]
    if (pinned := settings.ghost(scenario)) and set(frame.axes) <= set(pinned.initial):
        ghost = landmarks.path_in(frame, shared_run(pinned), skip)[1]

    ranges = question.steady_ranges()
    if not frame.horizon:
        box = [
            ranges.fit(
                name, values if frame.log else _unmagnified(values, run.densities[name]), frame.log
            )
            for name, values in zip(
                frame.axes, np.vstack([orbit, places, picked, ghost]).T, strict=True
            )
        ]
        frame = replace(frame, box=np.array(box))
    if sliced := settings.nullclines and not system.forced:
        frame = replace(
            frame, held={name: x for name, x in scenario.initial.items() if name not in frame.axes}
        )

    data, remark = _scenery(scenario, frame, sliced)
    warning = ending(run)
    if skip and len(orbit) and (np.ptp(orbit, axis=0) < 0.01 * np.ptp(frame.box, axis=1)).all():
        remark = remark or "The run has come to rest. Choose “whole run” to see its way there."
    if len(ghost):
        look = space.line_look(len(frame.axes), style.MUTED, 1)
        data.append(
            space.trace(
                len(frame.axes),
                "pinned run",
                mode="lines",
                line=look,
                opacity=0.5,
                showlegend=True,
                **space.points(ghost),
            )
        )
    if len(orbit):
        data += _orbit_traces(
            system, frame, run.t[shown], orbit, None if run.modes is None else run.modes[shown]
        )
    else:
        warning = "A log axis cannot show a density of zero. Choose linear, or other axes."
    data += landmarks.equilibrium_marks(equilibria, places) + landmarks.picked_trace(
        settings.picked, picked
    )
    reply = Reply(
        data,
        space.space_layout(scenario, frame),
        note=warning or remark,
        warning=bool(warning),
        ranges=ranges.chosen,
    )
    if len(frame.axes) == 2 and not frame.horizon:
        reply.cursor = {
            c: [f"{'10^' * frame.log}initial.{name}"]
            for c, name in zip("xy", frame.axes, strict=True)
        }
        reply.on_click = starting_at({})
        reply.note = reply.note or "The ring is the start. Click to start elsewhere."
    return reply


def _frame(scenario: Scenario, settings: OrbitSettings) -> Frame:
    """Its box is the one for the sphere; the other scales fit theirs to what is drawn."""
    system = system_of(scenario)
    letters = "xyz" if settings.dimensions == "3" and len(system.states) > 2 else "xz"
    axes = tuple(getattr(settings, letter) or _default_axes(system)[letter] for letter in letters)
    for name in axes:
        state_index(scenario, name)
    box = np.array([(0.0 if system.states[name].kind == "species" else -1.0, 1.0) for name in axes])
    usual = float(np.median([abs(state.value) or 1.0 for state in system.states.values()]))
    return Frame(axes, box, settings.scale == "log", horizon=usual * (settings.scale == "sphere"))


def _scenery(scenario: Scenario, frame: Frame, nullclines: bool) -> tuple[list[Json], str]:
    """The manifold and any nullclines, with a remark on what the axes cannot show."""
    if len(set(frame.axes)) < len(frame.axes):
        return [], "Two axes show the same thing, so the orbit lies on a diagonal."
    manifold = manifold_in(scenario, frame)
    data = space.manifold_traces(manifold) if manifold else []
    data += [space.horizon_trace(frame)] if frame.horizon else []
    data += landmarks.nullcline_traces(scenario, frame) if nullclines else []
    if frame.held:
        values = ", ".join(f"{pretty(name)} = {x:.3g}" for name, x in frame.held.items())
        return data, f"Nullclines are drawn for {values}, as at the start."
    hidden = system_of(scenario).manifold is not None and not manifold
    return data, "The switching manifold depends on something that is not on these axes." * hidden


def _unmagnified(shown: Floats, whole_run: Floats) -> Floats:
    """What an axis must hold. Fitted to what is left of a vanishing species, it would hide that."""
    vanishing = np.abs(shown).max(initial=0) < 1e-3 * abs(whole_run[0])
    return np.append(shown, whole_run[0]) if vanishing else shown


def _orbit_traces(
    system: System, frame: Frame, t: Floats, orbit: Floats, modes: Integers | None
) -> list[Json]:
    size = len(frame.axes)
    values = [
        f"{pretty(n)} = {hover_value(c, frame.log)}"
        for c, n in zip("xyz", frame.axes, strict=False)
    ]
    hover = (
        {}
        if frame.horizon
        else {"hoverinfo": None, "hovertemplate": "<br>".join(values) + "<extra></extra>"}
    )
    path = space.points(orbit)

    def line(name: str, look: Json, coordinates: Json) -> Json:
        return space.trace(size, name, mode="lines", line=look, **coordinates, **hover)

    dot = {"color": style.INK, "size": 3.5 if size == 3 else 7}
    end = space.trace(size, "latest state", mode="markers", marker=dot, showlegend=True, **hover)
    end |= space.points(orbit[-1:]) | {"meta": {"t": compact(t), "path": path}}  # For Play.
    if modes is None:
        return [
            line("orbit", space.line_look(size, MODE_COLOURS[1], 1.2), path),
            end,
        ]

    looks = [space.line_look(size, colour, 1.4) for colour in MODE_COLOURS]
    labels, used = mode_labels(system), np.flatnonzero(np.bincount(modes))[::-1]
    legend = [style.legend_entry(labels[mode], size, line=looks[mode]) for mode in used]
    if size == 3:
        palette = {
            "colorscale": list(zip((0, 0.5, 1), MODE_COLOURS, strict=True)),
            "cmin": 0,
            "cmax": 2,
        }
        look = space.line_look(size, modes.astype(np.uint8), 1.4, **palette)
        return [line("orbit", look, path), *legend, end]
    starts = np.flatnonzero(np.diff(modes, prepend=-1))
    pieces = list(zip(modes[starts], np.split(orbit, starts[1:]), strict=True))
    lines = [
        line("orbit", looks[mode], style.broken_line([piece for m, piece in pieces if m == mode]))
        for mode in used
    ]
    return [*lines, *legend, end]


VIEW = View(
    "Orbit",
    "The same run with one axis for each species. A closed loop is a cycle, a dot an equilibrium.",
    OrbitSettings,
    draw,
    toolbar,
    reads=("pinned",),
)
