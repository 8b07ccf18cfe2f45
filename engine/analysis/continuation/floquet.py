"""Floquet multipliers from the transition matrices of a cycle's arcs.

The flow carries the velocity at one node to that at the next, which gives the trivial multiplier
1, and each conserved total gives another. Both are taken out at every node, before the matrices
are multiplied. Taken out of the product, they would drown in the growth along a canard.
"""

import math
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.stability import Spectrum
from engine.arrays import Floats
from engine.kernel.floquet import multiply_across

#: The error of a log multiplier that differences leave at best.
_LEAST_NOISE = 2e-5
#: Beside the largest multiplier, rounding hides those below this share of it.
_HIDDEN = 1e-14
_LARGEST_LOG = 690.0


class Floquet(NamedTuple):
    #: The largest first.
    multipliers: Spectrum
    #: How far their logs can be trusted.
    noise: float
    #: [arc]: by how much each arc stretches a disturbance across the orbit, at most.
    stretches: Floats


def floquet(transitions: Floats, velocities: Floats | None, totals: Floats) -> Floquet:
    """`velocities` [node, i] is None under forcing. `totals` [node, total, i] are gradients."""
    fixed = totals if velocities is None else np.concatenate([velocities[:, None], totals], axis=1)
    values, log_size, stretches, leak = eigenvalues_of_product(transitions, fixed)
    # What the velocity leaks across the orbit should be nothing, so it shows the error.
    noise = _LEAST_NOISE if velocities is None else max(_LEAST_NOISE, 3 * leak)
    ranked, size = sorted(values, key=abs, reverse=True), math.exp(min(log_size, _LARGEST_LOG))
    multipliers = [value * size * (abs(value) >= _HIDDEN * abs(ranked[0])) for value in ranked]
    return Floquet(np.array(multipliers, dtype=complex), noise, stretches)


def eigenvalues_of_product(
    factors: Floats, fixed: Floats
) -> tuple[list[complex], float, Floats, float]:
    """Those across the `fixed` directions [factor, k, i], over a size that keeps them in range.

    Then follow the log of that size, and the stretches and the leak of `multiply_across`.
    """
    factors, fixed = np.ascontiguousarray(factors), np.ascontiguousarray(fixed)
    stretches, work = np.empty(len(factors)), np.empty((3, *factors.shape[1:]))
    log_size, leak = multiply_across(factors, fixed, np.empty_like(factors), stretches, work)
    product = work[0, fixed.shape[1] :, fixed.shape[1] :]
    if not len(product):
        return [], log_size, stretches, leak
    if math.isfinite(sum(product.ravel().tolist())):
        real, imaginary, _, _, failed = _lapack().dgeev(product, 0, 0)  # With no eigenvectors.
        if not failed:
            return list(map(complex, real.tolist(), imaginary.tolist())), log_size, stretches, leak
    return [0j] * len(product), math.nan, stretches, leak  # An arc has failed.


@cache
def _lapack() -> ModuleType:
    """NumPy's `eigvals` takes ten times as long as the routine that it calls."""
    return import_module("scipy.linalg.lapack")  # Here, as importing it would slow every start.
