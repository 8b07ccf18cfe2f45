"""The sweep of a map: every step in the second half of each run."""

import numpy as np

from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, alike_runs, changes_for
from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.kernel import records
from engine.scenario import Scenario
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS, too_long

# So few steps of so few runs stay in the processor's cache. A power of two would put all lanes'
# records on the same lines of that cache.
_COLUMNS_IN_A_BLOCK, _STEPS_AT_A_TIME = 256, 100
# The result takes 24 bytes for a point, so this many take half a gigabyte.
_MOST_POINTS = 20_000_000


def iterates(
    scenario: Scenario, vary: Names, grid: Floats, shown: int, progress: Progress | None
) -> tuple[Floats, Floats, Integers]:
    """The species `shown` and its logarithm [column, step], and each column's status."""
    if scenario.t_end > MOST_STEPS:
        raise too_long(scenario.t_end, MOST_STEPS)
    last = int(scenario.t_end)
    first = min(last // 2 + 1, last)
    shape = len(grid), last - first + 1
    if shape[0] * shape[1] > _MOST_POINTS:
        cause = f"This orbit diagram has {shape[0] * shape[1]:,} points"
        raise InputError(f"{cause}; the limit is {_MOST_POINTS:,}. Choose a shorter run.", "t_end")
    y, log_y, status = np.empty(shape), np.empty(shape), np.empty(len(grid), dtype=np.int64)
    for group in alike_runs(scenario, changes_for(vary, grid)):
        for start in range(0, len(group), _COLUMNS_IN_A_BLOCK):
            columns = group[start : start + _COLUMNS_IN_A_BLOCK]
            batch = Batch.of(scenario, changes_for(vary, grid[columns]))
            batch.advance(first, MOST_STEPS + 1)
            batch.keep_steps(_STEPS_AT_A_TIME)
            for done in range(0, shape[1], _STEPS_AT_A_TIME):
                at = _next_steps(batch, shown, last, min(_STEPS_AT_A_TIME, shape[1] - done))
                with np.errstate(all="ignore"):
                    pair = (np.exp(at), at) if batch.logged[shown] else (at, np.log(at))
                for table, values in zip((y, log_y), pair, strict=True):
                    table[columns, done : done + at.shape[1]] = values
            status[columns] = batch.runs.status
            if progress:
                progress(float(columns[-1] + 1) / len(grid))
    return y, log_y, status


def _next_steps(batch: Batch, shown: int, last: int, count: int) -> Floats:
    """`count` coordinates from the present one on. The trace has all but that at time `last`."""
    batch.trace.filled[:] = 0
    batch.advance(last, MOST_STEPS + 1)
    at = batch.trace.polynomials[:, :count, shown, 0].copy()
    ended = (batch.runs.status == records.FINISHED) & (batch.trace.filled < count)
    there = batch.present[:, shown] | ~batch.logged[shown]
    at[ended, -1] = np.where(there, batch.runs.y[:, shown], -np.inf)[ended]
    return at
