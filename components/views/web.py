"""A small diagram of who eats whom."""

import math

from dash import html
from dash.development.base_component import Component

from components.controls.widgets import attributes
from components.drawing.style import species_colour
from components.drawing.words import species_label
from components.views.parts.base import Question, Reply, Settings, View
from engine.analysis.ecology import Interaction, food_web
from engine.language import pretty
from engine.scenario import system_of

#: In pixels, as in the style sheet.
_WIDTH, _HEIGHT, _RADIUS = 270, 92, 14
Point = tuple[float, float]


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    states, interactions = system_of(scenario).states, food_web(scenario)
    places = _places(list(states), interactions)
    discs = [
        html.Div(
            pretty(name),
            title=species_label(states[name]),
            className="species",
            style={**_at(place), "borderColor": species_colour(scenario, name)},
        )
        for name, place in places.items()
    ]
    lines = [_line(interaction, places) for interaction in interactions]
    description = " ".join(["Food web.", *map(_sentence, interactions)])
    return Reply(content=html.Div(lines + discs, role="img", **attributes(aria_label=description)))


def _sentence(interaction: Interaction) -> str:
    source, target = pretty(interaction.source), pretty(interaction.target)
    if interaction.kind == "competes":
        return f"{source} and {target} compete."
    return f"{target} eats {source}{' when that pays' * interaction.optional}."


def _places(names: list[str], interactions: list[Interaction]) -> dict[str, Point]:
    """Each species stands a level above its food, as far as a loop allows."""
    levels = dict.fromkeys(names, 0)
    for link in [link for link in interactions if link.kind == "feeds"] * 2:
        levels[link.target] = min(max(levels[link.target], levels[link.source] + 1), 2)
    steps = sorted(set(levels.values()))
    places: dict[str, Point] = {}
    for height, level in enumerate(steps):
        row = [name for name in names if levels[name] == level]
        share = height / (len(steps) - 1) if len(steps) > 1 else 0.5
        y = _HEIGHT - _RADIUS - 2 - share * (_HEIGHT - 2 * _RADIUS - 4)
        places |= {name: (_WIDTH * (i + 1) / (len(row) + 1), y) for i, name in enumerate(row)}
    return places


def _at(place: Point) -> dict[str, str]:
    return {"left": f"{place[0]:.1f}px", "top": f"{place[1]:.1f}px"}


def _line(interaction: Interaction, places: dict[str, Point]) -> Component:
    """The style sheet gives it an arrow from food to eater, or a dot at each competitor."""
    (x1, y1), (x2, y2) = places[interaction.source], places[interaction.target]
    angle, gap = math.atan2(y2 - y1, x2 - x1), _RADIUS + 4
    style = {
        **_at((x1, y1)),
        "width": f"{max(math.hypot(x2 - x1, y2 - y1) - 2 * gap, 0):.1f}px",
        "transform": f"rotate({angle:.3f}rad) translateX({gap}px)",
        "borderTopStyle": "dashed" if interaction.optional else "solid",
    }
    return html.Div(title=_sentence(interaction), className=f"link {interaction.kind}", style=style)


VIEW = View(
    "Food web",
    "Arrows point from food to eater.",
    Settings,
    draw,
    plot=False,
    content=True,
    at_rest=True,
)
