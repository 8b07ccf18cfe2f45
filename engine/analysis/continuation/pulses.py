"""A system with pulses, as continuation sees it."""

import copy
from functools import lru_cache

import numpy as np

from engine.analysis.attractors.rates import tallies
from engine.arrays import Flags
from engine.errors import InputError
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ZERO


def has_pulses(system: System, trigger: Trigger) -> bool:
    return any(jump.trigger == trigger for jump in system.jumps)


def check_conditions(system: System) -> None:
    """A node of a cycle must keep clear of the jumps, and a clock would leave it no choice."""
    if has_pulses(system, Trigger.WHENEVER) and (system.forced or system.discrete):
        raise InputError(
            "Branches cannot follow 'whenever' in a map, or together with seasons or pulses at set "
            "times. A sweep shows where runs end up."
        )


@lru_cache(maxsize=64)
def between_pulses(system: System) -> System:
    """The flow or the map alone."""
    if len(system.jumps) == system.discrete:
        return system
    alone = copy.copy(system)
    alone.jumps = system.jumps[: system.discrete]
    return alone


@lru_cache(maxsize=64)
def yields(system: System) -> Flags:
    """[state]: those that only add up what pulses take, and affect nothing."""
    if system.discrete or not system.jumps:
        return np.zeros(len(system.states), dtype=bool)
    added_to = {x for jump in system.jumps for x in jump.values}
    pairs = zip(system.variables, system.rates, strict=True)
    resting = np.array([rate is ZERO and x in added_to for x, rate in pairs])
    return np.asarray(tallies(system) & resting)


@lru_cache(maxsize=64)
def with_yields_per_pulse(system: System) -> System:
    """A summed yield grows for ever, so no orbit would close. Each holds the last catch instead."""
    forgotten = {x: ZERO for x, own in zip(system.variables, yields(system), strict=True) if own}
    if not forgotten:
        return system
    other = copy.copy(system)
    other.jumps = [
        jump._replace(values={x: substitute([new], forgotten)[0] for x, new in jump.values.items()})
        for jump in system.jumps
    ]
    return other
