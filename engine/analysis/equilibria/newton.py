"""Newton's method for many equilibria at once, with no scale of its own.

Each equation is measured against its gross size, and each unknown against itself. `approach`
crosses many decades in a few rounds, by solving ln(gains/losses) = 0 in log coordinates. `polish`
is the plain method, and decides what is a root.

A conserved total makes one equation follow from the others. Let e be the totals' relative excess
and A its derivative. Adding Aᵀe to the equations makes them regular again: the flows cannot change
a total, so nothing can cancel that term, and it vanishes at a root.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.equations import ROUNDING, EquilibriumEquations, Terms
from engine.analysis.equilibria.totals import Cases
from engine.arrays import Flags, Floats, Integers
from engine.kernel.records import SLIDING

#: As in a run, a density beyond this is unbounded. Below its inverse, s/x² overflows.
LARGEST = 1e100
#: A root of order k is approached by the factor 1 − 1/k a round, so a triple one may take 80.
_POLISHING_ROUNDS, _APPROACHING_ROUNDS = 90, 30
#: In a round, a density shrinks or grows by this factor at most, so it never turns negative.
_FACTOR = 20.0
#: A guess that was held back by that limit so often is bound for a root that is not there.
_MOST_HELD_BACK = 8
#: A signed variable that shrinks for so many rounds on end is tried at exactly zero, where no
#: relative test could ever pass. So is one that a step cancels to within rounding.
_SHRINKING_ROUNDS, _CANCELLED = 12, 1e-11
#: Below this determinant, a matrix with entries up to 1 may be singular.
_SINGULAR = 1e-13
#: `approach` hands over when gains and losses agree so well, and gives up after so many rounds
#: without progress. Its steps, in natural logs, start at the first length and may reach the second.
_NEAR, _PATIENCE, _FIRST_STRIDE, _LONGEST_STRIDE = 1e-3, 7, 3.0, 15.0
#: Keeps its steps finite where saturation leaves an equation flat.
_DAMPING = 1e-10


class Roots(NamedTuple):
    """Equilibria, or guesses at them, each under the settings of row `case`."""

    case: Integers
    z: Floats
    present: Flags
    mode: Integers

    @property
    def free(self) -> Flags:
        """[root, n + 1]: the entries of z that are unknowns."""
        return np.column_stack([self.present, self.mode == SLIDING])

    def where(self, chosen: Flags | Integers) -> "Roots":
        return Roots._make(column[chosen] for column in self)


def joined(*parts: Roots) -> Roots:
    return Roots._make(map(np.concatenate, zip(*parts, strict=True)))


class Linearised(NamedTuple):
    """The equations at some points, without units. What is held fixed has a row of the identity."""

    terms: Terms
    residual: Floats
    #: By each unknown, counted in its `units`.
    jacobian: Floats
    units: Floats
    #: What each equation was divided by.
    sizes: Floats
    #: The largest share by which an equation or a total is out of balance.
    misfit: Floats


def linearise(equations: EquilibriumEquations, cases: Cases, at: Roots) -> Linearised:
    """Call it, like all in this module, with floating-point warnings off."""
    terms, free = equations.terms(cases.parameters[at.case], at.z, at.mode), at.free
    # An infinite slope tells Newton's method nothing.
    usable = free[:, :, None] & free[:, None, :] & np.isfinite(terms.slopes)
    slopes, units = np.where(usable, terms.slopes, 0.0), np.abs(at.z)
    units[:, -1] = 1.0
    if (unsized := (units == 0) & free).any():
        # A variable at zero is counted in the change that would upset some equation wholly.
        reach = terms.sizes[:, :, None] / np.abs(slopes)
        reach = np.where(reach > 0, reach, np.inf).min(axis=1)
        units = np.where(unsized, np.where(np.isfinite(reach), reach, 1.0), units)
    slopes *= units[:, None, :]
    sizes = np.where(terms.sizes == 0, np.abs(slopes).max(axis=2), terms.sizes)
    sizes = np.where(free & (sizes != 0), sizes, 1.0)
    residual = np.where(free, terms.values / sizes, 0.0)
    jacobian = slopes / sizes[:, :, None] + np.eye(free.shape[1]) * ~free[:, None, :]
    misfit = np.abs(residual).max(axis=1)
    if cases.weights.size:
        excess, by_x = cases.where(at.case).excess(at.z[:, :-1])
        _add_totals(residual, jacobian, excess, by_x * (units * free)[:, None, :-1])
        misfit = np.maximum(misfit, np.abs(excess).max(axis=1))
    return Linearised(terms, residual, jacobian, units, sizes, misfit)


def _add_totals(residual: Floats, jacobian: Floats, excess: Floats, slopes: Floats) -> None:
    residual[:, :-1] += (slopes * excess[:, :, None]).sum(axis=1)
    jacobian[:, :-1, :-1] += slopes.transpose(0, 2, 1) @ slopes


def polish(equations: EquilibriumEquations, cases: Cases, guesses: Roots) -> tuple[Roots, Flags]:
    """Where each guess leads, and whether that is a root at which a run could stay."""
    z, found = guesses.z.copy(), np.zeros(len(guesses.z), dtype=bool)
    density, signed = np.append(~equations.signed, False), np.append(equations.signed, False)
    going, held_back = np.arange(len(z)), np.zeros(len(z), dtype=np.int64)
    shrinking = np.zeros(z.shape, dtype=np.int64)
    for _ in range(_POLISHING_ROUNDS):
        if not len(going):
            break
        at = guesses._replace(z=z).where(going)
        here = linearise(equations, cases, at)
        if (done := here.misfit <= ROUNDING).any():
            found[going] = done & _within_bounds(at.z) & equations.admissible(here.terms, *at[1:])
            going, at = going[~done], at.where(~done)
        step = newton_step(here.jacobian[~done], here.residual[~done])
        limited = np.where(density, np.clip(step, 1 / _FACTOR - 1, _FACTOR - 1), step)
        units = here.units[~done]
        new = np.where(at.free, at.z + units * limited, at.z)
        new[:, -1] = np.clip(new[:, -1], -1, 2)
        shrinking[going] = (shrinking[going] + 1) * (np.abs(new) < 0.95 * np.abs(at.z))
        vanishes = (np.abs(new) < _CANCELLED * units) | (shrinking[going] == _SHRINKING_ROUNDS)
        z[going] = np.where(signed & vanishes, 0.0, new)
        held_back[going] += (limited != step).any(axis=1)
        moves = (z[going] != at.z).any(axis=1) & (held_back[going] <= _MOST_HELD_BACK)
        going = going[moves & _within_bounds(z[going])]
    return guesses._replace(z=z), found


def _within_bounds(z: Floats) -> Flags:
    size = np.abs(z[:, :-1])
    within: Flags = ((size < LARGEST) & ((size > 1 / LARGEST) | (size == 0))).all(axis=1)
    return within


def newton_step(jacobian: Floats, residual: Floats) -> Floats:
    """On a line of equilibria the matrix is singular, and the step is the shortest of many."""
    usable = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
    columns = np.abs(jacobian).max(axis=1)
    regular = usable & (np.abs(np.linalg.det(jacobian)) > _SINGULAR * columns.prod(axis=1))
    step = np.full_like(residual, np.nan)
    step[regular] = -np.linalg.solve(jacobian[regular], residual[regular, :, None])[..., 0]
    if (rest := usable & ~regular).any():
        inverse = np.linalg.pinv(jacobian[rest], rcond=ROUNDING)
        shortest = -(inverse @ residual[rest, :, None])
        # Where it cannot even halve the residual, the equations contradict each other.
        left = np.abs(residual[rest] + (jacobian[rest] @ shortest)[..., 0]).max(axis=1)
        helps = left <= 0.5 * np.abs(residual[rest]).max(axis=1)
        step[rest] = np.where(helps[:, None], shortest[..., 0], np.nan)
    return step


def approach(equations: EquilibriumEquations, cases: Cases, guesses: Roots) -> Roots:
    """The guesses that come near a root, moved there. No variable changes its sign."""
    z, count = guesses.z.copy(), len(guesses.z)
    going, near = np.arange(count), np.zeros(count, dtype=bool)
    stride, last_step = np.full(count, _FIRST_STRIDE), np.zeros_like(z)
    best, waited = np.full(count, np.inf), np.zeros(count, dtype=np.int64)
    for _ in range(_APPROACHING_ROUNDS):
        if not len(going):
            break
        at = guesses._replace(z=z).where(going)
        residual, jacobian = _in_logs(equations, cases, at)
        misfit = np.abs(residual).max(axis=1)
        near[going] = misfit < _NEAR
        waited[going] = np.where(misfit < 0.9 * best[going], 0, waited[going] + 1)
        best[going] = np.minimum(best[going], misfit)
        keep = (misfit >= _NEAR) & (waited[going] < _PATIENCE)
        keep &= np.isfinite(misfit) & np.isfinite(jacobian).all(axis=(1, 2))
        going, jacobian = going[keep], jacobian[keep]
        transposed = jacobian.transpose(0, 2, 1)
        normal = transposed @ jacobian
        normal += _DAMPING * (1 + normal.max(axis=(1, 2), keepdims=True)) * np.eye(z.shape[1])
        step = -np.linalg.solve(normal, transposed @ residual[keep, :, None])[..., 0]
        # Between two flat stretches the method would bounce for ever, so turning back costs.
        turned = (step * last_step[going]).sum(axis=1) < 0
        stride[going] = np.minimum(stride[going] * np.where(turned, 0.4, 1.5), _LONGEST_STRIDE)
        step *= np.minimum(1, stride[going] / np.abs(step).max(axis=1))[:, None]
        last_step[going] = step
        z[going, :-1] *= np.exp(step[:, :-1])
        z[going, -1] = np.clip(z[going, -1] + step[:, -1], 0, np.maximum(z[going, -1], 1))
        going = going[_within_bounds(z[going])]
    return guesses._replace(z=z).where(near)


def _in_logs(equations: EquilibriumEquations, cases: Cases, at: Roots) -> tuple[Floats, Floats]:
    """ln(gains/losses), and its derivatives by ln|x| and by w."""
    flows, slopes = equations.flows(cases.parameters[at.case], at.z, at.mode)
    free, units = at.free, at.z.copy()
    units[:, -1] = 1.0
    residual, jacobian = _log_ratio(flows, slopes * units[:, None, None])
    residual = np.where(free, residual, 0.0)
    jacobian = np.where(free[:, :, None] & (free & (units != 0))[:, None, :], jacobian, 0.0)
    if cases.weights.size:
        own = cases.where(at.case)
        parts = own.weights * at.z[:, None, :-1]
        sides = np.stack([np.maximum(parts, 0), np.maximum(-parts, 0)], axis=1)
        amounts = np.stack([np.maximum(-own.amounts, 0), np.maximum(own.amounts, 0)], axis=1)
        excess, by_log = _log_ratio(sides.sum(axis=3) + amounts, sides)
        # A variable that is negative moves against its logarithm.
        signs = np.where(units < 0, -1.0, 1.0)
        residual, jacobian = residual * signs, jacobian * signs[:, :, None]
        _add_totals(residual, jacobian, excess, by_log)
    return residual, jacobian


def _log_ratio(flows: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Where gains or losses are lacking, the relative difference takes the logarithm's place."""
    gains, losses = flows[:, 0], flows[:, 1]
    both, gross = (gains > 0) & (losses > 0), np.where(gains + losses == 0, 1.0, gains + losses)
    shares = slopes / np.where(both[:, None], flows, gross[:, None])[..., None]
    ratio = np.where(both, np.log(gains / losses), (gains - losses) / gross)
    return ratio, shares[:, 0] - shares[:, 1]
