"""Many runs of a random model: a band of quantiles, and the share that is extinct by each time."""

import math

import numpy as np
from dash.development.base_component import Component
from pydantic import Field

from components.controls import widgets
from components.drawing import style
from components.drawing.axes import density_axis, hover_value
from components.drawing.odds import extinction_rule
from components.drawing.style import Json, compact
from components.server.sharing import shared
from components.views.parts.base import Question, Reply, Scale, Settings, View
from components.views.parts.varying import watched_species
from engine import Scenario
from engine.analysis.runs.ensemble import Ensemble, confidence_interval, ensemble
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import state_index, system_of

_shared_ensemble = shared(2)(ensemble)


class EnsembleSettings(Settings):
    of: str | None = None
    scale: Scale | None = None
    #: The density up to which the species counts as extinct.
    level: float | None = Field(None, ge=0)


def _default_scale(scenario: Scenario) -> Scale:
    return "log" if system_of(scenario).suggested("log") else "linear"


def toolbar(scenario: Scenario) -> list[Component]:
    system, level = system_of(scenario), "views.ensemble.level"
    names = {name: pretty(name) for name in system.states}
    of = widgets.select("views.ensemble.of", "Show", names, watched_species(system), clears=[level])
    rule = [(">=", 0.0, "cannot be negative")]
    return [
        *([of] if len(names) > 1 else []),
        widgets.scale("views.ensemble.scale", "Scale of the runs", _default_scale(scenario)),
        widgets.number(level, "extinct at or below", "Density that counts as extinct", rule),
    ]


def draw(question: Question[EnsembleSettings]) -> Reply:
    scenario, settings, ranges = question.scenario, question.settings, question.steady_ranges()
    name = settings.of or watched_species(system_of(scenario))
    state_index(scenario, name)
    many, colour = _shared_ensemble(scenario), style.species_colour(scenario, name)
    log = (settings.scale or _default_scale(scenario)) == "log" and name in many.levels
    curves = np.vstack([many.quantiles(name, log), (many.logs if log else many.values)[name][:, 0]])
    curves = curves / math.log(10) if log else curves
    span = ranges.fit(name, curves[:-1].ravel(), log, from_zero=True)
    # On a log axis, a curve at zero leaves through the bottom.
    lowest, low, median, high, highest, own = np.maximum(curves, 2 * span[0] - span[1])
    value = hover_value("y", log)
    data = [
        _band(many.t, lowest, highest, "90% of runs", colour, 0.18),
        _band(many.t, low, high, "50% of runs", colour, 0.35),
        _line(many.t, median, "median", colour, 2.2, value),
        _line(many.t, own, "this run", style.INK, 1, value),
    ]
    time = {"range": (0, float(many.t[-1]) or 1.0), "hoverformat": ".4g"}
    layout = style.layout(
        xaxis=style.axis("time", **time),
        yaxis=density_axis(pretty(name), span, log),
        showlegend=True,
        legend=style.key_beside(),
    )
    layout["margin"]["t"] = 8
    reply = Reply(data, layout, ranges=ranges.chosen)
    notes = [f"{many.runs:,} runs that differ in their draws alone."]
    if name in many.levels:
        level = many.levels[name] if settings.level is None else settings.level
        reply.picked["level"] = level
        data += _extinction(many, name, level)
        layout["xaxis"]["domain"] = (0, 0.52)
        layout["xaxis2"] = style.axis("time", domain=(0.67, 1), anchor="y2", **time)
        layout["yaxis2"] = style.axis(
            "share extinct", range=(-0.02, 1.02), tickformat=".0%", anchor="x2"
        )
        notes.append(extinction_rule({name: level}))
    warnings = [
        f"{count:,} more stopped early ({status}) and are left out."
        for status, count in many.failed.items()
    ]
    if many.unbounded:
        warnings.append(
            f"{many.unbounded:,} grow without bound, and are drawn as stopping at 10¹⁰⁰."
        )
    if many.t[-1] < math.floor(scenario.t_end):
        warnings.append(f"Their steps last only to t = {many.t[-1]:.4g}.")
    reply.note, reply.warning = " ".join([notes[0], *warnings, *notes[1:]]), bool(warnings)
    return reply


def _extinction(many: Ensemble, name: str, level: float) -> list[Json]:
    share, panel = many.extinct(name, level), {"xaxis": "x2", "yaxis": "y2"}
    low, high = confidence_interval(share, many.runs)
    return [
        _band(many.t, low, high, "sampling error", style.WARNING, 0.25) | panel,
        _line(many.t, share, "extinct", style.WARNING, 2, "%{y:.1%}") | panel,
    ]


def _band(t: Floats, low: Floats, high: Floats, name: str, colour: str, opacity: float) -> Json:
    return {
        "name": style.plain(name),
        "x": compact(np.append(t, t[::-1])),
        "y": compact(np.append(low, high[::-1])),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "opacity": opacity,
        "hoverinfo": "skip",
    }


def _line(t: Floats, y: Floats, name: str, colour: str, width: float, value: str) -> Json:
    return {
        "name": name,
        "x": compact(t),
        "y": compact(y),
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "hovertemplate": f"t = %{{x:.4g}}<br>{name}: {value}<extra></extra>",
    }


VIEW = View(
    "Many runs",
    "How widely runs differ by chance, and how many are extinct by each time.",
    EnsembleSettings,
    draw,
    toolbar,
    applies=lambda system: system.random,
)
