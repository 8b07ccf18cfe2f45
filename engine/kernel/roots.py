"""Where a polynomial on [0, 1] first turns negative, however briefly."""

from engine.arrays import Floats
from engine.kernel.jit import compiled, inlined

NEVER = 2.0
_RESOLUTION = 1e-15


@inlined
def polynomial_at(c: Floats, s: float) -> float:
    total = 0.0
    for j in range(len(c) - 1, -1, -1):
        total = total * s + c[j]
    return total


@inlined
def rescale(work: Floats, row: int, lane: int, h: float, factor: float, c: Floats) -> None:
    """Fill `c` with `factor` times a lane's series, in units of the step `h`."""
    for j in range(len(c)):
        # The powers of a huge step overflow, but only beside coefficients that are 0.
        c[j] = factor * work[row + j, lane] if work[row + j, lane] else 0.0
        factor *= h


@compiled
def first_negative(c: Floats, start: float, scratch: Floats) -> float:
    """The first s in [start, 1] after which Σ cⱼ sʲ is negative, or NEVER.

    It marches over intervals on which the polynomial is provably not negative, or provably
    falling, and halves any other. So a dip between two positive ends is found too.
    """
    d = scratch[: len(c)]
    a, width = start, 1.0 - start
    while a < 1.0:
        _restrict(c, a, width, d)
        if d[0] < 0.0:
            return a
        # Horner's rule in interval arithmetic bounds the value from below, the slope from above.
        lowest = steepest = at_end = 0.0
        for j in range(len(d) - 1, 0, -1):
            lowest = d[j] + min(lowest, 0.0)
            steepest = j * d[j] + max(steepest, 0.0)
            at_end += d[j]
        if steepest < 0.0 and d[0] + at_end < 0.0:
            return a + width * _falling_root(d, d[0] / -at_end)
        if steepest < 0.0 or not d[0] + min(lowest, 0.0) < 0.0 or width < _RESOLUTION:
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
                d[j] += a * d[j + 1]
    factor = 1.0
    for j in range(1, len(c)):
        factor *= width
        d[j] *= factor


@inlined
def _falling_root(d: Floats, s: float) -> float:
    """Newton's method from `s`, kept inside a shrinking bracket."""
    low, high = 0.0, 1.0
    for _ in range(80):
        value = slope = 0.0
        for j in range(len(d) - 1, -1, -1):
            slope = slope * s + value
            value = value * s + d[j]
        change = value / slope
        if abs(change) <= 1e-8 * s:  # The next change would be below rounding error.
            return min(s - change, 1.0)
        if value > 0.0:
            low = s
        else:
            high = s
        s = s - change if low < s - change < high else 0.5 * (low + high)
    return s
