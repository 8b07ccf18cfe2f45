"""Continuation's arithmetic on small arrays, where NumPy would spend its time on being called."""

import math

from engine.arrays import Floats, Integers
from engine.kernel.jit import compiled, entry
from engine.kernel.roots import polynomial_at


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
def weighted_dot(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += a[i] * b[i] * weights[i] ** 2
    return total


@entry
def multiply_across(
    transitions: Floats, fixed: Floats, bases: Floats, stretches: Floats, work: Floats
) -> tuple[float, float]:
    """Multiply `transitions` [arc, i, j], each taken only across its `fixed` [arc, k, i].

    The product ends in `work[0, k:, k:]`, and each reduced matrix's largest entry in `stretches`.
    Returns the log of what the product was divided by, and how much of `fixed[:, 0]` leaks across.
    `bases` has the shape of `transitions`, and `work` is [3, i, j].
    """
    arcs, n, first = len(transitions), transitions.shape[1], fixed.shape[1]
    product, onward, reduced = work[0], work[1], work[2]
    for arc in range(arcs):
        _complete_basis(fixed[arc], bases[arc], onward)
    _set_identity(product)
    log_size = leak = 0.0
    for arc in range(arcs):
        size = _multiply(bases[(arc + 1) % arcs], transitions[arc], onward, first, 0)
        stretch, leaked = 1e-300, 0.0
        for i in range(first, n):
            for j in range(n):
                reduced[i, j] = _dot(onward[i], bases[arc, j])
                if j >= first:
                    stretch = max(stretch, abs(reduced[i, j]))
            leaked = max(leaked, abs(reduced[i, 0]))
        stretches[arc], leak = stretch, leak + leaked / max(size, 1.0)
        size = _multiply(reduced, product, onward, first, first)
        log_size += math.log(size)
        for i in range(first, n):
            for j in range(first, n):
                product[i, j] = onward[i, j] / size
    return log_size, leak


@compiled
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def _set_identity(matrix: Floats) -> None:
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = i == j


@compiled
def _multiply(a: Floats, b: Floats, product: Floats, top: int, left: int) -> float:
    """a[top:, left:] @ b[left:, left:], into that corner of `product`; and its largest entry."""
    largest = 1e-300
    for i in range(top, len(a)):
        for j in range(left, len(a)):
            total = 0.0
            for k in range(left, len(a)):
                total += a[i, k] * b[k, j]
            product[i, j], largest = total, max(largest, abs(total))
    return largest


@compiled
def _complete_basis(given: Floats, basis: Floats, scratch: Floats) -> None:
    """Orthonormal rows, of which the first span those `given`, by Householder's reflections."""
    n, mirror = len(basis), scratch[0]
    _set_identity(basis)
    for k in range(min(len(given), n)):
        length = 0.0
        for i in range(k, n):
            mirror[i] = _dot(basis[i], given[k])
            length = math.hypot(length, mirror[i])
        if not 0.0 < length < math.inf:
            continue
        for i in range(k, n):
            mirror[i] /= length
        mirror[k] += math.copysign(1.0, mirror[k])
        for j in range(n):
            along = 0.0
            for i in range(k, n):
                along += mirror[i] * basis[i, j]
            for i in range(k, n):
                basis[i, j] -= along * mirror[i] / abs(mirror[k])


@entry
def find_extremes(polynomials: Floats, lengths: Floats, samples: int, extremes: Floats) -> None:
    """Fill `extremes` [(low, high), state] from so many `samples` of each step's polynomial."""
    for i in range(polynomials.shape[1]):
        low, high = math.inf, -math.inf
        for step in range(len(lengths)):
            low, high = min(low, polynomials[step, i, 0]), max(high, polynomials[step, i, 0])
        for step, h in enumerate(lengths):
            c, reach = polynomials[step, i], 0.0
            for j in range(len(c) - 1, 0, -1):
                reach = (reach + abs(c[j])) * h
            if c[0] - reach < low or c[0] + reach > high:
                for k in range(1, samples + 1):
                    y = polynomial_at(c, h * k / samples)
                    low, high = min(low, y), max(high, y)
        extremes[0, i], extremes[1, i] = low, high


@entry
def add_rounding(table: Floats, z: Floats) -> None:
    """To each gross size in `table`, add |slope·z| for every unknown, where that is finite.

    A row of `table` begins with m values, their m gross sizes, and their m² slopes by z.
    """
    m = z.shape[1]
    for point, row in enumerate(table):
        for i in range(m):
            for j in range(m):
                moved = abs(row[(2 + i) * m + j] * z[point, j])
                row[m + i] += moved if moved < math.inf else 0.0


@entry
def scale_equations(
    table: Floats, free: Integers, by_u: Floats, nudges: Floats, residual: Floats, jacobian: Floats
) -> None:
    """The `free` equations of `table`, each over its size, and their slopes by u and by each share.

    `table` is as for `add_rounding`. Its first row is the point itself; then each share is raised
    by its nudge, and then lowered. `by_u` is the derivative of each entry of z by its own u.
    """
    m, count, spans = len(by_u), len(free), len(nudges)
    for row, i in enumerate(free):
        size = table[0, m + i]
        for column, j in enumerate(free):
            jacobian[row, column] = table[0, (2 + i) * m + j] * by_u[j]
            size += abs(jacobian[row, column])
        for k in range(spans):
            jacobian[row, count + k] = (table[1 + k, i] - table[1 + spans + k, i]) / (2 * nudges[k])
        size = size if size else 1.0
        residual[row] = table[0, i] / size
        for column in range(count + spans):
            jacobian[row, column] /= size
