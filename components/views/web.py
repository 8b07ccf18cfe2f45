"""A small diagram of who eats whom, and of what flows where."""

import math
from itertools import combinations

from dash import html
from dash.development.base_component import Component

from components.controls.widgets import attributes
from components.drawing.style import species_colour
from components.drawing.words import species_label
from components.views.parts.base import Question, Reply, Settings, View
from engine.analysis.ecology import Interaction, food_web, is_linear
from engine.language import pretty
from engine.scenario import system_of

#: In pixels, as in the style sheet.
_WIDTH, _RADIUS, _LETTER = 270, 15, 7
#: In pixels: from one level to the next, the shortest arrow that reads as one, and how far an
#: arrow stands aside for one that runs the other way.
_LEVEL, _SHORTEST, _ASIDE = 60, 18, 5
#: For each kind of link: its sentence, and its words in the key.
_WORDS = {
    "feeds": ("{target} eats {source}", "is eaten by"),
    "flows": ("There is a flow from {source} to {target}", "flows into"),
    "competes": ("{source} and {target} compete", "compete"),
    "helps": ("{source} helps {target}", "helps"),
    "harms": ("{source} harms {target}", "harms"),
}
Places = dict[str, complex]


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    system = system_of(scenario.replace(noise=False))
    states, links = system.states, food_web(scenario)
    names = [name for name, state in states.items() if state.kind == "species"]
    if len(names) < 2 or is_linear(system):  # A matrix has a life cycle instead.
        return Reply()
    places = _places(names, links)
    flowing = {
        name for link in links if link.kind == "flows" for name in (link.source, link.target)
    }
    discs = [
        html.Div(
            pretty(name),
            title=species_label(states[name]),
            className="species compartment" if name in flowing else "species",
            style={**_at(place), "borderColor": species_colour(scenario, name)},
        )
        for name, place in places.items()
    ]
    height = max(place.imag for place in places.values()) + _RADIUS + 2
    diagram = html.Div(
        [_line(link, links, places) for link in links] + discs,
        className="diagram",
        style={"height": f"{height:.0f}px"},
    )
    key = [
        html.Span([html.Span(className=f"link {kind}"), words])
        for kind, (_, words) in _WORDS.items()
        if any(link.kind == kind for link in links)
    ]
    description = attributes(aria_label=" ".join(["Food web.", *map(_sentence, links)]))
    return Reply(
        content=html.Div([diagram, html.Div(key, className="key")], role="img", **description),
        note="What pulses move is not shown." * (len(system.jumps) > system.discrete),
    )


def _sentence(link: Interaction) -> str:
    sentence = _WORDS[link.kind][0].format(source=pretty(link.source), target=pretty(link.target))
    when = " when that pays" if link.kind == "feeds" else " on one side of the switch"
    return f"{sentence}{when if link.optional else ''}."


def _places(names: list[str], links: list[Interaction]) -> Places:
    """The first layout in which every link can be seen. A chain lies down, as height is scarce."""
    levels = _levels(names, links)
    layouts = [_in_rows(levels[::-1]), _in_a_ring([name for level in levels for name in level])]
    if all(len(level) == 1 for level in levels):
        layouts.insert(0, _in_rows([[level[0] for level in levels]]))
    return next((places for places in layouts if _is_clear(places, links)), layouts[-1])


def _levels(names: list[str], links: list[Interaction]) -> list[list[str]]:
    """Each species stands a level above its food. A link that would close a loop does not count."""
    below: dict[str, set[str]] = {name: set() for name in names}
    for link in links:
        if link.kind in ("feeds", "flows") and link.target not in below[link.source]:
            for name in names:
                if name == link.target or link.target in below[name]:
                    below[name] |= {link.source} | below[link.source]
    level: dict[str, int] = {}
    for name in sorted(names, key=lambda name: len(below[name])):
        level[name] = max((level[food] + 1 for food in below[name]), default=0)
    return [[name for name in names if level[name] == n] for n in sorted(set(level.values()))]


def _in_rows(rows: list[list[str]]) -> Places:
    return {
        name: complex(_WIDTH * (i + 0.5) / len(row), _RADIUS + 2 + _LEVEL * down)
        for down, row in enumerate(rows)
        for i, name in enumerate(row)
    }


def _in_a_ring(names: list[str]) -> Places:
    """Clockwise from the lower left."""
    angles = [math.pi / 2 + math.tau * (i + 0.5) / len(names) for i in range(len(names))]
    across, up = _WIDTH / 2 - 2 * _RADIUS, max(_LEVEL * 0.7, 9 * len(names))
    top = min(map(math.sin, angles))
    return {
        name: complex(_WIDTH / 2 + across * math.cos(a), _RADIUS + 2 + up * (math.sin(a) - top))
        for name, a in zip(names, angles, strict=True)
    }


def _is_clear(places: Places, links: list[Interaction]) -> bool:
    """Whether no two species crowd each other, and no link passes through a third."""
    for a, b in combinations(places, 2):
        step = places[b] - places[a]
        if abs(step) < _reach(a, step) + _reach(b, step) + _SHORTEST:
            return False
    for link in links:
        start, step = places[link.source], places[link.target] - places[link.source]
        for name in places.keys() - {link.source, link.target}:
            along = (places[name] - start) / step
            if 0 < along.real < 1 and abs(along.imag * step) < _RADIUS + _ASIDE:
                return False
    return max(place.imag for place in places.values()) < 3 * _LEVEL


def _reach(name: str, direction: complex) -> float:
    """From the middle of a species to just outside it. A long name makes it wider."""
    wider = max(_LETTER * len(pretty(name)) / 2 + 7 - _RADIUS, 0)
    return _RADIUS + 3 + wider * abs(direction.real) / abs(direction)


def _at(place: complex) -> dict[str, str]:
    return {"left": f"{place.real:.1f}px", "top": f"{place.imag:.1f}px"}


def _line(link: Interaction, links: list[Interaction], places: Places) -> Component:
    """The style sheet gives each kind its ends."""
    step = places[link.target] - places[link.source]
    first, last = _reach(link.source, step), _reach(link.target, step)
    mutual = any((other.target, other.source) == (link.source, link.target) for other in links)
    turn = f"rotate({math.atan2(step.imag, step.real):.3f}rad)"
    style = {
        **_at(places[link.source]),
        "width": f"{max(abs(step) - first - last, 0):.1f}px",
        "transform": f"{turn} translate({first:.1f}px, {-_ASIDE if mutual else 0}px)",
        "borderTopStyle": "dashed" if link.optional else "solid",
    }
    return html.Div(title=_sentence(link), className=f"link {link.kind}", style=style)


VIEW = View(
    "Food web",
    "Thin arrows point from food to eater, and thick ones along a flow.",
    Settings,
    draw,
    plot=False,
    content=True,
    at_rest=True,
)
