"""A table of every equilibrium, and of the cycles on the boundary."""

from dash import html
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing.glossary import STABILITY, term
from components.drawing.sentences import number
from components.views.parts.base import Question, Reply, Settings, View, starting_at
from components.views.parts.run import shared_equilibria
from engine.analysis.attractors import Attractor, beside, boundary_cycles
from engine.analysis.equilibria import Equilibrium
from engine.language import pretty


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    equilibria = shared_equilibria(scenario)
    rows = [_equilibrium_row(equilibrium) for equilibrium in equilibria]
    rows += [_cycle_row(cycle) for cycle in boundary_cycles(scenario, equilibria)]
    titles: list[Component | str] = [
        "State",
        *map(pretty, scenario.initial),
        "Stability",
        term("invasion rate", "Invasion rates"),
        term("eigenvalues", "Eigenvalues"),
        "Start",
    ]
    head = html.Tr([html.Th(title, scope="col") for title in titles])
    table = html.Table([html.Thead(head), html.Tbody(rows)])
    note = (
        "In the orbit, a filled diamond is a stable equilibrium and an open one is not. A "
        "cycle's densities are means."
    )
    return Reply(
        content=table,
        note=note if rows else "These equations have no equilibrium.",
        ignores=["t_end"],
    )


def _row(
    what: list[Component | str],
    densities: dict[str, float],
    code: str,
    invasion: dict[str, float],
    motion: Component,
    start: dict[str, float],
) -> Component:
    rates = ", ".join(
        f"{pretty(name)}: {'+' * (rate > 0)}{number(rate)}" for name, rate in invasion.items()
    )
    figures = [
        html.Td("·" if name in invasion else number(x, 4), className="figure")
        for name, x in densities.items()
    ]
    return html.Tr(
        [
            html.Th(what, scope="row"),
            *figures,
            html.Td(term(STABILITY[code]), className="stable" if code == "S" else None),
            html.Td(rates),
            motion,
            html.Td(widgets.setter("beside it", starting_at(start))),
        ]
    )


def _equilibrium_row(equilibrium: Equilibrium) -> Component:
    what: list[Component | str] = [term("equilibrium")]
    if equilibrium.sliding:
        shares = "".join(
            f", {pretty(name)} = {number(u)}" for name, u in equilibrium.controls.items()
        )
        what = [term("sliding"), " ", *what, shares]
    if not equilibrium.isolated:
        what.append(", one of a whole line")
    eigenvalues = []
    for value in equilibrium.eigenvalues:
        real = number(value.real if abs(value.real) > equilibrium.zero else 0.0)
        if value.imag >= 0:
            eigenvalues.append(f"{real} ± {number(value.imag)}i" if value.imag else real)
    motion = html.Td(", ".join(eigenvalues))
    return _row(
        what,
        equilibrium.state,
        equilibrium.stability,
        equilibrium.invasion,
        motion,
        beside(equilibrium, invaders=True),
    )


def _cycle_row(cycle: Attractor) -> Component:
    fastest = max(cycle.invasion.values())
    code = "UI" if fastest > 1e-7 else "N" if cycle.neutral or fastest > -1e-7 else "S"
    few = 0.01 * min(x for name, x in cycle.mean.items() if name in cycle.survivors)
    start = {name: few if name in cycle.invasion else x for name, x in cycle.state.items()}
    what: list[Component | str] = [term("neutral", "neutral ")] if cycle.neutral else []
    period = " depends on the start" if cycle.neutral else f" {number(cycle.period or 0, 4)}"
    motion = html.Td([term("period"), period])
    return _row([*what, term("cycle")], cycle.mean, code, cycle.invasion, motion, start)


VIEW = View(
    "Equilibria",
    "Every state of rest, and whether it withstands a disturbance or an invader.",
    Settings,
    draw,
    plot=False,
    content=True,
    on_opening={"views.orbit.equilibria": True},
)
