"""The bifurcation diagram, filled in from coarse to fine."""

import math

import numpy as np
from dash.development.base_component import Component
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from components.controls import widgets
from components.drawing import style
from components.drawing.axes import SteadyRanges, density_axis, hover_value
from components.drawing.style import Json
from components.views.parts.base import Question, Reply, View
from components.views.parts.run import shared_run
from components.views.parts.varying import (
    DiagramSettings,
    Varying,
    diagram_controls,
    watched_species,
)
from engine import Scenario, sweep
from engine.analysis.runs import By, Sweep, scenario_at
from engine.arrays import Floats
from engine.language import System, pretty
from engine.language.jumps import Trigger
from engine.scenario import state_index, system_of
from engine.solver import Status, period_of

_COLUMNS = 768
#: The columns of each piece, as (first, stride). Each fills the widest gaps.
_PIECES = tuple((first, 12) for first in (0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11))
#: In a crowd, half of the first piece comes before it. So few columns cannot tell a short branch
#: from runs that escape, so this marks none as too large, and the next piece replaces it.
_GLIMPSE = (0, 24)
_GLIMPSE_TOLERANCE = 1e-7  # Its error is still far below a pixel, and it takes a fifth less time.
_ROWS = 1500  # Points of a column that share one of so many rows are drawn once.
# A map's steps cost little, but each is a point. So its pieces are wider, which makes a drag show
# the whole picture, and its rows are about as many as the plot has pixels.
_MAP_PIECES, _MAP_ROWS, _MAP_LENGTH = ((0, 4), (2, 4), (1, 4), (3, 4)), 400, 600
LENGTH_FACTOR = 3
_FEWEST_PERIODS = 200  # Of any forcing, so that the second half of a run can fill a column.
_LONGEST_RUN = 20_000
# The axis holds twice the height of the usual column, and any stretch of 4 columns that each differ
# from the next by less than half: that is a branch, however tall. Escaping runs are erratic.
_ABOVE_USUAL, _STRETCH, _SMOOTH = 2.0, 4, 1.5
_ZOOM = [f"views.sweep.{field}" for field in ("low", "high", "bottom", "top")]


class SweepSettings(DiagramSettings):
    by: By | None = None
    #: A section shows the species `shows` each time that `section` falls through `level`.
    shows: str | None = None
    section: str | None = None
    level: float | None = None
    t_end: float | None = Field(None, gt=0, le=_LONGEST_RUN)


def _shown_in_section(system: System) -> str:
    return next(
        (name for name in system.states if name != watched_species(system)), watched_species(system)
    )


def _usual_kind(scenario: Scenario) -> By:
    """Once a period, for a model that repeats in time at its own defaults."""
    defaults = Scenario(scenario.model, options=scenario.options, noise=scenario.noise)
    return "period" if period_of(defaults) > 0 else "maxima"


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    species = {name: pretty(name) for name in system.states}
    kinds = {"maxima": "maxima", "minima": "minima", "section": "section"}
    if system.discrete:
        kinds = {"maxima": "every step"}
    if system.forced:
        kinds["period"] = "value once a period"
    of = widgets.select(
        "views.sweep.of", "of", species, watched_species(system), "Species shown", _ZOOM[2:]
    )
    section = [
        widgets.select(
            "views.sweep.shows",
            "of",
            species,
            _shown_in_section(system),
            "Species in the section",
            _ZOOM[2:],
        ),
        widgets.select(
            "views.sweep.section",
            "as",
            species,
            watched_species(system),
            "Species that sets the section",
            ["views.sweep.level"],
        ),
        widgets.number("views.sweep.level", "falls through", "Level of the section"),
    ]
    longest = [
        (">", 0.0, "must be above 0"),
        ("<=", _LONGEST_RUN, f"cannot be above {_LONGEST_RUN}"),
    ]
    return [
        *diagram_controls("sweep", "Vary", system),
        widgets.select("views.sweep.by", "Show", kinds, _usual_kind(scenario), clears=_ZOOM[2:]),
        widgets.shown_when("views.sweep.by", ["maxima", "minima", "period"], [of]),
        widgets.shown_when("views.sweep.by", ["section"], section),
        widgets.number("views.sweep.t_end", "run to", "Length of each run", longest),
        widgets.scale("views.sweep.scale", "Scale of the sweep", clears=_ZOOM[2:]),
        widgets.forget(_ZOOM, "Zoom out"),
    ]


def draw(question: Question[SweepSettings]) -> Reply:
    settings, system = question.settings, system_of(question.scenario)
    by, period = settings.by or _usual_kind(question.scenario), period_of(question.scenario)
    usual = _MAP_LENGTH if system.discrete else LENGTH_FACTOR * system.t_end
    length = np.fmax(usual, _FEWEST_PERIODS * period)
    t_end = settings.t_end or min(float(length), _LONGEST_RUN)
    scenario, log = question.scenario.replace(t_end=t_end), settings.scale == "log"
    varying = settings.varying(scenario)
    picked = {"low": varying.low, "high": varying.high, "t_end": t_end}
    section, of = None, settings.of or watched_species(system)
    title = f"{pretty(of)} once a forcing period" if by == "period" else f"{by} of {pretty(of)}"
    if system.discrete and by != "period":
        title = pretty(of)
    elif by == "period" and any(jump.trigger == Trigger.EVERY for jump in system.jumps):
        title = f"{pretty(of)} once a period"
    if by == "section":
        name = settings.section or watched_species(system)
        level = _middle_level(scenario, varying, name) if settings.level is None else settings.level
        section, picked["level"] = (name, level), level
        of = settings.shows or _shown_in_section(system)
        title = f"{pretty(of)} as {pretty(name)} falls through {level:g}"

    pieces, rows = (_MAP_PIECES, _MAP_ROWS) if system.discrete else (_PIECES, _ROWS)
    # The glimpse counts as piece −1.
    piece = min(question.piece - (question.crowded and not system.discrete), len(pieces) - 1)
    first, stride = pieces[piece] if piece >= 0 else _GLIMPSE
    values = varying.at(np.arange(first, _COLUMNS, stride) / (_COLUMNS - 1))
    if piece < 0:
        scenario = scenario.replace(tolerance=max(scenario.tolerance, _GLIMPSE_TOLERANCE))
    result = sweep(scenario, varying.names, values, of, by=by, section=section)

    y = result.log_y / math.log(10) if log else result.y
    settled = ~np.isin(result.x, values[result.drifting])
    ranges = SteadyRanges(question.ranges, question.dragging or piece > 0)
    framed = settled if settled.any() else ~settled
    tallest = np.inf if log else _tallest(result.x[framed], y[framed], scenario.initial[of])
    span = ranges.fit(title, y[framed & (np.abs(y) <= tallest)], log)
    runaway = (np.abs(y) > tallest) & ((y < span[0]) | (y > span[1])) & (piece >= 0)
    span = settings.framed(span)
    across = pretty(varying.names[0])
    hover = f"{across} = %{{x:.4g}}<br>{pretty(of)} = {hover_value('y', log)}"
    colour = style.species_colour(scenario, of)
    row = (span[1] - span[0]) / rows
    size = 1.5 if system.discrete else 2.5
    data = [
        _dots(
            result.x[settled], y[settled], row, "attractor", {"color": colour, "size": size}, hover
        ),
        _dots(
            result.x[~settled],
            y[~settled],
            row,
            "still changing",
            {"color": style.MUTED, "size": size},
            hover + "<br>still changing",
        ),
        _off_the_chart(result, result.x[runaway]),
    ]
    layout = style.layout(
        xaxis=varying.axis(),
        yaxis=density_axis(title, span, log),
        yaxis2={"overlaying": "y", "range": (0, 1), "visible": False, "fixedrange": True},
        showlegend=False,
    )
    layout["margin"]["t"] = 8
    warning = _warning(result, runaway.any())
    advice = "Each column is the second half of one run. Click to move the slider; drag to zoom."
    if system.random:
        advice = f"All runs have the same draws. {advice}"
    return Reply(
        [trace for trace in data if len(trace["x"])],
        layout,
        note=warning or ("" if piece > 0 else advice),
        warning=bool(warning),
        ranges=ranges.chosen,
        done=(piece + 1) / len(pieces),
        adds=piece > 0,
        cursor={"x": varying.places},
        zoom={"x": _ZOOM[:2], "y": _ZOOM[2:]},
        ignores=[*varying.moved, "t_end"],
        picked=picked,
    )


def _middle_level(scenario: Scenario, varying: Varying, name: str) -> float:
    """A level that the species passes often: its median, half-way along the sweep."""
    state_index(scenario, name)
    middle = float(varying.at(np.array(0.5)))
    run = shared_run(scenario_at(scenario, varying.names, middle))
    return float(f"{np.median(run.densities[name][len(run.t) // 2 :]):.3g}") or 1.0


def _dots(x: Floats, y: Floats, row: float, name: str, marker: Json, hover: str) -> Json:
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    far = 1e15 * row  # A run that escapes can be too many rows up for a float.
    _, distinct = np.unique(x + 1j * np.rint(y.clip(-far, far) / row), return_index=True)
    return {
        "type": "scattergl",
        "mode": "markers",
        "name": name,
        "x": x[distinct],
        "y": y[distinct],
        "marker": marker,
        "hovertemplate": hover + "<extra></extra>",
    }


def _tallest(x: Floats, y: Floats, start: float) -> float:
    """The height beyond which a few columns would flatten all the others."""
    columns, column = np.unique(x, return_inverse=True)
    if len(columns) < _STRETCH:
        return np.inf
    heights = np.zeros(len(columns))
    np.maximum.at(heights, column, np.abs(y))
    alike = np.maximum(heights[1:], heights[:-1]) <= _SMOOTH * np.minimum(heights[1:], heights[:-1])
    branches = sliding_window_view(alike, _STRETCH - 1).all(axis=1)
    on_a_branch = sliding_window_view(heights, _STRETCH)[branches].max(initial=0)
    usual = max(np.quantile(heights, 0.75), abs(start))
    return float(max(_ABOVE_USUAL * usual, _SMOOTH * on_a_branch)) or np.inf


def _off_the_chart(result: Sweep, runaway: Floats) -> Json:
    reasons = dict.fromkeys(runaway.tolist(), "far larger than the rest")
    for value, status in zip(result.values.tolist(), result.statuses, strict=True):
        if status != Status.FINISHED:
            reasons[value] = str(status)
    return {
        "mode": "markers",
        "name": "off the chart",
        "x": list(reasons),
        "y": [0.97] * len(reasons),
        "yaxis": "y2",
        "text": list(reasons.values()),
        "marker": {"color": style.WARNING, "size": 6, "symbol": "triangle-up"},
        "hovertemplate": "%{x:.4g}: %{text}<extra></extra>",
    }


def _warning(result: Sweep, runaway: object) -> str:
    failed = any(status != Status.FINISHED for status in result.statuses)
    triangles = "Triangles mark runs that left the chart or stopped early; point at one for why."
    grey = "Grey dots were still rising or falling when the run ended."
    return " ".join([triangles] * bool(failed or runaway) + [grey] * bool(result.drifting.any()))


VIEW = View(
    "Sweep", "Where runs end up, for each value of one parameter.", SweepSettings, draw, toolbar
)
