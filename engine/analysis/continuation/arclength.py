"""Pseudo-arclength continuation (Keller 1977), also around the corners that switches make.

From a solution u of F(u) = 0, a step of length s goes along the tangent t. Newton's method then
corrects it on the plane normal to t, where a fold is a point like any other. Lengths and angles
are measured with the problem's own weights, so they have no units.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.analysis.continuation.endings import AT_EDGE, CLOSED, STUCK, TOO_LONG
from engine.analysis.continuation.problem import Evaluation, Point, Problem
from engine.arrays import Floats
from engine.kernel.continuation import (
    predict,
    solve_bordered,
    take_step,
    weighted_cosine,
    weighted_distance,
)

#: Steps grow from the first length. Below the shortest, none will ever converge.
_FIRST_STEP, _SHORTEST_STEP = 0.02, 2e-5
_GROWTH, _SHRINKAGE = 1.5, 2.5
#: Below this step a sharp turn is taken for a corner, and no longer a reason to slow down.
_CORNER_STEP = 1e-3
#: The cosine of the sharpest turn in one step: 14°, or 53° where a node passes a switch.
_STRAIGHT, _STRAIGHT_AT_A_SWITCH = 0.97, 0.6
_MOST_POINTS = 1000
#: Where only tiny steps are allowed, as beside a doubling, a point is found to this share of one.
_OF_A_STEP = 0.02
#: Newton's method moves no further than this in a round.
_LONGEST_CORRECTION = 0.5
#: A chord step is taken only if it is below this share of the move before it. One that is longer
#: shows that the borrowed Jacobian is too far off to be of use.
_CONTRACTION = 0.25
#: After a longer Newton step, its Jacobian is not even tried again.
_NEARLY_LINEAR = 0.1
#: A residual below the first is rounding. One above the second is no solution, however short the
#: step, which happens where the Jacobian is huge.
_ROUNDING, _UNSOLVED = 1e-14, 0.03
#: A model is often degenerate at the end of a range, as at h = 0. So near, a branch has arrived.
_ALMOST_AT_EDGE = 1e-3
#: Guards and lengths below this are zero.
_NOTHING = 1e-9
#: A root is near enough if a secant puts it within the first share of the distance allowed. One
#: that is not yet settled is narrowed down to the second share at most.
_SURELY, _FURTHER = 0.5, 1e-4


@dataclass(frozen=True)
class Leg:
    """The points met in one direction. `guard` is the one that ended it, if any did.

    Two neighbours with different problems are one solution, before and after a refit.
    """

    points: list[Point]
    ending: str
    guard: str | None = None


class Lost(Exception):
    """The corrector found no solution between two that it had found."""


class _Corrector:
    """Newton steps towards the solution on the plane through `guess` with that `normal`."""

    def __init__(self, guess: Floats, normal: Floats, weights: Floats) -> None:
        self._guess, self._normal, self._weights = guess, normal, weights
        self._work, self._solved = np.empty((len(guess), len(guess) + 2)), np.empty((2, len(guess)))
        self._sign = 1.0

    def step(self, u: Floats, at: Evaluation) -> tuple[Floats, float, float]:
        """(the next u, the length of the step, the largest residual). NaN if there is no step."""
        normal, solved, new = self._normal, self._solved, np.empty(len(u))
        offset = 0.0 if u is self._guess else float(normal.dot(self._guess - u))
        self._sign = solve_bordered(at.jacobian, at.residual, normal, offset, self._work, solved)
        if not self._sign:
            self._sign = _least_squares(at.jacobian, at.residual, normal, offset, solved)
        if math.isnan(self._sign):
            return u, math.nan, math.nan
        size, misfit = take_step(u, solved, self._weights, _LONGEST_CORRECTION, at.residual, new)
        return new, size, max(misfit, abs(offset))

    @property
    def tangent(self) -> Floats:
        """Where the last step started."""
        return np.asarray(self._solved[1] * self._sign)


def correct(
    problem: Problem,
    guess: Floats,
    normal: Floats,
    anchor: Floats,
    rounds: int = 7,
    within: float = 0.0,
    slopes: Floats | None = None,
    reach: float = 0.0,
) -> Point | None:
    """The solution on the plane through `guess` with that `normal`, by Newton's method.

    Its last step must be `within` that length, or else the problem's exact precision. `slopes` are
    those expected at the solution, if it was predicted over a distance of `reach`.
    """
    u, corrector, last = guess, _Corrector(guess, normal, problem.weights(guess)), math.inf
    within = within or problem.precision.exact
    for attempt in range(rounds):
        if slopes is not None:
            u = _by_chords(problem, corrector, u, anchor, slopes, reach, within)
        at = problem.evaluate(u, anchor)
        new, size, misfit = corrector.step(u, at)
        if size < within or misfit <= _ROUNDING:
            if misfit > _UNSOLVED:
                return None
            # The last step squares the error of u; the evaluation is near enough to go with it.
            u = new if size < within else u
            return Point(problem, u, corrector.tangent, at.detail, at.piece, at.slopes)
        if math.isnan(size) or (attempt > 1 and size > 2 * last):
            return None
        u, last, slopes, reach = new, size, at.slopes if size < _NEARLY_LINEAR else None, size
    return None


def _by_chords(
    problem: Problem,
    corrector: _Corrector,
    u: Floats,
    anchor: Floats,
    slopes: Floats,
    last: float,
    within: float,
) -> Floats:
    """A better u, by steps with borrowed `slopes` for as long as they shrink fast.

    They spare all Jacobians but the last, which alone decides whether u is a solution.
    """
    before = u
    while True:
        new, size, _ = corrector.step(u, problem.estimate(u, anchor, slopes))
        if not within <= size < _CONTRACTION * last:
            return u if size < last else before
        before, u, last = u, new, size


def _least_squares(
    jacobian: Floats, residual: Floats, normal: Floats, offset: float, solved: Floats
) -> float:
    """In place of `solve_bordered` where the matrix is singular, as at a branch point."""
    matrix, targets = np.vstack([jacobian, normal]), np.zeros((len(normal), 2))
    targets[:-1, 0], targets[-1] = -residual, (offset, 1)
    if not np.isfinite(matrix.sum() + targets.sum()):
        return math.nan
    solved[:] = np.linalg.lstsq(matrix, targets)[0].T
    return 1.0


def completed(point: Point) -> Point:
    return point.problem.completed(point)


def fixed_parameter(u: Floats, span: int = -1) -> Floats:
    """The normal of the plane on which one share stays as it is."""
    normal = np.zeros(len(u))
    normal[span] = 1.0
    return normal


def follow(start: Point, direction: Floats) -> Leg:
    """Go from `start` along its tangent, with the sign of `direction`, until the branch ends."""
    points, step = [start], _FIRST_STEP
    tangent = start.tangent * np.sign(cosine(start, start.tangent, direction))
    before: Point | None = None
    bend, refitted_here = np.zeros_like(tangent), False
    while len(points) < _MOST_POINTS:
        here, stuck = points[-1], step <= _SHORTEST_STEP
        if not refitted_here and (twin := _refitted(here, tangent, stuck)):
            points.append(twin[0])
            tangent, bend, before = twin[1], np.zeros_like(twin[1]), None
            step, refitted_here = max(step, _CORNER_STEP), stuck
            continue
        step = min(step, here.longest_step)
        found, at_edge = _step(here, tangent, step, bend, before)
        turned = _onward(here, tangent, found) if found else tangent
        # When a node passes a switch, u turns a corner that says nothing of the cycle itself.
        smooth = not found or found.piece == here.piece
        turn = cosine(here, tangent, turned)
        if turn <= (_STRAIGHT if smooth else _STRAIGHT_AT_A_SWITCH) and step > _CORNER_STEP:
            found = None
        if not found and not stuck:
            step /= _SHRINKAGE
            continue
        if not found:
            if not (beyond := _round_corner(here, tangent)):
                near_edge = (np.abs(here.shares - 0.5) > 0.5 - _ALMOST_AT_EDGE).any()
                reason = here.problem.ending(points, stuck=True)
                return Leg(points, AT_EDGE if near_edge else reason or STUCK)
            (found, turned), at_edge, step, smooth = beyond, False, _CORNER_STEP, False
        if broken := [name for name, value in found.guards.items() if value < -_ROUNDING]:
            return _ended_by_guard(points, found, broken)
        if found is here:
            return Leg(points, AT_EDGE)
        points.append(completed(found))
        reason = AT_EDGE if at_edge else found.problem.ending(points, stuck=False)
        if reason or _has_closed(points):
            return Leg(points, reason or CLOSED)
        before = here if smooth and turn > _STRAIGHT else None
        bend = (turned - tangent) * (bool(before) / step)
        # The next step aims at a turn a little short of the sharpest, so that it is seldom refused.
        room = 0.8 * math.sqrt((1 - _STRAIGHT) / max(1 - turn, _ROUNDING)) if smooth else _GROWTH
        tangent, refitted_here = turned, False
        step *= min(room, _GROWTH) if step > _CORNER_STEP else _GROWTH
    return Leg(points, points[-1].problem.ending(points, stuck=True) or TOO_LONG)


def both_ways(start: Point) -> tuple[Leg, Leg]:
    """(back, forth), where forth begins by raising the last parameter."""
    direction = start.tangent if start.tangent[-1] >= 0 else -start.tangent
    forth = follow(start, direction)
    return Leg([start], CLOSED) if forth.ending == CLOSED else follow(start, -direction), forth


def cosine(at: Point, a: Floats, b: Floats) -> float:
    return weighted_cosine(a, b, at.weights)


def passing_precision(problem: Problem, longest_step: float) -> float:
    """The last Newton step that will do for a point on the way."""
    return max(problem.precision.exact, min(problem.precision.passing, _OF_A_STEP * longest_step))


def _refitted(here: Point, tangent: Floats, stuck: bool) -> tuple[Point, Floats] | None:
    if not (better := here.problem.refitted(here.u, here.detail, tangent, stuck)):
        return None
    problem, u, direction = better
    within = passing_precision(problem, here.longest_step)
    if not (twin := correct(problem, u, direction * problem.weights(u) ** 2, u, within=within)):
        return None
    return completed(twin), twin.tangent * np.sign(cosine(twin, twin.tangent, direction))


def _orientation(point: Point, tangent: Floats) -> float:
    return 1.0 if cosine(point, point.tangent, tangent) >= 0 else -1.0


def _onward(here: Point, tangent: Floats, found: Point) -> Floats:
    """The tangent at `found`. In a sharp turn, only the orientation tells forward from back."""
    turn = cosine(found, found.tangent, tangent)
    forward = turn if abs(turn) > _STRAIGHT else _orientation(here, tangent)
    return found.tangent if forward > 0 else -found.tangent


def _step(
    here: Point, tangent: Floats, step: float, bend: Floats, before: Point | None = None
) -> tuple[Point | None, bool]:
    """The next point, and whether it is on the edge. `bend` is the tangent's change per length.

    `before` is the point before, if the branch is smooth from there.
    """
    problem, weights, plane = here.problem, here.weights, np.empty((2, len(here.u)))
    predict(here.u, tangent, bend, weights, step, plane)
    guess, normal, at_edge = plane[0], plane[1], False
    for span in range(-len(problem.space.spans), 0):
        if not 0 <= (share := guess[span]) <= 1:
            part = (np.clip(share, 0, 1) - here.u[span]) / (share - here.u[span])
            guess = here.u + part * (guess - here.u)
            normal, at_edge = fixed_parameter(here.u, span), True
    if at_edge and weighted_distance(guess, here.u, weights) < _NOTHING:
        return here, True
    within, slopes = passing_precision(problem, here.longest_step), here.slopes
    if before and slopes is not None and not at_edge:
        slopes = _slopes_between(here, before, -step / weighted_distance(here.u, before.u, weights))
    if not (
        found := correct(problem, guess, normal, here.u, within=within, slopes=slopes, reach=step)
    ):
        return None, False
    # A long correction has probably landed on another branch, unless it went round a corner.
    allowed = (0.5 if step > _CORNER_STEP else 5) * step
    strayed = weighted_distance(found.u, guess, weights) > allowed
    shares = found.shares.tolist()
    outside = min(shares) < -_NOTHING or max(shares) > 1 + _NOTHING
    return None if strayed or outside else found, at_edge


def _slopes_between(a: Point, b: Point, share: float) -> Floats | None:
    if a.slopes is None or b.slopes is None:
        return None
    return a.slopes + share * (b.slopes - a.slopes)


def _round_corner(here: Point, tangent: Floats) -> tuple[Point, Floats] | None:
    """Where a cycle grazes a switch, its branch may turn by more than a right angle.

    The Jacobian just beyond the corner gives the new tangent, and the orientation its sign.
    """
    orientation, weights = _orientation(here, tangent), here.weights
    for reach in (_CORNER_STEP / 10, _CORNER_STEP):
        scaled = here.problem.evaluate(here.u + reach * tangent, here.u).jacobian / weights
        if np.isfinite(scaled).all():
            null = np.linalg.svd(scaled)[2][-1]
            sign = np.linalg.slogdet(np.vstack([scaled, null]))[0] or 1.0
            turned = orientation * sign * null / weights
            found, _ = _step(here, turned, _CORNER_STEP, 0 * turned)
            if found and found is not here and cosine(here, turned, tangent) < _STRAIGHT:
                return found, orientation * found.tangent
    return None


def _ended_by_guard(points: list[Point], beyond: Point, broken: list[str]) -> Leg:
    here = points[-1]
    name = min(
        broken, key=lambda name: here.guards[name] / (here.guards[name] - beyond.guards[name])
    )
    if here.guards[name] <= _NOTHING:
        return Leg(points, name, name)
    try:
        return Leg([*points, locate(here, beyond, lambda point: point.guards[name])], name, name)
    except Lost:
        return Leg(points, name)


def _has_closed(points: list[Point]) -> bool:
    """Whether the last step passed through the first point, and in the first step's direction."""
    if len(points) < 8:
        return False
    first, before, last = points[0].signature, points[-2].signature, points[-1].signature
    # Nearly always the first point is far off, and lists tell that sooner than arrays.
    if math.dist(first.tolist(), last.tolist()) > 2 * math.dist(before.tolist(), last.tolist()):
        return False
    move = last - before
    share = (first - before).dot(move) / move.dot(move)
    if not 0 <= share <= 1:
        return False
    length = np.linalg.norm(move)
    # A move that is no longer than the error of its ends could pass through anything by chance.
    if length < points[-1].problem.precision.passing:
        return False
    if not np.linalg.norm(before + share * move - first) < 0.1 * length:
        return False
    second = next(b for a, b in pairwise(points) if a.problem is b.problem)
    return bool(move @ (second.signature - first) > 0)


class Stretch:
    """The branch between two neighbouring points, each solution by its share of the way."""

    def __init__(self, a: Point, b: Point) -> None:
        self.known = {0.0: a, 1.0: b}
        self._normal = (b.u - a.u) * a.weights**2

    def __call__(self, share: float) -> Point:
        if share not in self.known:
            low = max(known for known in self.known if known < share)
            high = min(known for known in self.known if known > share)
            a, b, first = self.known[low], self.known[high], self.known[0.0]
            part = (share - low) / (high - low)
            found = correct(
                first.problem,
                self._between(a, b, part),
                self._normal,
                first.u,
                rounds=12,
                slopes=_slopes_between(a, b, part) if a.piece == b.piece else None,
                reach=weighted_distance(a.u, b.u, first.weights),
            )
            if not found:
                raise Lost
            self.known[share] = found
        return self.known[share]

    def _between(self, a: Point, b: Point, share: float) -> Floats:
        """Hermite's cubic through both tangents, which spares a round of Newton's method.

        At a corner, or beside a branch point, a tangent may point anywhere. The chord then serves.
        """
        chord = b.u - a.u
        guess: Floats = a.u + share * chord
        straight = all(abs(cosine(a, p.tangent, chord)) > _STRAIGHT for p in (a, b))
        if a.piece != b.piece or not straight:
            return guess
        rise = self._normal.dot(chord)
        first, last = (p.tangent * (rise / self._normal.dot(p.tangent)) - chord for p in (a, b))
        return np.asarray(guess + share * (1 - share) * ((1 - share) * first - share * last))


def locate(
    a: Point,
    b: Point,
    test: Callable[[Point], float],
    within: float = 0.0,
    settled: Callable[[Point], bool] | None = None,
) -> Point:
    """The point between `a` and `b` at which `test` changes sign, `within` that share of the way.

    The search goes on for some digits more while the point is not `settled`.
    """
    from scipy.optimize import brentq  # Here, as importing it would slow every start by 0.3 s.

    stretch, within = Stretch(a, b), within or a.problem.precision.located
    values = {0.0: test(a), 1.0: test(b)}

    def value_at(share: float) -> float:
        """0 once the root is near enough. Brent's method would go on until it had stepped over."""
        if share not in values:
            point, others = stretch(share), sorted(values, key=lambda known: abs(known - share))
            value = test(point)
            # The flatter of two secants, as a far point may make a curved test look steep.
            slope = min(abs((value - values[s]) / (share - s)) for s in others[:2])
            arrived = abs(value) < _SURELY * within * slope and (not settled or settled(point))
            values[share] = 0.0 if arrived else value
        return values[share]

    try:
        finest = within * _FURTHER if settled else within
        return stretch(brentq(value_at, 0, 1, xtol=finest, maxiter=40, disp=False))
    except Lost:
        # At a branch point itself the corrector is singular; a point very near it will do.
        nearest = min(stretch.known.values(), key=lambda point: abs(test(point)))
        if abs(test(nearest)) > 0.01 * abs(test(a) - test(b)):
            raise
        return nearest
