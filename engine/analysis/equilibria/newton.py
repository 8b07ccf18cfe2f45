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
from engine.kernel import newton as kernel
from engine.kernel.records import BOUND, SLIDING

#: As in a run, a density beyond this is unbounded. Below its inverse, s/x² overflows.
LARGEST = BOUND
#: A root of order k is approached by the factor 1 − 1/k a round, so a triple one may take 80.
_POLISHING_ROUNDS, _APPROACHING_ROUNDS = 90, 30


class Roots(NamedTuple):
    """Equilibria, or guesses at them, each under the settings of row `case`."""

    case: Integers
    z: Floats
    present: Flags
    mode: Integers

    @property
    def free(self) -> Flags:
        """[root, n + 1]: the entries of z that are unknowns."""
        return np.concatenate([self.present, self.mode[:, None] == SLIDING], axis=1)

    def where(self, chosen: Flags | Integers) -> "Roots":
        return Roots(self.case[chosen], self.z[chosen], self.present[chosen], self.mode[chosen])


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
    z, free = np.array(at.z, dtype=float, order="C"), np.ascontiguousarray(at.free)
    table, (count, m) = equations.table(cases.parameters[at.case], z, at.mode), z.shape
    (residual, units, sizes), misfit = np.empty((3, count, m)), np.empty(count)
    jacobian = np.empty((count, m, m))
    kernel.remove_units(table, z, free, residual, jacobian, units, sizes, misfit)
    if cases.weights.size:
        excess, by_x = cases.where(at.case).excess(at.z[:, :-1])
        _add_totals(residual, jacobian, excess, by_x * (units * free)[:, None, :-1])
        misfit = np.maximum(misfit, np.abs(excess).max(axis=1))
    return Linearised(equations.terms_in(table), residual, jacobian, units, sizes, misfit)


def _add_totals(residual: Floats, jacobian: Floats, excess: Floats, slopes: Floats) -> None:
    residual[:, :-1] += (slopes * excess[:, :, None]).sum(axis=1)
    jacobian[:, :-1, :-1] += slopes.transpose(0, 2, 1) @ slopes


def polish(equations: EquilibriumEquations, cases: Cases, guesses: Roots) -> tuple[Roots, Flags]:
    """Where each guess leads, and whether that is a root at which a run could stay."""
    z, found = np.array(guesses.z, dtype=float, order="C"), np.zeros(len(guesses.z), dtype=bool)
    moved, going, history = guesses._replace(z=z), np.arange(len(z)), np.zeros(z.shape, np.int64)
    free = np.ascontiguousarray(guesses.free)
    for _ in range(_POLISHING_ROUNDS):
        if not len(going):
            break
        here = linearise(equations, cases, moved.where(going))
        found[going] = done = here.misfit <= ROUNDING
        step = newton_step(here.jacobian, here.residual, ~done)
        left = kernel.move_guesses(
            z, going, done, step, here.units, free[going], equations.signed, history
        )
        going = going[:left]
    if found.any():
        at = moved.where(found)
        terms = equations.terms(cases.parameters[at.case], at.z, at.mode)
        found[found] = _within_bounds(at.z) & equations.admissible(terms, *at[1:])
    return moved, found


def _within_bounds(z: Floats) -> Flags:
    size = np.abs(z[:, :-1])
    within: Flags = ((size < LARGEST) & ((size > 1 / LARGEST) | (size == 0))).all(axis=1)
    return within


def newton_step(jacobian: Floats, residual: Floats, wanted: Flags | bool = True) -> Floats:
    """On a line of equilibria the matrix is singular, and the step is the shortest of many.

    That takes long, so it is found only where it is `wanted`.
    """
    jacobian, residual = np.ascontiguousarray(jacobian), np.ascontiguousarray(residual)
    (count, m), step = residual.shape, np.empty(residual.shape)
    singular = np.empty(count, dtype=bool)
    kernel.solve_each(jacobian, residual, np.empty((m, m + 1)), step, singular)
    if np.count_nonzero(rest := singular & wanted):
        inverse = np.linalg.pinv(jacobian[rest], rcond=ROUNDING)
        shortest = -(inverse @ residual[rest, :, None])
        # Where it cannot even halve the residual, the equations contradict each other.
        left = np.abs(residual[rest] + (jacobian[rest] @ shortest)[..., 0]).max(axis=1)
        helps = left <= 0.5 * np.abs(residual[rest]).max(axis=1)
        step[rest] = np.where(helps[:, None], shortest[..., 0], np.nan)
    return step


def approach(equations: EquilibriumEquations, cases: Cases, guesses: Roots) -> Roots:
    """The guesses that come near a root, moved there. No variable changes its sign."""
    z, (count, m) = np.array(guesses.z, dtype=float, order="C"), guesses.z.shape
    moved, going, near = guesses._replace(z=z), np.arange(count), np.zeros(count, dtype=bool)
    history, work = np.zeros((count, kernel.LAST_STEP + m)), np.empty((m, m + 1))
    history[:, kernel.STRIDE], history[:, kernel.BEST] = kernel.FIRST_STRIDE, np.inf
    for _ in range(_APPROACHING_ROUNDS):
        if not len(going):
            break
        residual, jacobian = _in_logs(equations, cases, moved.where(going))
        going = going[: kernel.move_in_logs(z, going, residual, jacobian, work, history, near)]
    return moved.where(near)


def _in_logs(equations: EquilibriumEquations, cases: Cases, at: Roots) -> tuple[Floats, Floats]:
    """ln(gains/losses), and its derivatives by ln|x| and by w."""
    flows, slopes = equations.flows(cases.parameters[at.case], at.z, at.mode)
    free, units = at.free, at.z.copy()
    units[:, -1] = 1.0
    residual, jacobian = _log_ratios(flows, slopes, units)
    residual = np.where(free, residual, 0.0)
    jacobian = np.where(free[:, :, None] & (free & (units != 0))[:, None, :], jacobian, 0.0)
    if cases.weights.size:
        own = cases.where(at.case)
        parts = own.weights * at.z[:, None, :-1]
        sides = np.stack([np.maximum(parts, 0), np.maximum(-parts, 0)], axis=1)
        amounts = np.stack([np.maximum(-own.amounts, 0), np.maximum(own.amounts, 0)], axis=1)
        excess, by_log = _log_ratios(sides.sum(axis=3) + amounts, sides, np.ones_like(at.z[:, :-1]))
        # A variable that is negative moves against its logarithm.
        signs = np.where(units < 0, -1.0, 1.0)
        residual, jacobian = residual * signs, jacobian * signs[:, :, None]
        _add_totals(residual, jacobian, excess, by_log)
    return np.ascontiguousarray(residual), np.ascontiguousarray(jacobian)


def _log_ratios(flows: Floats, slopes: Floats, units: Floats) -> tuple[Floats, Floats]:
    ratios, jacobian = np.empty(flows[:, 0].shape), np.empty(slopes[:, 0].shape)
    flows, slopes, units = map(np.ascontiguousarray, (flows, slopes, units))
    kernel.take_log_ratios(flows, slopes, units, ratios, jacobian)
    return ratios, jacobian
