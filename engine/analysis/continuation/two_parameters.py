"""Curves in two parameters along which a special point persists.

The family gets one more equation, which says that the critical rate is zero, and one more free
parameter. Special points on a few lines across the plane are the seeds.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.analysis.continuation.arclength import both_ways, correct, fixed_parameter
from engine.analysis.continuation.branch import passes_through
from engine.analysis.continuation.diagram import Explorer
from engine.analysis.continuation.problem import (
    RANGE_LENGTH,
    Evaluation,
    Point,
    Precision,
    Problem,
    Solution,
)
from engine.analysis.continuation.space import ParameterSpace, Span
from engine.analysis.continuation.special import Change, Special
from engine.analysis.runs.variation import check_independent, scenario_at
from engine.arrays import Floats
from engine.scenario import Scenario

#: The lines across the plane, as shares of it, along which special points are sought.
_SCANS = (0.52, 0.97, 0.02, 0.35, 0.75, 0.17)
#: The condition is itself made of differences, so it is differenced over a long way.
_DIFFERENCE = 3e-4
#: A seed this near to a curve of its kind lies on it.
_ON_A_CURVE = 0.01
#: The eigenvalue or multiplier that is critical at each kind of point.
_CRITICAL = {Change.FOLD: 0, Change.HOPF: 0, Change.CYCLE_FOLD: 1, Change.PERIOD_DOUBLING: -1}


@dataclass(frozen=True)
class Locus:
    kind: Change
    species: list[str]
    invader: str | None
    #: [point, (x, y)]
    values: Floats
    endings: tuple[str, str]


class _Pinned(Problem):
    """A family in two parameters, held at a special point by one more equation."""

    # The extra equation has the noise of a finite difference.
    precision = Precision(exact=3e-5, passing=3e-5, located=1e-7)

    def __init__(self, inner: Problem, special: Special) -> None:
        self.inner, self.kind, self.invader = inner, special.kind, special.invader
        self.space, self.scales, self.present = inner.space, inner.scales, inner.present
        solution = special.point.solution
        rates = np.abs([*solution.spectrum, *solution.invasion])
        #: Takes the unit of time out of eigenvalues and invasion rates.
        self._time = solution.period or 1 / (rates[np.isfinite(rates)].max(initial=0) or 1.0)
        self._critical = _CRITICAL.get(self.kind, 0)
        if solution.discrete and not solution.period:
            self._time, self._critical = 1.0, 1 if self.kind == Change.FOLD else self._critical

    @property
    def family(self) -> Hashable:
        return self.inner.family, self.kind, self.invader

    def _condition(self, u: Floats, evaluation: Evaluation) -> float:
        if not np.isfinite(evaluation.jacobian).all():
            return np.nan
        solution = self.inner.solution(u, evaluation.detail)
        if self.invader is not None:
            return float(solution.invasion[self.invader] * self._time)
        offsets = solution.spectrum * (1 if solution.period else self._time) - self._critical
        if self.kind == Change.TORUS:
            offsets = np.log(np.abs(offsets)) + 1j * offsets.imag
        if self.kind not in (Change.HOPF, Change.TORUS):
            # The determinant is smooth even where two values meet.
            return float(np.prod(offsets / (1 + np.abs(offsets))).real)
        rates = offsets.real[offsets.imag > 0]
        return float(rates[np.argmin(np.abs(rates))]) if len(rates) else np.nan

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        """The condition is differenced only along the surface of solutions: two directions."""
        own, weights = self.inner.evaluate(u, anchor), self.weights(u)
        value, slope = self._condition(u, own), np.zeros(len(u))
        if np.isfinite(value):
            for direction in np.linalg.svd(own.jacobian / weights)[2][-2:]:
                near = u + _DIFFERENCE * direction / weights
                change = self._condition(near, self.inner.evaluate(near, anchor)) - value
                slope += direction * weights * change / _DIFFERENCE
        return Evaluation(
            np.append(own.residual, value),
            np.vstack([own.jacobian, slope]),
            own.detail,
            own.piece,
        )

    def solution(self, u: Floats, detail: object) -> Solution:
        return self.inner.solution(u, detail)

    def completed(self, point: Point) -> Point:
        return self.inner.completed(point)

    def weights(self, u: Floats) -> Floats:
        return self.inner.weights(u)

    def signature(self, point: Point) -> Floats:
        """The place in the plane will do: a second curve through it would be drawn on top."""
        return RANGE_LENGTH * point.shares

    def over(self, space: ParameterSpace) -> Problem:
        return self.inner.over(space)

    def guards(self, u: Floats, detail: object) -> dict[str, float]:
        return self.inner.guards(u, detail)

    def longest_step(self, u: Floats) -> float:
        return self.inner.longest_step(u)

    def ending(self, points: Sequence[Point], stuck: bool) -> str | None:
        return self.inner.ending(points, stuck)


def loci(scenario: Scenario, x: Span, y: Span) -> Iterator[list[Locus]]:
    """Yields the curves found so far, again and again while it works."""
    check_independent(x.names, y.names)
    plane, known, found = (
        ParameterSpace(scenario, x, y),
        list[tuple[_Pinned, Floats]](),
        list[Locus](),
    )
    for share, axis in product(_SCANS, (0, 1)):
        free, held = (x, y) if axis == 0 else (y, x)
        at = scenario_at(scenario, held.names, float(held.value(share)))
        line = ParameterSpace(at, free, system=plane.system)
        explorer = Explorer(line, most_loops=2)
        yield from (found for _ in explorer.explore())
        for special in explorer.specials:
            spirals = special.kind == Change.TORUS and special.point.solution.discrete
            if special.kind in _CRITICAL or special.invader is not None or spirals:
                pinned = _Pinned(special.point.problem.over(plane), special)
                guess = np.insert(special.point.u, len(special.point.u) - axis, share)
                place = RANGE_LENGTH * guess[-2:]
                if not any(
                    pinned.family == other.family and passes_through(path, place, _ON_A_CURVE)
                    for other, path in known
                ):
                    with np.errstate(all="ignore"):
                        points, endings = _trace(pinned, guess, -1 - axis)
                    if len(points) > 1:
                        known.append((pinned, np.array([p.signature for p in points])))
                        found.append(_locus(pinned, points, endings))
                    yield found


def _trace(pinned: _Pinned, guess: Floats, held: int) -> tuple[list[Point], tuple[str, str]]:
    if not (start := correct(pinned, guess, fixed_parameter(guess, held), guess)):
        return [], ("", "")
    back, forth = both_ways(start)
    return [*back.points[:0:-1], *forth.points], (back.ending, forth.ending)


def _locus(pinned: _Pinned, points: list[Point], endings: tuple[str, str]) -> Locus:
    names = list(pinned.space.system.states)
    return Locus(
        pinned.kind,
        [names[i] for i in np.flatnonzero(pinned.present)],
        None if pinned.invader is None else names[pinned.invader],
        np.array([pinned.values(point.u) for point in points]),
        endings,
    )
