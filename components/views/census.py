"""The equilibria and cycles at the map's cursor, as a row of Křivan and Eisner's Table 1."""

from components.drawing.elements import Element, element
from components.drawing.glossary import STABILITY, term
from components.views.base import Question, Reply, View
from components.views.branches import SLICE_SECONDS, run_places, unfolding_diagram, without_the_run
from components.views.map import VIEW as MAP
from components.views.map import MapSettings, axes_of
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
            content=element("p", "Counting equilibria and cycles at the cursor…", class_="note"),
            done=done,
            ignores=run_places(scenario),
        )

    row = diagram.census(value)
    faces = sorted(
        {tuple(b.species) for b in diagram.branches if len(b.species) > 1},
        key=lambda face: (len(face), face),
    )
    head = [element("th", "".join(map(pretty, face)), scope="col") for face in faces]
    rows = [
        element(
            "tr",
            element("th", title, scope="row"),
            *(_cell(row.get((kind, face), [])) for face in faces),
        )
        for kind, title in (("equilibrium", "Equilibria"), ("cycle", "Cycles"))
    ]
    table = element(
        "table",
        element("thead", element("tr", element("th", "At the cursor", scope="col"), *head)),
        element("tbody", *rows),
    )
    return Reply(content=table, ignores=run_places(scenario))


def _cell(codes: list[str]) -> Element:
    parts: list[Element | str] = []
    for code in codes:
        parts += [", ", term(STABILITY[code], code)]
    return element("td", *(parts[1:] or ["–"]))


VIEW = View(
    "At the cursor",
    "",
    MapSettings,
    draw,
    at_rest=True,
    applies=MAP.applies,
    beside=("map", "curves"),
)
