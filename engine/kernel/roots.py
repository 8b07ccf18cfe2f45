"""Where a polynomial on [0, 1] first turns negative, however briefly.

Roots are counted by Descartes' rule of signs. Dividing Σ cⱼ sʲ by (1 − s)² changes none of its
roots in (0, 1), and turns its coefficients into the partial sums of their partial sums. Those
change sign at least as often as it has roots there (Laguerre's rule), and seldom more often.
"""

import math

from engine.arrays import Floats
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, Vector, fma, minimum, where

NEVER = 2.0
_RESOLUTION = 1e-15
# Each of Halley's steps triples the correct digits, so the one after this is below rounding error.
_LAST_CHANGE = 4e-6
# The powers of a longer step could overflow beside coefficients that have not yet underflowed. So
# they are kept this many times too small, which as a power of two changes no digit.
_HUGE_STEP, _HEADROOM = 1e12, 2.0**500


@inlined
def polynomial_at(c: Floats, s: float) -> float:
    total = 0.0
    for term in c[::-1]:
        total = fma(total, s, term)
    return total


@inlined
def rescale(work: Floats, row: int, lane: int, h: float, factor: float, c: Floats) -> None:
    """Fill `c` with `factor` times a lane's series, in units of the step `h`."""
    headroom = _HEADROOM if h > _HUGE_STEP else 1.0
    factor /= headroom
    for j in range(len(c)):
        c[j] = factor * work[row + j, lane] * headroom if work[row + j, lane] else 0.0
        factor *= h


@inlined
def most_roots(c: Floats) -> int:
    """A bound on the roots in (0, 1), which is exact if it is 0 or 1. Zero counts as positive."""
    once = twice = c[0]
    changes, negative = 0, twice < 0.0
    for j in range(1, len(c)):
        once += c[j]
        twice += once
        changes += negative != (twice < 0.0)
        negative = twice < 0.0
    # The sums go on for ever, by steps of the value at s = 1.
    return int(changes + (negative != (once < 0.0)))


@inlined
def least_sum(
    w: Rows, row: int, degree: int, h: Vector, first: Vector, factor: Vector, slope: bool
) -> Vector:
    """The least of the same sums in every lane: if it is positive, so is the polynomial up to `h`.

    That is `factor` times a series or its `slope`, with `first` in place of its value at 0.
    """
    once = twice = least = first
    for j in range(1 + slope, degree + 1):
        factor = factor * h
        term = w[row + j] * float(j) if slope else w[row + j]
        once = fma(term, factor, once)
        twice += once
        least = minimum(least, twice)
    # These sums have no headroom, so a huge step is left to the scalar search.
    return where(h > _HUGE_STEP, where(first < math.inf, -1.0, first), minimum(least, once))


@compiled
def first_negative(c: Floats, start: float, scratch: Floats) -> float:
    """The first s in [start, 1] after which Σ cⱼ sʲ is negative, or NEVER.

    It marches over intervals that provably hold no root, or just one, and halves any other.
    So a dip between two positive ends is found too.
    """
    d = scratch[: len(c)]
    a, width = start, 1.0 - start
    while a < 1.0:
        _restrict(c, a, width, d)
        if d[0] < 0.0:
            return a
        roots = most_roots(d)
        if roots == 1:
            return a + width * only_root(d, chord_root(d))
        if roots == 0 or width < _RESOLUTION:
            a += width
            width = min(2.0 * width, 1.0 - a)
        else:
            width *= 0.5
    return NEVER


@inlined
def _restrict(c: Floats, a: float, width: float, d: Floats) -> None:
    """d(s) = c(a + width·s)."""
    for j in range(len(c)):
        d[j] = c[j]
    if a > 0.0:
        for i in range(len(c) - 1):
            for j in range(len(c) - 2, i - 1, -1):
                d[j] = fma(a, d[j + 1], d[j])
    factor = 1.0
    for j in range(1, len(c)):
        factor *= width
        d[j] *= factor


@inlined
def chord_root(d: Floats) -> float:
    """Where the straight line between a polynomial's two ends is zero."""
    fall = 0.0
    for term in d[1:]:
        fall -= term
    s: float = d[0] / fall
    return s


@inlined
def only_root(d: Floats, s: float) -> float:
    """Of a polynomial that falls through zero once: Halley's method from `s`, in a bracket."""
    low, high = 0.0, 1.0
    for _ in range(80):
        value = slope = bend = 0.0
        for term in d[::-1]:
            bend, slope, value = fma(bend, s, slope), fma(slope, s, value), fma(value, s, term)
        newton = value / slope
        correction = newton * (bend / slope)
        change = newton / (1.0 - correction)
        if slope < 0.0 and abs(newton) <= _LAST_CHANGE * s and abs(correction) <= _LAST_CHANGE:
            return min(s - change, 1.0)
        if value >= 0.0:
            low = s
        else:
            high = s
        s = s - change if low < s - change < high else 0.5 * (low + high)
    return s
