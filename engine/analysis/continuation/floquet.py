"""Floquet multipliers from the transition matrices of a cycle's arcs.

The flow carries the velocity at one node to that at the next, which gives the trivial multiplier
1, and each conserved total gives another. Both are taken out at every node, before the matrices
are multiplied. Taken out of the product, they would drown in the growth along a canard.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.stability import Spectrum
from engine.arrays import Floats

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
    noise, fixed = _LEAST_NOISE, totals
    if velocities is not None:
        fixed = np.concatenate([velocities[:, None], totals], axis=1)
    if fixed.size:
        fixed = np.nan_to_num(fixed / np.linalg.norm(fixed, axis=2, keepdims=True))
        across = np.linalg.svd(fixed)[2][:, fixed.shape[1] :]
        onward = np.concatenate([across[1:], across[:1]]) @ transitions
        transitions = onward @ across.transpose(0, 2, 1)
        if velocities is not None:
            # What the velocity leaks across the orbit should be nothing, so it shows the error.
            leaks = np.abs(onward @ fixed[:, 0, :, None]).max(axis=(1, 2), initial=0)
            sizes = np.abs(onward).max(axis=(1, 2), initial=0).clip(min=1)
            noise = max(noise, 3 * float((leaks / sizes).sum()))
    stretches = np.abs(transitions).max(axis=(1, 2), initial=1e-300)
    values, log_size = eigenvalues_of_product(transitions, stretches)
    values = values[np.argsort(-np.abs(values), kind="stable")]
    values[np.abs(values) < _HIDDEN * np.abs(values[:1])] = 0
    return Floquet(values * np.exp(min(log_size, _LARGEST_LOG)), noise, stretches)


def eigenvalues_of_product(factors: Floats, sizes: Floats) -> tuple[Spectrum, float]:
    """Those of the product of the `factors` over their `sizes`, and the log of what is left out."""
    factors = factors / sizes[:, None, None]
    while len(factors) > 1:  # In pairs, which takes a few calls in place of one for each arc.
        odd = len(factors) % 2
        pairs = factors[odd + 1 :: 2] @ factors[odd::2]
        factors = np.concatenate([factors[:1], pairs]) if odd else pairs
    product = factors[0]
    return np.linalg.eigvals(np.nan_to_num(product)).astype(complex), float(np.log(sizes).sum())
