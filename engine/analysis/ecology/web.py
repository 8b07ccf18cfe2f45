"""Who eats whom, what flows where, and who competes, read off the equations.

Each rate is multiplied out into terms. Terms that are multiples of one another, in whatever
equations, are one process: βSI takes from S and gives to I. A process that takes from one species
and gives to another links the two. What is left of the rates is judged by the signs of its effects,
with all but one pair absent, so that two prey do not help each other by keeping a predator busy.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from typing import Literal

import numpy as np

from engine.arrays import Flags, Floats
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.calculus import gradient, split_growth
from engine.symbolic.graph import ONE, ZERO, Node

Kind = Literal["feeds", "flows", "competes", "helps", "harms"]

# Terms are compared at so many states, up to so many decades from the start: far enough to pass
# refuges and thresholds, and for each way of an exchange to be the larger somewhere.
_SAMPLES, _DECADES = 48, 3.0
#: Two numbers that differ by less than this share are the same but for rounding.
_ROUNDING = 1e-9
# Parameters are shifted by up to this share, to tell a flow from a meal whose efficiency is 1.
_SHIFT = 1e-4
#: A product that would have more terms than this is left whole.
_MOST_TERMS = 48


@dataclass(frozen=True)
class Interaction:
    """What `source` does to `target`. An `optional` one depends on a switch.

    It "feeds" an eater, and "flows" into a later stage or another compartment.
    """

    source: str
    target: str
    kind: Kind
    optional: bool


def food_web(scenario: Scenario) -> list[Interaction]:
    """Among the densities. A variable that can be negative is no part of a web."""
    scenario = scenario.replace(noise=False)
    system = system_of(scenario)
    below = above = _links(scenario, _terms(system, ZERO))
    if any(switch.jumps for switch in system.switches):
        above = _links(scenario, _terms(system, ONE))
    names = list(system.states)
    return [
        Interaction(names[i], names[j], kind, (i, j, kind) not in below & above)
        for i, j, kind in sorted(below | above)
        if system.states[names[i]].kind == system.states[names[j]].kind == "species"
    ]


class _Terms:
    """The terms of all rates, with every switch that jumps on one side."""

    def __init__(self, system: System, side: Node) -> None:
        sides = {switch.side: side for switch in system.switches if switch.jumps}
        rates, variables = system.on_own_side(system.rates, sides), system.variables
        owned = [(i, term) for i, rate in enumerate(rates) for term in _multiplied_out(rate)]
        splits = [split_growth(term, variables[i]) for i, term in owned]
        #: For each term: whose it is, and whether it is proportional to that one's density.
        self.owner = np.array([i for i, _ in owned])
        self.per_capita = np.array([source is ZERO for _, source in splits])
        #: [term, state]
        self.uses = np.array(
            [np.isin(list(system.states), list(g.symbols_in([t]))) for _, t in owned]
        )
        self.values = Formula(system, [term for _, term in owned])
        slopes = [slope for a, b in splits for slope in gradient(a + b, variables)]
        #: [term, state]: the effect of each state on the term, per capita if it is that.
        self.slopes = Formula(system, slopes)


_terms = lru_cache(maxsize=64)(_Terms)


def _multiplied_out(rate: Node) -> list[Node]:
    terms: dict[Node, list[Node]] = {}
    for node in g.walk([rate]):
        inner, own = [terms[arg] for arg in node.args], [node]
        if node.op == "add":
            own = inner[0] + inner[1]
        elif node.op == "multiply" and len(inner[0]) * len(inner[1]) <= _MOST_TERMS:
            own = [a * b for a in inner[0] for b in inner[1]]
        elif node.op == "divide":
            own = [a / node.args[1] for a in inner[0]]
        terms[node] = own
    return terms[rate]


def _links(scenario: Scenario, terms: _Terms) -> set[tuple[int, int, Kind]]:
    random, size = np.random.default_rng(0), len(scenario.initial)
    start = np.abs([state.value for state in system_of(scenario).states.values()])
    points = np.where(start, start, start.max() or 1.0)
    points = points * 10 ** random.uniform(-_DECADES, _DECADES, (_SAMPLES, size))
    ceilings = np.array([_ceiling(state.limits) for state in system_of(scenario).states.values()])
    points = points / (1 + points / ceilings)
    if system_of(scenario).forced:
        points = np.column_stack([points, random.uniform(0, scenario.t_end, _SAMPLES)])
    parameters = np.array(list(scenario.parameters.values()))
    shifted = parameters * (1 + _SHIFT * random.random(len(parameters)))
    values, other = (
        np.nan_to_num(terms.values(own, points), posinf=0, neginf=0)
        for own in (parameters, shifted)
    )
    transfers, spent = _transfers(terms, values, other, size)
    linked = {frozenset(link[:2]) for link in transfers}
    for i, j in combinations(range(size), 2):
        if {i, j} not in linked:
            pair = points * ~np.isin(np.arange(points.shape[1]), list(set(range(size)) - {i, j}))
            # A share answers to who outnumbers whom, which a species alone cannot show.
            share = bool(np.isfinite(ceilings[[i, j]]).any())
            slopes = terms.slopes(parameters, points if share else pair).reshape(_SAMPLES, -1, size)
            on_i, on_j = (
                _sign(slopes[:, (terms.owner == a) & ~spent, b]) for a, b in ((i, j), (j, i))
            )
            transfers |= _by_signs(i, j, on_i, on_j, share)
    return transfers


def _ceiling(limits: tuple[tuple[str, float], ...]) -> float:
    """A density with an upper limit is a share. Above the limit, its equation means nothing."""
    return min((x for relation, x in limits if relation in ("<", "<=") and x > 0), default=np.inf)


def _transfers(
    terms: _Terms, values: Floats, shifted: Floats, size: int
) -> tuple[set[tuple[int, int, Kind]], Flags]:
    """The links that processes make, and which terms belong to those processes."""
    gains = np.zeros((size, size, len(values)))  # [from, to, sample]
    gross, spent = np.zeros_like(gains), np.zeros(len(terms.owner), dtype=bool)
    #: [from, to]: whether the gain is in proportion to the gainer, and whether any is lost.
    multiplies, converts = np.zeros((2, size, size), dtype=bool)
    breeds = np.zeros(size, dtype=bool)
    for members in _processes(values):
        own = [members & (terms.owner == i) for i in range(size)]
        signs = [_sign(values[:, one]) for one in own]
        breeds |= [
            sign > 0 and terms.per_capita[one].all() for sign, one in zip(signs, own, strict=True)
        ]
        for i, j in permutations(range(size), 2):
            if signs[j] <= 0 or not terms.uses[members, i].all():
                continue
            gain, moved = (x[:, own[j]].sum(axis=1) for x in (values, shifted))
            # Emigration is a loss even where births, which have the same form, outweigh it.
            losses = np.column_stack([shifted[:, own[i]], shifted[:, own[i]].sum(axis=1)])
            kept = np.isclose(losses, -moved[:, None], rtol=_ROUNDING, atol=0).all(axis=0).any()
            if kept or signs[i] < 0:
                spent |= members
                # A factor such as 1 − u multiplies out into a meal and its reverse, which cancel.
                gains[i, j] += gain
                gains[j, i] += -gain if kept else values[:, own[i]].sum(axis=1)
                gross[i, j] += np.abs(gain)
                multiplies[i, j] |= terms.per_capita[own[j]].all()
                converts[i, j] |= not kept
    found = ((gains > _ROUNDING * gross) & (gross > 0)).any(axis=2)
    # An infection and a meal of efficiency 1 look alike. But prey breed, and the sick move on.
    moves_on = (found & ~multiplies).any(axis=1)
    meals = multiplies & (converts | (breeds[:, None] & ~moves_on))
    return {
        (i, j, "feeds" if meals[i, j] else "flows") for i, j in np.argwhere(found).tolist()
    }, spent


def _processes(values: Floats) -> list[Flags]:
    """Groups of terms whose `values` [sample, term] are multiples of one another."""
    groups, left = [], values.any(axis=0)
    while left.any():
        first = values[:, np.argmax(left)]
        peak = np.argmax(np.abs(first))
        multiples = np.outer(first / first[peak], values[peak])
        groups.append(left & np.isclose(values, multiples, rtol=_ROUNDING, atol=0).all(axis=0))
        # Where a term spans more decades than a float, it is not even a multiple of itself.
        groups[-1][np.argmax(left)] = True
        left = left & ~groups[-1]
    return groups


def _sign(parts: Floats) -> int:
    """The sign that the sum of `parts` [sample, part] mostly has; 0 if they cancel."""
    parts = parts[np.isfinite(parts).all(axis=1)]
    total = parts.sum(axis=1)
    return int(np.sign(np.sign(total[np.abs(total) > _ROUNDING * np.abs(parts).sum(axis=1)]).sum()))


def _by_signs(i: int, j: int, on_i: int, on_j: int, share: bool) -> set[tuple[int, int, Kind]]:
    """Signs alone do not make a meal of a `share`: that is a state of something, as of a soil."""
    if on_i < 0 and on_j < 0:
        return {(i, j, "competes")}
    if on_i * on_j < 0 and not share:
        return {(i, j, "feeds") if on_j > 0 else (j, i, "feeds")}
    effects = ((i, j, on_j), (j, i, on_i))
    return {(a, b, "helps" if sign > 0 else "harms") for a, b, sign in effects if sign}
