"""Recognise where a branch of cycles ends, from its latest points."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from engine.analysis.continuation import endings
from engine.analysis.continuation.mesh import MOST_ARCS
from engine.analysis.continuation.problem import Point
from engine.analysis.equilibria import Equilibrium, equilibria_near
from engine.arrays import Floats

if TYPE_CHECKING:
    from engine.analysis.continuation.shooting import Shooting

#: A new branch starts at this size; one that shrinks to under the second share of it has ended.
SMALL, _VANISHED = 0.01, 0.4
#: A doubled cycle is born with a multiplier of 1, which moves as the square of its size. Beyond
#: this distance it may soon double again. From 1 on, any multiplier near 0 would pass for it.
_NEWBORN = 0.5
#: So a branch's start is sought nearer its birth, by this factor each time, down to the size that
#: allows only the shortest of steps.
NEARER_BIRTH, SMALLEST = 3.0, 4e-5
#: A species whose peak is this share of its usual size has left the cycle, if a multiplier is
#: within the second number of 1, as that species' own then is.
FAINT, _CRITICAL = 3e-5, 0.01
#: The log of a peak, over its usual size, from which on a species may be on its way out.
_RARE = math.log(5 * SMALL)
#: The period has no bound if, while it grew by this factor, the parameter stood still to within
#: the first share of its span. The second will do when the solver is stuck, or when the period
#: has grown by the last factor in all: around the boundary, q nears its limit only as 1/period.
_LONGER, _STILL, _ALMOST_STILL, _VERY_LONG = 1.2, 1e-5, 1e-3, 50.0
#: A loop passes through an equilibrium if the cycle comes within this share of its own range, and
#: has come nearer by this factor meanwhile. A saddle that merely lies beside the way does not.
_NEAR, _NEARER = 0.05, 1.15
#: Nor does one that was further off than this before: a canard has swelled past it, at one stroke.
_IN_REACH = 4 * _NEAR
#: Equilibria are sought from so many of the places at which the cycle is slowest.
_SLOW_PLACES = 12
#: Near a fold the period grows as 1/√distance, so the fold is 2.3 of the parameter's last moves
#: ahead. So many moves ahead, its equilibria exist.
_PAST_THE_FOLD = 4
#: A solver that is stuck with this share of all the arcs it may have is stuck for want of more.
_NEARLY_FULL = 0.8
#: So many times its largest equilibrium, a peak is bound for infinity. A trough deeper than so
#: many natural logs has too few digits left for differences.
_ENDLESS, _DEEPEST = 1e9, -1e5


def ending(problem: "Shooting", points: Sequence[Point], stuck: bool) -> str | None:
    last = points[-1]
    before = points[-2] if len(points) > 1 and points[-2].problem is last.problem else last
    reason = _merging(problem, last, before) or _runaway(problem, points)
    if not reason and not problem.anchored:
        reason = _endless_period(points, stuck)
    if not reason and stuck and problem.arcs > _NEARLY_FULL * MOST_ARCS:
        return endings.TOO_UNSTABLE
    return reason


def is_newborn(point: Point, within: float = _NEWBORN) -> bool:
    """Whether a cycle of several loops is still so like its parent that nothing lies between."""
    several = _shooting(point).mesh.loops > 1
    return not several or any(abs(value - 1) < within for value in point.solution.spectrum.tolist())


def _merging(problem: "Shooting", last: Point, before: Point) -> str | None:
    """Into an equilibrium, into a shorter cycle, or into one with fewer species."""
    # An end goes further than a start could lie, so that a seed from there is known to be on it.
    small = _VANISHED * SMALL if is_newborn(last, _NEWBORN / NEARER_BIRTH**2) else SMALLEST
    size = problem.size(last.u)
    if size < small and size < problem.size(before.u):
        if not is_newborn(last):
            return endings.UNRESOLVED
        if problem.anchored:
            return endings.SHORTENED if problem.mesh.loops % 2 else endings.HALVED
        weighted = np.ptp(problem.nodes(last.u), axis=0) * problem.nodes(last.weights).mean(axis=0)
        return endings.SHRUNK if weighted.max() < 2 * SMALL else endings.HALVED
    # The nodes are too few to show a peak: all of them may lie in one long trough.
    peaks = problem.coordinates(last.solution.high)
    if (
        min(peaks.tolist(), default=0) >= _RARE
        or not (rare := problem.logged & (peaks < _RARE)).any()
    ):
        return None
    swings = peaks - problem.coordinates(last.solution.low)
    vanishing = rare & (peaks < problem.coordinates(before.solution.high))
    # At a boundary equilibrium one species may vanish while its swings stay wide in proportion.
    still = swings < 4 * SMALL
    if not problem.anchored and still.sum() > 1 and (still | vanishing).all() and not still.all():
        return endings.SHRUNK
    fading = vanishing & (peaks < math.log(FAINT))
    if fading.any() and np.abs(last.solution.rates).min(initial=1) < _CRITICAL:
        names = np.array(list(problem.space.system.states))[problem.present]
        return f"joins a cycle without {names[np.argmax(fading)]}"
    return None


def _runaway(problem: "Shooting", points: Sequence[Point]) -> str | None:
    def peak(point: Point) -> float:
        low, high, most = point.solution.low, point.solution.high, problem.scales.most
        both = zip(low.tolist(), high.tolist(), most.tolist(), strict=True)
        return float(max([max(top, -bottom) / unit for bottom, top, unit in both]))

    if (height := peak(points[-1])) > _ENDLESS:
        lately = [point for point in points if peak(point) > height / 10]
        if _spread(lately) < _ALMOST_STILL and height > _ENDLESS**0.5 * peak(points[0]):
            return endings.RUNS_OFF
    u = points[-1].u
    too_deep = min(u.tolist()) < _DEEPEST and (problem.logged & (problem.nodes(u) < _DEEPEST)).any()
    return endings.TOO_WIDE if too_deep or height > _ENDLESS**4 else None


def _spread(points: Sequence[Point]) -> float:
    return float(np.ptp([point.shares for point in points], axis=0).max())


def _endless_period(points: Sequence[Point], stuck: bool) -> str | None:
    last = points[-1]
    period, share = last.solution.period or 0.0, last.u[-1]
    for since in reversed(range(len(points))):
        if abs(points[since].u[-1] - share) > _ALMOST_STILL:
            return None
        if (points[since].solution.period or 0.0) * _LONGER < period:
            break
    else:
        return None
    earlier = points[since]
    very_long = period > _VERY_LONG * min(point.solution.period or 0.0 for point in points)
    allowed = _ALMOST_STILL if stuck or very_long else _STILL
    moved = np.abs(np.subtract(last.solution.values, earlier.solution.values))
    # In a span that is far too wide, a parameter that keeps moving would seem to stand still.
    settled = (moved < 10 * allowed * np.abs(last.solution.values)).all()
    spread = _spread(points[since:])
    if spread > allowed or not (settled or spread < _STILL * allowed):
        return None
    passed = _passed_by(last, last.shares)
    saddles = [
        e for e, gap in passed if _is_saddle(e) and _NEARER * gap <= _gap(earlier, e) < _IN_REACH
    ]
    if saddles:
        return endings.HOMOCLINIC if len(saddles) == 1 else endings.HETEROCLINIC
    if not passed and _passed_by(
        last, last.shares + _PAST_THE_FOLD * (last.shares - earlier.shares)
    ):
        return endings.SADDLE_NODE_LOOP
    return endings.SLOWING if very_long and spread < _STILL else None  # Or else it is a canard.


def _is_saddle(equilibrium: Equilibrium) -> bool:
    rates = np.real([*equilibrium.eigenvalues, *equilibrium.transverse])
    return bool(rates.min(initial=0) < 0 < rates.max(initial=0))


def _shooting(point: Point) -> "Shooting":
    return cast("Shooting", getattr(point.problem, "inner", point.problem))


def _orbit(point: Point) -> tuple["Shooting", Floats, Floats]:
    """(problem, densities all around the cycle, each variable's range)."""
    problem = _shooting(point)
    orbit = problem.densities(problem.orbit(point.u))
    return problem, orbit, np.ptp(orbit, axis=0) + SMALL**2 * np.abs(orbit).max(axis=0) + 1e-300


def _near(problem: "Shooting", shares: Floats, states: Floats) -> list[Equilibrium]:
    cases = problem.space.cases(np.tile(shares, (len(states), 1)))
    found = equilibria_near(problem.space.system, cases.parameters, states, cases.starts)
    return [equilibrium for equilibrium in found if equilibrium]


def _distance(orbit: Floats, ranges: Floats, equilibrium: Equilibrium) -> float:
    return float((np.abs(orbit - list(equilibrium.state.values())) / ranges).max(axis=1).min())


def _gap(point: Point, equilibrium: Equilibrium) -> float:
    """How near the cycle comes to that equilibrium, as it is under the cycle's own parameters."""
    problem, orbit, ranges = _orbit(point)
    own = _near(problem, point.shares, np.array([list(equilibrium.state.values())]))
    return _distance(orbit, ranges, own[0] if own else equilibrium)


def _passed_by(point: Point, shares: Floats) -> list[tuple[Equilibrium, float]]:
    """The equilibria under `shares` that lie near the cycle, each with its distance."""
    problem, orbit, ranges = _orbit(point)
    steps = problem.steps(point.u)
    paths = orbit.reshape(len(steps.lengths), -1, len(ranges)) / ranges
    speeds = np.abs(np.diff(paths, axis=1)).max(axis=2) / steps.lengths[:, None]
    slowest = speeds.min(axis=1)
    dips = np.flatnonzero((slowest <= np.roll(slowest, 1)) & (slowest <= np.roll(slowest, -1)))
    dips = dips[np.argsort(slowest[dips])[:_SLOW_PLACES]]
    places = paths[dips, speeds[dips].argmin(axis=1)] * ranges
    # A saddle may lack the species that are rare there.
    rare = ~problem.space.equations[0].signed & (places < _NEAR * ranges)
    guesses = [places, np.where(rare, 0.0, places)]
    guesses += [np.where(rare & own, 0.0, places) for own in np.eye(len(ranges), dtype=bool)]
    passed: dict[bytes, tuple[Equilibrium, float]] = {}
    for equilibrium in _near(problem, shares, np.unique(np.vstack(guesses), axis=0)):
        if (gap := _distance(orbit, ranges, equilibrium)) < _NEAR:
            place = np.round(list(equilibrium.state.values()) / ranges, 5) + 0.0
            passed[place.tobytes()] = equilibrium, gap
    return list(passed.values())
