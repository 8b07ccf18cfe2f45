"""Pseudo-arclength continuation (Keller 1977), also around the corners that switches make."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.continuation.problem import Evaluation, Problem, Solution
from engine.arrays import Floats

AT_EDGE = "reaches the end of the range"
CLOSED = "closes on itself"
STUCK = "cannot be followed further: the solver does not converge beyond this point"
TOO_LONG = "was cut short after its allowance of steps"

FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.1, 2e-5
#: Below this step a sharp turn is taken for a corner, and no longer a reason to slow down.
_CORNER_STEP = 1e-3
_STRAIGHT = 0.97
#: The size of the last Newton step: at a special point, and at a point on the way.
_CONVERGED, _PASSING = 1e-7, 3e-5
_MOST_POINTS = 700


@dataclass(frozen=True)
class Point:
    u: Floats
    evaluation: Evaluation
    solution: Solution
    guards: dict[str, float]


@dataclass(frozen=True)
class Leg:
    """The points met in one direction. `guard` is the one that ended it, if any did."""

    points: list[Point]
    ending: str
    guard: str | None = None


class Lost(Exception):
    """The corrector found no solution between two that it had found."""


def correct(
    problem: Problem,
    guess: Floats,
    normal: Floats,
    anchor: Floats,
    rounds: int = 7,
    within: float = _CONVERGED,
) -> Point | None:
    """The solution on the plane through `guess` with that `normal`, by Newton's method."""
    u, weights, last = guess, problem.weights(guess), np.inf
    for attempt in range(rounds):
        evaluation = problem.evaluate(u, anchor)
        matrix = np.vstack([evaluation.jacobian, normal])
        target = np.append(evaluation.residual, normal @ (u - guess))
        if not (np.isfinite(matrix).all() and np.isfinite(target).all()):
            return None
        try:
            step = np.linalg.solve(matrix, -target)
        except np.linalg.LinAlgError:
            step = np.linalg.lstsq(matrix, -target)[0]
        size = float(np.linalg.norm(step * weights))
        if size < max(within, _CONVERGED * problem.slack) or not np.abs(target).max() > 1e-14:
            if np.abs(target).max() > 1e3 * max(within, _CONVERGED):
                return None
            # The last step squares the error of u; the evaluation is near enough to go with it.
            u = u + step if size < 1e-4 else u
            return Point(
                u, evaluation, problem.solution(u, evaluation), problem.guards(u, evaluation)
            )
        if attempt > 1 and size > 2 * last:
            return None
        u, last = u + step * min(1.0, 0.5 / size), size
    return None


def completed(problem: Problem, point: Point) -> Point:
    return replace(point, solution=problem.complete(point.u, point.solution))


def fixed_parameter(u: Floats, span: int = -1) -> Floats:
    """The normal of the plane on which one share stays as it is."""
    return np.eye(1, len(u), len(u) + span).ravel()


def tangent_at(problem: Problem, u: Floats, jacobian: Floats) -> Floats:
    """The unit tangent. Its sign makes det [J; t] positive, which orients a whole branch alike."""
    weights = problem.weights(u)
    scaled = jacobian / weights
    null = np.linalg.svd(scaled)[2][-1]
    sign = np.linalg.slogdet(np.vstack([scaled, null]))[0] or 1.0
    tangent: Floats = sign * null / weights
    return tangent


def follow(problem: Problem, start: Point, direction: Floats) -> Leg:
    """Go from `start` roughly along `direction` until something ends the branch."""
    points, step, tangent = [start], FIRST_STEP, direction
    while len(points) < _MOST_POINTS:
        here = points[-1]
        step = min(step, _LONGEST_STEP, problem.longest_step(here.u))
        found, at_edge = _step(problem, here, tangent, step)
        turned = _onward(problem, here, tangent, found) if found else tangent
        # When a node passes a switch, u turns a corner that says nothing of the cycle itself.
        smooth = not found or found.evaluation.piece == here.evaluation.piece
        straight = _cosine(problem, here.u, tangent, turned) > (_STRAIGHT if smooth else 0.6)
        if found and not straight and step > _CORNER_STEP:
            found = None
        if not found and step > _SHORTEST_STEP:
            step /= 2.5
            continue
        if not found:
            if not (beyond := _round_corner(problem, here, tangent)):
                shares = here.u[-len(problem.window.spans) :]
                return Leg(points, AT_EDGE if (np.abs(shares - 0.5) > 0.499).any() else STUCK)
            (found, turned), at_edge, step = beyond, False, _CORNER_STEP
        if broken := [name for name, value in found.guards.items() if value < -1e-12]:
            return _ended_by_guard(problem, points, found, broken)
        if found is here:
            return Leg(points, AT_EDGE)
        points.append(found := completed(problem, found))
        reason = AT_EDGE if at_edge else problem.ending(found.u, here.u, found.solution)
        if reason or _has_closed(problem, points):
            return Leg(points, reason or CLOSED)
        tangent, step = turned, step * 1.5
    return Leg(points, TOO_LONG)


def both_ways(problem: Problem, start: Point) -> tuple[Leg, Leg]:
    """(back, forth), where forth begins by raising the last parameter."""
    tangent = tangent_at(problem, start.u, start.evaluation.jacobian)
    tangent = tangent if tangent[-1] >= 0 else -tangent
    forth = follow(problem, start, tangent)
    return Leg([start], CLOSED) if forth.ending == CLOSED else follow(
        problem, start, -tangent
    ), forth


def _cosine(problem: Problem, u: Floats, a: Floats, b: Floats) -> float:
    weights = problem.weights(u)
    a, b = a * weights, b * weights
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def _orientation(problem: Problem, point: Point, tangent: Floats) -> float:
    own = tangent_at(problem, point.u, point.evaluation.jacobian)
    return 1.0 if _cosine(problem, point.u, own, tangent) >= 0 else -1.0


def _onward(problem: Problem, here: Point, tangent: Floats, found: Point) -> Floats:
    """The tangent at `found`. In a sharp turn, only the orientation tells forward from back."""
    turned = tangent_at(problem, found.u, found.evaluation.jacobian)
    cosine = _cosine(problem, found.u, turned, tangent)
    return turned * (
        np.sign(cosine) if abs(cosine) > _STRAIGHT else _orientation(problem, here, tangent)
    )


def _step(problem: Problem, here: Point, tangent: Floats, step: float) -> tuple[Point | None, bool]:
    """The next point, and whether it is on the edge of the window."""
    weights = problem.weights(here.u)
    move = tangent * step / np.linalg.norm(tangent * weights)
    normal, at_edge = tangent * weights**2, False
    for span in range(-len(problem.window.spans), 0):
        if not 0 <= (share := here.u[span] + move[span]) <= 1:
            move = move * (np.clip(share, 0, 1) - here.u[span]) / move[span]
            normal, at_edge = fixed_parameter(here.u, span), True
    if at_edge and np.linalg.norm(move * weights) < 1e-9:
        return here, True
    found = correct(problem, here.u + move, normal, here.u, within=_PASSING)
    if not found:
        return None, False
    # A long correction has probably landed on another branch.
    strayed = (
        np.linalg.norm((found.u - here.u - move) * weights)
        > (0.5 if step > _CORNER_STEP else 5) * step
    )
    shares = found.u[-len(problem.window.spans) :]
    return None if strayed or (np.abs(shares - 0.5) > 0.5 + 1e-9).any() else found, at_edge


def _round_corner(problem: Problem, here: Point, tangent: Floats) -> tuple[Point, Floats] | None:
    """Where a cycle grazes a switch, its branch may turn by more than a right angle.

    The Jacobian just beyond the corner gives the new tangent, and the orientation its sign.
    """
    orientation = _orientation(problem, here, tangent)
    for reach in (1e-4, 1e-3):
        ahead = here.u + reach * tangent
        jacobian = problem.evaluate(ahead, here.u).jacobian
        if np.isfinite(jacobian).all():
            turned = orientation * tangent_at(problem, ahead, jacobian)
            found, _ = _step(problem, here, turned, _CORNER_STEP)
            if (
                found
                and found is not here
                and _cosine(problem, here.u, turned, tangent) < _STRAIGHT
            ):
                return found, orientation * tangent_at(problem, found.u, found.evaluation.jacobian)
    return None


def _ended_by_guard(problem: Problem, points: list[Point], beyond: Point, broken: list[str]) -> Leg:
    here = points[-1]
    name = min(
        broken, key=lambda name: here.guards[name] / (here.guards[name] - beyond.guards[name])
    )
    if here.guards[name] <= 1e-9:
        return Leg(points, name, name)
    try:
        return Leg(
            [*points, locate(problem, here, beyond, lambda point: point.guards[name])], name, name
        )
    except Lost:
        return Leg(points, name)


def _has_closed(problem: Problem, points: list[Point]) -> bool:
    if len(points) < 8:
        return False
    first, second, before, last = (
        problem.signature(p.u, p.solution) for p in (*points[:2], *points[-2:])
    )
    move = last - before
    share = (first - before) @ move / (move @ move)
    miss = np.linalg.norm(before + share * move - first)
    return bool(
        0 <= share <= 1 and miss < 0.1 * np.linalg.norm(move) and move @ (second - first) > 0
    )


def between(problem: Problem, a: Point, b: Point, share: float) -> Point:
    """The solution at `share` of the way from one point to the next."""
    if share in (0, 1):
        return b if share else a
    secant = b.u - a.u
    if found := correct(problem, a.u + share * secant, secant * problem.weights(a.u) ** 2, a.u, 12):
        return found
    raise Lost


def locate(problem: Problem, a: Point, b: Point, test: Callable[[Point], float]) -> Point:
    """The point between `a` and `b` at which `test` changes sign."""
    from scipy.optimize import brentq  # Here, as importing it would slow every start by 0.3 s.

    tried: dict[float, Point] = {}

    def value(share: float) -> float:
        tried[share] = between(problem, a, b, share)
        return test(tried[share])

    try:
        root = brentq(value, 0.0, 1.0, xtol=1e-7, maxiter=40, disp=False)
    except Lost:
        # At a branch point itself the corrector is singular; a point very near it will do.
        root = min(tried, key=lambda share: abs(test(tried[share])))
        if abs(test(tried[root])) > 0.01 * abs(test(a) - test(b)):
            raise
    return tried[root]
