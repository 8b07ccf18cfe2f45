"""An attractor in plain words."""

import math
import re

from dash import html
from dash.development.base_component import Component

from components.drawing.glossary import term
from components.drawing.odds import extinction_rule, odds
from components.drawing.words import listed, number
from engine import Scenario
from engine.analysis.attractors import Attractor, Kind, thresholds
from engine.language import Cutoff, System, pretty
from engine.scenario import system_of
from engine.symbolic.graph import symbols_in

Phrase = list[Component | str]

_COUNTS = ("Both", "All three", "All four", "All five", "All six")
_CYCLE_NAMES = {1: "a simple ", 8: "an 8-", 11: "an 11-", 18: "an 18-"}
_TIME_UNITS = re.compile(r"\b(second|minute|hour|day|week|month|year|generation)s?\b")


def time_unit(scenario: Scenario) -> str:
    """As in "year", if that is the one unit of time in the units of the model's parameters."""
    parameters = system_of(scenario).parameters.values()
    units = {unit for quantity in parameters for unit in _TIME_UNITS.findall(quantity.unit)}
    return units.pop() if len(units) == 1 else ""


def verdict(scenario: Scenario, attractor: Attractor) -> Phrase:
    """One sentence: who persists and how, and why the others do not."""
    if chance := attractor.chance:
        horizon = f"t = {_duration(chance.horizon, time_unit(scenario))}"
        return [odds(chance, horizon), " ", html.Small(extinction_rule(chance.extinct_below))]
    # At a factor of 1, a linear map rests, cycles or grows in a straight line, as any other may.
    if attractor.growth is not None and not math.isclose(attractor.growth, 1, rel_tol=1e-12):
        return [_growth(attractor.growth, time_unit(scenario) or "step")]
    if attractor.kind == Kind.UNDECIDED:
        return [term("undecided", "Undecided"), f": {attractor.reason}."]
    name = attractor.growing or ""
    if (
        name
        and system_of(scenario).discrete
        and 0 <= attractor.state.get(name, math.inf) < scenario.initial[name]
    ):
        return ["The swings grow without bound: each outbreak is followed by a deeper crash."]
    sentence = outcome(attractor, scenario)
    if attractor.kind == Kind.UNBOUNDED:
        return [*sentence, ".", *_advice(scenario, attractor)]
    for clause in _losses(scenario, attractor):
        sentence += ["; ", *clause]
    return [*sentence, "."]


def _growth(factor: float, step: str) -> str:
    """Of a linear map, which has no other fate."""
    if not factor:
        return "The population is gone within a few steps: no stage that it has is renewed (λ = 0)."
    digits = max(4, 2 - math.floor(math.log10(abs(factor - 1))))
    change = f"{'grows' if factor > 1 else 'shrinks'} by {number(100 * abs(factor - 1))}%"
    if factor >= 2:
        change = f"grows {number(factor)}-fold"
    return f"In the long run the population {change} each {step} (λ = {number(factor, digits)})."


def _advice(scenario: Scenario, attractor: Attractor) -> Phrase:
    name = attractor.growing or ""
    start = scenario.initial[name]
    if attractor.state.get(name, 0) < 0 < start and system_of(scenario).states[name].implied:
        return [
            f" If it is a density, the line “species {name} = {start:g}” would stop it at zero."
        ]
    return []


def _has_compartments(system: System) -> bool:
    """Stages, patches and states of health are not species: one feeds another, or is a share."""
    sources = [split[1] for split in system.per_capita if split]
    limits = [relation for state in system.states.values() for relation, _ in state.limits]
    return bool(symbols_in(sources) & set(system.states) or {"<", "<="} & set(limits))


def outcome(attractor: Attractor, scenario: Scenario) -> Phrase:
    unit, by_name = time_unit(scenario), _has_compartments(system_of(scenario))
    alive, everyone = [pretty(name) for name in attractor.survivors], len(attractor.state)
    if attractor.kind == Kind.UNBOUNDED:
        name = attractor.growing or ""
        if attractor.state.get(name, 0) < 0:
            return [f"The run is unbounded: {pretty(name)} goes ever further below zero"]
        return [f"Growth is unbounded: nothing keeps {pretty(name)} in check"]
    if not alive:
        signed = len(attractor.swing) == everyone
        return ["The run comes to rest at zero" if signed else "No species persists"]
    who = listed(alive)
    if len(alive) == everyone > 1 and (attractor.swing or not by_name):
        count = _COUNTS[everyone - 2] if everyone <= 6 else f"All {everyone}"
        who = f"{count} {'variables' if attractor.swing else 'species'}"
    elif len(alive) == 1 < everyone:
        who = f"Only {who}"
    if attractor.kind == Kind.HETEROCLINIC:
        return [
            f"{who} come and go on a ",
            term("heteroclinic cycle"),
            ", sinking ever lower between their returns",
        ]
    return [f"{who} persist{'s' * (len(alive) == 1)} ", *_manner(attractor, unit)]


def _manner(attractor: Attractor, unit: str) -> Phrase:
    if attractor.kind == Kind.CHAOS:
        return [
            "in ",
            term("chaos"),
            " (",
            term("Lyapunov exponent"),
            f" {number(attractor.lyapunov or 0, 2)})",
        ]
    if attractor.kind == Kind.TORUS:
        return ["on a ", term("torus"), ", with rhythms that never fall into step"]
    if attractor.kind == Kind.EQUILIBRIUM:
        return [
            *(["at a ", term("neutral"), " "] if attractor.neutral else ["at an "]),
            term("equilibrium"),
        ]
    peaks = attractor.multiplicity or 1
    if attractor.forcing_period:
        kind: Phrase = ["on a ", term("neutral"), " "] if attractor.neutral else ["on a "]
        return [*kind, term("cycle"), " that repeats ", *_seasons(attractor, peaks, unit)]
    name: Phrase = (
        ["a ", term("neutral"), " "]
        if attractor.neutral
        else [_CYCLE_NAMES.get(peaks, f"a {peaks}-")]
    )
    return [
        "on ",
        *name,
        term("cycle"),
        " (",
        term("period"),
        f" {_duration(attractor.period or 0, unit)}",
        *_contraction(attractor),
        ")",
    ]


def _contraction(attractor: Attractor) -> Phrase:
    """The cycle of a map has a negative exponent; that of a flow always has 0."""
    if not attractor.lyapunov:
        return []
    return [", ", term("Lyapunov exponent"), f" {number(attractor.lyapunov, 2)}"]


def _seasons(attractor: Attractor, periods: int, unit: str) -> Phrase:
    """As in: every 2 years; every 730 days (2 periods of the forcing); with the forcing."""
    length = _duration(attractor.period or 0, unit)
    counted: Phrase = [f"{periods} periods of the ", term("forcing")]
    if not unit:
        often: Phrase = ["with the ", term("forcing")] if periods == 1 else ["every ", *counted]
        return [*often, f" (period {length})"]
    if periods == 1 or number(attractor.forcing_period or 0, 4) == "1":
        return [f"every {length.removeprefix('1 ')}"]
    return [f"every {length} (", *counted, ")"]


def _duration(time: float, unit: str) -> str:
    figure = number(time, 4)
    return f"{figure} {unit}{'' if figure == '1' else 's'}" if unit else figure


def _losses(scenario: Scenario, attractor: Attractor) -> list[Phrase]:
    missing = [name for name in scenario.initial if name not in attractor.survivors]
    at_zero = [name for name in missing if name in attractor.swing]  # Signed, so they cannot die.
    missing = [name for name in missing if name not in at_zero]
    rates = attractor.invasion
    # A stage that starts empty and is fed by a dying one, like the exposed, dies at its rate.
    dying = [rates[name] for name in missing if scenario.initial[name] and rates.get(name, 0) < 0]
    absent = [
        name
        for name in missing
        if scenario.initial[name] == 0
        and not any(math.isclose(rates.get(name, 0), rate, rel_tol=1e-3) for rate in dying)
    ]
    outgrown = [name for name in missing if name not in absent and rates.get(name, 0) < 0]
    clauses: list[Phrase] = []
    if outgrown:
        many = len(outgrown) > 1
        figures = ", ".join(number(rates[name], 2) for name in outgrown)
        label = term("invasion rate", "invasion rate" + "s" * many)
        clauses.append(
            [
                f"{_names(outgrown)} die{'s' * (not many)} out (",
                label,
                f" {figures})",
                _overrun(scenario, attractor, outgrown),
            ]
        )
    if unlucky := [name for name in missing if name not in absent + outgrown]:
        clauses.append([f"{_names(unlucky)} {_fate(scenario, attractor, len(unlucky) > 1)}"])
    if absent:
        able = [name for name in absent if rates.get(name, 0) > 0]
        chance = f" ({_names(able)} could invade)" if able else ""
        clauses.append([f"{_names(absent)} start{'s' * (len(absent) == 1)} at zero{chance}"])
    if at_zero and len(at_zero) < len(scenario.initial):
        clauses.append([f"{_names(at_zero)} end{'s' * (len(at_zero) == 1)} at zero"])
    return clauses


def _fate(scenario: Scenario, attractor: Attractor, many: bool) -> str:
    """Of species that are lost with no negative invasion rate to say why."""
    if attractor.kind == Kind.HETEROCLINIC:
        return "sank for good"
    if any(scenario.parameters.get(line.name) for line in system_of(scenario).every(Cutoff)):
        return "fell below the extinction threshold"
    return "fall to zero" if many else "falls to zero"


def _overrun(scenario: Scenario, attractor: Attractor, losers: list[str]) -> str:
    """The P* rule, for a model that states it."""
    for name, limit in thresholds(scenario).items():
        enemies = attractor.mean.get(limit.enemy, 0)
        if losers == [name] and enemies > limit.value:
            bearable = filter(None, [pretty(limit.name), limit.formula, number(limit.value, 4)])
            average = f"{pretty(limit.enemy)} averages {number(enemies, 4)}"
            return f", as it can bear only {' = '.join(bearable)}, and {average}"
    return ""


def _names(names: list[str]) -> str:
    return listed([pretty(name) for name in names])
