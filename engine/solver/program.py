"""The equations as the integrator sees them: in log densities, with the sliding field."""

import math
from functools import lru_cache

import numpy as np

from engine.kernel.lanes import LARGEST_ORDER
from engine.kernel.records import FIRST_STATE_ROW, Program
from engine.language.formulas import TIME, Switch
from engine.language.system import System
from engine.solver.assembler import Assembler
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
    y = list(system.variables)
    absences = {i: g.symbol(f"absence {i}") for i, split in enumerate(system.per_capita) if split}
    densities = {y[i]: g.exp(y[i] + absence) for i, absence in absences.items()}
    field = substitute(
        [
            split[0] if split else rate
            for split, rate in zip(system.per_capita, system.rates, strict=True)
        ],
        densities,
    )
    for i, split in enumerate(system.per_capita):
        if split and split[1] is not ZERO:
            # I/x, written so that I = 0 gives 0 however small x is.
            field[i] += g.exp(g.log(split[1]) - y[i])
    if system.forced:
        y.append(g.symbol(TIME))
        field.append(ONE)
    if integrals:
        y += [g.symbol(f"integral {name}") for name in system.states]
        field += [densities.get(x, x) for x in system.variables]

    sigmas = substitute([switch.sigma for switch in system.switches], densities)
    surfaces = [
        Surface(Switch(sigma, switch.side, switch.jumps), field, y)
        for sigma, switch in zip(sigmas, system.switches, strict=True)
    ]
    slides = [g.symbol(f"slides {k}") for k in range(len(surfaces))]
    field = _with_sliding(field, surfaces, slides)
    guards = [_guards(*pair) for pair in zip(surfaces, slides, strict=True)]
    probes = [
        (_height(s, flag), s.rate_below, s.rate_above)
        for s, flag in zip(surfaces, slides, strict=True)
    ]
    log_cutoff = g.log(system.cutoff)

    order = taylor_order(tolerance)
    sides = [switch.side for switch in system.switches]
    assembled = Assembler(
        constants=[*map(g.symbol, system.parameters), *absences.values(), *sides, *slides],
        moving=y,
        rates=field,
        zeros=[g.symbol(name) for name in zeros],
        expanded=[guard for pair in guards for guard in pair],
        extras=[
            log_cutoff,
            *(n for k, s in enumerate(surfaces) for n in (*probes[k], *s.gradient)),
        ],
        order=order,
    )
    row, extremes = assembled.row, assembled.tape.rows + FIRST_STATE_ROW
    absence_rows = [row(absences[i]) if i in absences else 0 for i in range(len(y))]
    states = [
        (row(y[i]), absence_rows[i], extremes + 2 * i, extremes + 2 * i + 1) for i in range(len(y))
    ]
    switches = [
        (*map(row, (sides[k], slides[k], *probes[k], *guards[k])), surface.switch.jumps)
        for k, surface in enumerate(surfaces)
    ]
    gradients = [list(map(row, surface.gradient)) for surface in surfaces]
    return Program(
        assembled.tape,
        order,
        tolerance,
        np.array(states, dtype=np.int64),
        np.array(switches, dtype=np.int64).reshape(-1, 8),
        np.array(gradients, dtype=np.int64).reshape(-1, len(y)),
        row(log_cutoff),
    )


def _with_sliding(field: list[Node], surfaces: list[Surface], slides: list[Node]) -> list[Node]:
    """Each lane picks its mode's field. A choice, unlike a 0/1 factor, ignores an undefined one."""
    jumping = [(s, flag) for s, flag in zip(surfaces, slides, strict=True) if s.switch.jumps]
    if jumping:
        first = jumping[0][0]  # Its two sides are needed anyway, so they serve off the surface too.
        field = [
            g.choose(first.switch.side, *pair)
            for pair in zip(first.above, first.below, strict=True)
        ]
    for surface, flag in jumping:
        mixed = surface.sliding(surface.below, surface.above)
        field = [g.choose(flag, *pair) for pair in zip(mixed, field, strict=True)]
    return field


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
    return g.choose(slides, surface.rate_below, outside), g.choose(slides, -surface.rate_above, ONE)
