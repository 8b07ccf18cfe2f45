"""The equations of an equilibrium, on any face and on either side of a switch or on it.

The unknowns are z = (x…, w): the states, and the weight w of the field above the switch. Each
species that is present has zero growth. Then w is 0 or 1, or else the switch's σ is zero, which
gives Filippov's pseudo-equilibrium. Growth is per capita where the rate is x·g + s. That leaves
out the trivial root x = 0, so each face has equations of its own.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.gains import flows_of, losses_to_rounding
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.kernel.equilibria import add_rounding
from engine.kernel.records import ABOVE, SLIDING
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.solver.formula import Formula
from engine.solver.program import Surface
from engine.symbolic import graph as g
from engine.symbolic.calculus import differentiate, substitute
from engine.symbolic.graph import ONE, ZERO, Node

_WEIGHT, _SLIDES = g.symbol("weight above"), g.symbol("slides")
#: Stands for zero where a formula is 0/0 there. Its square is still a normal number.
TRACE = 1e-140
#: What a trace of one species supplies to another is the limit 0 of a formula 0/0, and below this.
_TRICKLE: float = TRACE**0.5
#: A sum within this share of its gross size is zero: about a hundred roundings. With less, long
#: formulas lose their roots; with more, two roots a millionth apart become one.
ROUNDING = 2e-14


class Terms(NamedTuple):
    """The equations at some points z."""

    #: [point, n + 1]: per-capita growth (or, off log coordinates, the rate itself), then σ.
    values: Floats
    #: [point, n + 1, n + 1]: the derivatives of those by z.
    slopes: Floats
    #: [point, n + 1]: the gross size of each value, against which it counts as large or small.
    sizes: Floats
    #: [point, n]: the rate of each species that is at zero.
    supply: Floats
    #: [point, n, n]: the derivatives of the sources s, by which one species feeds another.
    feeding: Floats
    #: Whether both fields point at the switch.
    attracting: Flags

    def where(self, chosen: Flags | Integers) -> "Terms":
        return Terms._make(column[chosen] for column in self)


class EquilibriumEquations:
    """Those of one system, in which at most the given `switch` slides."""

    def __init__(self, system: System, switch: int | None) -> None:
        if system.forced and any(jump.trigger == Trigger.EVERY for jump in system.jumps):
            raise InputError(
                "Pulses keep disturbing this model, so it has no list of equilibria. Its branches "
                "show the cycles that take their place."
            )
        if system.forced:
            raise InputError("These equations depend on time t, so they have no equilibria.")
        self.system, self.size, self.switch = system, len(system.states), switch
        self.logged: Flags = np.array([split is not None for split in system.per_capita])
        self.signed: Flags = np.array([q.kind == "variable" for q in system.states.values()])
        splits = list(zip(system.per_capita, system.rates, system.variables, strict=True))
        growth = [
            split[0] + g.choose(split[1], split[1] / x, ZERO) if split else rate
            for split, rate, x in splits
        ]
        sources = [split[1] if split else ZERO for split in system.per_capita]
        sigma, approach = ONE, [ZERO, ZERO]
        if switch is not None:
            surface = Surface(system.switches[switch], system.rates, system.variables)
            sigma, approach = surface.switch.sigma, [surface.rate_below, -surface.rate_above]
            growth, sources = (_mixed(own, surface.switch.side) for own in (growth, sources))
        self._values = system.on_own_side([*growth, sigma])
        self._unknowns = [*system.variables, _WEIGHT]
        densities = {x for i, x in enumerate(system.variables) if not self.signed[i]}
        self._flows = flows_of(self._values, densities)
        sources = system.on_own_side(sources)
        self._terms = self._formula(
            [
                *self._values,
                *(flow.gross for flow in self._flows),
                *jacobian_of(self._values, self._unknowns),
                *(sources[i] if self.logged[i] else self._values[i] for i in range(self.size)),
                *jacobian_of(sources, system.variables),
                *system.on_own_side(approach),
            ]
        )

    @property
    def modes(self) -> list[int]:
        return [ABOVE] if self.switch is None else [0, ABOVE, SLIDING]

    def terms(self, parameters: Floats, z: Floats, modes: Integers) -> Terms:
        return self.terms_in(self.table(parameters, z, modes))

    def table(self, parameters: Floats, z: Floats, modes: Integers) -> Floats:
        """The `terms`, side by side in one row for each point."""
        table = self._evaluate(self._terms, parameters, z, modes)
        # Rounding z itself moves a value too, even one with a single term, such as ln(K/N).
        add_rounding(table, np.array(z, dtype=float, order="C"), self.size + 1)
        return table

    def table_at(self, parameters: Floats, points: Floats, modes: Integers) -> Floats:
        """The same, sooner, for contiguous `points` (x…, w, 1 if sliding) in those `modes`."""
        if add_rounding(table := self._terms(parameters, points), points, self.size + 1):
            return table
        return self.table(parameters, points[:, :-1], modes)  # Some terms may yet have a limit.

    def terms_in(self, table: Floats) -> Terms:
        n, m = self.size, self.size + 1
        supply = (2 + m) * m
        return Terms(
            table[:, :m],
            table[:, 2 * m : supply].reshape(-1, m, m),
            table[:, m : 2 * m],
            table[:, supply : supply + n],
            table[:, supply + n : -2].reshape(-1, n, n),
            np.minimum(table[:, -2], table[:, -1]) > 0,
        )

    def flows(self, parameters: Floats, z: Floats, modes: Integers) -> tuple[Floats, Floats]:
        """[point, (gains, losses), n + 1] of the values, and their derivatives by z."""
        m = self.size + 1
        out = self._evaluate(self._gains_and_losses, parameters, z, modes)
        return out[:, : 2 * m].reshape(-1, 2, m), out[:, 2 * m :].reshape(-1, 2, m, m)

    def swallows(self, parameters: Floats, z: Floats, modes: Integers) -> Flags:
        """[point, n + 1]: whether rounding has swallowed a part of each value."""
        return self._evaluate(self._losses_to_rounding, parameters, z, modes) > 0

    def admissible(self, terms: Terms, z: Floats, present: Flags, modes: Integers) -> Flags:
        """Whether each solution lies where its field holds, and on the face that it claims."""
        sigma, weight = terms.values[:, -1], z[:, -1]
        sliding = terms.attracting & (weight >= 0) & (weight <= 1)
        in_place = np.where(
            modes == SLIDING, sliding, np.where(modes == ABOVE, sigma >= 0, sigma <= 0)
        )
        on_face = np.where(present, self.signed | (z[:, :-1] > 0), ~self.lifted(terms))
        found: Flags = in_place & on_face.all(axis=1)
        return found

    def lifted(self, terms: Terms) -> Flags:
        """[point, state]: whether a species that is at zero would leave it."""
        rounding = np.where(self.logged, 0.0, ROUNDING * terms.sizes[:, :-1])
        stays: Flags = terms.supply <= np.maximum(rounding, _TRICKLE)
        return ~stays

    def is_lifted(self, row: list[float], state: int) -> bool:
        """The same for one `row` of a `table`."""
        m = self.size + 1
        rounding = 0.0 if self.logged[state] else ROUNDING * row[m + state]
        return not row[(2 + m) * m + state] <= max(rounding, _TRICKLE)

    @cached_property
    def _gains_and_losses(self) -> Formula:
        both = [flow.gains for flow in self._flows] + [flow.losses for flow in self._flows]
        return self._formula([*both, *jacobian_of(both, self._unknowns)])

    @cached_property
    def _losses_to_rounding(self) -> Formula:
        return self._formula(losses_to_rounding(self._values, self.system.variables))

    def _formula(self, outputs: list[Node]) -> Formula:
        return Formula(self.system, outputs, [_WEIGHT, _SLIDES])

    def _evaluate(self, formula: Formula, parameters: Floats, z: Floats, modes: Integers) -> Floats:
        n = self.size
        points = np.zeros((len(z), n + 2))
        points[:, :n] = z[:, :n]
        if self.switch is not None:
            points[:, -1] = sliding = modes == SLIDING
            points[:, -2] = np.where(sliding, z[:, n], modes)
        out = formula(parameters, points)
        if np.isnan(out).any():
            # A ratio of absent species, or x·ln x, has a limit at zero but no value.
            zero = points[:, :n] == 0
            rows = np.flatnonzero(np.isnan(out).any(axis=1) & zero.any(axis=1))
            points[:, :n][zero] = TRACE
            own = parameters if len(np.atleast_2d(parameters)) == 1 else parameters[rows]
            if len(rows):
                limits = formula(own, points[rows])
                limits[np.abs(limits) < _TRICKLE] = 0.0
                out[rows] = np.where(np.isnan(out[rows]), limits, out[rows])
        return out


def _mixed(nodes: list[Node], side: Node) -> list[Node]:
    below, above = (substitute(nodes, {side: value}) for value in (ZERO, ONE))
    return [
        a
        if a is b
        else g.choose(_SLIDES, (ONE - _WEIGHT) * b + _WEIGHT * a, g.choose(_WEIGHT, a, b))
        for b, a in zip(below, above, strict=True)
    ]


def jacobian_of(nodes: list[Node], variables: list[Node]) -> list[Node]:
    """Row by row."""
    columns = [differentiate(nodes, variable) for variable in variables]
    return [entry for row in zip(*columns, strict=True) for entry in row]


@lru_cache(maxsize=64)
def equilibrium_equations(system: System) -> list[EquilibriumEquations]:
    """One for each switch that can slide, starting with the one that pictures show."""
    jumping = [k for k, switch in enumerate(system.switches) if switch.jumps]
    ordered = sorted(jumping, key=lambda k: k != system.manifold)
    return [EquilibriumEquations(system, k) for k in ordered] or [
        EquilibriumEquations(system, None)
    ]
