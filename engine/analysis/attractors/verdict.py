"""What becomes of one scenario, and which equilibria and boundary cycles frame it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.analysis.attractors.exponents import chaos_exponent, cycle_exponent
from engine.analysis.attractors.lyapunov import oblique
from engine.analysis.attractors.neutrality import are_neutral
from engine.analysis.attractors.odds import odds_of
from engine.analysis.attractors.outcome import Attractor, Kind, Outcomes
from engine.analysis.attractors.preparing import with_plain_cohorts
from engine.analysis.attractors.search import BRISK, THOROUGH, find_attractors
from engine.analysis.attractors.transients import find_lasting_attractor
from engine.analysis.ecology.projection import growth_factor
from engine.analysis.equilibria import Equilibrium, find_equilibria
from engine.arrays import Floats
from engine.kernel.records import PEAKS
from engine.language.syntax import Expression, Suggestion
from engine.language.system import System
from engine.language.typeset import pretty
from engine.scenario import Scenario, system_of
from engine.solver.batch import Batch
from engine.solver.forcing import after_single_pulses, period_of
from engine.solver.formula import Formula
from engine.solver.starts import tabulate
from engine.symbolic.graph import symbols_in

# A start beside an equilibrium is off by this share, and has this share of a usual invader.
_ASIDE, _FEW = 0.03, 0.01
# A variable's extremes are sought among so many of its maxima.
_MOST_MAXIMA = 512
# A cycle repels if the log of its largest multiplier is above this, ten times what it may err by.
_REPELLING = 1e-4
# An eigenvalue that lies this far below 1 is not 1 with a rounding error.
_SURELY_SHRINKING = 1e-9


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
    attractor = attractor_of(scenario)
    if system_of(scenario).random or period_of(scenario) != 0:
        return Analysis(attractor, [])
    return Analysis(attractor, find_equilibria(scenario, seeds=[list(attractor.state.values())]))


def attractor_of(scenario: Scenario) -> Attractor:
    system, (parameters, start) = system_of(scenario), tabulate(scenario)
    if system.random:
        return odds_of(scenario)
    system = with_plain_cohorts(system, parameters, start)
    outcomes = find_lasting_attractor(system, parameters, start)
    system = after_single_pulses(system)
    if outcomes.kind[0] == Kind.CHAOS and system.discrete:
        outcomes.lyapunov[0] = chaos_exponent(system, parameters, outcomes)
    if outcomes.kind[0] == Kind.CYCLE:
        outcomes.neutral = are_neutral(system, parameters, outcomes, keeping_totals=True)
        if outcomes.signed.any():
            outcomes.swing[0, outcomes.signed] = _exact_swings(system, parameters, outcomes)
        in_step = system.discrete or (system.jumps and outcomes.forcing_period[0])
        if in_step and not outcomes.neutral[0]:
            outcomes.lyapunov[0] = cycle_exponent(system, parameters, outcomes)
            if outcomes.lyapunov[0] > _REPELLING / outcomes.period[0]:
                outcomes.give_up(0, "the run sits on an unstable cycle, which any nudge ends")
    return _with_growth(scenario, outcomes[0])


def _with_growth(scenario: Scenario, found: Attractor) -> Attractor:
    """A linear map that shrinks ends at zero, however its stages cycle on the way."""
    growth = growth_factor(scenario)
    if found.kind == Kind.UNDECIDED and growth and growth < 1 - _SURELY_SHRINKING:
        zero = dict.fromkeys(scenario.initial, 0.0)
        found = Attractor(Kind.EQUILIBRIUM, [], lyapunov=math.log(growth), mean=zero, state=zero)
    return replace(found, growth=growth)


def _exact_swings(system: System, parameters: Floats, cycle: Outcomes) -> Floats:
    """Between the true maxima and minima of a cycle; a search sees only the ends of steps."""
    signed, extremes = np.flatnonzero(cycle.signed), []
    copies = np.zeros_like(signed)
    for sign in (1.0, -1.0):
        batch = Batch(system, parameters[copies], cycle.state[copies], THOROUGH.tolerance)
        batch.keep_marks(PEAKS, signed, room=_MOST_MAXIMA, sign=sign)
        batch.advance(2 * cycle.period[0], THOROUGH.budget)
        marks, filled = batch.watch.marks, batch.watch.filled
        ends = batch.runs.high if sign > 0 else -batch.runs.low
        extremes.append(
            [
                (sign * marks[run, : filled[run], 1 + i]).max(initial=ends[run, i])
                for run, i in enumerate(signed)
            ]
        )
    swings: Floats = np.sum(extremes, axis=0)
    return swings


def beside(
    equilibrium: Equilibrium, invaders: bool, usual: Mapping[str, float] = {}
) -> dict[str, float]:
    """Starting densities a little off an equilibrium, perhaps with a few of each invader.

    A variable that is 0 there takes its size from its `usual` value, or else from the others.
    """
    few = _FEW * min([abs(x) for x in equilibrium.state.values() if x], default=1.0)
    factors = 1 + _ASIDE * oblique(len(equilibrium.state))
    start = {}
    for (name, x), factor in zip(equilibrium.state.items(), factors.tolist(), strict=True):
        own = _FEW * abs(usual.get(name, 0.0)) or few
        start[name] = own * invaders if name in equilibrium.invasion else (x or own) * factor
    return start


def boundary_cycles(scenario: Scenario, equilibria: list[Equilibrium]) -> list[Attractor]:
    """The cycles that attract within a face, with the invasion rates of the missing species.

    They are sought from beside each boundary equilibrium that does not itself attract there.
    """
    seeds = [e for e in equilibria if e.invasion and e.eigenvalues and e.rates[0] > -e.zero]
    if not seeds:
        return []
    system = system_of(scenario)
    starts = np.array([list(beside(e, False, scenario.initial).values()) for e in seeds])
    parameters = np.repeat(tabulate(scenario)[0], len(starts), axis=0)
    outcomes = find_attractors(system, parameters, starts, BRISK)
    outcomes.neutral = are_neutral(system, parameters, outcomes, keeping_totals=True)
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
