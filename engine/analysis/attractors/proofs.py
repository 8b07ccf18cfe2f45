"""The checks that a claim must pass before it is a verdict. A run that fails one runs on.

A run can look settled and not be: beside a saddle, behind a slow variable, or while a species
is on its way back from far down. So rest must be a root that attracts, a cycle must have no drift
left, and a lost species must go on falling however rare it gets.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.analysis.attractors.history import GONE, History
from engine.analysis.attractors.observation import Observation, restart_clock
from engine.analysis.attractors.rates import turnover
from engine.analysis.equilibria import Equilibrium, equilibria_near
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch

#: A run that swings by less than this share is near rest, and Newton's method takes over. Much
#: more would let in a small cycle around a stable focus; much less would wait on slow spirals.
NEAR_REST = 3e-3
#: Less than this is no motion at all: a hundred times the loosest tolerance of a search.
AT_REST = 1e-6
# A point of a line of equilibria speaks for the stability of those within this relative distance.
_ALONG_A_LINE = 0.1
# A cycle has closed when its drift is this share of its swing, and of its narrowest split. At 1e-3
# slow spirals pass for cycles; at 1e-7 the integrator's error keeps true cycles open.
_CLOSED, _CLOSED_TO_SPLIT = 1e-5, 1e-3
# A drift in one direction must add up to less than this, if continued as a geometric series.
_STILL_TO_GO = 1e-4
# A variable was on its cycle all through a window if it moved by under this share of its range.
_ARRIVED = 0.5
# Two rates or ratios agree if they differ by less than this share.
_AGREE = 0.1
# A tally grows for ever if its gains in successive periods agree to this share.
_SAME_GAIN = 1e-3
# The slowest of the lost species is sent this far down in its log, and the others in proportion.
# So far on, their ratios are those that they tend to, which decides under ratio dependence.
_PUSH = 1000.0
# At rest any stretch of time shows the rates, so a trial need not take more steps than this.
_STEPS_AT_REST = 12


def has_no_drift(window: Observation) -> Flags:
    """[run, state]: whether the samples have stopped moving one way, or are about to."""
    first, second, third = (window.changes / window.scale[:, None]).transpose(1, 0, 2)
    one_way = (first * second > 0) & (second * third > 0) & (np.abs(third) > window.error[:, None])
    ratio = third / second
    geometric = np.abs(ratio - second / first) < _AGREE * (1 - ratio)
    ending = geometric & (np.abs(third) * ratio < _STILL_TO_GO * (1 - ratio))
    still: Flags = ending | ~one_way
    return still


def closes(batch: Batch, window: Observation, judged: Flags) -> Flags:
    """Whether the `judged` states come back to where they were a period ago."""
    moved = np.abs(window.changes[:, 1:]).sum(axis=1) / window.scale
    drift = np.maximum(np.where(judged, moved, 0.0).max(axis=1), window.gap)
    # Weak forcing keeps up a swing too small to close to such a share; a free one may be dying.
    allowed = np.maximum(_CLOSED * window.swing, window.error if batch.system.forced else 0.0)
    allowed = np.minimum(allowed, _CLOSED_TO_SPLIT * window.split)
    if not batch.system.forced:
        # The window's swing may be long past. What is left shows between a return and the mean.
        peak, mean = batch.densities(window.samples[:, 3, 1:]), window.means
        size = np.where(batch.logged, np.maximum(peak, mean), window.scale)
        left = np.where(judged, np.abs(peak - mean) / size, 0.0).max(axis=1)
        allowed = np.where(
            judged.any(axis=1), np.minimum(allowed, _CLOSED_TO_SPLIT * left), allowed
        )
    steady = has_no_drift(window)
    # A swing may be no more than the approach to rest, or to zero, earlier in the window.
    steady &= window.approach <= _ARRIVED * (window.high - window.low) + AT_REST * window.scale
    closed: Flags = window.oscillating & (drift < allowed) & (steady | ~judged).all(axis=1)
    return closed


def gains_steadily(batch: Batch, window: Observation) -> Flags:
    """[run, state]: whether the variable gains the same amount from each sample to the next."""
    values = batch.densities(window.samples[:, :, 1:])
    gains = np.diff(values, axis=1)
    equal = (np.abs(np.diff(gains, axis=1)) < _SAME_GAIN * np.abs(gains[:, 1:])).all(axis=1)
    size = np.where(batch.logged, values[:, 3], window.scale)
    gaining: Flags = equal & (np.abs(gains[:, 2]) > _CLOSED * size)
    return gaining


def stay_lost(
    batch: Batch, history: History, window: Observation, lost: Flags, rows: Integers, cycling: Flags
) -> Flags:
    """For each of `rows`: whether the `lost` species fall at the same rates from far further down.

    One that only its own density brings down falls ever more slowly, and counts once it is GONE.
    """
    proven = np.ones(len(rows), dtype=bool)
    tried = lost[rows].any(axis=1)
    rows = rows[tried]
    if not len(rows):
        return proven
    trial, lost, size = batch.copy(rows), lost[rows], window.size
    restart_clock(trial)
    runs, slopes = trial.runs, np.where(lost, window.slopes[rows], 0.0)
    gone = runs.y[:, :size] < history.peak[rows] - GONE
    slowest = -np.where(lost, slopes, -np.inf).max(axis=1)
    runs.y[:, :size] += slopes * (_PUSH / slowest)[:, None]
    trial.move(np.arange(len(rows)), runs.y)
    cycling = cycling[rows]
    leg = np.where(cycling, window.period[rows], 1 / slowest)
    leg = np.ceil(leg) if batch.system.discrete else leg
    # Species that feed each other regain their proportions in the first leg; the second counts.
    for legs in (1, 2):
        t, y = runs.t.copy(), runs.y[:, :size].copy()
        trial.advance(legs * leg, 4 * int(batch.runs.steps.max()), only=np.flatnonzero(cycling))
        trial.advance(t + leg, legs * _STEPS_AT_REST, only=np.flatnonzero(~cycling))
        runs.status[~cycling & (runs.status == records.BUDGET_SPENT)] = records.PAUSED
    later = (runs.y[:, :size] - y) / (runs.t - t)[:, None]
    agree = (np.abs(later - slopes) < -_AGREE * slopes) | (gone & (later <= 0))
    proven[tried] = (agree | ~lost).all(axis=1) & (runs.status <= records.FINISHED)
    return proven


class Rest(NamedTuple):
    """The root beside a run. It is the verdict unless there is an `objection`."""

    equilibrium: Equilibrium
    objection: str


def rests_at(
    batch: Batch, window: Observation, alive: Flags, lost: Flags, rows: Integers, starts: Floats
) -> list[Rest | None]:
    """For each of `rows`: the equilibrium that the run has reached, or None if it has not.

    `starts` are where those runs began, which fixes any totals that are conserved.
    """
    system, parameters = batch.system, batch.runs.parameters[rows]
    guesses = np.where(alive[rows] | ~batch.logged, batch.state[rows], 0.0)
    found = equilibria_near(system, parameters, guesses, starts)
    still = window.swing[rows] < AT_REST
    nowhere = [np.nan] * window.size
    roots = np.array([list(root.state.values()) if root else nowhere for root in found])
    away = np.abs(window.samples[rows, :, 1 : 1 + window.size] - batch.coordinates(roots)[:, None])
    away /= window.scale[rows, None]
    first, *_, last = np.where(alive[rows, None], away, 0.0).max(axis=2).T
    near = (last < NEAR_REST) & (still | (last < first))
    # On a line of equilibria Newton's method may wander a little, and the run knows its own place.
    on_a_line = np.array([root is not None and not root.isolated for root in found])
    wandered = on_a_line & still & (last >= AT_REST) & (last < _ALONG_A_LINE)
    near |= wandered
    # What has faded must be heading for 0, not for some small value of its own.
    near &= (alive[rows] | (np.abs(roots) <= NEAR_REST * window.scale[rows])).all(axis=1)
    # Without gains and losses, an invasion rate of 0 is exact, and no matter of rounding.
    balanced = lost[rows] & (turnover(system, parameters, np.nan_to_num(roots)) > 0)

    rests: list[Rest | None] = [None] * len(rows)
    for i in np.flatnonzero(near):
        root = found[i]
        assert root is not None
        if wandered[i]:
            own = np.where(alive[rows[i]], guesses[i], 0.0).tolist()
            root = replace(root, state=dict(zip(root.state, own, strict=True)))
        leading = max(root.rates, default=-np.inf)
        # Rounding alone can put a map exactly on a zero that repels, as it does the tent map.
        landed = np.array(list(root.state))[system.discrete & ~batch.logged & (starts[i] > 0)]
        leading = max([leading, *(root.invasion.get(name, -np.inf) for name in landed)])
        if any(root.invasion.get(name) == 0 for name in np.array(list(root.state))[balanced[i]]):
            rests[i] = Rest(root, "a species is exactly at its threshold of persistence")
        elif leading > 0:
            rests[i] = Rest(root, "the run sits on an unstable equilibrium, which any nudge ends")
        elif leading < 0 or wandered[i] or last[i] < AT_REST:
            rests[i] = Rest(root, "")
    return rests
