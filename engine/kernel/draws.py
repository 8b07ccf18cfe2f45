"""Random numbers, lane by lane. `language/chance.py` says why each is a quantile of a hash."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from engine.kernel.jit import compiled, inlined

# Codes of the tape's operations (code, out, a, b, c), after those of series.py.
UNIFORM = 18  # in (0, 1), from the key a, the count b and the stream c
NORMAL = 19  # the standard normal quantile of a
POISSON = 20  # the quantile a for the mean b
BINOMIAL = 21  # the quantile a for b trials with the probability c

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
_GOLDEN, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
# The normal quantile is a cubic between so many knots, right to 1e-7 outside the tails.
_KNOTS, _TAIL = 1024, 1 / 64
_QUANTILES = np.array(
    [NormalDist().inv_cdf(min(max(k, 1), _KNOTS - 1) / _KNOTS) for k in range(_KNOTS + 1)]
)
_SLOPES = np.sqrt(2 * np.pi) * np.exp(_QUANTILES**2 / 2) / _KNOTS
# A count is found by adding up its probabilities, from this many standard deviations below the
# mean: what lies further out is below 1e-18.
_REACH = 9.0
# Beyond this variance that takes too long, and a normal quantile corrected for skew (Cornish and
# Fisher) is right to 1e-5 in probability.
_LARGEST_SUMMED = 1000.0


@compiled
def draw(work: Any, width: int, code: int, out: int, a: int, b: int, c: int) -> None:
    """One operation. `work` points at the workspace, with `width` numbers to a row."""
    out, a, b, c = out * width, a * width, b * width, c * width
    if code == UNIFORM:
        for lane in range(width):
            work[out + lane] = _uniform(work[a + lane], work[b + lane], work[c + lane])
    elif code == NORMAL:
        for lane in range(width):
            work[out + lane] = _normal(work[a + lane])
    elif code == POISSON:
        for lane in range(width):
            work[out + lane] = _count(work[a + lane], work[b + lane], 0.0)
    else:
        for lane in range(width):
            work[out + lane] = _binomial(work[a + lane], work[b + lane], work[c + lane])


@inlined
def _mix(x: np.uint64) -> np.uint64:
    x = (x ^ (x >> np.uint64(30))) * _FIRST
    x = (x ^ (x >> np.uint64(27))) * _SECOND
    return x ^ (x >> np.uint64(31))


@inlined
def _uniform(key: float, count: float, stream: float) -> float:
    series = _mix(_mix(np.uint64(np.int64(key)) * _GOLDEN) + np.uint64(np.int64(stream)))
    bits = _mix(series + np.uint64(np.int64(count)) * _GOLDEN)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def _normal(u: float) -> float:
    if not _TAIL < u < 1 - _TAIL:
        return _tail(u) if u < 0.5 else -_tail(1 - u)
    knot = int(u * _KNOTS)
    s, rise = u * _KNOTS - knot, _QUANTILES[knot + 1] - _QUANTILES[knot]
    left, right = _SLOPES[knot] - rise, _SLOPES[knot + 1] - rise
    return float(_QUANTILES[knot] + s * (rise + (1 - s) * ((1 - s) * left - s * right)))


@compiled
def _tail(u: float) -> float:
    """Newton's method on the log of the probability, from its asymptote."""
    log_u = math.log(u)
    z = -math.sqrt(-2 * log_u - math.log(-4 * math.pi * log_u))
    for _ in range(2):
        below = 0.5 * math.erfc(-z / math.sqrt(2))
        z -= (math.log(below) - log_u) * below * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    return z


@inlined
def _binomial(u: float, trials: float, p: float) -> float:
    n = np.floor(trials + 0.5)
    if not (n >= 0 and 0 <= p <= 1):
        return math.nan
    return float(min(_count(u, n * p, p), n) if p <= 0.5 else n - _count(1 - u, n * (1 - p), 1 - p))


@compiled
def _count(u: float, mean: float, p: float) -> float:
    """The quantile u of a binomial with this mean and probability; of a Poisson if p is 0."""
    if not mean > 0:
        return 0.0 if mean == 0 else math.nan
    variance = mean * (1 - p)
    if variance > _LARGEST_SUMMED:
        z = _normal(u)
        skewed = mean + math.sqrt(variance) * z + (1 - 2 * p) * (z * z - 1) / 6
        return float(np.floor(skewed + 0.5))
    reach, odds = _REACH * math.sqrt(variance), 1 / (1 - p)
    k, last = float(max(np.floor(mean - reach), 0.0)), mean + 2 * reach + 2 * _REACH
    if k == 0:
        weight = math.exp(mean / p * math.log1p(-p) if p else -mean)
    else:  # Factorials would lose their digits for many trials, so the weights are scaled to 1.
        term, total, j = 1.0, 0.0, k
        while j < last and term > 0:
            total, term, j = total + term, term * ((mean - p * j) * odds / (j + 1)), j + 1
        weight = 1 / total
    while u > weight > 0 and k < last:
        u, weight, k = u - weight, weight * ((mean - p * k) * odds / (k + 1)), k + 1
    return k
