"""A linear map as a projection matrix: its life cycle, and what follows from its eigenvectors."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.drawing import space, style
from components.drawing.style import Json
from components.drawing.words import number, species_label
from components.views.parts.base import Question, Reply, Settings, View
from engine import Scenario
from engine.analysis.ecology import Projection, is_linear, projection
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

_POINTS_IN_AN_ARC = 41
#: In pixels: the arrow of an entry with no elasticity, and what an elasticity of 1 adds.
_THINNEST, _WIDER = 1.0, 9.0


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    if not (found := projection(scenario)):
        cause = "An entry or a start is negative or undefined, so this is no projection matrix."
        return Reply(note=cause, warning=True)
    hidden = {"visible": False, "fixedrange": True}
    layout = style.layout(
        xaxis={**hidden, "range": (-0.5, len(found.matrix) - 0.5)},
        yaxis={**hidden, "range": (-1.0, 1.25)},
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
        showlegend=False,
    )
    data, layout["annotations"] = _life_cycle(scenario, found)
    return Reply(data, layout, _tables(scenario, found), note=_note(found), ignores=["t_end"])


def _life_cycle(scenario: Scenario, found: Projection) -> tuple[list[Json], list[Json]]:
    """The traces, and a label for each arrow."""
    states, data, labels = system_of(scenario).states, [], []
    names = [pretty(name) for name in states]
    for to, source in np.argwhere(found.matrix).tolist():
        arc, entry = _arc(source, to, len(names)), number(found.matrix[to, source])
        elasticity = 0.0 if found.elasticities is None else float(found.elasticities[to, source])
        look = space.line_look(2, style.MUTED, _THINNEST + _WIDER * elasticity)
        name = f"{names[source]} to {names[to]}"
        data.append(space.trace(2, name, mode="lines", line=look, **space.points(arc)))
        head = 3 * len(arc) // 4
        tail, tip = arc[None, head - 1], arc[None, head]
        data += space.arrows("direction", tail, tip, style.INK, 11)
        x, y = arc[len(arc) // 2].tolist()
        place = {"x": x, "y": y, "yshift": -11 if y < 0 else 11}
        labels.append({"text": entry, "showarrow": False, "font": {"size": 11}, **place})
    colours = [style.species_colour(scenario, name) for name in states]
    discs = space.trace(
        2,
        "stages",
        x=list(range(len(names))),
        y=[0] * len(names),
        mode="markers+text",
        text=[style.plain(name) for name in names],
        marker={"size": 34, "color": style.PAPER, "line": {"color": colours, "width": 3}},
        hoverinfo="text",
        hovertext=[style.plain(species_label(state)) for state in states.values()],
    )
    return [*data, discs], labels


def _arc(source: int, to: int, stages: int) -> Floats:
    """[point, axis]. Straight to the next stage, back above the row, and all else below it."""
    angle = np.linspace(0, np.pi, _POINTS_IN_AN_ARC)
    if source == to:
        return np.column_stack([source + 0.2 * np.sin(2 * angle), -0.45 * np.sin(angle) ** 2])
    reach = abs(to - source) / (stages - 1)
    height = reach if to < source else 0.0 if to == source + 1 else -0.6 - 0.2 * reach
    along = np.linspace(0, 1, _POINTS_IN_AN_ARC)
    return np.column_stack([source + (to - source) * along, height * np.sin(angle)])


def _tables(scenario: Scenario, found: Projection) -> Component:
    names = [pretty(name) for name in scenario.initial]
    columns, rows = [f"from {name}" for name in names], [f"to {name}" for name in names]
    tables = [_table(f"Matrix, with λ = {number(found.growth, 5)}", columns, rows, found.matrix)]
    if found.elasticities is not None:
        vectors = np.array([found.stable_stages, found.reproductive_values])
        measures = ["stable share", "reproductive value"]
        tables.append(_table("Elasticities of λ", columns, rows, found.elasticities))
        tables.append(_table("Stages", names, measures, vectors))
    return html.Div(tables, className="matrices")


def _table(title: str, columns: list[str], rows: list[str], entries: Floats) -> Component:
    head = html.Tr([html.Td(), *(html.Th(name, scope="col") for name in columns)])
    body = [
        html.Tr([html.Th(name, scope="row"), *(html.Td(number(x)) for x in row)])
        for name, row in zip(rows, entries.tolist(), strict=True)
    ]
    return html.Table([html.Caption(title), html.Thead(head), html.Tbody(body)])


def _note(found: Projection) -> str:
    if not found.growth:
        return "No stage leads back to itself, so λ is 0 and the population is soon gone."
    said = ["The thicker an arrow, the higher its elasticity, and the more it matters to λ."]
    if found.elasticities is None:
        said = ["Separate groups of stages share λ, so no one stable distribution follows from it."]
    if found.period > 1:
        said.append(
            f"The matrix is imprimitive: unless they start at the stable shares, the stages "
            f"go on cycling every {found.period} steps."
        )
    if found.reducible:
        said.append("The matrix is reducible: some stages never contribute to others.")
    if found.growth_from_start < found.growth:
        said.append(f"From this start the factor is only {number(found.growth_from_start, 5)}.")
    return " ".join(said)


VIEW = View(
    "Matrix",
    "The life cycle, its growth factor λ, and how much each transition matters to that.",
    Settings,
    draw,
    content=True,
    applies=lambda system: len(system.states) > 1 and is_linear(system),
)
