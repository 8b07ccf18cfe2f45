"""Tell roots apart: one equilibrium found twice, a multiple root, or a whole line of them.

Rounding blurs a root of order k over the k-th root of the precision, so no fixed distance will
do. Two roots are one if the equations also hold half way between them.
"""

import numpy as np

from engine.analysis.equilibria.equations import ROUNDING, EquilibriumEquations
from engine.analysis.equilibria.gains import LOST
from engine.analysis.equilibria.newton import Roots, linearise, newton_step
from engine.analysis.equilibria.totals import Cases
from engine.arrays import Flags, Floats, Integers

#: Roots closer than the first share are one without a test. Beyond the second they are two: that
#: is the blur of a root of order 8.
_SAME, _APART = 1e-9, 0.1
#: A singular value below this, in equations without units, is zero.
_SINGULAR = 1e-10
#: A line of equilibria is looked for at this share of the unknowns away, beyond that blur.
_ALONG = 0.2
_CORRECTIONS = 8
#: An equation whose gross size is below this may hold only by underflow.
_UNDERFLOWING = 1e-250


def sort_out(equations: EquilibriumEquations, cases: Cases, roots: Roots) -> tuple[Roots, Flags]:
    """Each equilibrium once, and whether it is isolated. Of several alike, the first is kept.

    One point stands for all equilibria on a face that are not isolated.
    """
    with np.errstate(all="ignore"):
        rounded = np.round(np.log(np.abs(roots.z)) / _SAME)
    keys = np.column_stack([roots.case, roots.mode, np.sign(roots.z), np.nan_to_num(rounded)])
    roots = roots.where(np.sort(equal_rows(keys)[0]))
    real, isolated = examine(equations, cases, roots)
    roots, isolated = roots.where(real), isolated[real]
    faces = np.column_stack([roots.case, roots.mode, roots.present, isolated])
    group = equal_rows(faces)[1]
    kept, left = np.zeros(len(group), dtype=bool), np.arange(len(group))
    while len(left):
        _, first, own = np.unique(group[left], return_index=True, return_inverse=True)
        kept[left[first]] = True
        alike = _same(equations, cases, roots.where(left), roots.z[left[first][own]])
        left = left[isolated[left] & ~alike]
    # On the switch itself, the fields of both sides may have the same root.
    places = np.column_stack([roots.case, np.sign(roots.z[:, :-1]), _digits(roots.z[:, :-1])])
    rows = np.flatnonzero(kept)
    rows = rows[np.sort(equal_rows(places[rows])[0])]
    return roots.where(rows), isolated[rows]


def equal_rows(table: Floats | Integers) -> tuple[Integers, Integers]:
    """The first row of each kind, and the kind of each row. `np.unique` is far slower."""
    order = np.lexsort(table.T[::-1])
    new, kinds = np.ones(len(order), dtype=bool), np.empty_like(order)
    new[1:] = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    kinds[order] = new.cumsum() - 1
    return order[new], kinds


def _digits(x: Floats) -> Floats:
    return np.round(np.log(np.where(x == 0, 1.0, np.abs(x))) / _SAME)


def _same(equations: EquilibriumEquations, cases: Cases, roots: Roots, others: Floats) -> Flags:
    here = linearise(equations, cases, roots)
    moves = np.where(roots.z == others, 0.0, np.abs(roots.z - others) / here.units)
    same: Flags = moves.max(axis=1) <= _SAME
    # A signed variable may be blurred around zero, where only its effect is a measure.
    effect = np.where(np.append(equations.signed, False), np.abs(here.jacobian).max(axis=1), 1.0)
    rows = np.flatnonzero(~same & ((moves * effect.clip(max=1)).max(axis=1) < _APART))
    # Not quite half way, where a third root of an even row would lie.
    middle = roots.where(rows)._replace(z=0.54 * roots.z[rows] + 0.46 * others[rows])
    chord = np.nan_to_num((roots.z - others)[rows] / here.units[rows])
    same[rows] = _has_root_across(equations, cases, middle, chord)
    return same


def examine(equations: EquilibriumEquations, cases: Cases, roots: Roots) -> tuple[Flags, Flags]:
    """Whether each root is more than an effect of rounding, and whether it is isolated."""
    here = linearise(equations, cases, roots)
    _, strengths, directions = np.linalg.svd(np.nan_to_num(here.jacobian))
    sizes, isolated = here.terms.sizes, np.ones(len(roots.z), dtype=bool)
    real = np.asarray(~(roots.free & (sizes > 0) & (sizes < _UNDERFLOWING)).any(axis=1))
    rows = np.flatnonzero(strengths[:, -1] < _SINGULAR)
    if not len(rows):
        return real, isolated
    own, units, null = roots.where(rows), here.units[rows], directions[rows, -1]
    for sign in (1, -1):
        moved = own._replace(z=own.z + sign * _ALONG * null * units * own.free)
        isolated[rows] &= ~_has_root_across(equations, cases, moved, null)
    # Where a small term drowns beside large ones, or a density is too small or too large to have
    # any effect, a whole region passes for roots. The true one is at zero or at infinity.
    swallows = equations.swallows(cases.parameters[own.case], own.z, own.mode)
    effect = np.abs(here.jacobian[rows]).max(axis=1)
    # A density on which no rate depends here, as S after an epidemic, is frozen at any size.
    acts = (own.free[:, :, None] & own.free[:, None] & (here.terms.slopes[rows] != 0)).any(axis=1)
    real[rows] &= ~(swallows & own.free).any(axis=1) & ~(acts & (effect < LOST)).any(axis=1)
    return real, isolated


def _has_root_across(
    equations: EquilibriumEquations, cases: Cases, at: Roots, normal: Floats
) -> Flags:
    """Whether a root lies nearby on the plane through each point with that `normal`."""
    found = np.zeros(len(at.z), dtype=bool)
    normal = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    across = np.eye(normal.shape[1]) - normal[:, :, None] * normal[:, None, :]
    for _ in range(_CORRECTIONS):
        here = linearise(equations, cases, at)
        found |= here.misfit <= 2 * ROUNDING
        if found.all():
            break
        step = np.nan_to_num(newton_step(here.jacobian @ across, here.residual))
        at = at._replace(z=at.z + here.units * np.clip(step, -_ALONG, _ALONG) * at.free)
    return found
