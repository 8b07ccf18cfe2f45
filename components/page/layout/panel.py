"""The side panel for one model and choice of options, all derived from the model's text."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing.style import species_colour
from components.drawing.words import species_label
from components.page.layout.editor import typeset
from components.views.parts.base import LONGEST_RUN
from engine import Scenario
from engine.language import pretty
from engine.scenario import RUN_LENGTH, model_of, system_of


def panel(scenario: Scenario) -> list[Component]:
    model = model_of(scenario)
    options = [
        html.Div(
            [
                html.Span(option.label),
                widgets.segments(
                    f"options.{name}", option.label, option.choices, next(iter(option.choices))
                ),
                widgets.comparer(name, option.label, list(option.choices)),
            ],
            className="option",
        )
        for name, option in model.options.items()
    ]
    source = [html.P(model.headings["source"])] if "source" in model.headings else []
    advice = (
        "Tick the sliders to show, then press Sliders again. With none ticked, all are shown. "
        "The link keeps your choice."
    )
    return [
        html.P(advice, id="choosing"),
        *options,
        *_chance(scenario),
        html.Details(
            [
                html.Summary("Equations and source"),
                html.Div([typeset(scenario), *source]),
            ],
            id="equations",
            **widgets.attributes(data_title=model.headings.get("title", "Your own model")),
        ),
        *_links(scenario),
        *_parameter_groups(scenario),
        _start(scenario),
    ]


def _group(title: str, children: list[Component], colour: str | None = None) -> Component:
    style = {"--tint": colour} if colour else None
    return html.Fieldset([html.Legend(title), *children], className="group", style=style)


def _chance(scenario: Scenario) -> list[Component]:
    if not system_of(scenario.replace(noise=True)).random:
        return []
    hint = "Switch off to hold each random value at its mean"
    controls = [widgets.toggle("noise", "Noise", hint, default=True)]
    controls += [widgets.redrawer()] if scenario.noise else []
    label = widgets.attributes(aria_label="Chance")
    return [html.Div([html.Span("Chance"), *controls], className="links", role="group", **label)]


def _links(scenario: Scenario) -> list[Component]:
    chips = [
        widgets.toggle(
            "links." + " ".join(link.names),
            " = ".join(map(pretty, link.names)),
            f"Keep the {link.label} equal",
            link.on,
        )
        for link in system_of(scenario).links
    ]
    row = html.Div(
        [html.Span("Link"), *chips],
        className="links",
        role="group",
        **widgets.attributes(aria_label="Linked sliders"),
    )
    return [row] if chips else []


def _parameter_groups(scenario: Scenario) -> list[Component]:
    """A group for each species, in the order in which the model first gives it a parameter."""
    system = system_of(scenario)
    owned: dict[str | None, list[Component]] = {}
    for name, quantity in system.parameters.items():
        owner = quantity.owner if quantity.owner in system.states else None
        slider = widgets.slider(f"parameters.{name}", quantity, quantity.meaning, pretty(name))
        owned.setdefault(owner, []).append(slider)
    return [
        _group(species_label(system.states[owner]), sliders, species_colour(scenario, owner))
        if owner
        else _group("Shared" if len(owned) > 1 else "Parameters", sliders)
        for owner, sliders in owned.items()
    ]


def _start(scenario: Scenario) -> Component:
    system = system_of(scenario)
    sliders = [
        widgets.slider(
            f"initial.{name}", state, "starting", pretty(name), species_colour(scenario, name)
        )
        for name, state in system.states.items()
    ]
    length = replace(
        RUN_LENGTH,
        value=system.t_end,
        span=(min(10.0, system.t_end), max(5000.0, system.t_end)),
        log=True,
        limits=(*RUN_LENGTH.limits, ("<=", LONGEST_RUN)),
    )
    return _group("Start and length", [*sliders, widgets.slider("t_end", length, "run length", "")])
