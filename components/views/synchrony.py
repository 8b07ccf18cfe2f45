"""For a model with two mirror halves: whether they keep step, and how fast troughs sink."""

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.drawing.style import compact
from components.drawing.words import number
from components.views.parts.base import Question, Reply, View
from components.views.parts.run import shared_run
from components.views.parts.varying import (
    AlongSettings,
    default_choice,
    parameter_choices,
    range_controls,
)
from engine import Scenario
from engine.analysis.ecology import decline_rate, synchrony
from engine.analysis.runs import changes_for
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

_VALUES = 64
_LENGTH_FACTOR = 40


def _default_species(scenario: Scenario) -> str:
    return (system_of(scenario).suggested("decline") or tuple(scenario.initial))[0]


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    species = {name: pretty(name) for name in system.states}
    return [
        widgets.select("views.synchrony.of", "Decline of", species, _default_species(scenario)),
        *range_controls(
            "synchrony",
            "against",
            parameter_choices(system),
            default_choice(system),
            ("vary", "low", "high"),
        ),
    ]


def draw(question: Question[AlongSettings]) -> Reply:
    """The first piece draws the present run; the second adds the decline rates."""
    scenario, settings, system = question.scenario, question.settings, system_of(question.scenario)
    a, b, c, d = system.suggested("mirror")
    varying = settings.varying(scenario)
    species, run = settings.of or _default_species(scenario), shared_run(scenario)
    late, x = run.t >= run.t[-1] / 2, run.densities
    across, up = x[a] - x[b], x[c] - x[d]
    early = slice(int(np.argmax(late)) + 1)
    data: list[style.Json] = [
        {
            "name": "first half of the run",
            "x": compact(across[early]),
            "y": compact(up[early]),
            "mode": "lines",
            "line": {"color": style.MUTED, "width": 1},
            "opacity": 0.4,
        },
        {
            "name": "difference",
            "x": compact(across[late]),
            "y": compact(up[late]),
            "mode": "lines",
            "line": {"color": style.MODE_COLOURS[1], "width": 1},
        },
        {
            "name": "end of the run",
            "x": across[-1:],
            "y": up[-1:],
            "mode": "markers",
            "marker": {"color": style.INK},
        },
    ]
    if question.piece:
        values = varying.at(np.linspace(0, 1, _VALUES))
        rates = decline_rate(
            scenario, species, changes_for(varying.names, values), _LENGTH_FACTOR * system.t_end
        )
        known, marker = (
            np.isfinite(rates),
            {"color": style.species_colour(scenario, species), "size": 5},
        )
        data.append(
            {
                "name": "Λ",
                "x": values[known],
                "y": rates[known],
                "xaxis": "x2",
                "yaxis": "y2",
                "mode": "markers",
                "marker": marker,
            }
        )

    def difference(first: str, second: str, values: Floats) -> style.Json:
        reach = 1.1 * max(float(np.abs(values).max()), 0.1 * float(np.abs(x[first]).max())) or 1.0
        return style.axis(f"{pretty(first)} − {pretty(second)}", range=(-reach, reach))

    layout = style.layout(
        xaxis={**difference(a, b, across), "domain": (0, 0.4)},
        yaxis=difference(c, d, up),
        xaxis2=varying.axis(domain=(0.5, 1), anchor="y2"),
        yaxis2=style.axis(f"decline rate Λ of {pretty(species)}", anchor="x2"),
        showlegend=False,
    )
    layout["margin"]["t"] = 8
    correlation, apart = synchrony(run, a, b)
    together = "" if np.isnan(correlation) else f"have a correlation of {number(correlation)} and "
    note = (
        f"In the second half of the run (dark), {pretty(a)} and {pretty(b)} {together}differ by "
        f"{number(apart, 2)} at the most. "
        "Λ is the slope of ln(troughs) against time: below zero, the species sinks ever lower."
    )
    picked = {"low": varying.low, "high": varying.high}
    return Reply(
        data,
        layout,
        note=note,
        done=1.0 if question.piece else 0.5,
        cursor={"x2": varying.places},
        picked=picked,
    )


VIEW = View(
    "Synchrony",
    "Whether the two outer halves of the web keep step, and how fast troughs sink.",
    AlongSettings,
    draw,
    toolbar,
    applies=lambda system: (
        len(system.suggested("mirror")) == 4
        and set(system.suggested("mirror")) <= set(system.states)
        and not system.discrete
    ),
    needs_certainty=True,
)
