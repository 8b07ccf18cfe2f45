"""A small diagram of who eats whom."""

import math

from components.drawing.elements import Element, element
from components.drawing.style import species_colour
from components.drawing.words import species_label
from components.views.base import Question, Reply, Settings, View
from engine.analysis.ecology import Interaction, food_web
from engine.language import pretty
from engine.scenario import system_of

_WIDTH, _HEIGHT, _RADIUS = 280, 96, 14
Point = tuple[float, float]


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    states, interactions = system_of(scenario).states, food_web(scenario)
    places = _places(list(states), interactions)
    sentences = [_sentence(interaction) for interaction in interactions]
    lines = [
        element("g", element("title", sentence), *_line(interaction, places), class_="link")
        for interaction, sentence in zip(interactions, sentences, strict=True)
    ]
    discs = [
        element(
            "g",
            element("title", species_label(states[name])),
            element("circle", cx=x, cy=y, r=_RADIUS, stroke=species_colour(scenario, name)),
            element("text", pretty(name), x=x, y=y),
            class_="species",
        )
        for name, (x, y) in places.items()
    ]
    description = "Food web. " + " ".join(sentences)
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    return Reply(
        content=element("svg", *lines, *discs, viewBox=box, role="img", aria_label=description)
    )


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


def _line(interaction: Interaction, places: dict[str, Point]) -> list[Element]:
    """An arrow from food to eater, or a line with a dot at each competitor."""
    (x1, y1), (x2, y2) = places[interaction.source], places[interaction.target]
    angle, gap = math.atan2(y2 - y1, x2 - x1), _RADIUS + 4
    length = math.hypot(x2 - x1, y2 - y1) - gap
    parts = [
        element(
            "path",
            d=f"M{gap} 0H{length - 3:.1f}",
            stroke_dasharray="4 3" if interaction.optional else None,
        )
    ]
    if interaction.kind == "feeds":
        parts.append(element("path", d=f"M{length + 2:.1f} 0l-8 -3.5v7z", class_="tip"))
    else:
        parts += [element("circle", cx=x, r=2.5, class_="tip") for x in (gap + 1, length - 1)]
    return [
        element(
            "g", *parts, transform=f"translate({x1:.1f} {y1:.1f}) rotate({math.degrees(angle):.1f})"
        )
    ]


VIEW = View("Food web", "Arrows point from food to eater.", Settings, draw, at_rest=True)
