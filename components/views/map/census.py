"""The equilibria and cycles at the map's cursor, as a row of Křivan and Eisner's Table 1."""

from dash import html
from dash.development.base_component import Component

from components.drawing.glossary import STABILITY, term
from components.views.map.view import VIEW as MAP
from components.views.map.view import MapSettings, axes_of
from components.views.parts.base import Question, Reply, View
from components.views.parts.diagrams import (
    SLICE_SECONDS,
    run_places,
    unfolding_diagram,
    without_the_run,
)
from engine.analysis.continuation import span_of
from engine.analysis.runs import OPPOSITE
from engine.language import pretty


def draw(question: Question[MapSettings]) -> Reply:
    """Unstable cycles are found by following branches along the map's upright line."""
    scenario = question.scenario
    upright = axes_of(scenario, question.settings)[1]
    name = next(name for name in upright.names if not name.startswith(OPPOSITE))
    value = scenario.parameters[name]
    margin = 0.01 * abs(value)
    span = span_of(scenario, name, min(upright.low, value - margin), max(upright.high, value))
    diagram, done = unfolding_diagram(without_the_run(scenario, span), span).advance(SLICE_SECONDS)
    if done < 1:
        return Reply(
            content=html.P("Counting equilibria and cycles at the cursor…", className="note"),
            done=done,
            ignores=run_places(scenario, span),
        )

    row = diagram.stability_at(value)
    faces = sorted(
        {tuple(b.species) for b in diagram.branches if len(b.species) > 1},
        key=lambda face: (len(face), face),
    )
    titles = ["At the cursor", *("".join(map(pretty, face)) for face in faces)]
    head = html.Tr([html.Th(title, scope="col") for title in titles])
    rows = [
        html.Tr(
            [html.Th(title, scope="row"), *(_cell(row.get((kind, face), [])) for face in faces)]
        )
        for kind, title in (("equilibrium", "Equilibria"), ("cycle", "Cycles"))
    ]
    table = html.Table([html.Thead(head), html.Tbody(rows)])
    return Reply(content=table, ignores=run_places(scenario, span))


def _cell(codes: list[str]) -> Component:
    parts: list[Component | str] = []
    for code in codes:
        parts += [", ", term(STABILITY[code], code)]
    return html.Td(parts[1:] or "–")


VIEW = View(
    "At the cursor",
    "",
    MapSettings,
    draw,
    plot=False,
    content=True,
    at_rest=True,
    applies=lambda system: MAP.applies(system) and not (system.forced or system.random),
    beside=("map", "curves"),
)
