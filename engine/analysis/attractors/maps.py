"""Where runs end up, over a grid of two parameters or starting densities."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.analysis.attractors.outcome import Outcomes
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import (
    Names,
    alike_runs,
    changes_for,
    check_independent,
    checked_values,
)
from engine.arrays import Flags, Floats, Integers
from engine.scenario import Scenario, system_of
from engine.solver.starts import tabulate

# Cells go through the search in blocks, so that only the output grows with their number. Each
# block ends on its few slowest cells, which leave most lanes idle; a cell takes some 10 kB.
_CELLS_IN_A_BLOCK = 4096


@dataclass(frozen=True)
class Map:
    """Arrays indexed [i, j] for the values `x[i]` and `y[j]`."""

    x: Floats
    y: Floats
    kind: NDArray[Any]
    #: The number of maxima in a period (or of forcing periods) where the kind is "cycle", else 0.
    multiplicity: Integers
    #: For each species, where it persists.
    survivors: dict[str, Flags]


def parameter_map(
    scenario: Scenario,
    vary_x: Names,
    x: ArrayLike,
    vary_y: Names,
    y: ArrayLike,
    *,
    progress: Progress | None = None,
) -> Map:
    """Where the run ends up for each pair of values, with less patience than `analyse` has."""
    xs, ys = checked_values(scenario, vary_x, x), checked_values(scenario, vary_y, y)
    check_independent(vary_x, vary_y)
    shape, cells = (len(xs), len(ys)), len(xs) * len(ys)
    kind, multiplicity = np.empty(cells, dtype=object), np.empty(cells, dtype=np.int64)
    survivors = np.empty((cells, len(scenario.initial)), dtype=bool)
    for first in range(0, cells, _CELLS_IN_A_BLOCK):
        block = np.arange(first, min(first + _CELLS_IN_A_BLOCK, cells))
        i, j = np.divmod(block, len(ys))
        found = outcomes_for(scenario, changes_for(vary_x, xs[i]) | changes_for(vary_y, ys[j]))
        kind[block], multiplicity[block], survivors[block] = (
            found.kind,
            found.multiplicity,
            found.survivors,
        )
        del found  # Or it would outlast the search of the next block.
        if progress:
            progress((block[-1] + 1) / cells)
    alive = {
        name: column.reshape(shape)
        for name, column in zip(scenario.initial, survivors.T, strict=True)
    }
    return Map(xs, ys, kind.reshape(shape), multiplicity.reshape(shape), alive)


def outcomes_for(scenario: Scenario, changes: Mapping[str, ArrayLike]) -> Outcomes:
    """One brisk search for each entry of the arrays in `changes`."""
    arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in changes.values()))
    columns = dict(zip(changes, arrays, strict=True))
    parameters, starts = tabulate(scenario, columns)
    outcomes = Outcomes(system_of(scenario), starts, np.zeros(len(starts)))
    for rows in alike_runs(scenario, columns):
        system = system_of(scenario, {name: values[rows] for name, values in columns.items()})
        outcomes.fill(rows, find_attractors(system, parameters[rows], starts[rows], BRISK))
    return outcomes
