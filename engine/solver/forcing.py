"""The period with which equations depend on time, read off their formulas.

Each part of a formula is written as s·t + p(t), where p repeats with some period. Sums add the
slopes s. A sine turns a slope into the period 2π/s, and `nearest` (within floor and mod) adds
the period 1/s. The rates are periodic if no slope is left in them. A factor of 0 removes all that
it multiplies, so the answer depends on the parameters, and comes for many runs at once.

Pulses `every` T add that period, and a map adds 1. A pulse `at` one time adds none: it only
changes where the run starts from.
"""

import copy
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.language.jumps import Trigger, nodes_of
from engine.language.starts import value_of
from engine.language.syntax import TIME
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula
from engine.solver.starts import tabulate
from engine.symbolic import graph as g
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ONE, ZERO, Node

# Two periods are commensurate if the longer, taken up to this many times, is a multiple of the
# shorter. That joins a week or a lunar month of 30 days to a year; with no limit, all floats are.
_MOST_REPEATS = 64
# Numbers that differ by less than this share are equal but for rounding.
_ROUNDING = 1e-10
# Formulas are compared at so many points, which spread over this many decades around the start.
_POINTS, _DECADES = 24, 2.0


def forcing_period(system: System, parameters: Floats) -> Floats:
    """For each row of `parameters`, the time after which the equations repeat.

    It is 0 where they do not depend on time, as under forcing of amplitude 0, and NaN where they
    do and no period is known. A declared period counts only if the equations do repeat with it.
    """
    parameters = np.atleast_2d(parameters)
    if not system.forced:
        return np.zeros(len(parameters))
    if system.random:
        return np.full(len(parameters), np.nan)
    reader = _reader(system)
    with np.errstate(all="ignore"):
        period = reader.period(parameters)
        if reader.declared:
            given = reader.declared(parameters, np.zeros((len(parameters), reader.size)))[:, 0]
            given = np.where((given > 0) & reader.repeats(parameters, given), given, np.nan)
            period = np.where(period == 0, 0.0, given)
        else:  # A square or an absolute value of a sine repeats twice as often as the sine.
            period = np.where(reader.repeats(parameters, period / 2), period / 2, period)
        period = reduce(_common_multiple, timings(system, parameters, Trigger.EVERY).T, period)
        if system.discrete:
            whole = np.rint(_common_multiple(period, np.ones_like(period)))
            return np.where(period == 0, 0.0, whole)
        return period


def timings(system: System, parameters: Floats, trigger: Trigger) -> Floats:
    """[run, pulse]: the periods of the pulses `every`, or the times of those `at`."""
    values = dict(zip(system.parameters, parameters.T, strict=True))
    found = [value_of(jump.timing, values) for jump in system.jumps if jump.trigger == trigger]
    return (
        np.array([np.broadcast_to(x, len(parameters)) for x in found])
        .reshape(-1, len(parameters))
        .T
    )


@lru_cache(maxsize=64)
def after_single_pulses(system: System) -> System:
    """The same equations, once every pulse `at` a set time is past."""
    if all(jump.trigger != Trigger.AT for jump in system.jumps):
        return system
    later = copy.copy(system)
    later.jumps = [jump for jump in system.jumps if jump.trigger != Trigger.AT]
    return later


def period_of(scenario: Scenario) -> float:
    """The `forcing_period` at a scenario's own values."""
    return float(forcing_period(system_of(scenario), tabulate(scenario)[0])[0])


@lru_cache(maxsize=64)
def without_forcing(system: System) -> System:
    """The same equations, free of time, for parameters at which `forcing_period` is 0."""
    if not system.forced:
        return system
    frozen: dict[Node, Node] = {g.symbol(TIME): ONE}
    still = copy.copy(system)
    still.switches = []
    for switch in system.switches:
        sigma = substitute([switch.sigma], frozen)[0]
        moving = {*system.states, *(kept.side.value for kept in still.switches)}
        if g.symbols_in([sigma]) & moving:
            still.switches.append(replace(switch, sigma=sigma))
        else:
            frozen[switch.side] = g.choose(sigma, ONE, ZERO)
    still.forced = False
    still.rates = substitute(system.rates, frozen)
    still.jumps = [
        jump._replace(
            timing=substitute([jump.timing], frozen)[0],
            values=dict(zip(jump.values, substitute([*jump.values.values()], frozen), strict=True)),
        )
        for jump in after_single_pulses(system).jumps
    ]
    if system.control_node:
        still.control_node = substitute([system.control_node], frozen)[0]
    still.per_capita = [
        split and (substitute(split, frozen)[0], substitute(split, frozen)[1])
        for split in system.per_capita
    ]
    still.singular = frozenset(substitute(list(system.singular), frozen))
    vars(still).pop("manifold", None)
    return still


class _Shape(NamedTuple):
    """A node as `slope`·t plus something of the given `period`, for each run."""

    slope: Floats
    #: 0 for no dependence on time, and NaN for one that does not repeat.
    period: Floats
    #: Whether the node is 0 at all times and densities.
    vanishes: Flags


class _Reader:
    """What is needed to find one system's period under any parameters."""

    def __init__(self, system: System) -> None:
        self.size = len(system.states) + 1
        self._rates = system.on_own_side(
            [*system.rates, *nodes_of(after_single_pulses(system).jumps)]
        )
        self._nodes = g.walk(self._rates)
        moving, branching = {g.symbol(TIME), *system.variables}, set[Node]()
        for node in self._nodes:
            if not moving.isdisjoint(node.args):
                moving.add(node)
            if node.op == "choose" or not branching.isdisjoint(node.args):
                branching.add(node)
        self._constants = [node for node in self._nodes if node not in moving]
        self._constant_values = Formula(system, self._constants)
        #: Choices whose branches are smooth, so that a few points show whether they are equal.
        self._choices = [
            node
            for node in self._nodes
            if node.op == "choose" and node in moving and branching.isdisjoint(node.args[1:])
        ]
        self._branches = Formula(system, [arg for node in self._choices for arg in node.args[1:]])
        # A short season may fall between the points, but the distance to its edge shows it.
        sigmas = system.on_own_side([switch.sigma for switch in system.switches])
        self._signals = Formula(system, [*self._rates, *(sigma * sigma for sigma in sigmas)])
        self.declared = Formula(system, [system.period]) if system.period else None

        random = np.random.default_rng(0)
        typical = np.array([abs(q.value) or 1.0 for q in system.states.values()])
        self._states = typical * 10 ** random.uniform(-_DECADES, _DECADES, (_POINTS, len(typical)))
        self._phases = (np.arange(_POINTS) + random.random(_POINTS)) / _POINTS

    def period(self, parameters: Floats) -> Floats:
        count = len(parameters)
        values = self._constant_values(parameters, np.zeros((count, self.size)))
        constants = dict(zip(self._constants, values.T, strict=True))
        branches = self._at(self._branches, parameters, np.outer(np.ones(count), self._phases))
        alike = (branches[:, :, ::2] == branches[:, :, 1::2]).all(axis=1)
        idle = dict(zip(self._choices, alike.T, strict=True))
        none, never = np.zeros(count), np.zeros(count, dtype=bool)
        shapes: dict[Node, _Shape] = {}
        for node in self._nodes:
            if node in constants:
                shapes[node] = _Shape(none, none, constants[node] == 0)
            elif not node.args:
                shapes[node] = _Shape(none + (node.value == TIME), none, never)
            else:
                args = [shapes[arg] for arg in node.args]
                shape = _combined(node, args, constants, idle.get(node, never))
                shapes[node] = _either(shape.vanishes, _Shape(none, none, shape.vanishes), shape)
        return reduce(_common_multiple, (_bounded(shapes[rate]) for rate in self._rates))

    def repeats(self, parameters: Floats, period: Floats) -> Flags:
        """Whether the equations vary within `period`, and are the same one `period` later."""
        times = np.outer(period, self._phases)
        now, later, between = (
            self._at(self._signals, parameters, times + share * period[:, None])
            for share in (0, 1, np.sqrt(0.5))
        )
        variation = np.nan_to_num(np.abs(between - now)).max(axis=1, keepdims=True)
        differs = np.abs(later - now) > _ROUNDING * (variation + 1e-4 * np.abs(now))
        repeating: Flags = ~differs.any(axis=(1, 2)) & variation.any(axis=(1, 2))
        return repeating

    def _at(self, formula: Formula, parameters: Floats, times: Floats) -> Floats:
        """[run, point, output] for `times` [run, point]."""
        points = np.column_stack([np.tile(self._states, (len(times), 1)), times.ravel()])
        values = formula(np.repeat(parameters, _POINTS, axis=0), points)
        return values.reshape(len(times), _POINTS, values.shape[1])


_reader = lru_cache(maxsize=64)(_Reader)


def _combined(node: Node, args: list[_Shape], constants: dict[Node, Floats], idle: Flags) -> _Shape:
    """The shape of an operation, from those of its arguments. An `idle` choice changes nothing."""
    a, b = args[0], args[-1]
    none, never = np.zeros_like(a.slope), np.zeros_like(a.vanishes)
    left, right = node.args[0], node.args[-1]
    match node.op:
        case "add":
            slope = np.where(_equal(a.slope, -b.slope), 0.0, a.slope + b.slope)
            return _Shape(slope, _common_multiple(a.period, b.period), a.vanishes & b.vanishes)
        case "multiply" if left in constants:
            return _Shape(b.slope * constants[left], b.period, a.vanishes | b.vanishes)
        case "multiply" if right in constants:
            return _Shape(a.slope * constants[right], a.period, a.vanishes | b.vanishes)
        case "divide" if right in constants:
            return _Shape(a.slope / constants[right], a.period, a.vanishes)
        case "sin" | "cos":
            return _Shape(none, _common_multiple(a.period, _lap(2 * np.pi, a.slope)), never)
        case "nearest":
            return _Shape(a.slope, _common_multiple(a.period, _lap(1.0, a.slope)), never)
        case "choose" if left in constants:
            return _either(constants[left] > 0, args[1], b)
        case "choose":
            period = reduce(_common_multiple, (_bounded(a), args[1].period, b.period))
            period = np.where(_equal(args[1].slope, b.slope), period, np.nan)
            return _either(idle, b, _Shape(b.slope, period, args[1].vanishes & b.vanishes))
    vanishes = {"multiply": a.vanishes | b.vanishes, "divide": a.vanishes}.get(node.op, never)
    return _Shape(none, reduce(_common_multiple, map(_bounded, args)), vanishes)


def _either(test: Flags, first: _Shape, second: _Shape) -> _Shape:
    return _Shape._make(np.where(test, *pair) for pair in zip(first, second, strict=True))


def _bounded(shape: _Shape) -> Floats:
    """The period of a node that must not drift."""
    return np.where(shape.slope == 0, shape.period, np.nan)


def _lap(length: float, slope: Floats) -> Floats:
    return np.where(slope == 0, 0.0, length / np.abs(slope))


def _equal(a: Floats, b: Floats) -> Flags:
    return np.abs(a - b) <= _ROUNDING * np.abs(a)


def _common_multiple(a: Floats, b: Floats) -> Floats:
    """The least period that is a multiple of both."""
    common, shorter = np.maximum(a, b), np.minimum(a, b)
    rows = np.flatnonzero((shorter > 0) & (shorter != common))
    if len(rows):
        multiples = np.outer(common[rows], np.arange(1, _MOST_REPEATS + 1))
        ratios = multiples / shorter[rows, None]
        whole = _equal(ratios, np.rint(ratios))
        least = multiples[np.arange(len(rows)), whole.argmax(axis=1)]
        common[rows] = np.where(whole.any(axis=1), least, np.nan)
    return common
