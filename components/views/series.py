"""Densities against time, above a strip for the forager's choice."""

import math
from typing import Any

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from components.controls import widgets
from components.drawing import style
from components.drawing.axes import density_axis, hover_value
from components.drawing.framing import with_company
from components.drawing.style import Json, compact, plain
from components.drawing.words import axis_label, ending, losses, mode_labels, species_label
from components.views.parts.base import Question, Reply, Scale, View
from components.views.parts.explosion import points_before_explosion
from components.views.parts.pinned import Comparing
from components.views.parts.run import on_scale, shared_run
from components.views.parts.thinning import thinned
from engine import Scenario
from engine.analysis.ecology import broken_assumptions
from engine.analysis.runs import Trajectory
from engine.arrays import Floats
from engine.kernel.records import SLIDING
from engine.language import System, pretty
from engine.scenario import system_of
from engine.solver import Status

#: The time axis goes this far beyond a blow-up, so that the curve is seen to end.
_PAST_A_BLOW_UP = 1.25

#: More steps of a map than these are closer together than their points are wide.
_MOST_POINTS = 600


class SeriesSettings(Comparing):
    scale: Scale | None = None


def _default_scale(scenario: Scenario) -> Scale:
    return "log" if system_of(scenario).suggested("log") else "linear"


def _upright_title(system: System) -> str:
    """A lone variable may be a share of patches or a count of species, so it gets its own words."""
    first, *others = states = list(system.states.values())
    if not others and first.meaning:
        return axis_label(first)
    return "density" if all(state.kind == "species" for state in states) else "value"


def toolbar(scenario: Scenario) -> list[Component]:
    return [
        widgets.scale("views.series.scale", "Scale of the time series", _default_scale(scenario))
    ]


def draw(question: Question[SeriesSettings]) -> Reply:
    scenario = question.scenario
    log = (question.settings.scale or _default_scale(scenario)) == "log"
    system, run = system_of(scenario), shared_run(scenario)
    if question.dragging and not system.discrete:  # A map's points are its data.
        run = thinned(run, log)
    t = compact(run.t)
    data, curves = _curves(scenario, run, t, log)
    calm = len(t) if log else points_before_explosion(scenario, run)
    heights = np.concatenate([curve[:calm] for curve in curves])
    if pinned := question.settings.ghost(scenario):
        earlier = shared_run(pinned)
        ghosts, more = _curves(pinned, earlier, compact(earlier.t), log)
        faint = {"opacity": 0.35, "showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
        data = [{**ghost, **faint, "name": f"pinned {ghost['name']}"} for ghost in ghosts] + data
        heights = with_company(heights, more, log)
    ranges = question.steady_ranges()
    span = ranges.fit("density", heights, log, from_zero=True)
    layout = style.layout(
        xaxis=style.axis("time", range=(0, _last_time(scenario, run)), hoverformat=".4g"),
        yaxis=density_axis(_upright_title(system), span, log),
        hovermode="x unified",
        showlegend=True,
        uirevision=f"{list(system.states)} {log}",
    )
    if run.controls or run.modes is not None:
        data += _strip(system, run, t)
        layout["xaxis"]["anchor"] = "y2"
        layout["yaxis"]["domain"] = (0.29, 1)
        ticks = (0, 1) if run.controls else ()
        layout["yaxis2"] = style.axis(
            "", domain=(0, 0.16), range=(-0.08, 1.08), tickvals=ticks, fixedrange=True
        )
        layout["annotations"] = [_strip_title(system, run)]
    warnings = [ending(run), *broken_assumptions(scenario)]
    beyond = ""
    if calm < len(t):
        beyond = f"From t = {run.t[calm]:.3g} the run leaves this axis; Log shows all of it."
    note = " ".join(filter(None, [*warnings, beyond, losses(run)]))
    return Reply(data, layout, shared_x=t, note=note, warning=any(warnings), ranges=ranges.chosen)


def _last_time(scenario: Scenario, run: Trajectory) -> float:
    """Nothing follows a blow-up, and an axis that went on would squeeze all that led to it."""
    blown_up = run.status == Status.UNBOUNDED and run.t[-1] > 0
    return min(scenario.t_end, _PAST_A_BLOW_UP * run.t[-1]) if blown_up else scenario.t_end


def _curves(
    scenario: Scenario, run: Trajectory, t: NDArray[Any], log: bool
) -> tuple[list[Json], list[Floats]]:
    """A trace for each species, and its heights."""
    traces, heights = [], list[Floats]()
    for name, species in system_of(scenario).states.items():
        values = on_scale(run, name, log)
        look = {"color": style.species_colour(scenario, name), "width": 1.6}
        if any(_ends_on(values, other) for other in heights):
            look["dash"] = "4px,4px"
        heights.append(values)
        drawn: Json = {"mode": "lines" if len(t) > 1 else "markers", "line": look}
        if system_of(scenario).discrete:
            look["width"] = 0.8
            if len(t) <= _MOST_POINTS:
                drawn |= {"mode": "lines+markers", "marker": {"size": 5 if len(t) < 150 else 3}}
        there = np.isfinite(values)
        whole, words = there.all(), plain(species_label(species))
        traces.append(
            {
                "name": pretty(name),
                "x": t if whole else t[there],
                "y": compact(values if whole else values[there]),
                **drawn,
                "hovertemplate": f"{words}: {hover_value('y', log)}<extra></extra>",
            }
        )
    return traces, heights


def _ends_on(curve: Floats, other: Floats) -> bool:
    """Whether `curve` would hide `other` over the last fifth of the run."""
    last = slice(-len(curve) // 5, None)
    close = math.isclose(curve[-1], other[-1], rel_tol=2e-3)
    return close and np.allclose(curve[last], other[last], rtol=2e-3, atol=0)


def _strip_title(system: System, run: Trajectory) -> Json:
    """Above the strip, as its side has no room for words."""
    meaning = system.control.meaning if system.control else ""
    words = ", ".join(filter(None, [meaning, *map(pretty, run.controls)]))
    place = {"xref": "paper", "x": 0, "yref": "y2 domain", "y": 1, "yanchor": "bottom"}
    text = plain(words if run.controls else "when the run slides along its switch")
    return {"text": text, "showarrow": False, "borderpad": 0, "font": {"size": 11}, **place}


def _strip(system: System, run: Trajectory, t: object) -> list[Json]:
    traces: list[Json] = []
    if run.modes is not None:
        edges = np.flatnonzero(np.diff(run.modes == SLIDING, prepend=False, append=False))
        times = run.t[np.minimum(edges, len(run.t) - 1)]
        traces.append(
            {
                "name": plain(mode_labels(system)[SLIDING]),
                "x": compact(np.repeat(times, 2)),
                "y": np.tile(np.array([0, 1, 1, 0], dtype=np.uint8), len(times) // 2),
                "yaxis": "y2",
                "mode": "none",
                "fill": "tozeroy",
                "fillcolor": "var(--sliding-wash)",
                "hoverinfo": "skip",
            }
        )
    for name, values in run.controls.items():
        meaning = plain(system.control.meaning if system.control else "")
        traces.append(
            {
                "name": pretty(name),
                "x": t,
                "y": compact(values),
                "yaxis": "y2",
                "mode": "lines",
                "line": {"color": style.INK, "width": 1},
                "showlegend": False,
                "hovertemplate": f"{meaning} {pretty(name)}: %{{y:.3f}}<extra></extra>",
            }
        )
    return traces


VIEW = View(
    "Time series",
    "How each density changes with time.",
    SeriesSettings,
    draw,
    toolbar,
    reads=("pinned",),
)
