"""The eigenvalues of an equilibrium: within its face, and across it, where they are invasion rates.

On a face the Jacobian is block triangular. One block moves the species that are present. The
other moves the missing ones while they are rare. It is diagonal unless they feed each other, as
the exposed and the infected do; such a group invades at its own block's leading eigenvalue.

A map's equations give the change in one step, so its multipliers are 1 plus their eigenvalues. The
log of a multiplier's modulus takes the place of a real part.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.equilibria.equations import ROUNDING, TRACE, EquilibriumEquations, Terms
from engine.arrays import Flags, Floats
from engine.kernel.records import SLIDING

Spectrum = NDArray[np.complexfloating[Any, Any]]

#: A real part below this share of its own eigenvalue is zero: the point is a centre. Likewise an
#: invasion rate below this share of its gross size. Both carry the error of the root itself.
NEUTRAL = 1e-11
#: Takes the place of an infinite derivative, whose eigenvalue then comes out infinite again.
_STEEP = 1e60


def motion(
    equations: EquilibriumEquations, terms: Terms, z: Floats, present: Flags, mode: int
) -> Floats:
    """[point, i, j]: the Jacobian within the face `present`; if sliding, it keeps σ constant."""
    slopes = _finite(terms.slopes)
    rates = (np.where(equations.logged, z[:, :-1], 1.0)[:, :, None] * slopes[:, :-1])[:, present]
    within: Floats = rates[:, :, :-1][:, :, present]
    if mode == SLIDING:
        # The weight moves so as to cancel whatever would change σ.
        steering, normal = rates[:, :, -1:], slopes[:, -1:, :-1][:, :, present]
        within = np.nan_to_num(within - steering @ (normal @ within) / (normal @ steering))
    return within


def eigenvalues_within(
    equations: EquilibriumEquations,
    terms: Terms,
    z: Floats,
    present: Flags,
    mode: int,
    weights: Floats,
) -> Spectrum:
    """[point, k], the most unstable first, less a zero for sliding and one for each total.

    For a map they are multipliers.
    `weights` [point, total, state] must give each point the same number of totals on this face.
    """
    jacobian, fixed = motion(equations, terms, z, present, mode), weights[:, :, present]
    if mode == SLIDING:
        fixed = np.concatenate([fixed, terms.slopes[:, -1:, :-1][:, :, present]], axis=1)
    if fixed.size:
        jacobian = _restricted(jacobian, fixed, np.abs(z[:, :-1][:, present]))
    values, discrete = _eigenvalues(jacobian), equations.system.discrete
    return ranked(_multipliers(values) if discrete else values, discrete)


def growth_rates(spectrum: Spectrum, discrete: bool) -> Floats:
    """How fast a disturbance grows under each eigenvalue of a flow, or multiplier of a map."""
    if not discrete:
        return spectrum.real.astype(np.float64)
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs(spectrum))
    return np.where(np.abs(logs) <= ROUNDING, 0.0, logs)


def ranked(spectrum: Spectrum, discrete: bool) -> Spectrum:
    """[point, k]: the most unstable first."""
    spectrum = np.sort_complex(spectrum)[:, ::-1]
    if not discrete:
        return spectrum
    return np.take_along_axis(spectrum, np.argsort(-np.abs(spectrum), kind="stable"), axis=1)


def _multipliers(changes: Spectrum) -> Spectrum:
    """A modulus that rounding cannot tell from 0 or from 1 is made exactly that."""
    values = 1 + changes
    sizes = np.abs(values)
    on_the_circle = np.isfinite(sizes) & (np.abs(sizes - 1) <= NEUTRAL * np.abs(changes))
    values[on_the_circle] /= sizes[on_the_circle]
    values[sizes <= ROUNDING] = 0.0
    return values


def _finite(values: Floats) -> Floats:
    if np.isfinite(values.sum()):  # The usual case, for a tenth of the cost.
        return values
    return np.nan_to_num(values, posinf=_STEEP, neginf=-_STEEP)


def _restricted(jacobian: Floats, fixed: Floats, sizes: Floats) -> Floats:
    """The motion that keeps each row of `fixed` at zero. Each row eliminates its largest part."""
    points, fixed = np.arange(len(jacobian)), np.nan_to_num(fixed)
    sizes = np.maximum(sizes, TRACE)
    for k in range(fixed.shape[1]):
        row, n = fixed[:, k], jacobian.shape[1]
        if not row.any(axis=1).all():
            continue
        pivot = (np.abs(row) * sizes).argmax(axis=1)
        others = np.arange(n - 1) + (np.arange(n - 1) >= pivot[:, None])
        basis = np.eye(n)[others].transpose(0, 2, 1)
        basis[points, pivot] = -np.take_along_axis(row, others, 1) / row[points, pivot, None]
        jacobian = np.take_along_axis(jacobian @ basis, others[:, :, None], 1)
        gross, fixed = np.abs(fixed) @ np.abs(basis), fixed @ basis
        fixed[np.abs(fixed) < NEUTRAL * gross] = 0.0
        sizes = np.take_along_axis(sizes, others, 1)
    return jacobian


def _eigenvalues(matrices: Floats) -> Spectrum:
    """With parts that are mere rounding set to zero."""
    values = np.linalg.eigvals(_finite(matrices))
    sizes = np.abs(values)
    steep = sizes > np.sqrt(_STEEP) / 2
    noise = ROUNDING * np.where(steep, 0.0, sizes).max(axis=-1, keepdims=True, initial=0)
    real = np.where(np.abs(values.real) <= noise + NEUTRAL * sizes, 0.0, values.real)
    cleaned = np.where(steep & (real != 0), np.copysign(np.inf, real), real).astype(complex)
    cleaned.imag = np.where(np.abs(values.imag) <= noise, 0.0, values.imag)
    return cleaned


def growth_when_rare(equations: EquilibriumEquations, terms: Terms, present: Flags) -> Floats:
    """[point, i, j]: the Jacobian among the species that the one face `present` lacks."""
    missing, own = np.flatnonzero(~present), np.arange((~present).sum())
    logged = equations.logged[missing]
    block = np.where(equations.logged[:, None], terms.feeding, terms.slopes[:, :-1, :-1])
    block = block[:, missing[:, None], missing]
    growth, sizes = terms.values[:, missing], terms.sizes[:, missing]
    growth = np.where(np.isfinite(growth) & (np.abs(growth) <= NEUTRAL * sizes), 0.0, growth)
    block[:, own, own] += np.where(logged, growth, 0.0)
    # A rate that is negative at zero takes the last individuals in a finite time.
    points, held = np.nonzero(~logged & (growth < 0))
    block[points, held] = 0.0
    block[points, held, held] = -np.inf
    return block


def arriving_alone(
    equations: EquilibriumEquations,
    parameters: Floats,
    terms: Terms,
    z: Floats,
    present: Flags,
    mode: int,
) -> Terms:
    """`terms`, with each missing species' growth as it is when it arrives without the others.

    That differs only under ratio dependence, where it matters who is the rarer.
    """
    missing = np.flatnonzero(~present & equations.logged)
    if len(missing) < 2 or not equations.system.singular:
        return terms
    values, modes = terms.values.copy(), np.full(len(z), mode)
    for i in missing:
        arrived = z.copy()
        arrived[:, i] = TRACE
        growth = equations.terms(parameters, arrived, modes).values[:, i]
        growth[np.abs(growth) < np.sqrt(TRACE)] = 0.0
        values[:, i] = np.where(np.isfinite(values[:, i]), growth, values[:, i])
    return terms._replace(values=values)


def reaches(block: Floats) -> Flags:
    """[point, i, j]: whether j is i, or feeds it through any chain of entries that are not zero."""
    n = block.shape[1]
    fed: Flags = np.linalg.matrix_power((block != 0) + np.eye(n), n) > 0
    return fed


def invasion_rates(block: Floats, discrete: bool = False) -> tuple[Floats, Spectrum]:
    """[point, missing species] from `growth_when_rare`, and all the eigenvalues of that block.

    For a map they are the logs of growth factors, and multipliers.
    """
    n = block.shape[1]
    rates = block[:, np.arange(n), np.arange(n)]
    spectrum = rates.astype(complex)
    if discrete:  # A density whose next value would be negative is zero instead.
        spectrum = np.maximum(1 + rates, 0.0).astype(complex)
        rates = growth_rates(spectrum, discrete)
    if not block[:, ~np.eye(n, dtype=bool)].any():
        return rates, spectrum
    fed = reaches(block)
    groups = fed & fed.transpose(0, 2, 1)
    block = _finite(block)
    for members in np.unique(groups[groups.sum(axis=2) > 1], axis=0):
        points = np.flatnonzero((groups[:, members.argmax()] == members).all(axis=1))
        place = np.ix_(points, members)
        values = _eigenvalues(block[np.ix_(points, members, members)])
        spectrum[place] = _multipliers(values) if discrete else values
        rates[place] = growth_rates(spectrum[place], discrete).max(axis=1, keepdims=True)
    return rates, spectrum
