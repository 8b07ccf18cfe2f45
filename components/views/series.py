"""Densities against time, above a strip for the forager's choice."""

import numpy as np
from dash.development.base_component import Component

from components.drawing import style
from components.drawing.axes import density_axis, hover_value
from components.drawing.style import Json, compact, plain
from components.drawing.words import ending, mode_labels, species_label
from components.page import widgets
from components.views.base import Question, Reply, Scale, Settings, View
from components.views.run import on_scale, shared_run
from engine import Scenario
from engine.analysis.trajectory import Trajectory
from engine.analysis.web import broken_assumptions
from engine.kernel.records import SLIDING
from engine.language.system import System
from engine.language.typeset import pretty
from engine.scenario import system_of


class SeriesSettings(Settings):
    scale: Scale | None = None


def _default_scale(scenario: Scenario) -> Scale:
    return "log" if system_of(scenario).suggested("log") else "linear"


def toolbar(scenario: Scenario) -> list[Component]:
    return [
        widgets.scale("views.series.scale", "Scale of the time series", _default_scale(scenario))
    ]


def draw(question: Question[SeriesSettings]) -> Reply:
    scenario = question.scenario
    log = (question.settings.scale or _default_scale(scenario)) == "log"
    system, run = system_of(scenario), shared_run(scenario)
    t = compact(run.t)
    curves = {name: on_scale(run, name, log) for name in system.states}
    data = []
    for name, values in curves.items():
        there = np.isfinite(values)
        whole = there.all()
        words = plain(species_label(system.states[name]))
        data.append(
            {
                "name": pretty(name),
                "x": t if whole else t[there],
                "y": compact(values if whole else values[there]),
                "mode": "lines" if len(t) > 1 else "markers",
                "line": {"color": style.species_colour(scenario, name), "width": 1.6},
                "hovertemplate": f"{words}: {hover_value('y', log)}<extra></extra>",
            }
        )
    ranges = question.steady_ranges()
    span = ranges.fit("density", np.concatenate(list(curves.values())), log, from_zero=True)
    layout = style.layout(
        xaxis=style.axis("time", range=(0, scenario.t_end), hoverformat=".4g"),
        yaxis=density_axis("density", span, log),
        hovermode="x unified",
        showlegend=True,
        uirevision=f"{scenario.model} {log}",
    )
    if run.controls or run.modes is not None:
        data += _strip(system, run, t)
        layout["xaxis"]["anchor"] = "y2"
        layout["yaxis"]["domain"] = (0.25, 1)
        title = " ".join(map(pretty, run.controls))
        layout["yaxis2"] = style.axis(
            title, domain=(0, 0.17), range=(-0.08, 1.08), tickvals=(0, 1), fixedrange=True
        )
    warnings = [ending(run.status, run.t[-1]), *broken_assumptions(scenario)]
    losses = [f"{pretty(name)} at t = {at:.4g}" for name, at in run.extinctions.items()]
    remark = f"Fell below the threshold and died out: {', '.join(losses)}." if losses else ""
    note = " ".join(filter(None, [*warnings, remark]))
    return Reply(data, layout, note=note, warning=any(warnings), ranges=ranges.chosen)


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


VIEW = View("Time series", "How each density changes with time.", SeriesSettings, draw, toolbar)
