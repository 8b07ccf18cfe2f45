"""Bifurcation sweeps: what the second half of a run looks like, for many parameter values."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, changes_for, checked_values
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, unknown
from engine.kernel import records
from engine.scenario import Scenario, state_index
from engine.solver.batch import Batch, Status
from engine.solver.budget import statuses, step_budget

By = Literal["maxima", "minima", "section"]

# Columns go through the solver in blocks, so that only the output grows with their number.
_COLUMNS_IN_A_BLOCK = 512
_MARKS_AT_A_TIME = 64


@dataclass(frozen=True)
class Sweep:
    """Points (`x`, `y`) of a bifurcation diagram, with `x` taken from `values`.

    A run with no maximum (or minimum, or crossing) gives its last density. A run that did not
    finish gives no point.
    """

    x: Floats
    y: Floats
    #: ln y, exact even where y underflows to 0.
    log_y: Floats
    values: Floats
    #: For each of `values`: how its run ended,
    statuses: list[Status]
    #: and whether its point is a last density that was still changing.
    drifting: Flags


def sweep(
    scenario: Scenario,
    vary: Names,
    values: ArrayLike,
    of: str,
    *,
    by: By = "maxima",
    section: tuple[str, float] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run `scenario` with the parameters in `vary` all set to each of `values`.

    It records the species `of` at its own "maxima" or "minima", or, by "section", each time
    that the species in `section` = (species, level) falls through that level.
    """
    grid = checked_values(scenario, vary, values)
    if by not in get_args(By):
        raise unknown("kind of sweep", by, get_args(By))
    if (by == "section") != (section is not None):
        raise InputError('A sweep by "section" needs a section, and no other kind takes one.')
    shown = state_index(scenario, of)

    counts, points, endings, drifting = [], [], [], []
    for first in range(0, len(grid), _COLUMNS_IN_A_BLOCK):
        block = grid[first : first + _COLUMNS_IN_A_BLOCK]
        batch = Batch.of(scenario, changes_for(vary, block))
        _start_watching(batch, scenario, shown, by, section)
        found = _collect(batch, shown, scenario.t_end)
        endings += statuses(batch)
        finished = batch.runs.status == records.FINISHED
        quiet = np.flatnonzero(finished & [not len(marks) for marks in found])
        last = np.where(batch.present, batch.runs.y[:, : len(batch.logged)], -np.inf)[:, shown]
        for run in quiet:
            found[run] = last[run : run + 1]
        drifting.append(_still_changing(batch, quiet, shown, scenario.t_end))
        counts += [len(marks) * ok for marks, ok in zip(found, finished, strict=True)]
        points += [marks for marks, ok in zip(found, finished, strict=True) if ok]
        if progress:
            progress((first + len(block)) / len(grid))
    at = np.concatenate([np.zeros(0), *points])
    with np.errstate(all="ignore"):
        y, log_y = (np.exp(at), at) if batch.logged[shown] else (at, np.log(at))
    return Sweep(np.repeat(grid, counts), y, log_y, grid, endings, np.concatenate(drifting))


def _start_watching(
    batch: Batch, scenario: Scenario, shown: int, by: By, section: tuple[str, float] | None
) -> None:
    kind, state, level = records.PEAKS, shown, 0.0
    if section:
        kind, state = records.CROSSINGS, state_index(scenario, section[0])
        level = batch.coordinates(np.full(len(batch.logged), float(section[1])))[state]
        if not np.isfinite(level):
            raise InputError(f"{section[0]} can never fall through {section[1]:g}.", "level")
    sign = -1.0 if by == "minima" else 1.0
    start = scenario.t_end / 2
    batch.keep_marks(kind, state, room=_MARKS_AT_A_TIME, sign=sign, level=level, start=start)


def _collect(batch: Batch, shown: int, t_end: float) -> list[Floats]:
    """Each run's coordinate of the `shown` species at its marks."""
    found = [np.zeros(0)] * len(batch)
    while True:
        batch.advance(t_end, step_budget(t_end))
        marks = batch.watch.marks
        present = marks[:, :, 0] < batch.runs.extinct_at[:, shown, None]
        at = np.where(present, marks[:, :, 1 + shown], -np.inf)
        for run in np.flatnonzero(batch.watch.filled):
            found[run] = np.append(found[run], at[run, : batch.watch.filled[run]])
        batch.clear_marks()
        if not (batch.runs.status == records.PAUSED).any():
            return found


def _still_changing(batch: Batch, runs: Integers, shown: int, t_end: float) -> Flags:
    """Whether 1% more time moves the density visibly."""
    before = batch.state[:, shown]
    batch.advance(1.01 * t_end, 2 * step_budget(t_end), only=runs)
    moved: Flags = np.abs(batch.state[:, shown] - before) > 1e-4 * np.maximum(np.abs(before), 1e-2)
    return moved
