"""What becomes of one scenario, and which equilibria and boundary cycles frame it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from engine.analysis.attractors.outcome import Attractor, Kind, Outcomes
from engine.analysis.attractors.search import BRISK, PROBE, THOROUGH, find_attractors
from engine.analysis.equilibria import Equilibrium, equilibria_near, find_equilibria
from engine.arrays import Flags, Floats
from engine.language.syntax import Expression, Suggestion
from engine.language.system import System
from engine.language.typeset import pretty
from engine.scenario import Scenario, system_of
from engine.solver.batch import tabulate
from engine.solver.formula import Formula
from engine.symbolic.graph import symbols_in

_NUDGE = 0.01
_PUSHES = (0.2, 0.07)
_COPIES = 32


@dataclass(frozen=True)
class Analysis:
    attractor: Attractor
    equilibria: list[Equilibrium]


@dataclass(frozen=True)
class Threshold:
    """A species grows when rare only while the density of `enemy` is below `value`."""

    name: str
    formula: str
    value: float
    enemy: str


def analyse(scenario: Scenario) -> Analysis:
    """Where the run ends up, however long that takes, and every equilibrium of the equations."""
    forced = system_of(scenario).forced
    return Analysis(attractor_of(scenario), [] if forced else find_equilibria(scenario))


def attractor_of(scenario: Scenario) -> Attractor:
    system, (parameters, start) = system_of(scenario), tabulate(scenario)
    outcomes = find_attractors(system, parameters, start, THOROUGH)
    if outcomes.kind[0] == Kind.CHAOS:
        outcomes = _unless_transient(system, parameters, outcomes)
    if outcomes.kind[0] == Kind.CYCLE:
        outcomes.neutral = are_neutral(system, parameters, outcomes)
    attractor = outcomes[0]
    if attractor.kind == Kind.EQUILIBRIUM and (
        exact := _equilibrium_at(system, parameters, outcomes)
    ):
        # A species that was never there, or died at the cutoff, is no part of this run.
        rates = [value.real for value in exact.eigenvalues]
        rates += [
            rate for name, rate in exact.invasion.items() if rate < 0 and scenario.initial[name]
        ]
        leading = max(rates, default=None)
        neutral = leading is not None and abs(leading) <= exact.zero
        state = exact.state
        return replace(
            attractor,
            lyapunov=leading,
            neutral=neutral,
            state=state,
            mean=state,
            invasion=exact.invasion,
        )
    return attractor


def _unless_transient(system: System, parameters: Floats, chaos: Outcomes) -> Outcomes:
    """Chaos may last very long and still end. Many copies side by side show that far sooner."""
    starts = chaos.state * (
        1 + 1e-5 * np.random.default_rng(0).normal(size=(_COPIES, chaos.state.size))
    )
    copies = find_attractors(system, np.repeat(parameters, _COPIES, axis=0), starts, PROBE)
    ended = [copies[run] for run in np.flatnonzero(copies.kind != Kind.UNDECIDED)]
    if not ended:
        return chaos
    if all(other.is_like(ended[0]) for other in ended):
        return find_attractors(
            system, parameters, np.array([list(ended[0].state.values())]), THOROUGH
        )
    chaos.kind[0], chaos.reason[0] = (
        Kind.UNDECIDED,
        "a long spell of chaos ends, and chance decides how",
    )
    chaos.lyapunov[0] = chaos.mean[0] = np.nan
    return chaos


def are_neutral(system: System, parameters: Floats, outcomes: Outcomes) -> Flags:
    """Whether nudges of two sizes lead each run to two more cycles or equilibria like its own.

    A run on an isolated attractor comes back, or at most falls to one other.
    """
    rows = np.flatnonzero((outcomes.kind == Kind.CYCLE) | (outcomes.kind == Kind.EQUILIBRIUM))
    neutral, count = np.zeros(len(outcomes), dtype=bool), len(rows)
    if not count:
        return neutral
    own = np.tile(rows, 2)
    direction = np.cos(np.arange(outcomes.state.shape[1]) * 2.4 + 0.7)
    starts = outcomes.state[own] * (1 + np.outer(np.repeat(_PUSHES, count), direction))
    nudged = find_attractors(system, parameters[own], starts, BRISK)
    alike = (nudged.kind == outcomes.kind[own]) & (nudged.survivors == outcomes.survivors[own]).all(
        axis=1
    )
    marks = [outcomes.landmark[rows], nudged.landmark[:count], nudged.landmark[count:]]
    apart = [~np.isclose(a, b, rtol=1e-4, atol=1e-6).all(axis=1) for a, b in combinations(marks, 2)]
    neutral[rows] = alike[:count] & alike[count:] & np.all(apart, axis=0)
    return neutral


def _equilibrium_at(system: System, parameters: Floats, outcomes: Outcomes) -> Equilibrium | None:
    """The exact equilibrium beside the place where the one run came to rest."""
    (found,) = equilibria_near(system, parameters, outcomes.state)
    signed = np.array([split is None for split in system.per_capita])
    state = list(found.state.values()) if found else np.nan
    return found if np.isclose(state, outcomes.state[0], 1e-3, 1e-5 * signed).all() else None


def beside(equilibrium: Equilibrium, invaders: bool) -> dict[str, float]:
    """Starting densities a little off an equilibrium, perhaps with a few of each invader."""
    few = _NUDGE * min([x for x in equilibrium.state.values() if x > 0], default=1.0)
    return {
        name: few * invaders
        if name in equilibrium.invasion
        else float((x or _NUDGE) * (1 + 0.03 * np.cos(2.4 * i + 0.7)))
        for i, (name, x) in enumerate(equilibrium.state.items())
    }


def boundary_cycles(scenario: Scenario, equilibria: list[Equilibrium]) -> list[Attractor]:
    """The cycles that attract within a face, with the invasion rates of the missing species.

    They are sought from beside each boundary equilibrium that does not itself attract there.
    """
    seeds = [
        e for e in equilibria if e.invasion and e.eigenvalues and e.eigenvalues[0].real > -e.zero
    ]
    if not seeds:
        return []
    system, starts = system_of(scenario), np.array([list(beside(e, False).values()) for e in seeds])
    parameters = np.repeat(tabulate(scenario)[0], len(starts), axis=0)
    outcomes = find_attractors(system, parameters, starts, BRISK)
    outcomes.neutral = are_neutral(system, parameters, outcomes)
    cycles: list[Attractor] = []
    for found in (outcomes[run] for run in np.flatnonzero(outcomes.kind == Kind.CYCLE)):
        if not any(found.is_like(known) for known in cycles):
            cycles.append(found)
    return cycles


def thresholds(scenario: Scenario) -> dict[str, Threshold]:
    """For each species that has one: `suggest threshold N1 P1star P` in the model."""
    system = system_of(scenario)
    declared, formula = _threshold_formula(system)
    values = formula(*tabulate(scenario))[0].tolist() if declared else []
    return {
        species: Threshold(name, _as_text(system.definitions[name].expression), value, enemy)
        for (species, name, enemy), value in zip(declared, values, strict=True)
    }


def _as_text(expression: Expression) -> str:
    """A ratio of two names, as in r₁/a₁; nothing for a formula too long for a sentence."""
    simple = expression.op == "/" and all(arg.op == "name" for arg in expression.args)
    return "/".join(pretty(arg.text) for arg in expression.args) if simple else ""


@lru_cache(maxsize=64)
def _threshold_formula(system: System) -> tuple[list[tuple[str, ...]], Formula]:
    declared: list[tuple[str, ...]] = [
        s.names
        for s in system.every(Suggestion)
        if s.topic == "threshold" and len(s.names) == 3 and not system.forced
        if s.names[1] in system.definitions and {s.names[0], s.names[2]} <= set(system.states)
    ]
    nodes = system.on_own_side([system.named(names[1]) for names in declared])
    unused = [s for s in symbols_in(nodes) if s not in system.parameters]
    return ([], Formula(system, [])) if unused else (declared, Formula(system, nodes))
