"""Find and name the points at which a branch changes character.

Each is a change of sign between two neighbouring points: of an eigenvalue's real part, of a
multiplier's log, or of an invasion rate. Brent's method then locates it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from engine.analysis.continuation.arclength import Lost, Stretch, completed, cosine, locate
from engine.analysis.continuation.problem import Point, Solution
from engine.arrays import Floats
from engine.kernel.records import SLIDING

#: A rate that ends above this share of its whole change has jumped over zero, not passed it.
_JUMP = 0.01
#: Two rates that are zero at the same point, to this share of their change, are a complex pair.
_TOGETHER = 1e-4
#: A critical multiplier with a smaller imaginary part is real, but for the error of differences.
_COMPLEX = 0.01
#: A multiplier that passes the first size within a step is steep: its place can be known well while
#: its value is still far off. One that passes the second grows exponentially, as on a canard.
_STEEP, _STRAIGHT_UP_TO = 100.0, 1e6
#: Mean growth is an integral, not a difference, so it is so much more exact than a multiplier.
_INVASION_IS_SHARPER = 100
#: A change of modes is located to within a step over 2 to this power.
_BISECTIONS = 12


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
    point: Point
    #: The way along the branch there.
    heading: Floats
    #: For an invasion: the index of the species.
    invader: int | None = None


def specials_between(a: Point, b: Point) -> list[Special]:
    """In the order in which they lie from `a` to `b`."""
    found: list[Special] = []
    if a.solution.signs == b.solution.signs and _sequence(a) == _sequence(b):
        return found
    for search in (_stability_changes, _invasions, _mode_changes):
        with suppress(Lost):
            found.extend(replace(s, point=completed(s.point)) for s in search(a, b))
    if len(found) > 1:
        along = (b.u - a.u) * a.weights**2
        found.sort(key=lambda special: special.point.u @ along)
    return found


def hides_a_change(a: Point, b: Point, c: Point) -> bool:
    """Whether `b` fell so exactly on a special point that neither of its steps shows the change."""
    if not a.problem is b.problem is c.problem or a.solution.signs == c.solution.signs:
        return False
    for rates in (_rates, _invaders):
        whole = _crossings(a.solution, c.solution, rates)
        if len(whole) and (np.abs(rates(b.solution)[whole]) <= b.solution.noise).any():
            return True
    return False


def stable_window(a: Point, b: Point) -> list[Point]:
    """A point between two cycles, if a multiplier ran from beyond 1 to beyond −1 in that one step.

    Both are unstable, so no rate changes sign. Yet a fold and a period doubling lie between them.
    """

    def total(point: Point) -> float:
        own = float(sum(point.solution.spectrum.real.tolist()))
        return own if abs(own) > 0.5 else 0.0  # Anywhere well inside the window will do.

    if a.problem is not b.problem or not a.solution.multiplies or total(a) * total(b) >= 0:
        return []
    leading = [point.solution.spectrum[0] for point in (a, b)]
    if all(value.imag == 0 and abs(value) > 1 for value in leading):
        with suppress(Lost):
            return [completed(locate(a, b, total))]
    return []


def _rates(solution: Solution) -> Floats:
    return solution.rates


def _growth(solution: Solution) -> Floats:
    return solution.invasion * (solution.period or 1)


def _invaders(solution: Solution) -> Floats:
    return solution.invasion * (_INVASION_IS_SHARPER * (solution.period or 1))


def _crossings(first: Solution, second: Solution, rates: Callable[[Solution], Floats]) -> list[int]:
    before, after = rates(first).tolist(), rates(second).tolist()
    if len(before) != len(after):  # At the very end of a range, a total may cease to be one.
        return []
    return [
        k
        for k, (x, y) in enumerate(zip(before, after, strict=True))
        if x * y < 0 and abs(x) > first.noise and abs(y) > second.noise and math.isfinite(x - y)
    ]


def _neutral(point: Point, rate: float) -> Point:
    """`point`, with what is left of the `rate` that vanishes there counted as noise."""
    noise = max(point.solution.noise, 2 * abs(rate))
    return point.with_solution(replace(point.solution, noise=noise))


def _stability_changes(a: Point, b: Point) -> Iterator[Special]:
    """Watch each rate in order of size: that is continuous, and sees two cross at once."""
    seen: list[Point] = []
    for k in _crossings(a.solution, b.solution, _rates):
        rise = abs(a.solution.rates[k] - b.solution.rates[k])
        rise = min(rise, 1.0) if a.solution.multiplies else rise
        if any(abs(point.solution.rates[k]) < _TOGETHER * rise for point in seen):
            continue
        point = _where_zero(a, b, k)
        seen.append(point)
        # A rate that jumps over zero belongs to a grazing, which is found by its modes.
        if abs(rate := point.solution.rates[k]) < max(_JUMP * rise, point.solution.noise):
            yield Special(_name(point.solution, k, a, b), _neutral(point, rate), b.u - a.u)


def _where_zero(a: Point, b: Point, k: int) -> Point:
    """Where rate `k` is. A real multiplier is far straighter than its log, so found sooner."""
    beyond = complex(max(a.solution.spectrum[k], b.solution.spectrum[k], key=abs))
    critical, multiplies = math.copysign(1.0, beyond.real), a.solution.multiplies

    def rate(point: Point) -> float:
        return float(point.solution.rates[k])

    def determinant(point: Point) -> float:
        return float(math.prod(value - critical for value in point.solution.spectrum.tolist()).real)

    def settled(point: Point) -> bool:
        return abs(rate(point)) < _JUMP / 2

    real = multiplies and not beyond.imag and abs(beyond) < _STRAIGHT_UP_TO
    test = determinant if real and determinant(a) * determinant(b) < 0 else rate
    return locate(a, b, test, settled=settled if multiplies and abs(beyond) > _STEEP else None)


def _name(solution: Solution, k: int, a: Point, b: Point) -> Change:
    critical, is_cycle = solution.spectrum[k], solution.period is not None
    if abs(critical.imag) > (
        _COMPLEX if solution.multiplies else abs(critical.real) + solution.noise
    ):
        return Change.TORUS if solution.multiplies else Change.HOPF
    if solution.multiplies and critical.real < 0:
        return Change.PERIOD_DOUBLING
    # The orientation flips where another branch crosses, and not at a fold. That still shows on a
    # canard, where the parameter turns back by less than rounding.
    if cosine(a, a.tangent, b.u - a.u) * cosine(b, b.tangent, b.u - a.u) > 0:
        return Change.CYCLE_FOLD if is_cycle else Change.FOLD
    return Change.BRANCHING


def _invasions(a: Point, b: Point) -> Iterator[Special]:
    kind = Change.TRANSCRITICAL if a.solution.period is None else Change.CYCLE_INVASION
    for i in _crossings(a.solution, b.solution, _invaders):
        point = locate(a, b, lambda point, i=i: point.solution.invasion[i])  # type: ignore[misc]
        rate = _growth(point.solution)[i]
        if abs(rate) < _JUMP * abs(_growth(a.solution)[i] - _growth(b.solution)[i]):
            yield Special(kind, _neutral(point, rate), b.u - a.u, int(i))


def _sequence(point: Point) -> tuple[int, ...]:
    """The modes of a cycle, in the rotation that does not depend on its phase."""
    modes = tuple([mode for mode, _ in point.solution.switches])
    return min([modes[i:] + modes[:i] for i in range(len(modes))]) if modes else ()


def _mode_changes(a: Point, b: Point) -> Iterator[Special]:
    before, after = _sequence(a), _sequence(b)
    if before == after:
        return
    low, high, point, stretch = 0.0, 1.0, b, Stretch(a, b)
    with suppress(Lost):  # The corrector may fail in the corner itself; the last point is near.
        for _ in range(_BISECTIONS):
            point = completed(stretch((low + high) / 2))
            if _sequence(point) == before:
                low = (low + high) / 2
            else:
                high, after = (low + high) / 2, _sequence(point)
    shorter, longer = sorted((before, after), key=len)
    touches = len(longer) - (len(shorter) if len(shorter) > 1 else 0) == 2 and shorter != (SLIDING,)
    grazes = touches and longer.count(SLIDING) > shorter.count(SLIDING)
    yield Special(Change.GRAZING if grazes else Change.MODE_CHANGE, point, b.u - a.u)
