"""Press experiments: densities against a mortality, and the competition that they reveal."""

from typing import Any, Literal, NamedTuple

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.drawing.style import Json, plain
from components.views.parts.base import Question, Reply, Settings, View
from components.views.parts.varying import Varying, parameter_choices
from engine import InputError, Scenario
from engine.analysis.ecology import press
from engine.analysis.runs import changes_for
from engine.arrays import Flags, Floats
from engine.language import Suggestion, System, pretty
from engine.scenario import state_index, system_of

_COARSE, _FINE, _MEANS = 33, 193, 41
_SAME = "pressed"
_RANGE = ["views.press.low", "views.press.high"]


class PressSettings(Settings):
    #: "d1 N1 N2": the mortality, the species that it kills, and the one that responds.
    press: str | None = None
    vary: str = _SAME
    low: float | None = None
    high: float | None = None
    show: Literal["coefficient", "exclusion"] = "coefficient"


class Experiment(NamedTuple):
    mortality: str
    pressed: str
    other: str

    @property
    def ratio(self) -> str:
        return f"Δ{pretty(self.other)}/Δ{pretty(self.pressed)}"


def _experiments(system: System) -> dict[str, Experiment]:
    """Those that the model suggests, or else each parameter on the last species and the first."""
    triples = [
        s.names
        for s in system.every(Suggestion)
        if s.topic == "press" and len(s.names) == 3
        if s.names[0] in system.parameters and set(s.names[1:]) <= set(system.states)
    ]
    names = list(system.states)
    triples = triples or [(name, names[-1], names[0]) for name in reversed(system.parameters)]
    return {" ".join(triple): Experiment(*triple) for triple in triples}


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    offered = {
        key: f"{pretty(e.mortality)}, measure {e.ratio}" for key, e in _experiments(system).items()
    }
    along = {_SAME: "the pressed parameter"} | parameter_choices(system)
    return [
        widgets.select("views.press.press", "Press", offered, next(iter(offered)), clears=_RANGE),
        widgets.select("views.press.vary", "along", along, _SAME, "Vary along", _RANGE),
        widgets.number(_RANGE[0], "from", "Vary along: from"),
        widgets.number(_RANGE[1], "to", "Vary along: to"),
        widgets.segments(
            "views.press.show",
            "What to show",
            {"coefficient": "Competition", "exclusion": "Exclusion"},
            "coefficient",
        ),
    ]


def draw(question: Question[PressSettings]) -> Reply:
    scenario, settings = question.scenario, question.settings
    experiments = _experiments(system_of(scenario))
    if (key := settings.press or next(iter(experiments))) not in experiments:
        raise InputError(f"This model has no press '{key[:60]}'.")
    experiment = experiments[key]
    choice = experiment.mortality if settings.vary == _SAME else settings.vary
    varying = Varying.of(scenario, choice, settings.low, settings.high)
    if settings.show == "exclusion":
        reply = _exclusion(scenario, experiment, varying)
    else:
        reverse = [e for e in experiments.values() if (e.pressed, e.other) == experiment[:0:-1]]
        reply = _competition(question, [experiment, *reverse[:1]], varying)
    reply.ignores += [*varying.moved, "t_end"]
    reply.picked = {"low": varying.low, "high": varying.high}
    return reply


def _competition(
    question: Question[PressSettings], experiments: list[Experiment], varying: Varying
) -> Reply:
    """The first piece is a quick sketch; the second is finer, and has the means."""
    scenario, fine, first = question.scenario, question.piece > 0, experiments[0]
    x = varying.at(np.linspace(0, 1, _FINE if fine else _COARSE))
    pressed, other = state_index(scenario, first.pressed), state_index(scenario, first.other)
    responses = [
        press.equilibrium_response(scenario, e.mortality, e.pressed, changes_for(varying.names, x))
        for e in experiments
    ]
    response = responses[0]
    data = [_hydra_band(x, response.hydra(pressed)), *_density_lines(scenario, x, response, first)]
    coefficients = []
    for experiment, own, dash in zip(experiments, responses, ("solid", "dot"), strict=False):
        i, j = state_index(scenario, experiment.pressed), state_index(scenario, experiment.other)
        coefficients.append(own.coefficient(i, j))
        curve = _curve(x, coefficients[-1], own.breaks(i))
        data.append(
            _right(
                f"{experiment.ratio} at equilibrium",
                curve,
                line={"color": style.INK, "dash": dash, "width": 1.6},
            )
        )
    if linear := press.linear_response(scenario, first.mortality, changes_for(varying.names, x)):
        curve = _curve(x, linear.coefficient(pressed, other))
        data.append(
            _right("linear (MacArthur)", curve, line={"color": style.MODE_COLOURS[0], "width": 1.6})
        )
    heights = response.densities.ravel()
    if fine:
        at = varying.at(np.linspace(0, 1, _MEANS))
        means = press.mean_response(scenario, first.mortality, changes_for(varying.names, at))
        data[1:1] = _mean_dots(scenario, at, means, first)  # Under the lines.
        heights = np.append(heights, means.densities)

    ranges = question.steady_ranges()
    # Near a pole a density or a coefficient runs off to infinity, and must not set the scale.
    usual = np.nan_to_num(np.concatenate(coefficients))
    alpha = np.clip([-1.1, 0.2, *(1.5 * np.quantile(usual, [0.1, 0.9]))], -10, 10)
    finite = heights[np.isfinite(heights)]
    top = ranges.fit(
        "density",
        finite[finite <= 4 * np.quantile(np.append(finite, 0), 0.9)],
        False,
        from_zero=True,
    )
    layout = style.layout(
        xaxis=varying.axis(domain=(0, 0.44)),
        yaxis=style.axis("density", range=top),
        xaxis2=varying.axis(domain=(0.56, 1), anchor="y2"),
        yaxis2=style.axis(
            "coefficient α",
            range=ranges.fit("α", alpha, False),
            anchor="x2",
            zeroline=True,
            zerolinecolor=style.MUTED,
        ),
    )
    layout["legend"] = {"x": 1.01, "y": 1, "font": {"size": 11}, "tracegroupgap": 0}
    layout["margin"]["t"] = 8
    note = (
        "Lines are equilibria, dashed where unstable; dots are means over whole periods. "
        "In a hydra effect, a higher death rate raises the density."
    )
    if not np.isfinite(coefficients).any():
        note = (
            f"There is no α at equilibrium in this range: {pretty(first.pressed)} does not "
            f"respond there, or has no equilibrium with {pretty(first.other)}. Dots are means."
        )
    cursor = {"x": varying.places, "x2": varying.places}
    return Reply(
        data, layout, note=note, ranges=ranges.chosen, done=1.0 if fine else 0.5, cursor=cursor
    )


def _curve(x: Floats, y: Floats, breaks: Flags | None = None) -> Json:
    cuts = np.zeros(0, dtype=int) if breaks is None else np.flatnonzero(breaks) + 1
    return {"mode": "lines", **style.broken_line(np.split(np.column_stack([x, y]), cuts))}


def _right(name: str, points: Json, **look: Any) -> Json:
    return {"name": plain(name), "xaxis": "x2", "yaxis": "y2", **points, **look}


def _density_lines(
    scenario: Scenario, x: Floats, response: press.Response, experiment: Experiment
) -> list[Json]:
    lines = []
    for i, name in enumerate(scenario.initial):
        look = {
            "color": style.species_colour(scenario, name),
            "width": 2.2 if name in experiment[1:] else 1,
        }
        for stable in (True, False):
            own = response.at_rest == stable
            own |= np.roll(own, 1) & (np.arange(len(x)) > 0)  # So that the two styles meet.
            curve = _curve(x, np.where(own, response.densities[:, i], np.nan))
            dash = "solid" if stable else "4px,3px"
            lines.append(
                {
                    "name": pretty(name),
                    "legendgroup": name,
                    "showlegend": stable and name in experiment[1:],
                    "line": {**look, "dash": dash},
                    **curve,
                }
            )
    return lines


def _hydra_band(x: Floats, hydra: Flags) -> Json:
    edges = x[np.minimum(np.flatnonzero(np.diff(hydra, prepend=False, append=False)), len(x) - 1)]
    return {
        "name": "hydra effect",
        "x": np.repeat(edges, 2),
        "y": [0, 1e6, 1e6, 0] * (len(edges) // 2),
        "mode": "none",
        "fill": "tozeroy",
        "fillcolor": "var(--band)",
        "hoverinfo": "skip",
    }


def _mean_dots(
    scenario: Scenario, x: Floats, means: press.Response, experiment: Experiment
) -> list[Json]:
    def dots(y: Floats, colour: str) -> Json:
        known = np.isfinite(y)
        symbols = np.where(means.hydra(pressed)[known], "triangle-up", "circle").tolist()
        marker = {"color": colour, "size": 5, "symbol": symbols}
        return {
            "mode": "markers",
            "x": x[known],
            "y": y[known],
            "marker": marker,
            "showlegend": False,
        }

    pressed, other = (state_index(scenario, name) for name in experiment[1:])
    data = [
        {
            "name": f"mean {pretty(name)}",
            **dots(means.densities[:, i], style.species_colour(scenario, name)),
        }
        for name, i in zip(experiment[1:], (pressed, other), strict=True)
    ]
    data.append(
        _right("from means", dots(means.coefficient(pressed, other), style.MODE_COLOURS[2]))
    )
    shapes = {"means": "circle", "hydra in the mean": "triangle-up"}
    return data + [
        style.legend_entry(name, marker={"color": style.MUTED, "symbol": shape}, legendrank=2000)
        for name, shape in shapes.items()
    ]


def _exclusion(scenario: Scenario, experiment: Experiment, varying: Varying) -> Reply:
    mortality = pretty(experiment.mortality)
    if experiment.mortality in varying.names:
        raise InputError(
            f"Exclusion looks at every value of {mortality}, so choose another parameter "
            "to go along."
        )
    x = varying.at(np.linspace(0, 1, _COARSE))
    changes = changes_for(varying.names, x)
    cases = [("as set", changes, {"color": style.INK})]
    if saturation := system_of(scenario).suggested("linear"):
        cases.append(
            (
                "linear (MacArthur)",
                changes | dict.fromkeys(saturation, 0 * x),
                {"color": style.MODE_COLOURS[0]},
            )
        )
    data = [
        {
            "name": name,
            "line": look,
            **_curve(x, press.exclusion_share(scenario, *experiment[:2], own)),
        }
        for name, own, look in cases
    ]
    layout = style.layout(
        xaxis=varying.axis(), yaxis=style.axis("share with exclusion", rangemode="tozero")
    )
    note = (
        f"Of the values of {mortality} that {pretty(experiment.pressed)} can bear, the share "
        "at which the equilibrium lacks another species."
    )
    return Reply(
        data,
        layout,
        note=note,
        cursor={"x": varying.places},
        ignores=[f"parameters.{experiment.mortality}"],
    )


VIEW = View(
    "Press",
    "How densities respond when one species' death rate is raised for good.",
    PressSettings,
    draw,
    toolbar,
    applies=lambda system: len(system.states) > 1 and bool(system.parameters) and not system.forced,
)
