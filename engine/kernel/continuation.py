"""Steps along a branch. On such small arrays, NumPy would spend its time on being called."""

import math

from engine.arrays import Flags, Floats, Integers
from engine.kernel.jit import compiled, entry


@entry
def solve_bordered(
    jacobian: Floats, residual: Floats, normal: Floats, offset: float, work: Floats, solved: Floats
) -> float:
    """Solve [J; normal]·x = (−residual, offset) into `solved[0]`, and = (0, 1) into `solved[1]`.

    Returns the determinant's sign: 0 if the matrix is singular, and NaN if an entry is not finite.
    This is Gaussian elimination with partial pivoting. It passes over zeros, so the few blocks in
    each column of a shooting matrix cost n² in all, not n³. `work` is [n, n + 2].
    """
    n, total, sign = len(normal), 0.0, 1.0
    for i in range(n):
        last = i == n - 1
        source, row = normal if last else jacobian[i], work[i]
        for j in range(n):
            row[j] = source[j]
        row[n], row[n + 1] = offset if last else -residual[i], last
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(work[i, k]) > abs(work[best, k]) or math.isnan(work[i, k]):
                best = i
        pivot = work[k, k:]
        if best != k:
            sign, other = -sign, work[best, k:]
            for j in range(len(pivot)):
                pivot[j], other[j] = other[j], pivot[j]
        if pivot[0] == 0.0:
            return 0.0
        sign *= math.copysign(1.0, pivot[0])
        for i in range(k + 1, n):
            if work[i, k] != 0.0:
                row, factor = work[i, k:], work[i, k] / pivot[0]
                for j in range(len(row)):
                    row[j] -= factor * pivot[j]
    for k in range(n - 1, -1, -1):
        first, second = work[k, n], work[k, n + 1]
        for j in range(k + 1, n):
            if work[k, j] != 0.0:
                first -= work[k, j] * solved[0, j]
                second -= work[k, j] * solved[1, j]
        solved[0, k], solved[1, k] = first / work[k, k], second / work[k, k]
        total += work[k, k] + solved[0, k] + solved[1, k]
    return sign if math.isfinite(total) else math.nan


@entry
def take_step(
    u: Floats, solved: Floats, weights: Floats, longest: float, residual: Floats, new: Floats
) -> tuple[float, float]:
    """Put u, moved by the step `solved[0]` but no further than `longest`, into `new`.

    Returns the whole step's length and the largest residual. `solved[1]` is made of unit length.
    """
    size, tangent = _length(solved[0], weights), _length(solved[1], weights)
    share, misfit = min(1.0, longest / size), 0.0
    for i in range(len(u)):
        new[i] = u[i] + share * solved[0, i]
        solved[1, i] /= tangent
    for value in residual:
        misfit = max(misfit, abs(value))
    return size, misfit


@entry
def predict(
    u: Floats, tangent: Floats, bend: Floats, weights: Floats, step: float, plane: Floats
) -> None:
    """Fill `plane` with the point a `step` along the parabola from u, and with its normal there."""
    along = step / _length(tangent, weights)
    for i in range(len(u)):
        move = tangent[i] * along + bend[i] * (step**2 / 2)
        plane[0, i], plane[1, i] = u[i] + move, move / step * weights[i] ** 2


@entry
def weighted_cosine(a: Floats, b: Floats, weights: Floats) -> float:
    """NaN if either has no length."""
    total = 0.0
    for i in range(len(weights)):
        total += a[i] * b[i] * weights[i] ** 2
    return total / (_length(a, weights) * _length(b, weights))


@entry
def weighted_distance(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += ((a[i] - b[i]) * weights[i]) ** 2
    return math.sqrt(total)


@compiled
def _length(move: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += (move[i] * weights[i]) ** 2
    return math.sqrt(total)


@entry
def flag_steps_near(path: Floats, place: Floats, slack: float, bulge: float, near: Flags) -> bool:
    """Flag each step of `path` that passes within `slack` of `place`, and say whether any does.

    Away from its ends, the curve may lie the share `bulge` of a step's length beside it.
    """
    found = False
    for k in range(len(near)):
        squared = along = miss = 0.0
        for i in range(len(place)):
            move = path[k + 1, i] - path[k, i]
            squared, along = squared + move**2, along + (place[i] - path[k, i]) * move
        share = min(max(along / squared, 0.0), 1.0) if squared else 0.0
        for i in range(len(place)):
            miss += (path[k, i] + share * (path[k + 1, i] - path[k, i]) - place[i]) ** 2
        beside = bulge * math.sqrt(squared) * min(1.0, 8 * share * (1 - share))
        near[k] = math.sqrt(miss) < slack + beside
        found |= near[k]
    return found


@entry
def fill_parameters(
    base: Floats, ranges: Floats, varied: Integers, shares: Floats, table: Floats
) -> None:
    """Fill each row of `table` with the `base`, but for what the rows of `shares` set in turn.

    `ranges` is [span, (low, high, whether in logs)]. `varied` has a row for each parameter that
    moves: (its column, its span, whether it is 1 − the span's value).
    """
    for row in range(len(table)):
        if row >= len(shares):
            for j in range(len(base)):
                table[row, j] = table[row - len(shares), j]
            continue
        for j in range(len(base)):
            table[row, j] = base[j]
        for k in range(len(varied)):
            span = varied[k, 1]
            low, high, q = ranges[span, 0], ranges[span, 1], shares[row, span]
            value = low ** (1 - q) * high**q if ranges[span, 2] else low * (1 - q) + high * q
            table[row, varied[k, 0]] = 1 - value if varied[k, 2] else value
