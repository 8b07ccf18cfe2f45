"""A table of every equilibrium, and of the cycles on the boundary."""

from components.drawing.elements import Element, element
from components.drawing.glossary import STABILITY, term
from components.drawing.sentences import number
from components.views.base import Question, Reply, Settings, View, starting_at
from components.views.run import shared_equilibria
from engine.analysis.attractors import Attractor, beside, boundary_cycles
from engine.analysis.equilibria import Equilibrium
from engine.language import pretty


def draw(question: Question[Settings]) -> Reply:
    scenario = question.scenario
    equilibria = shared_equilibria(scenario)
    rows = [_equilibrium_row(equilibrium) for equilibrium in equilibria]
    rows += [_cycle_row(cycle) for cycle in boundary_cycles(scenario, equilibria)]
    titles: list[Element | str] = [
        "State",
        *map(pretty, scenario.initial),
        "Stability",
        term("invasion rate", "Invasion rates"),
        term("eigenvalues", "Eigenvalues"),
        "Start",
    ]
    head = element("thead", element("tr", *(element("th", title, scope="col") for title in titles)))
    table = element("table", head, element("tbody", *rows))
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
    what: list[Element | str],
    densities: dict[str, float],
    code: str,
    invasion: dict[str, float],
    motion: Element,
    start: dict[str, float],
) -> Element:
    rates = ", ".join(
        f"{pretty(name)}: {'+' * (rate > 0)}{number(rate)}" for name, rate in invasion.items()
    )
    return element(
        "tr",
        element("th", *what, scope="row"),
        *(
            element("td", "·" if name in invasion else number(x, 4), class_="figure")
            for name, x in densities.items()
        ),
        element("td", term(STABILITY[code]), class_="stable" if code == "S" else None),
        element("td", rates),
        motion,
        element(
            "td",
            element(
                "button", "beside it", class_="chip", type="button", data_set=starting_at(start)
            ),
        ),
    )


def _equilibrium_row(equilibrium: Equilibrium) -> Element:
    what: list[Element | str] = [term("equilibrium")]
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
    motion = element("td", ", ".join(eigenvalues))
    return _row(
        what,
        equilibrium.state,
        equilibrium.stability,
        equilibrium.invasion,
        motion,
        beside(equilibrium, invaders=True),
    )


def _cycle_row(cycle: Attractor) -> Element:
    fastest = max(cycle.invasion.values())
    code = "UI" if fastest > 1e-7 else "N" if cycle.neutral or fastest > -1e-7 else "S"
    few = 0.01 * min(x for name, x in cycle.mean.items() if name in cycle.survivors)
    start = {name: few if name in cycle.invasion else x for name, x in cycle.state.items()}
    what: list[Element | str] = [term("neutral", "neutral ")] if cycle.neutral else []
    motion = element(
        "td",
        term("period"),
        " depends on the start" if cycle.neutral else f" {number(cycle.period or 0, 4)}",
    )
    return _row([*what, term("cycle")], cycle.mean, code, cycle.invasion, motion, start)


VIEW = View(
    "Equilibria",
    "Every state of rest, and whether it withstands a disturbance or an invader.",
    Settings,
    draw,
    on_opening={"views.orbit.equilibria": True},
)
