"""Cycles of one forcing period, stable or not: the fixed points of the period map.

The map P takes a state y to where it is one period later. Runs find only the fixed points that
attract, and under strong forcing the others lie nowhere near an equilibrium. So Newton's method
solves P(y) = y from many starts at once, each start and each of its nudged copies in a lane.
"""

import numpy as np

from engine.analysis.continuation.arcs import Arcs
from engine.analysis.continuation.shooting import DIFFERENCE, Shooting
from engine.analysis.equilibria.newton import newton_step
from engine.arrays import Floats

#: In the units of a node, a step is no longer than the first: P is far from linear over more than
#: a factor e². One below the second has arrived, and shooting does the rest.
_LONGEST_STEP, _ARRIVED = 2.0, 1e-4
#: Enough for such steps to cross the five decades over which starts are scattered, and converge.
_ROUNDS = 12
#: Two fixed points at the same value are one within this distance.
_SAME = 1e-2


def fixed_points(problem: Shooting, nodes: Floats, shares: Floats) -> list[tuple[Floats, Floats]]:
    """(node, shares) of each that is reached from `nodes` [start, state present], once."""
    found: list[tuple[Floats, Floats]] = []
    for _ in range(_ROUNDS):
        if not len(nodes):
            break
        steps = newton_step(*_linearised(problem, nodes, shares))
        lengths = np.abs(steps).max(axis=1)
        nodes = nodes + steps * np.minimum(1, _LONGEST_STEP / lengths)[:, None]
        for node, share in zip(nodes[lengths < _ARRIVED], shares[lengths < _ARRIVED], strict=True):
            if not any((share == q).all() and np.abs(node - y).max() < _SAME for y, q in found):
                found.append((node, share))
        nodes, shares = nodes[lengths >= _ARRIVED], shares[lengths >= _ARRIVED]
    return found


def _linearised(problem: Shooting, nodes: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The Jacobian of P(y) − y at each node, and its value."""
    count, n = nodes.shape
    starts = (nodes[:, None] + DIFFERENCE * np.eye(n + 1, n, -1)).reshape(-1, n)
    each = shares.repeat(n + 1, axis=0)
    periods = problem.space.forcing_periods(each)
    arcs = Arcs(problem.space, problem.present, len(starts))
    ends = arcs.run(problem.to_integrator(starts), 0 * periods, periods, each)[:, problem.present]
    misses = (problem.from_integrator(ends) - starts).reshape(count, n + 1, n)
    if problem.space.totals:  # As in `equilibria.newton`, which gives the reason.
        excess = problem.space.cases(each).excess(problem.densities(starts))[0]
        excess = excess.reshape(count, n + 1, -1)
        misses += excess @ _slopes(excess)
    return _slopes(misses), misses[:, 0]


def _slopes(values: Floats) -> Floats:
    """[start, value, state] from `values` [start, copy, value]."""
    return (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / DIFFERENCE
