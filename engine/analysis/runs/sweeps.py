"""Bifurcation sweeps: what the second half of a run looks like, for many parameter values."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.runs.marks import marks_of
from engine.analysis.runs.orbit_diagram import iterates
from engine.analysis.runs.return_map import Stroboscope
from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, alike_runs, changes_for, checked_values
from engine.arrays import Flags, Floats, Integers, spread_out
from engine.errors import InputError, unknown
from engine.kernel import records
from engine.scenario import Scenario, state_index, system_of
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS, Budget, too_long
from engine.solver.forcing import forcing_period
from engine.solver.status import Status

By = Literal["maxima", "minima", "section", "period"]

# Columns go through the solver in blocks, so that only the output grows with their number.
_COLUMNS_IN_A_BLOCK = 512
# Threads wait for each other whenever the marks are collected, so most runs should fit theirs in.
_MARKS_AT_A_TIME = 256
# A stroboscopic column shows at most so many periods, the last: enough to fill a band of chaos.
_MOST_PERIODS = 500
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


class _Columns(NamedTuple):
    """The `column` and y of each point, in the order of time; then one entry for each column."""

    column: Integers
    y: Floats
    log_y: Floats
    place: Integers
    status: Integers
    drifting: Flags
    reach: Floats

    def at(self, places: Integers) -> "_Columns":
        """With its columns renumbered."""
        return self._replace(column=places[self.column], place=places[self.place])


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
    that the species in `section` = (species, level) falls through that level. By "period", it
    records it at each whole period of the forcing; at an amplitude of 0, at its maxima. For a
    map, it records every step: an orbit diagram.
    """
    grid = checked_values(scenario, vary, values)
    if by not in get_args(By):
        raise unknown("kind of sweep", by, get_args(By))
    if (by == "section") != (section is not None):
        raise InputError('A sweep by "section" needs a section, and no other kind takes one.')
    if by == "period" and not system_of(scenario).forced:
        raise InputError('A sweep by "period" needs equations that depend on time.', "by")
    if section and system_of(scenario).discrete:
        raise InputError("A map has no section to fall through: its sweep shows every step.", "by")
    shown = state_index(scenario, of)

    if by != "period" and system_of(scenario).discrete:
        return _orbit_diagram(grid, *iterates(scenario, vary, grid, shown, progress))

    parts = []
    for first in range(0, len(grid), _COLUMNS_IN_A_BLOCK):
        block = grid[first : first + _COLUMNS_IN_A_BLOCK]
        for group in alike_runs(scenario, changes_for(vary, block)):
            batch = Batch.of(scenario, changes_for(vary, block[group]))
            if by == "period":
                found = _strobed_columns(batch, scenario, shown)
            else:
                _start_watching(batch, scenario, shown, by, section)
                found = [_watched_columns(batch, shown, scenario.t_end)]
            parts += [part.at(first + group) for part in found]
        if progress:
            progress((first + len(block)) / len(grid))
    whole = _Columns._make(map(np.concatenate, zip(*parts, strict=True)))
    if records.FINISHED not in whole.status and np.isfinite(whole.reach).any():
        raise too_long(scenario.t_end, np.nanmin(whole.reach))
    points, columns = np.argsort(whole.column, kind="stable"), np.argsort(whole.place)
    statuses = [Status.of(code) for code in whole.status[columns].tolist()]
    x, y, log_y = grid[whole.column[points]], whole.y[points], whole.log_y[points]
    return Sweep(x, y, log_y, grid, statuses, whole.drifting[columns])


def _orbit_diagram(grid: Floats, y: Floats, log_y: Floats, codes: Integers) -> Sweep:
    finished = codes == records.FINISHED
    kept = slice(None) if finished.all() else finished
    x, statuses = np.repeat(grid[kept], y.shape[1]), [Status.of(code) for code in codes.tolist()]
    return Sweep(x, y[kept].ravel(), log_y[kept].ravel(), grid, statuses, np.zeros_like(finished))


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
    batch.keep_marks(kind, state, room=_MARKS_AT_A_TIME, sign=sign, level=level)


def _watched_columns(batch: Batch, shown: int, t_end: float) -> _Columns:
    runs, budget, start = batch.runs, Budget(batch, t_end), batch.state[:, shown]
    column, t, at = marks_of(batch, budget, shown, t_end)
    at = _unless_extinct(batch, shown, column, t, at)
    unmarked = np.bincount(column, minlength=len(batch)) == 0
    quiet = np.flatnonzero(unmarked & (runs.status == records.FINISHED))
    last = _unless_extinct(batch, shown, quiet, runs.t[quiet], runs.y[quiet, shown])
    found = _columns(batch, budget, shown, np.append(column, quiet), np.append(at, last))
    if len(quiet):
        found.drifting[:] = _still_changing(batch, quiet, shown, start, t_end)
    return found


def _strobed_columns(whole: Batch, scenario: Scenario, shown: int) -> list[_Columns]:
    period, t_end = forcing_period(whole.system, whole.runs.parameters), scenario.t_end
    if np.isnan(period).any():
        cause = "The equations do not repeat in time with any period that is known."
        raise InputError(f"{cause} Declare it with a line such as: forcing period 365", "by")
    parts = []
    if len(free := np.flatnonzero(period == 0)):
        batch = whole.copy(free)
        _start_watching(batch, scenario, shown, "maxima", None)
        parts.append(_watched_columns(batch, shown, t_end).at(free))
    if len(forced := np.flatnonzero(period > 0)):
        batch, period = whole.copy(forced), period[forced]
        budget = Budget(batch, t_end / 2)
        for _ in budget.spend():
            pass  # Nothing is recorded in the first half.
        last = np.maximum(np.floor(t_end / period), 1)
        first = np.maximum(np.ceil(t_end / 2 / period), last - _MOST_PERIODS + 1)
        returns = Stroboscope(batch, period, int((last - first).max()) + 1, 0, first)
        returns.advance(last * period, MOST_STEPS)
        column, mark = spread_out(returns.count)
        marks = returns.marks[column, mark]
        at = _unless_extinct(batch, shown, column, marks[:, 0], marks[:, 1 + shown])
        parts.append(_columns(batch, budget, shown, column, at).at(forced))
    return parts


def _columns(batch: Batch, budget: Budget, shown: int, column: Integers, at: Floats) -> _Columns:
    """From the coordinates `at`. A run that did not finish loses its points."""
    status = batch.runs.status.copy()
    finished = status[column] == records.FINISHED
    column, at, count = column[finished], at[finished], len(batch)
    with np.errstate(all="ignore"):
        y, log_y = (np.exp(at), at) if batch.logged[shown] else (at, np.log(at))
    return _Columns(column, y, log_y, np.arange(count), status, np.zeros(count, bool), budget.reach)


def _unless_extinct(batch: Batch, shown: int, runs: Integers, t: Floats, y: Floats) -> Floats:
    """The coordinates `y` of `runs` at times `t`, with −inf for the log of an absent species."""
    if not batch.logged[shown]:
        return np.maximum(y, 0.0) if batch.species[shown] else y
    return np.where(t < batch.runs.extinct_at[runs, shown], y, -np.inf)


def _still_changing(batch: Batch, runs: Integers, shown: int, start: Floats, t_end: float) -> Flags:
    """Whether 1% more time moves the density visibly, on an axis that also holds its past."""
    before, highest = batch.state[:, shown], batch.densities(batch.runs.high)[:, shown]
    size = np.maximum(np.abs(before), _NEGLIGIBLE * np.maximum(np.abs(start), np.abs(highest)))
    batch.advance(1.01 * t_end, MOST_STEPS + MOST_STEPS // 50, only=runs)
    moved: Flags = np.abs(batch.state[:, shown] - before) > _VISIBLE * size
    return moved
