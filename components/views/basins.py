"""The attractors that coexist, and a plane of starts coloured by which one they reach."""

from dash import html
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing.sentences import outcome
from components.drawing.style import INK
from components.drawing.words import number
from components.server.sharing import shared
from components.views.parts.base import Question, Reply, View, starting_at
from components.views.parts.grid import UNDECIDED, Category, Grid, GridSettings, zoom_places
from components.views.parts.varying import Varying, range_controls
from engine import Scenario
from engine.analysis.attractors import Attractor, basins
from engine.language import pretty
from engine.scenario import system_of

_COLOURS = ("#44aa99", "#ddcc77", "#aa4499", "#88ccee", "#cc6677", "#332288", "#999933", "#882255")
_OTHERS = {basins.UNDECIDED: UNDECIDED, basins.UNLISTED: Category(980, "another attractor", INK)}
_EVEN = 1e-4

_shared_attractors = shared(16)(basins.coexisting_attractors)


def _default_axes(scenario: Scenario) -> tuple[str, ...]:
    return system_of(scenario).suggested("basins") or tuple(scenario.initial)[:2]


def toolbar(scenario: Scenario) -> list[Component]:
    species, (x, y) = (
        {name: f"starting {pretty(name)}" for name in scenario.initial},
        _default_axes(scenario),
    )
    return [
        *range_controls("basins", "Across", species, x, ("x", "x_low", "x_high")),
        *range_controls("basins", "Up", species, y, ("y", "y_low", "y_high")),
        widgets.forget(
            [place for ends in zoom_places("basins").values() for place in ends], "Zoom out"
        ),
    ]


def draw(question: Question[GridSettings]) -> Reply:
    scenario, settings = question.scenario, question.settings
    x, y = _default_axes(scenario)
    grid = Grid(
        "basins",
        Varying.of(scenario, settings.x or x, settings.x_low, settings.x_high),
        Varying.of(scenario, settings.y or y, settings.y_low, settings.y_high),
        question.piece,
        question.crowded,
    )
    starts = grid.changes()
    # The list must be the same for every piece, so it does not depend on the present start.
    found = _shared_attractors(
        Scenario(scenario.model, options=scenario.options, parameters=scenario.parameters)
    )
    categories = {
        i: Category(i, f"attractor {i + 1}", _COLOURS[i % len(_COLOURS)]) for i in range(len(found))
    }
    labels = basins.basin_of(scenario, [attractor for attractor, _ in found], starts)
    reply = grid.reply([(categories | _OTHERS)[label] for label in labels.tolist()], legend=False)
    items = [_item(categories[i], *pair, scenario) for i, pair in enumerate(found)]
    reply.content = html.Ol(items, className="attractors")
    others = [pretty(name) for name in scenario.initial if name not in starts]
    held = f" {', '.join(others)} start{'s' * (len(others) == 1)} as on the sliders." * bool(others)
    reply.note = f"Click to start there; drag to zoom.{held} Grey cells are undecided."
    return reply


def _item(
    category: Category, attractor: Attractor, start: dict[str, float], scenario: Scenario
) -> Component:
    # The mean of a variable that swings evenly about 0 is only the error of measuring it.
    shown = {
        n: x * (abs(x) > _EVEN * attractor.swing.get(n, 0)) for n, x in attractor.mean.items() if x
    }
    means = ", ".join(f"{pretty(name)} {number(x)}" for name, x in shown.items())
    swatch = html.Span(className="swatch", style={"background": category.colour})
    words = html.Span(
        [*outcome(attractor, scenario), ". ", html.Small(f"Means: {means}" if means else "")]
    )
    return html.Li([swatch, words, widgets.setter("Go there", starting_at(start))])


VIEW = View(
    "Basins",
    "The different fates that the same parameters allow, and which start leads to which.",
    GridSettings,
    draw,
    toolbar,
    content=True,
    applies=lambda system: len(system.states) > 1,
    needs_certainty=True,
)
