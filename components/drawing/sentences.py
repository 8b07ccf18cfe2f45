"""An attractor in plain words."""

from dash.development.base_component import Component

from components.drawing.glossary import term
from components.drawing.words import listed
from engine import Scenario
from engine.analysis.attractors import Attractor, Kind, thresholds
from engine.language import pretty

Phrase = list[Component | str]

_COUNTS = ("Both", "All three", "All four", "All five", "All six")
_CYCLE_NAMES = {1: "a simple ", 8: "an 8-", 11: "an 11-", 18: "an 18-"}


def number(value: float, digits: int = 3) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def verdict(scenario: Scenario, attractor: Attractor) -> Phrase:
    """One sentence: who persists and how, and why the others do not."""
    if attractor.kind == Kind.UNDECIDED:
        return [term("undecided", "Undecided"), f": {attractor.reason}."]
    sentence = outcome(attractor)
    if attractor.kind != Kind.UNBOUNDED:
        for clause in _losses(scenario, attractor):
            sentence += ["; ", *clause]
    return [*sentence, "."]


def outcome(attractor: Attractor) -> Phrase:
    alive, everyone = [pretty(name) for name in attractor.survivors], len(attractor.state)
    if attractor.kind == Kind.UNBOUNDED:
        name = attractor.growing or ""
        if attractor.state.get(name, 0) < 0:
            return [f"The run is unbounded: {pretty(name)} goes ever further below zero"]
        return [f"Growth is unbounded: nothing keeps {pretty(name)} in check"]
    if not alive:
        return ["No species persists"]
    who = listed(alive)
    if len(alive) == everyone > 1:
        who = f"{_COUNTS[everyone - 2] if everyone <= 6 else f'All {everyone}'} species"
    elif len(alive) == 1 < everyone:
        who = f"Only {who}"
    if attractor.kind == Kind.HETEROCLINIC:
        return [
            f"{who} come and go on a ",
            term("heteroclinic cycle"),
            ", sinking ever lower between their returns",
        ]
    return [f"{who} persist{'s' * (len(alive) == 1)} ", *_manner(attractor)]


def _manner(attractor: Attractor) -> Phrase:
    if attractor.kind == Kind.CHAOS:
        return [
            "in ",
            term("chaos"),
            " (",
            term("Lyapunov exponent"),
            f" {number(attractor.lyapunov or 0, 2)})",
        ]
    if attractor.kind == Kind.EQUILIBRIUM:
        return [
            *(["at a ", term("neutral"), " "] if attractor.neutral else ["at an "]),
            term("equilibrium"),
        ]
    peaks = attractor.multiplicity or 1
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
        f" {number(attractor.period or 0, 4)})",
    ]


def _losses(scenario: Scenario, attractor: Attractor) -> list[Phrase]:
    missing = [name for name in scenario.initial if name not in attractor.survivors]
    absent = [name for name in missing if scenario.initial[name] == 0]
    rates = attractor.invasion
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
        how = (
            "sank for good"
            if attractor.kind == Kind.HETEROCLINIC
            else "fell below the extinction threshold"
        )
        clauses.append([f"{_names(unlucky)} {how}"])
    if absent:
        able = [name for name in absent if rates.get(name, 0) > 0]
        chance = f" ({_names(able)} could invade)" if able else ""
        clauses.append([f"{_names(absent)} start{'s' * (len(absent) == 1)} at zero{chance}"])
    return clauses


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
