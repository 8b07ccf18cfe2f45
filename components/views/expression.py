"""The model's named expressions, such as a response or a yield, against time or a variable."""

from functools import lru_cache
from itertools import count

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.drawing.framing import limited
from components.drawing.words import ending
from components.views.parts import curves
from components.views.parts.base import Question, Reply, View
from components.views.parts.curves import Curve, CurveSettings
from components.views.parts.explosion import points_before_explosion
from components.views.parts.run import shared_run
from engine import Scenario
from engine.analysis.geometry import arguments_of, values_along
from engine.errors import unknown
from engine.language import System, pretty
from engine.scenario import system_of
from engine.symbolic.graph import walk

#: No variable can have this name.
_TIME = "t"


@lru_cache(maxsize=64)
def _certain(system: System) -> list[str]:
    """The expressions that hold no random value. A run does not record its draws."""
    if system.hidden and system.manifold is not None:
        return []  # While it slides, any of them may depend on the draws.
    known = {*system.states, _TIME}
    return [n for n in system.definitions if arguments_of(system, system.named(n)) <= known]


@lru_cache(maxsize=64)
def _offered(system: System) -> dict[str, str]:
    """For each choice, which is names with spaces between, what it is drawn against at first."""
    suggested = system.suggested("plot")
    offered, names = {}, _certain(system)
    if group := [name for name in suggested if name in names]:
        offered[" ".join(group)] = suggested[-1] if suggested[-1] in system.states else _TIME
    for name in names:
        if needs := arguments_of(system, system.named(name)):
            offered.setdefault(name, needs.pop() if len(needs) == 1 else _TIME)
    return offered


def _label(system: System, name: str) -> str:
    meaning = system.definitions[name].meaning
    if not meaning:
        return pretty(name)
    return meaning if name.lower() in meaning.lower() else f"{pretty(name)}, {meaning}"


def _owner(system: System, name: str) -> str | None:
    """The one species that an expression drives without entering it, as a growth rate does."""
    node = system.named(name)
    users = {n for n, rate in zip(system.states, system.rates, strict=True) if node in walk([rate])}
    users -= arguments_of(system, node)
    return users.pop() if len(users) == 1 else None


def _colours(scenario: Scenario, names: list[str]) -> list[str]:
    """A species' curve has that species' colour, or it would pass for its rival's."""
    owners = [_owner(system_of(scenario), name) for name in names]
    own = [
        style.species_colour(scenario, owner) if owner and owners.count(owner) == 1 else None
        for owner in owners
    ]
    # Beside those, other curves begin after the species' colours.
    first = len(scenario.initial) if any(own) else 0
    spare = map(style.nth_colour, count(first))
    return [colour or next(spare) for colour in own]


def toolbar(scenario: Scenario) -> list[Component]:
    system, limits = system_of(scenario), curves.limit_places("expression")
    names = {choice: ", ".join(map(pretty, choice.split())) for choice in _offered(system)}
    variables = {"": "what suits it", _TIME: "time"} | {n: pretty(n) for n in system.states}
    return [
        widgets.select("views.expression.of", "Show", names, next(iter(names)), clears=limits),
        widgets.select("views.expression.against", "against", variables, "", clears=limits),
        *curves.limit_controls("expression"),
    ]


def draw(question: Question[CurveSettings]) -> Reply:
    settings, system = question.settings, system_of(question.scenario)
    choice = settings.of or next(iter(_offered(system)))
    names = list(dict.fromkeys(choice.split())) or [choice]
    for name in names:
        if name not in _certain(system):
            raise unknown("expression", name, _certain(system))
    drawn = [
        Curve(_label(system, name), system.named(name), colour)
        for name, colour in zip(names, _colours(question.scenario, names), strict=True)
    ]
    title = pretty(names[0]) if len(names) == 1 else "value"
    against = settings.against or _offered(system).get(choice, _TIME)
    if against == _TIME:
        return _against_time(question, drawn, title)
    return curves.against_variable(question, "expression", drawn, against, title)


def _against_time(question: Question[CurveSettings], drawn: list[Curve], title: str) -> Reply:
    scenario, settings, ranges = question.scenario, question.settings, question.steady_ranges()
    run = shared_run(scenario)
    span = limited((0, scenario.t_end), (settings.low, settings.high))
    framed = (span[0] <= run.t) & (run.t <= span[1])
    framed[points_before_explosion(scenario, run) :] = False
    data, heights = [], [np.zeros(1)]
    for label, node, colour in drawn:
        values = values_along(scenario, run, node)
        values[~np.isfinite(values)] = np.nan
        data.append(curves.line(label, colour, style.broken_line([np.c_[run.t, values]]), "t"))
        heights.append(values[framed])
    warning = ending(run)
    if not any(np.isfinite(values).any() for values in heights[1:]):
        warning = warning or "It has no value in this part of the run."
    return Reply(
        data,
        curves.layout("time", span, title, np.concatenate(heights), ranges),
        note=warning,
        warning=bool(warning),
        ranges=ranges.chosen,
        zoom={"x": curves.limit_places("expression")},
        picked={"low": span[0], "high": span[1]},
    )


VIEW = View(
    "Expressions",
    "The named parts of the equations, such as a response or a yield, against time or a variable.",
    CurveSettings,
    draw,
    toolbar,
    applies=lambda system: bool(_offered(system)),
)
