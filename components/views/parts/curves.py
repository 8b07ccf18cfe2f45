"""What the plots of an expression against a variable share."""

from typing import NamedTuple

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import space, style
from components.drawing.axes import Range, SteadyRanges
from components.drawing.framing import limited, without_poles
from components.drawing.style import Json, plain
from components.drawing.words import listed, species_label
from components.views.parts.base import Question, Reply, Settings
from components.views.parts.explosion import points_before_explosion
from components.views.parts.run import has_equilibria, shared_equilibria, shared_run
from engine import Scenario
from engine.analysis.geometry import arguments_of, curve_of, values_along
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import state_index, system_of
from engine.symbolic.graph import Node

#: The axis goes on this far, so that the curve is seen on both sides of the last equilibrium.
_BEYOND = 1.15


class CurveSettings(Settings):
    of: str | None = None
    against: str | None = None
    low: float | None = None
    high: float | None = None


class Curve(NamedTuple):
    label: str
    node: Node
    colour: str


def limit_places(view: str) -> list[str]:
    return [f"views.{view}.low", f"views.{view}.high"]


def limit_controls(view: str) -> list[Component]:
    low, high = limit_places(view)
    return [
        widgets.number(low, "from", "Axis: from"),
        widgets.number(high, "to", "Axis: to"),
        widgets.forget([low, high], "Zoom out"),
    ]


def variable_range(scenario: Scenario, name: str, ranges: SteadyRanges) -> Range:
    """From zero to beyond the run and every equilibrium."""
    system, run = system_of(scenario), shared_run(scenario)
    state_index(scenario, name)
    rests = [e.state[name] for e in shared_equilibria(scenario)] if has_equilibria(system) else []
    held = np.concatenate(
        [run.densities[name][: points_before_explosion(scenario, run)], rests, [0]]
    )
    if system.states[name].kind == "variable":
        held = np.append(held, -held)
    return ranges.fit(name, _BEYOND * held, log=False)


def against_variable(
    question: Question[CurveSettings], view: str, curves: list[Curve], against: str, title: str
) -> Reply:
    """Each curve with the other variables as at the start, and what the run makes of it."""
    scenario, settings, ranges = question.scenario, question.settings, question.steady_ranges()
    system, run = system_of(scenario), shared_run(scenario)
    span = limited(variable_range(scenario, against, ranges), (settings.low, settings.high))
    calm = points_before_explosion(scenario, run)
    x = run.densities[against][:calm]
    data, heights, others = [], [np.zeros(1)], set[str]()
    for label, node, colour in curves:
        pieces = curve_of(scenario, node, against, *span)
        path = np.column_stack([x, values_along(scenario, run, node)[:calm]])
        path = path[np.isfinite(path).all(axis=1)]
        if pieces:
            data.append(line(label, colour, style.broken_line(pieces), pretty(against)))
            heights.append(without_poles(np.concatenate(pieces)[:, 1]))
        if len(path) and (needs := arguments_of(system, node) - {against}):
            others |= needs
            look = {"mode": "lines", "line": space.line_look(2, colour, 1), "opacity": 0.55}
            data.append(space.trace(2, f"{label} in the run", **look, **space.points(path)))
            heights.append(
                without_poles(path[(span[0] <= path[:, 0]) & (path[:, 0] <= span[1]), 1])
            )
        data.append(_latest(path[-1:], colour))
    data.append(style.legend_entry("latest state", marker={"color": style.MUTED, "size": 8}))
    return Reply(
        data,
        layout(species_label(system.states[against]), span, title, np.concatenate(heights), ranges),
        note=_held(scenario, others) or "The upright line is the start. A click moves it.",
        ranges=ranges.chosen,
        cursor={"x": [f"initial.{against}"]},
        zoom={"x": limit_places(view)},
        picked={"low": span[0], "high": span[1]},
    )


def line(label: str, colour: str, points: Json, across: str) -> Json:
    hover = f"{plain(across)} = %{{x:.4g}}<br>{plain(label)}: %{{y:.4g}}<extra></extra>"
    look = {"mode": "lines", "line": space.line_look(2, colour, 2.2), "showlegend": True}
    return space.trace(2, label, **look, hoverinfo=None, hovertemplate=hover, **points)


def layout(across: str, span: Range, title: str, heights: Floats, ranges: SteadyRanges) -> Json:
    upright = ranges.fit(f"height of {title} against {across}", heights, log=False)
    return style.layout(
        xaxis=style.axis(across, range=span),
        yaxis=style.axis(title, range=upright, zeroline=True, zerolinecolor=style.MUTED),
        showlegend=True,
    )


def _latest(point: Floats, colour: str) -> Json:
    look = {"mode": "markers", "marker": {"color": colour, "size": 8}}
    return space.trace(2, "latest value", **look, **space.points(point))


def _held(scenario: Scenario, others: set[str]) -> str:
    if not others:
        return ""
    values = [
        f"{pretty(n)} = {x:.3g}" for n, x in (scenario.initial | {"t": 0}).items() if n in others
    ]
    return f"Thick: with {listed(values)}, as at the start. Thin: along the run, where all changes."
