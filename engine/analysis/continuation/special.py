"""Find and name the points at which a branch changes character."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from engine.analysis.continuation.arclength import (
    Lost,
    Point,
    between,
    completed,
    locate,
    tangent_at,
)
from engine.analysis.continuation.problem import Problem, Solution
from engine.arrays import Floats, Integers
from engine.kernel.records import SLIDING


class Change(StrEnum):
    FOLD = "fold"
    HOPF = "hopf"
    TRANSCRITICAL = "transcritical"
    BOUNDARY = "boundary-equilibrium"
    BRANCHING = "branch-point"
    CYCLE_FOLD = "cycle-fold"
    PERIOD_DOUBLING = "period-doubling"
    TORUS = "torus"
    CYCLE_INVASION = "cycle-invasion"
    GRAZING = "grazing"
    MODE_CHANGE = "mode-change"


@dataclass(frozen=True)
class Special:
    kind: Change
    problem: Problem
    point: Point
    #: For an invasion: the index of the species.
    invader: int | None = None


def specials_between(problem: Problem, a: Point, b: Point) -> list[Special]:
    """In the order in which they lie from `a` to `b`."""
    found: list[Special] = []
    for search in (_stability_changes, _invasions, _mode_changes):
        with suppress(Lost):
            for special in search(problem, a, b):
                found.append(replace(special, point=completed(problem, special.point)))
    along = (b.u - a.u) * problem.weights(a.u) ** 2
    return sorted(found, key=lambda special: special.point.u @ along)


def _crossings(first: Solution, second: Solution, rates: Callable[[Solution], Floats]) -> Integers:
    before, after = rates(first), rates(second)
    clear = (np.abs(before) > first.noise) & (np.abs(after) > second.noise)
    return np.flatnonzero(clear & (before * after < 0))


def _stability_changes(problem: Problem, a: Point, b: Point) -> Iterator[Special]:
    """Watch each rate in order of size: that is continuous, and sees two cross at once."""
    seen: list[Point] = []
    for k in _crossings(a.solution, b.solution, lambda solution: solution.rates):
        if any(abs(point.solution.rates[k]) < 1e-5 for point in seen):
            continue
        point = locate(problem, a, b, lambda point, k=k: point.solution.rates[k])  # type: ignore[misc]
        seen.append(point)
        rise = abs(a.solution.rates[k] - b.solution.rates[k])
        # A rate that jumps over zero belongs to a grazing, which is found by its modes.
        if abs(point.solution.rates[k]) < max(0.01 * min(rise, 1.0), point.solution.noise):
            yield Special(_name(problem, point.solution, k, a, b), problem, point)


def _name(problem: Problem, solution: Solution, k: int, a: Point, b: Point) -> Change:
    critical, is_cycle = solution.spectrum[k], solution.period is not None
    if abs(critical.imag) > (1e-2 if is_cycle else 1e3 * solution.noise):
        return Change.TORUS if is_cycle else Change.HOPF
    if is_cycle and critical.real < 0:
        return Change.PERIOD_DOUBLING
    secant = (b.u - a.u) * problem.weights(a.u) ** 2
    tangents = [tangent_at(problem, point.u, point.evaluation.jacobian) for point in (a, b)]
    first, second = (tangent[-1] * np.sign(tangent @ secant) for tangent in tangents)
    if first * second < 0:
        return Change.CYCLE_FOLD if is_cycle else Change.FOLD
    return Change.BRANCHING


def _invasions(problem: Problem, a: Point, b: Point) -> Iterator[Special]:
    kind = Change.TRANSCRITICAL if a.solution.period is None else Change.CYCLE_INVASION
    for i in _crossings(
        a.solution, b.solution, lambda solution: 100 * solution.invasion * (solution.period or 1)
    ):
        point = locate(problem, a, b, lambda point, i=i: point.solution.invasion[i])  # type: ignore[misc]
        if abs(point.solution.invasion[i]) < 0.01 * abs(
            a.solution.invasion[i] - b.solution.invasion[i]
        ):
            yield Special(kind, problem, point, int(i))


def _sequence(point: Point) -> tuple[int, ...]:
    """The modes of a cycle, in the rotation that does not depend on its phase."""
    modes = [mode for mode, _ in point.solution.switches]
    return min((tuple(modes[i:] + modes[:i]) for i in range(len(modes))), default=())


def _mode_changes(problem: Problem, a: Point, b: Point) -> Iterator[Special]:
    before, after = _sequence(a), _sequence(b)
    if before == after:
        return
    low, high, point = 0.0, 1.0, b
    with suppress(Lost):  # The corrector may fail in the corner itself; the last point is near.
        for _ in range(12):
            point = completed(problem, between(problem, a, b, (low + high) / 2))
            if _sequence(point) == before:
                low = (low + high) / 2
            else:
                high, after = (low + high) / 2, _sequence(point)
    shorter, longer = sorted((before, after), key=len)
    touches = len(longer) - (len(shorter) if len(shorter) > 1 else 0) == 2 and shorter != (SLIDING,)
    grazes = touches and longer.count(SLIDING) > shorter.count(SLIDING)
    yield Special(Change.GRAZING if grazes else Change.MODE_CHANGE, problem, point)
