"""The equations as the integrator sees them: in log densities, with the sliding field."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import chain

import numpy as np

from engine.kernel import records
from engine.kernel.lanes import LARGEST_ORDER
from engine.kernel.records import Program
from engine.language.chance import COUNT, KEY
from engine.language.formulas import Switch
from engine.language.system import System
from engine.solver.assembler import Assembler
from engine.solver.coordinates import Coordinates
from engine.solver.jump_table import JumpTable
from engine.symbolic import graph as g
from engine.symbolic.calculus import dot, gradient, substitute
from engine.symbolic.graph import ONE, ZERO, Node


class Surface:
    """A switch together with the fields on its two sides."""

    def __init__(self, switch: Switch, field: list[Node], coordinates: list[Node]) -> None:
        self.switch = switch
        self.below = substitute(field, {switch.side: ZERO})
        self.above = substitute(field, {switch.side: ONE})
        self.gradient = gradient(switch.sigma, coordinates)
        #: dσ/dt under each field. The surface attracts where rate_below > 0 > rate_above.
        self.rate_below = dot(self.gradient, self.below)
        self.rate_above = dot(self.gradient, self.above)

    def sliding(self, below: list[Node], above: list[Node]) -> list[Node]:
        """Filippov's mix of two one-sided values: the one that keeps dσ/dt at zero.

        Both weights are computed, as 1 − weight loses every digit when one field is huge.
        """
        gap = self.rate_below - self.rate_above
        weight_above, weight_below = self.rate_below / gap, -self.rate_above / gap
        return [
            b if b is a else weight_below * b + weight_above * a
            for b, a in zip(below, above, strict=True)
        ]


def taylor_order(tolerance: float) -> int:
    """The order at which a step costs least for its length.

    Jorba and Zou (2005) give two less. Reading a tape adds a cost for each order, which favours
    fewer and longer steps.
    """
    return min(math.ceil(-math.log(tolerance) / 2) + 3, LARGEST_ORDER)


@lru_cache(maxsize=256)
def program_for(
    system: System, tolerance: float, integrals: bool = False, zeros: tuple[str, ...] = ()
) -> Program:
    """The program whose coordinates are the states, then time if the equations use it.

    With `integrals`, one more coordinate for each state adds up its density over time.
    It is quicker, to the same result, for knowing the parameters that are `zeros` in every run.
    """
    states = Coordinates(system, integrals)
    y, field = states.symbols, states.field
    sigmas = states.rewritten([switch.sigma for switch in system.switches])
    surfaces = [
        Surface(replace(switch, sigma=sigma), field, y)
        for sigma, switch in zip(sigmas, system.switches, strict=True)
    ]
    slides = [g.symbol(f"slides {k}") for k in range(len(surfaces))]
    field = _with_sliding(field, surfaces, slides)
    free = _with_sliding(list(states.free_rates.values()), surfaces, slides)
    zero_guards = {
        i: g.choose(states.held[i], -rate, y[i] - g.constant(records.SMALLEST))
        for i, rate in zip(states.free_rates, free, strict=True)
    }
    guards = [_guards(*pair) for pair in zip(surfaces, slides, strict=True)]
    probes = [
        (_height(s, flag), s.rate_below, s.rate_above)
        for s, flag in zip(surfaces, slides, strict=True)
    ]

    jumps = JumpTable(system, states)
    # A map has no flow, so its "series" are values alone.
    order = 0 if system.discrete else taylor_order(tolerance)
    if system.discrete:
        field, zero_guards = [], {}
    sides = [switch.side for switch in system.switches]
    assembled = Assembler(
        constants=[*map(g.symbol, system.parameters), *states.flags, *sides, *slides, KEY],
        moving=[*y, COUNT] if system.jumps else y,
        rates=field,
        zeros=[g.symbol(name) for name in zeros],
        expanded=[*chain(*guards), *zero_guards.values()],
        extras=[
            *chain(*probes, *(surface.gradient for surface in surfaces)),
            *chain(states.cutoffs.values(), states.gross.values(), states.nearest.values()),
            *jumps.timings,
        ],
        at_jumps=jumps.new_values,
        order=order,
    )

    def rows(nodes: Mapping[int, Node], count: int) -> list[int]:
        return [assembled.row(nodes[i]) if i in nodes else 0 for i in range(count)]

    named = (dict(enumerate(y)), states.absences, states.cutoffs, states.held, zero_guards)
    first_own = assembled.tape.rows + records.FIRST_STATE_ROW
    own = np.arange((records.STATE_COLUMNS - records.LOW) * len(y)).reshape(len(y), -1)
    state_table = np.column_stack(
        [
            states.sorts,
            states.singular,
            *(rows(nodes, len(y)) for nodes in (*named, states.gross)),
            first_own + own,
        ]
    )
    levels = [rows(nodes, len(surfaces)) for nodes in (states.levels, states.nearest)]
    switch_table = [
        (*map(assembled.row, (sides[k], slides[k], *probes[k], *guards[k])), *level, s.switch.jumps)
        for k, (s, *level) in enumerate(zip(surfaces, *levels, strict=True))
    ]
    gradients = [list(map(assembled.row, surface.gradient)) for surface in surfaces]
    return Program(
        assembled.tape,
        order,
        tolerance,
        math.log(tolerance),
        state_table.astype(np.int64),
        np.array(switch_table, dtype=np.int64).reshape(-1, records.SWITCH_COLUMNS),
        np.array(gradients, dtype=np.int64).reshape(-1, len(y)),
        system.forced or not all(system.per_capita),
        first_own + own.size,
        int(system.discrete),
        *jumps.tables(assembled.row),
        len(system.states) if system.forced else 0,
        assembled.row(KEY),
        assembled.row(COUNT) if system.jumps else 0,
    )


def _with_sliding(field: list[Node], surfaces: list[Surface], slides: list[Node]) -> list[Node]:
    """Each lane picks its mode's field. A choice, unlike a 0/1 factor, ignores an undefined one."""
    jumping = [(s, flag) for s, flag in zip(surfaces, slides, strict=True) if s.switch.jumps]
    chosen = field
    for number, (surface, flag) in enumerate(jumping):
        side = surface.switch.side
        below, above = (substitute(field, {side: value}) for value in (ZERO, ONE))
        if number == 0:  # Its two sides are needed anyway, so they serve off the surface too.
            chosen = [g.choose(side, *pair) for pair in zip(above, below, strict=True)]
        if surface.rate_below is not surface.rate_above:  # Else nothing can hold a run there.
            mixed = surface.sliding(below, above)
            chosen = [g.choose(flag, *pair) for pair in zip(mixed, chosen, strict=True)]
    return chosen


def _height(surface: Surface, slides: Node) -> Node:
    """σ, but negative for a state that rests exactly on the surface.

    Such a state never meets a guard, and σ > 0 is false there, as in `N > 0` for an absent N.
    """
    sigma, rate = surface.switch.sigma, surface.rate_above
    if not surface.switch.jumps:
        return sigma
    height = -ONE
    for sign_of_life in (slides, rate, -rate, sigma, -sigma):
        height = g.choose(sign_of_life, sigma, height)
    return height


def _guards(surface: Surface, slides: Node) -> tuple[Node, Node]:
    sigma, side = surface.switch.sigma, surface.switch.side
    outside = g.choose(side, ONE, -ONE) * sigma
    if not surface.switch.jumps:
        return outside, ONE
    # The next step of a staircase is one further on.
    beyond = ONE - outside if surface.switch.level else ONE
    return (
        g.choose(slides, surface.rate_below, outside),
        g.choose(slides, -surface.rate_above, beyond),
    )
