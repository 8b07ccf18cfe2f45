"""The plane of two resources: zero-growth lines, the supply point and consumption vectors."""

from dataclasses import replace

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import space, style
from components.drawing.framing import limited
from components.drawing.style import Json
from components.drawing.words import species_label
from components.views.parts import landmarks
from components.views.parts.base import Question, Reply, Settings, View
from components.views.parts.explosion import points_before_explosion
from components.views.parts.grid import zoom_places
from components.views.parts.run import shared_equilibria, shared_run
from engine import Scenario
from engine.analysis.geometry import Frame, nullcline_landmarks, resources
from engine.analysis.geometry.resources import Consumption, resource_plane
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

#: In widths of the frame.
_VECTOR_LENGTH, _WEDGE_LENGTH = 0.12, 1.5
#: The line of an essential resource has a corner, which a coarser grid would cut off.
_FINENESS = 4
#: The axes go on this far beyond the supply point, so that a click can move it outwards.
_ROOM = 1.2


class ResourceSettings(Settings):
    x_low: float | None = None
    x_high: float | None = None
    y_low: float | None = None
    y_high: float | None = None


def toolbar(scenario: Scenario) -> list[Component]:
    plane, fields = resource_plane(system_of(scenario)), []
    assert plane
    for name, (low, high) in zip(plane.resources, zoom_places("resources").values(), strict=True):
        fields.append(widgets.number(low, f"{pretty(name)} from", f"{pretty(name)} axis: from"))
        fields.append(widgets.number(high, "to", f"{pretty(name)} axis: to"))
    limits = [place for ends in zoom_places("resources").values() for place in ends]
    return [*fields, widgets.forget(limits, "Zoom out")]


def draw(question: Question[ResourceSettings]) -> Reply:
    scenario, settings, ranges = question.scenario, question.settings, question.steady_ranges()
    system, run, equilibria = system_of(scenario), shared_run(scenario), shared_equilibria(scenario)
    plane = resource_plane(system)
    assert plane
    held = dict.fromkeys(plane.consumers, 0.0)
    frame = Frame(plane.resources, np.zeros((2, 2)), False, held)
    path = landmarks.path_in(frame, run)[1][: points_before_explosion(scenario, run)]
    supply = resources.supply_point(plane, equilibria)
    fed = [e for e in equilibria if any(e.state[name] for name in plane.consumers)]
    places = np.array([[e.state[name] for name in plane.resources] for e in fed]).reshape(-1, 2)

    points = np.vstack([np.zeros(2), path, places, *([] if supply is None else [_ROOM * supply])])
    around = landmarks.frame_around(frame, points)
    points = np.vstack([points, nullcline_landmarks(scenario, around, plane.consumers)])
    limits = ((settings.x_low, settings.x_high), (settings.y_low, settings.y_high))
    box = [
        limited(ranges.fit(name, values, log=False), own)
        for name, values, own in zip(plane.resources, points.T, limits, strict=True)
    ]
    frame = replace(frame, box=np.array(box), fineness=_FINENESS)

    vectors = resources.consumption_vectors(scenario, frame, plane, equilibria)
    wedge = [
        one
        for one in vectors
        if one.shared
        and supply is not None
        and resources.heads_for_supply(scenario, plane, one.at, supply)
    ]
    data = landmarks.nullcline_traces(scenario, frame, plane.consumers, "zero growth")
    note = _missing_lines(plane.consumers, data)
    data += _vector_traces(scenario, frame, vectors, wedge) + _run_traces(path, supply)
    data += landmarks.equilibrium_marks(fed, places)
    across, up = (species_label(system.states[name]) for name in plane.resources)
    reply = Reply(
        data,
        style.layout(
            xaxis=style.axis(across, range=box[0]),
            yaxis=style.axis(up, range=box[1]),
            legend=style.key_beside(),
            margin={"l": 58, "r": 14, "t": 8, "b": 38},
        ),
        ranges=ranges.chosen,
        zoom=zoom_places("resources"),
        picked=dict(zip(ResourceSettings.model_fields, frame.box.ravel().tolist(), strict=True)),
    )
    note.insert(0, "A consumer grows where there is more than on its line.")
    if wedge:
        note.append("Two can rest together only if the supply lies between the dashed lines.")
    if supply is None:
        note.append(
            "Without consumers the resources have no one resting place, so no supply point."
        )
    elif movers := resources.supply_parameters(system, plane):
        reply.cursor = {axis: [f"parameters.{p}"] for axis, p in zip("xy", movers, strict=True)}
        note.append("A click moves the supply.")
    reply.note = " ".join(note)
    return reply


def _missing_lines(consumers: tuple[str, ...], lines: list[Json]) -> list[str]:
    drawn = {trace["name"] for trace in lines}
    lacking = [pretty(name) for name in consumers if f"{pretty(name)} zero growth" not in drawn]
    return [f"{name} has no line on these axes." for name in lacking]


def _vector_traces(
    scenario: Scenario, frame: Frame, vectors: list[Consumption], wedge: list[Consumption]
) -> list[Json]:
    def unit(one: Consumption) -> Floats:
        return np.asarray(one.vector / np.hypot(*(one.vector / np.ptp(frame.box, axis=1))))

    traces = []
    for one in wedge:
        look = space.line_look(2, style.species_colour(scenario, one.consumer), 1.2, dash="dash")
        ends = space.points(np.array([one.at, one.at - _WEDGE_LENGTH * unit(one)]))
        traces.append(
            space.trace(2, f"wedge of {pretty(one.consumer)}", mode="lines", line=look, **ends)
        )
    for one in vectors:
        # An arrow that would cross an axis stops short of it, or its head would be cut off.
        step = _VECTOR_LENGTH * unit(one)
        room = np.divide(one.at, -step, out=np.full(2, np.inf), where=step < 0).min()
        tip = one.at + step * min(1.0, room)
        name, colour = pretty(one.consumer), style.species_colour(scenario, one.consumer)
        traces += space.arrows(f"consumption by {name}", one.at[None], tip[None], colour, 10, 2)
    key = {"color": style.MUTED, "symbol": "arrow-left", "size": 10}
    return traces + ([style.legend_entry("consumption", marker=key)] if vectors else [])


def _run_traces(path: Floats, supply: Floats | None) -> list[Json]:
    def marks(name: str, at: Floats, **marker: object) -> Json:
        return space.trace(
            2, name, mode="markers", marker=marker, showlegend=True, **space.points(at)
        )

    look = space.line_look(2, style.MODE_COLOURS[1], 1)
    traces = [
        space.trace(2, "run", mode="lines", line=look, showlegend=True, **space.points(path)),
        marks("latest state", path[-1:], color=style.INK, size=7),
    ]
    if supply is not None:
        traces.append(
            marks("supply point", supply[None], color=style.WARNING, size=11, symbol="star")
        )
    return traces


VIEW = View(
    "Resources",
    "The plane of two resources: what each consumer needs, what it takes, and what is supplied.",
    ResourceSettings,
    draw,
    toolbar,
    applies=lambda system: resource_plane(system) is not None,
)
