"""Every root of an equation in one variable, by scanning the whole line.

Between two neighbouring extrema there is at most one root, and a change of sign shows it. So the
extrema are located first; a double root is one of them. The scan is then repeated ever more finely
around what it found, which parts roots that lie closer together than its grid.
"""

from collections.abc import Callable

import numpy as np

from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.analysis.equilibria.newton import LARGEST
from engine.arrays import Floats, Integers

#: The grid has steps of 2% within so many decades of the start, and of 60% beyond.
_DECADES, _FINE, _COARSE = 15, 120, 5
#: The second grid, as shares of each place found: from ±30% down to ±1e-7.
_AROUND = np.outer([-1, 1], np.geomspace(1e-7, 0.3, 80)).ravel()
#: Each round cuts a bracket into so many parts. Newton's method does the rest.
_PARTS, _ROUNDS = 16, 8
#: A periodic rate has no end of roots, so only so many brackets near the start are kept.
_MOST_BRACKETS = 300


def scanned_roots(
    equations: EquilibriumEquations, parameters: Floats, mode: int, scale: float
) -> Floats:
    """Places on or very near each root, and some that are poles, jumps or mere extrema."""

    def value_and_slope(x: Floats) -> Floats:
        z = np.column_stack([x, np.full(len(x), mode)])
        terms = equations.terms(parameters, z, np.full(len(x), mode))
        return np.array([terms.values[:, 0], terms.slopes[:, 0, 0]])

    far = int(np.log10(LARGEST))
    grid = np.append(
        scale * np.logspace(-_DECADES, _DECADES, 2 * _DECADES * _FINE + 1),
        np.logspace(-far, far, 2 * far * _COARSE),
    )
    if equations.signed[0]:
        grid = np.concatenate([-grid, [0.0], grid])
    found = np.empty(0)
    for _ in range(2):
        grid = np.union1d(grid, np.outer(found, 1 + _AROUND))
        extrema = _sign_changes(lambda x: value_and_slope(x)[1], grid, scale)
        grid = np.union1d(grid, extrema)
        found = np.append(_sign_changes(lambda x: value_and_slope(x)[0], grid, scale), extrema)
    return found


def _sign_changes(function: Callable[[Floats], Floats], grid: Floats, scale: float) -> Floats:
    """The end of the function's domain counts as one, as √(1 − x) has its root there."""

    def signs(x: Floats) -> Integers:
        return np.nan_to_num(np.sign(function(x)), nan=2).astype(np.int64)

    cells = np.flatnonzero(np.diff(signs(grid)))
    cells = cells[np.argsort(np.abs(grid[cells] / scale))[:_MOST_BRACKETS]]
    low, high, rows = grid[cells], grid[cells + 1], np.arange(len(cells))
    for _ in range(_ROUNDS if len(cells) else 0):
        cuts = np.linspace(low, high, _PARTS + 1, axis=1)
        first = (np.diff(signs(cuts.ravel()).reshape(cuts.shape)) != 0).argmax(axis=1)
        low, high = cuts[rows, first], cuts[rows, first + 1]
    # Of the two ends, the one nearer to zero, or the one that is defined.
    sizes = np.nan_to_num(np.abs(function(np.append(low, high))), nan=np.inf).reshape(2, -1)
    return np.where(sizes[0] <= sizes[1], low, high)
