"""A table of every equilibrium and of the cycles on the boundary, and on request the Jacobian."""

import math
import re

from dash import html
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing.glossary import STABILITY, term
from components.drawing.words import number
from components.views.parts.base import Question, Reply, Settings, View, starting_at
from components.views.parts.run import shared_equilibria
from engine import Scenario
from engine.analysis.attractors import Attractor, beside, boundary_cycles
from engine.analysis.equilibria import Equilibrium, conserved_totals, jacobian_at, jacobian_formulas
from engine.language import pretty
from engine.scenario import system_of
from engine.solver.forcing import without_forcing
from engine.solver.starts import tabulate

#: A missing species whose log density changes by less than this in a period is neutral.
_NO_GROWTH = 1e-6
#: The Jacobian is given in numbers at so many equilibria, the fullest first.
_MOST_MATRICES = 32
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class EquilibriaSettings(Settings):
    jacobian: bool = False


def toolbar(_scenario: Scenario) -> list[Component]:
    hint = "Show the matrix of derivatives, as formulas and at each equilibrium"
    return [widgets.toggle("views.equilibria.jacobian", "Jacobian", hint)]


def draw(question: Question[EquilibriaSettings]) -> Reply:
    scenario, discrete = question.scenario, system_of(question.scenario).discrete
    equilibria = shared_equilibria(scenario)
    rows = [_equilibrium_row(equilibrium) for equilibrium in equilibria]
    rows += [_cycle_row(cycle) for cycle in boundary_cycles(scenario, equilibria)]
    titles: list[Component | str] = [
        "State",
        "Stability",
        *map(pretty, scenario.initial),
        term("invasion rate", "Invasion rates"),
        term("multipliers", "Multipliers") if discrete else term("eigenvalues", "Eigenvalues"),
        "Start",
    ]
    head = html.Tr([html.Th(title, scope="col") for title in titles])
    table = html.Table([html.Thead(head), html.Tbody(rows)])
    content: Component = table
    if question.settings.jacobian:
        content = html.Div([_jacobians(scenario, equilibria), table])
    note = (
        "In the orbit, a filled diamond is a stable equilibrium and an open one is not. A "
        "cycle's densities are means."
    )
    if discrete:
        note += (
            " An invasion rate is the log of the factor by which a rare species grows in a step."
        )
    system = without_forcing(system_of(scenario))
    if conserved_totals(system, *tabulate(scenario)).size:
        note += (
            " These equations conserve a total. The list holds the run's own, and leaves out the "
            f"{'multiplier 1' if discrete else 'eigenvalue 0'} that belongs to it."
        )
    return Reply(
        content=content,
        note=note if rows else "These equations have no equilibrium.",
        ignores=["t_end"],
    )


def _rate(value: float) -> str:
    if math.isnan(value):
        return "undefined"
    return number(value).replace("inf", "∞")


def _complex(value: complex, with_modulus: bool) -> str:
    if not value.imag:
        return _rate(value.real)
    modulus = f" (modulus {number(abs(value))})" if with_modulus else ""
    return f"{_rate(value.real)} ± {number(value.imag)}i{modulus}"


def _jacobians(scenario: Scenario, equilibria: list[Equilibrium]) -> Component:
    texts = jacobian_formulas(system_of(scenario))
    formulas = [[_readable(text) if text else "too long to show" for text in row] for row in texts]
    matrices = [_matrix(scenario, [term("Jacobian")], formulas)]
    for equilibrium in equilibria[:_MOST_MATRICES]:
        place = f"At ({', '.join(number(x, 4) for x in equilibrium.state.values())})"
        if equilibrium.sliding:
            matrices.append(html.P(f"{place} the equations jump, so they have no Jacobian."))
        else:
            rows = jacobian_at(scenario, equilibrium).tolist()
            entries = [
                [number(x, 4) if math.isfinite(x) else _rate(x) for x in row] for row in rows
            ]
            matrices.append(_matrix(scenario, [place], entries))
    return html.Div(matrices, className="matrices")


def _matrix(scenario: Scenario, title: list[Component | str], rows: list[list[str]]) -> Component:
    names = [pretty(name) for name in scenario.initial]
    head = html.Tr([html.Td(), *(html.Th(f"∂/∂{name}", scope="col") for name in names)])
    side = "{}(t+1)" if system_of(scenario).discrete else "d{}/dt"
    body = [
        html.Tr([html.Th(side.format(name), scope="row"), *map(html.Td, row)])
        for name, row in zip(names, rows, strict=True)
    ]
    return html.Table([html.Caption(title), html.Thead(head), html.Tbody(body)])


def _readable(formula: str) -> str:
    """From the model language to print."""
    text = formula.replace("*", "·")
    text = re.sub(r"(?<![\w.])[^\W\d]\w*+(?!\()", lambda name: pretty(name[0]), text)
    text = re.sub(r"\^(\d++)(?![.e])", lambda power: power[1].translate(_SUPERSCRIPTS), text)
    return text.replace("-", "−")


def _row(
    what: list[Component | str],
    densities: dict[str, float],
    code: str,
    invasion: dict[str, float],
    motion: Component,
    start: dict[str, float],
) -> Component:
    rates = ", ".join(
        f"{pretty(name)}: {'+' * (rate > 0)}{_rate(rate)}" for name, rate in invasion.items()
    )
    figures = [
        html.Td("·" if name in invasion else number(x, 4), className="figure")
        for name, x in densities.items()
    ]
    return html.Tr(
        [
            html.Th(what, scope="row"),
            html.Td(term(STABILITY[code]), className="stable" if code == "S" else None),
            *figures,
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
    spectrum = sorted(
        [*equilibrium.eigenvalues, *equilibrium.transverse],
        key=lambda value: -abs(value) if equilibrium.discrete else -value.real,
    )
    eigenvalues = [_complex(value, equilibrium.discrete) for value in spectrum if value.imag >= 0]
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
    fastest = max(cycle.invasion.values()) * (cycle.period or 0)
    code = "UI" if fastest > _NO_GROWTH else "N" if cycle.neutral or fastest > -_NO_GROWTH else "S"
    few = 0.01 * min(x for name, x in cycle.mean.items() if name in cycle.survivors)
    start = {name: few if name in cycle.invasion else x for name, x in cycle.state.items()}
    what: list[Component | str] = [term("neutral", "neutral ")] if cycle.neutral else []
    period = " depends on the start" if cycle.neutral else f" {number(cycle.period or 0, 4)}"
    motion = html.Td([term("period"), period])
    return _row([*what, term("cycle")], cycle.mean, code, cycle.invasion, motion, start)


VIEW = View(
    "Equilibria",
    "Every state of rest, and whether it withstands a disturbance or an invader.",
    EquilibriaSettings,
    draw,
    toolbar,
    plot=False,
    content=True,
    on_opening={"views.orbit.equilibria": True},
    needs_certainty=True,
)
