"""Bifurcation sweeps: what the second half of a run looks like, for many parameter values."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, alike_runs, changes_for, checked_values
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, unknown
from engine.kernel import records
from engine.scenario import Scenario, state_index
from engine.solver.batch import Batch, Status
from engine.solver.budget import Budget, too_long

By = Literal["maxima", "minima", "section"]

# Columns go through the solver in blocks, so that only the output grows with their number.
_COLUMNS_IN_A_BLOCK = 512
_MARKS_AT_A_TIME = 64
# A last density is still changing if it moves by this share in 1% more time, so by 1% in as long
# again. One that has fallen below a hundredth of its past is measured against that hundredth.
_VISIBLE, _NEGLIGIBLE = 1e-4, 1e-2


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


class _Column(NamedTuple):
    y: Floats
    log_y: Floats
    status: Status
    drifting: bool
    reach: float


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

    columns: dict[int, _Column] = {}
    for first in range(0, len(grid), _COLUMNS_IN_A_BLOCK):
        block = grid[first : first + _COLUMNS_IN_A_BLOCK]
        for group in alike_runs(scenario, changes_for(vary, block)):
            batch = Batch.of(scenario, changes_for(vary, block[group]))
            _start_watching(batch, scenario, shown, by, section)
            found = _run_columns(batch, shown, scenario.t_end)
            columns.update(zip((first + group).tolist(), found, strict=True))
        if progress:
            progress((first + len(block)) / len(grid))
    y, log_y, statuses, drifting, reach = zip(*(columns[i] for i in sorted(columns)), strict=True)
    if Status.FINISHED not in statuses and np.isfinite(reach).any():
        raise too_long(scenario.t_end, np.nanmin(reach))
    x = np.repeat(grid, [len(points) for points in y])
    return Sweep(
        x, np.concatenate(y), np.concatenate(log_y), grid, list(statuses), np.array(drifting)
    )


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


def _run_columns(batch: Batch, shown: int, t_end: float) -> list[_Column]:
    runs, budget, logged = batch.runs, Budget(batch, t_end), batch.logged[shown]
    start, found = batch.state[:, shown], [np.zeros(0)] * len(batch)
    for _ in budget.spend():
        marks = batch.watch.marks
        at = _unless_extinct(batch, shown, marks[:, :, 0], marks[:, :, 1 + shown])
        for run in np.flatnonzero(batch.watch.filled):
            found[run] = np.append(found[run], at[run, : batch.watch.filled[run]])
        batch.clear_marks()
    statuses = [Status.of(code) for code in runs.status.tolist()]
    finished = runs.status == records.FINISHED
    quiet = np.flatnonzero(finished & [not len(marks) for marks in found])
    last = _unless_extinct(batch, shown, runs.t[:, None], runs.y[:, shown, None])
    for run in quiet:
        found[run] = last[run]
    drifting = _still_changing(batch, quiet, shown, start, t_end)
    kept = [at if ok else at[:0] for at, ok in zip(found, finished, strict=True)]
    with np.errstate(all="ignore"):
        pairs = [(np.exp(at), at) if logged else (at, np.log(at)) for at in kept]
    return [
        _Column(*pair, *rest)
        for pair, *rest in zip(pairs, statuses, drifting, budget.reach, strict=True)
    ]


def _unless_extinct(batch: Batch, shown: int, t: Floats, y: Floats) -> Floats:
    """Coordinates `y` [run, mark] at times `t`, with −inf for the log of an absent species."""
    if not batch.logged[shown]:
        return np.maximum(y, 0.0) if batch.species[shown] else y.copy()
    return np.where(t < batch.runs.extinct_at[:, shown, None], y, -np.inf)


def _still_changing(batch: Batch, runs: Integers, shown: int, start: Floats, t_end: float) -> Flags:
    """Whether 1% more time moves the density visibly, on an axis that also holds its past."""
    before, highest = batch.state[:, shown], batch.densities(batch.runs.high)[:, shown]
    size = np.maximum(np.abs(before), _NEGLIGIBLE * np.maximum(np.abs(start), np.abs(highest)))
    batch.advance(1.01 * t_end, 2 * int(batch.runs.steps.max()) + 100, only=runs)
    moved: Flags = np.abs(batch.state[:, shown] - before) > _VISIBLE * size
    return moved
