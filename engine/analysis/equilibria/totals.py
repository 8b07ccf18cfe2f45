"""Conserved totals: sums c·x that no run can change, such as the nitrogen in a closed system.

The weights c satisfy c·f(x) = 0 at every x, so they span the null space of the rates f at a few
points. They are found from numbers, not formulas: a leak whose rate is set to 0 leaks nothing.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.arrays import Floats, Integers
from engine.language.system import System
from engine.solver.formula import Formula

#: The points lie up to so many decades from the start, so that each term is large at some.
_DECADES = 10
_POINTS_FOR_A_STATE = 6
#: A leak below this share of the gross flow, wherever one looks, is rounding error.
_TIGHT = 1e-13
#: A weight that carries less than this share of a total's flow is an error of the SVD.
_NO_WEIGHT = 1e-10
#: Rounds of Newton's method that bring a state onto the totals from a few decades away.
_SCALINGS = 16


class Cases(NamedTuple):
    """Settings under which to seek equilibria, one in each row."""

    parameters: Floats
    starts: Floats
    #: [case, total, state]. A case with fewer totals than another has rows of zeros.
    weights: Floats

    @property
    def amounts(self) -> Floats:
        """[case, total]: how much there is at the start."""
        return np.asarray((self.weights * self.starts[:, None]).sum(axis=2))

    def excess(self, x: Floats) -> tuple[Floats, Floats]:
        """[case, total]: by what share the states `x` hold too much; and its derivative by x."""
        parts, own = self.weights * x[:, None], self.weights * self.starts[:, None]
        gross = _or_one(np.abs(parts).sum(axis=2) + np.abs(own).sum(axis=2))
        return (parts.sum(axis=2) - own.sum(axis=2)) / gross, self.weights / gross[:, :, None]

    def on_totals(self, x: Floats) -> Floats:
        """The states `x`, each variable scaled so that they hold about the right totals."""
        for _ in range(_SCALINGS if self.weights.size else 0):
            excess, slopes = self.excess(x)
            x = x * np.exp(-np.linalg.pinv(slopes * x[:, None]) @ excess[:, :, None])[..., 0].clip(
                0.1, 10
            )
        return x

    def where(self, chosen: Integers) -> "Cases":
        return Cases._make(column[chosen] for column in self)


def cases_of(
    equations: EquilibriumEquations,
    parameters: Floats,
    starts: Floats,
    pulsed: System | None = None,
) -> Cases:
    """`starts` is one state for all rows of `parameters`, or one for each.

    A total must also be conserved by the pulses of the system `pulsed`.
    """
    starts = np.broadcast_to(starts, (len(parameters), equations.size))
    distinct, which = np.unique(parameters, axis=0, return_inverse=True)
    with np.errstate(all="ignore"):
        weights = _weights(equations, distinct, magnitudes(np.abs(starts).max(axis=0)), pulsed)
    return Cases(parameters, starts, weights[which.ravel()])


def magnitudes(state: Floats) -> Floats:
    """The size of each variable. One at zero has none, and borrows the others'."""
    sizes = np.abs(state)
    known = sizes[sizes > 0]
    return np.where(sizes > 0, sizes, np.exp(np.log(known).mean()) if len(known) else 1.0)


def _weights(
    equations: EquilibriumEquations, parameters: Floats, centre: Floats, pulsed: System | None
) -> Floats:
    rates, sizes = _sampled_rates(equations, parameters, centre, pulsed)
    # Rows and columns are scaled in turn, until neither units nor far points count for more.
    units = np.ones((len(parameters), 1, equations.size))
    for _ in range(8):
        rows = _or_one((sizes / units).max(axis=2, keepdims=True))
        units = _or_one((sizes / rows).mean(axis=1, keepdims=True))
    scaled = rates / units / _or_one((sizes / units).max(axis=2, keepdims=True))
    _, leaks, directions = np.linalg.svd(scaled, full_matrices=False)
    tight = leaks[:, ::-1] < _TIGHT
    count = tight.sum(axis=1).max(initial=0)
    weights = (directions[:, ::-1] * tight[:, :, None])[:, :count]
    # Gauss–Jordan elimination parts totals that the SVD has mixed.
    cases = np.arange(len(weights))
    for k in range(count):
        pivot = np.abs(weights[:, k]).argmax(axis=1)
        row = weights[:, k] / _or_one(weights[cases, k, pivot])[:, None]
        weights -= weights[cases, :, pivot][:, :, None] * row[:, None]
        weights[:, k] = row
    return np.asarray(np.where(np.abs(weights) > _NO_WEIGHT, weights, 0.0) / units)


def _sampled_rates(
    equations: EquilibriumEquations, parameters: Floats, centre: Floats, pulsed: System | None
) -> tuple[Floats, Floats]:
    """[case, point, state]: the rates and their gross sizes, or zeros where they are undefined."""
    n, random = equations.size, np.random.default_rng(0)
    count = _POINTS_FOR_A_STATE * (n + 2)
    decades = np.geomspace(0.3, _DECADES, count)[:, None] * random.uniform(-1, 1, (count, n))
    x = centre * 10**decades * np.where(equations.signed, random.choice([-1, 1], (count, n)), 1)
    # A response may be saturated at all of those. So each variable is also tried at zero.
    x, count = np.vstack([x, x[:n] * (1 - np.eye(n))]), count + n
    z = np.tile(np.column_stack([x, np.arange(count) % 2]), (len(parameters), 1))
    terms = equations.terms(parameters.repeat(count, axis=0), z, z[:, -1].astype(np.int64))
    both = np.array([terms.values, terms.sizes])[..., :n] * np.where(equations.logged, z[:, :n], 1)
    if pulsed and len(pulsed.jumps) > pulsed.discrete:
        # What a pulse adds to each state counts as one more rate.
        points = z[:, :n]
        if pulsed.forced:
            points = np.column_stack([points, np.tile(random.random(count), len(parameters))])
        after = _after_pulses(pulsed)(parameters.repeat(count, axis=0), points)
        after, before = after.reshape(len(z), -1, n), z[:, None, :n]
        moved = np.array([after - before, (np.abs(after) + np.abs(before)) * (after != before)])
        both = np.concatenate([both[:, :, None], moved], axis=2).reshape(2, -1, n)
    both[:, ~np.isfinite(both).all(axis=(0, 2))] = 0.0
    rates, sizes = both.reshape(2, len(parameters), -1, n)
    return rates, sizes


@lru_cache(maxsize=64)
def _after_pulses(system: System) -> Formula:
    pulses = system.jumps[system.discrete :]
    values = [jump.values.get(x, x) for jump in pulses for x in system.variables]
    return Formula(system, system.on_own_side(values))


def _or_one(divisors: Floats) -> Floats:
    return np.where(divisors != 0, divisors, 1.0)
