"""The product of a cycle's transition matrices, without the directions that are known to stay."""

import math

from engine.arrays import Floats
from engine.kernel.jit import compiled, entry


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
