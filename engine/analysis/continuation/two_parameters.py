"""Curves in two parameters along which a special point persists."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.analysis.continuation.arclength import Point, both_ways, correct, fixed_parameter
from engine.analysis.continuation.branch import is_same_family, passes_through
from engine.analysis.continuation.diagram import Explorer
from engine.analysis.continuation.problem import Evaluation, Problem, Solution, Span, Window
from engine.analysis.continuation.special import Change, Special
from engine.analysis.runs.variation import check_independent, scenario_at
from engine.arrays import Floats
from engine.scenario import Scenario

#: The lines across the window, as shares of it, along which special points are sought.
_SCANS = (0.52, 0.97, 0.02, 0.35, 0.75, 0.17)
_DIFFERENCE = 3e-4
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

    slack = 300.0  # The extra equation has the noise of a finite difference.

    def __init__(self, family: Problem, special: Special) -> None:
        self.family, self.kind, self.invader = family, special.kind, special.invader
        self.window, self.present = family.window, family.present

    def is_like(self, other: "_Pinned") -> bool:
        same_point = (self.kind, self.invader) == (other.kind, other.invader)
        return same_point and is_same_family(self.family, other.family)

    def _condition(self, u: Floats, evaluation: Evaluation) -> float:
        if not np.isfinite(evaluation.jacobian).all():
            return np.nan
        solution = self.family.solution(u, evaluation)
        if self.invader is not None:
            return float(solution.invasion[self.invader])
        offsets = solution.spectrum - _CRITICAL[self.kind]
        if self.kind != Change.HOPF:  # The determinant is smooth even where two values meet.
            return float(np.prod(offsets / (1 + np.abs(offsets))).real)
        rates = offsets.real[offsets.imag > 0]
        return float(rates[np.argmin(np.abs(rates))]) if len(rates) else np.nan

    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        """The condition is differenced only along the surface of solutions: two directions."""
        inner, weights = self.family.evaluate(u, anchor), self.weights(u)
        value, slope = self._condition(u, inner), np.zeros(len(u))
        if np.isfinite(value):
            for direction in np.linalg.svd(inner.jacobian / weights)[2][-2:]:
                near = u + _DIFFERENCE * direction / weights
                change = self._condition(near, self.family.evaluate(near, anchor)) - value
                slope += direction * weights * change / _DIFFERENCE
        return Evaluation(
            np.append(inner.residual, value),
            np.vstack([inner.jacobian, slope]),
            inner.detail,
            inner.piece,
        )

    def solution(self, u: Floats, evaluation: Evaluation) -> Solution:
        return self.family.solution(u, evaluation)

    def weights(self, u: Floats) -> Floats:
        return self.family.weights(u)

    def signature(self, u: Floats, solution: Solution) -> Floats:
        """The place in the plane will do: a second curve through it would be drawn on top."""
        return u[-2:] * self.weights(u)[-2:]

    def over(self, window: Window) -> Problem:
        return self.family.over(window)

    def guards(self, u: Floats, evaluation: Evaluation) -> dict[str, float]:
        return self.family.guards(u, evaluation)

    def longest_step(self, u: Floats) -> float:
        return self.family.longest_step(u)

    def ending(self, u: Floats, before: Floats, solution: Solution) -> str | None:
        return self.family.ending(u, before, solution)


def loci(scenario: Scenario, x: Span, y: Span) -> Iterator[list[Locus]]:
    """Yields the curves found so far, again and again while it works."""
    check_independent(x.names, y.names)
    plane, known, found = Window(scenario, x, y), list[tuple[_Pinned, Floats]](), list[Locus]()
    for share, axis in product(_SCANS, (0, 1)):
        free, held = (x, y) if axis == 0 else (y, x)
        line = Window(scenario_at(scenario, held.names, float(held.value(share))), free)
        explorer = Explorer(line, most_loops=2)
        yield from (found for _ in explorer.explore())
        for special in explorer.specials:
            if special.kind in _CRITICAL or special.invader is not None:
                pinned = _Pinned(special.problem.over(plane), special)
                guess = np.insert(special.point.u, len(special.point.u) - axis, share)
                place = pinned.signature(guess, special.point.solution)
                if not any(
                    pinned.is_like(other) and passes_through(path, place, 0.01)
                    for other, path in known
                ):
                    with np.errstate(all="ignore"):
                        points, endings = _trace(pinned, guess, -1 - axis)
                    if len(points) > 1:
                        known.append(
                            (pinned, np.array([pinned.signature(p.u, p.solution) for p in points]))
                        )
                        found.append(_locus(pinned, points, endings))
                    yield found


def _trace(pinned: _Pinned, guess: Floats, held: int) -> tuple[list[Point], tuple[str, str]]:
    if not (start := correct(pinned, guess, fixed_parameter(guess, held), guess)):
        return [], ("", "")
    back, forth = both_ways(pinned, start)
    return [*back.points[:0:-1], *forth.points], (back.ending, forth.ending)


def _locus(pinned: _Pinned, points: list[Point], endings: tuple[str, str]) -> Locus:
    names = list(pinned.window.scenario.initial)
    return Locus(
        pinned.kind,
        [names[i] for i in np.flatnonzero(pinned.present)],
        None if pinned.invader is None else names[pinned.invader],
        np.array([point.solution.values for point in points]),
        endings,
    )
