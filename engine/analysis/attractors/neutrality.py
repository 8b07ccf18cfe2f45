"""Tell a cycle or an equilibrium that attracts from one of a continuous, neutral family.

Nudges of two sizes lead from a member of a family to two further members. A run on an isolated
attractor comes back, or at most falls to one other. Most cycles are spared that trial, as their
multipliers show that they are isolated.
"""

from itertools import combinations

import numpy as np

from engine.analysis.attractors.isolation import are_isolated
from engine.analysis.attractors.lyapunov import oblique
from engine.analysis.attractors.outcome import Kind, Outcomes
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.analysis.equilibria import conserved_totals
from engine.arrays import Flags, Floats, Integers
from engine.language.system import System
from engine.solver.forcing import after_single_pulses, without_forcing

# Shares of each variable's size. Smaller nudges would be lost in what a cycle may lack to close.
_NUDGES = (0.2, 0.07)
# Runs on one attractor agree to 1e-4; two that differ by this share are on different ones.
_APART = 3e-4


def are_neutral(
    system: System, parameters: Floats, outcomes: Outcomes, keeping_totals: bool
) -> Flags:
    """Whether each run's cycle or equilibrium has neighbours, perhaps on the same totals only."""
    system, doubtful = after_single_pulses(system), outcomes.kind == Kind.EQUILIBRIUM
    if len(cycles := np.flatnonzero(outcomes.kind == Kind.CYCLE)):
        doubtful[cycles] = ~are_isolated(system, parameters, outcomes, cycles)
    rows = np.flatnonzero(doubtful)
    neutral = np.zeros(len(outcomes), dtype=bool)
    if not len(rows):
        return neutral
    state = outcomes.state[rows]
    size = np.fmax(np.abs(state), outcomes.swing[rows])
    # [run, state, direction]. One direction might lie along the cycle, but not both.
    turns = np.column_stack([oblique(state.shape[1], phase) for phase in (0, np.pi / 2)])
    directions = np.tile(turns, (len(rows), 1, 1))
    if keeping_totals:
        weights = conserved_totals(without_forcing(system), parameters[rows], state) * size[:, None]
        directions -= np.linalg.pinv(weights) @ weights @ directions
    starts = np.vstack([state + nudge * size * way.T for way in directions.T for nudge in _NUDGES])
    nudged = find_attractors(system, parameters[np.tile(rows, 4)], starts, BRISK)

    for far, near in np.arange(len(starts)).reshape(2, 2, -1):
        pairs = combinations([(outcomes, rows), (nudged, far), (nudged, near)], 2)
        neutral[rows] |= np.all([_are_neighbours(*a, *b) for a, b in pairs], axis=0)
    return neutral


def _are_neighbours(a: Outcomes, i: Integers, b: Outcomes, j: Integers) -> Flags:
    """Whether the runs `i` of `a` and `j` of `b` end alike, and yet not on the same attractor."""
    alike = (a.kind[i] == b.kind[j]) & (a.survivors[i] == b.survivors[j]).all(axis=1)
    size = np.fmax(np.abs(a.mean[i]), a.swing[i])
    apart = (np.abs(a.mean[i] - b.mean[j]) > _APART * size).any(axis=1)
    apart |= np.abs(a.period[i] - b.period[j]) > _APART * a.period[i]
    # Small neutral cycles share their means and their period, but not their highest maximum.
    # The other states at that time say nothing, as a cycle may reach the same height twice.
    moved = np.abs(a.landmark[i] - b.landmark[j]) > _APART * np.where(a.logged, 1.0, size)
    apart |= (a.watched[i] == b.watched[j]) & moved[np.arange(len(i)), a.watched[i]]
    neighbours: Flags = alike & apart
    return neighbours
