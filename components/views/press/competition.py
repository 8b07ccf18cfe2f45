"""Equilibria and means against the pressed parameter, and the coefficient α that they give."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from components.drawing import style
from components.drawing.axes import Range
from components.drawing.framing import with_company
from components.drawing.style import Json, plain
from components.views.parts.base import Question, Reply
from components.views.parts.varying import Varying
from components.views.press.settings import Experiment, PressSettings
from engine import Scenario
from engine.analysis.ecology import press
from engine.analysis.runs import changes_for
from engine.arrays import Flags, Floats
from engine.language import pretty
from engine.scenario import state_index

COARSE, _FINE, _MEANS = 33, 193, 41
#: α is shown up to this many times its usual size or spread beyond its quartiles.
_FENCE = 2.0


def competition(
    question: Question[PressSettings], experiments: list[Experiment], varying: Varying
) -> Reply:
    """The first piece is a quick sketch; the second is finer, and has the means."""
    scenario, fine, first = question.scenario, question.piece > 0, experiments[0]
    x = varying.at(np.linspace(0, 1, _FINE if fine else COARSE))
    pressed, other = state_index(scenario, first.pressed), state_index(scenario, first.other)
    responses = [
        press.equilibrium_response(scenario, e.mortality, e.pressed, changes_for(varying.names, x))
        for e in experiments
    ]
    response = responses[0]
    data = _density_lines(scenario, x, response, first, list(scenario.initial))
    coefficients = []
    for experiment, own, dash in zip(experiments, responses, ("solid", "dot"), strict=False):
        i, j = state_index(scenario, experiment.pressed), state_index(scenario, experiment.other)
        coefficients.append(own.coefficient(i, j))
        curve = curve_through(x, coefficients[-1], own.breaks(i))
        data.append(
            _right(
                f"{experiment.ratio} at equilibrium",
                curve,
                line={"color": style.INK, "dash": dash, "width": 1.6},
            )
        )
    if linear := press.linear_response(scenario, first.mortality, changes_for(varying.names, x)):
        curve = curve_through(x, linear.coefficient(pressed, other))
        data.append(
            _right("linear (MacArthur)", curve, line={"color": style.MODE_COLOURS[0], "width": 1.6})
        )
    heights = response.densities.ravel()
    references = [np.array([-1.1, 0.2])]
    if fine and question.settings.means:
        at = varying.at(np.linspace(0, 1, _MEANS))
        means = press.mean_response(scenario, first.mortality, changes_for(varying.names, at))
        data[:0] = _mean_dots(scenario, at, means, first)  # Under the lines.
        references.append(_usual(means.coefficient(pressed, other)))
        heights = np.append(heights, means.densities)

    ranges = question.steady_ranges()
    # Near a pole a density or a coefficient runs off to infinity, and must not set the scale.
    usual = _usual(np.concatenate(coefficients))
    alpha = with_company(np.append(usual, 0.0) if usual.any() else references[0], references)
    finite = heights[np.isfinite(heights)]
    top = ranges.fit(
        "density",
        finite[finite <= 4 * np.quantile(np.append(finite, 0), 0.9)],
        False,
        from_zero=True,
    )
    data.insert(0, _hydra_band(x, response.hydra(pressed), top))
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
    if not np.isfinite(coefficients).any():
        reason = _why_no_coefficient(response, first, pressed, other)
        layout["annotations"] = [style.remark(f"No α at equilibrium: {reason}.", "2")]
    return Reply(
        data,
        layout,
        note=_note(question.settings),
        ranges=ranges.chosen,
        done=1.0 if fine else 0.5,
        cursor={"x": varying.places, "x2": varying.places},
    )


def own_density(
    question: Question[PressSettings], experiment: Experiment, varying: Varying
) -> Reply:
    """The pressed species alone, so that a hydra effect can be seen. It has the same two pieces."""
    scenario, fine, name = question.scenario, question.piece > 0, experiment.pressed
    x, index = varying.at(np.linspace(0, 1, _FINE if fine else COARSE)), state_index(scenario, name)
    response = press.equilibrium_response(
        scenario, experiment.mortality, name, changes_for(varying.names, x)
    )
    heights = response.densities[:, index]
    data = [
        line | {"name": f"{pretty(name)} at equilibrium"}
        for line in _density_lines(scenario, x, response, experiment, [name])
    ]
    if fine and question.settings.means:
        at = varying.at(np.linspace(0, 1, _MEANS))
        means = press.mean_response(scenario, experiment.mortality, changes_for(varying.names, at))
        dots = {"mode": "lines+markers", "line": {"color": style.INK, "width": 1}}
        data.append(
            {"name": f"mean {pretty(name)}", **curve_through(at, means.densities[:, index]), **dots}
        )
        heights = np.append(heights, means.densities[:, index])
    ranges = question.steady_ranges()
    span = ranges.fit(name, _usual(heights), log=False)
    layout = style.layout(
        xaxis=varying.axis(),
        yaxis=style.axis(f"density of {pretty(name)}", range=span),
        showlegend=True,
    )
    if not np.isfinite(heights).any():
        layout["annotations"] = [style.remark(f"{pretty(name)} has no equilibrium in this range.")]
    return Reply(
        [_hydra_band(x, response.hydra(index), span), *data],
        layout,
        note=_note(question.settings),
        ranges=ranges.chosen,
        done=1.0 if fine else 0.5,
        cursor={"x": varying.places},
    )


def _note(settings: PressSettings) -> str:
    dots = "; dots are means over whole periods" if settings.means else ""
    return (
        f"Curves are equilibria, dashed where unstable{dots}. "
        "In a hydra effect, a higher death rate raises the density."
    )


def _usual(values: Floats) -> Floats:
    """`values`, with those on their way to a pole cut down."""
    values = values[np.isfinite(values)]
    if not len(values):
        return values
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    reach = _FENCE * (max(high - low, abs(middle)) or np.abs(values).mean())
    return np.asarray(np.clip(values, low - reach, high + reach))


def _why_no_coefficient(
    response: press.Response, experiment: Experiment, pressed: int, other: int
) -> str:
    victim, partner = pretty(experiment.pressed), pretty(experiment.other)
    if not np.isfinite(response.densities[:, pressed]).any():
        return f"in this range, {victim} has no equilibrium that is safe from invasion"
    if not (response.densities[:, other] > 0).any():
        return f"in this range, {victim} and {partner} do not coexist"
    return f"{pretty(experiment.mortality)} does not change {victim}, and α divides by that change"


def curve_through(x: Floats, y: Floats, breaks: Flags | None = None) -> Json:
    cuts = np.zeros(0, dtype=int) if breaks is None else np.flatnonzero(breaks) + 1
    return {"mode": "lines", **style.broken_line(np.split(np.column_stack([x, y]), cuts))}


def _right(name: str, points: Json, **look: Any) -> Json:
    return {"name": plain(name), "xaxis": "x2", "yaxis": "y2", **points, **look}


def _density_lines(
    scenario: Scenario,
    x: Floats,
    response: press.Response,
    experiment: Experiment,
    species: Sequence[str],
) -> list[Json]:
    lines = []
    for name in species:
        i = state_index(scenario, name)
        look = {
            "color": style.species_colour(scenario, name),
            "width": 2.2 if name in experiment[1:] else 1,
        }
        for stable in (True, False):
            own = response.at_rest == stable
            own |= np.roll(own, 1) & (np.arange(len(x)) > 0)  # So that the two styles meet.
            curve = curve_through(x, np.where(own, response.densities[:, i], np.nan))
            dash = "solid" if stable else "4px,3px"
            lines.append(
                {
                    "name": pretty(name),
                    "legendgroup": name,
                    "showlegend": stable == bool(response.at_rest.mean() > 0.5)
                    and name in experiment[1:],
                    "line": {**look, "dash": dash},
                    **curve,
                }
            )
    return lines


def _hydra_band(x: Floats, hydra: Flags, span: Range) -> Json:
    edges = x[np.minimum(np.flatnonzero(np.diff(hydra, prepend=False, append=False)), len(x) - 1)]
    return {
        "name": "hydra effect",
        "x": np.repeat(edges, 2),
        "y": [0, span[1], span[1], 0] * (len(edges) // 2),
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
