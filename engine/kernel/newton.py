"""The rounds of Newton's method for many equilibria at once. `equilibria/newton.py` has the idea.

z is (x…, w), and `free` says which of its entries are unknowns. A `table` is as in `equilibria.py`.
The guesses that are still `going` are rows of z, and all else has one row for each of them.
"""

import math

from engine.arrays import Flags, Floats, Integers
from engine.kernel.jit import compiled, entry
from engine.kernel.records import BOUND

#: In a round, a density shrinks or grows by this factor at most, so it never turns negative.
_FACTOR = 20.0
#: A guess that was held back by that limit so often is bound for a root that is not there.
_MOST_HELD_BACK = 8
#: A signed variable that shrinks for so many rounds on end is tried at exactly zero, where no
#: relative test could ever pass. So is one that a step cancels to within rounding.
_SHRINKING_ROUNDS, _CANCELLED = 12, 1e-11
#: Below this determinant, a matrix with entries up to 1 may be singular.
_SINGULAR = 1e-13
#: The approach in logs hands over when gains and losses agree so well, and gives up after so many
#: rounds without progress. Its steps start at the first length and may reach the second.
_NEAR, _PATIENCE, FIRST_STRIDE, _LONGEST_STRIDE = 1e-3, 7, 3.0, 15.0
#: Keeps its steps finite where saturation leaves an equation flat.
_DAMPING = 1e-10

# What the approach remembers of each guess: the longest step allowed, the least misfit so far, the
# rounds since that last fell, and from the last column on, the step before.
STRIDE, BEST, WAITED, LAST_STEP = range(4)


@compiled
def _larger(a: float, b: float) -> float:
    """NaN if either is."""
    return b if b > a or math.isnan(b) else a


@compiled
def _clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN."""
    return low if value < low else high if value > high else value


@compiled
def _within_bounds(z: Floats) -> bool:
    """Below the inverse of the bound, s/x² overflows."""
    within = True
    for i in range(len(z) - 1):
        within &= z[i] == 0.0 or 1 / BOUND < abs(z[i]) < BOUND
    return within


@compiled
def _solve(work: Floats) -> float:
    """Solve the system [matrix | right side] into its last column. Returns |determinant|."""
    n, determinant = len(work), 1.0
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(work[i, k]) > abs(work[best, k]):
                best = i
        for j in range(k, n + 1):
            work[k, j], work[best, j] = work[best, j], work[k, j]
        determinant *= abs(work[k, k])
        for i in range(k + 1, n):
            factor = work[i, k] / work[k, k]
            for j in range(k + 1, n + 1):
                work[i, j] -= factor * work[k, j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            work[k, n] -= work[k, j] * work[j, n]
        work[k, n] /= work[k, k]
    return determinant


@entry
def remove_units(
    table: Floats,
    z: Floats,
    free: Flags,
    residual: Floats,
    jacobian: Floats,
    units: Floats,
    sizes: Floats,
    misfit: Floats,
) -> None:
    """Fill the last five, which are those of `Linearised`."""
    m = z.shape[1]
    for point, row in enumerate(table):
        for j in range(m):
            unit, reach = abs(z[point, j]) if j < m - 1 else 1.0, math.inf
            for i in range(m):
                slope = row[(2 + i) * m + j]
                # An infinite slope tells Newton's method nothing.
                usable = free[point, i] and free[point, j] and math.isfinite(slope)
                jacobian[point, i, j] = slope if usable else 0.0
                if usable and 0.0 < row[m + i] / abs(slope) < reach:
                    reach = row[m + i] / abs(slope)
            # A variable at zero is counted in the change that would upset some equation wholly.
            if unit == 0.0 and free[point, j]:
                unit = reach if reach < math.inf else 1.0
            units[point, j] = unit
        worst = 0.0
        for i in range(m):
            steepest = 0.0
            for j in range(m):
                jacobian[point, i, j] *= units[point, j]
                steepest = _larger(steepest, abs(jacobian[point, i, j]))
            size = steepest if row[m + i] == 0.0 else row[m + i]
            size = sizes[point, i] = size if free[point, i] and size != 0.0 else 1.0
            residual[point, i] = row[i] / size if free[point, i] else 0.0
            for j in range(m):
                jacobian[point, i, j] /= size
            jacobian[point, i, i] += not free[point, i]
            worst = _larger(worst, abs(residual[point, i]))
        misfit[point] = worst


@entry
def solve_each(
    jacobian: Floats, residual: Floats, work: Floats, step: Floats, singular: Flags
) -> None:
    """Fill `step`, with NaN where an entry is not finite or the matrix may be `singular`."""
    m = residual.shape[1]
    for point in range(len(residual)):
        finite, scale = True, 1.0
        for j in range(m):
            largest, work[j, m] = 0.0, -residual[point, j]
            for i in range(m):
                work[i, j] = jacobian[point, i, j]
                largest = _larger(largest, abs(work[i, j]))
            finite &= math.isfinite(largest) and math.isfinite(work[j, m])
            scale *= largest
        regular = finite and _solve(work) > _SINGULAR * scale
        singular[point] = finite and not regular
        for i in range(m):
            step[point, i] = work[i, m] if regular else math.nan


@entry
def move_guesses(
    z: Floats,
    going: Integers,
    done: Flags,
    step: Floats,
    units: Floats,
    free: Flags,
    signed: Flags,
    history: Integers,
) -> int:
    """Take a plain `step` with all that are not `done`. Returns how many are left in `going`.

    `history` has, for each row of z, the rounds for which each variable has shrunk, and last how
    often the guess was held back.
    """
    n, left = len(signed), 0
    for k, guess in enumerate(going):
        if done[k]:
            continue
        moves = held_back = False
        for i in range(n + 1):
            old, limited = z[guess, i], step[k, i]
            if i < n and not signed[i]:
                limited = _clip(limited, 1 / _FACTOR - 1, _FACTOR - 1)
            new = old + units[k, i] * limited if free[k, i] else old
            if i == n:
                new = _clip(new, -1.0, 2.0)
            elif signed[i]:
                history[guess, i] = history[guess, i] + 1 if abs(new) < 0.95 * abs(old) else 0
                if abs(new) < _CANCELLED * units[k, i] or history[guess, i] == _SHRINKING_ROUNDS:
                    new = 0.0
            z[guess, i] = new
            moves, held_back = moves or new != old, held_back or limited != step[k, i]
        history[guess, n] += held_back
        if moves and history[guess, n] <= _MOST_HELD_BACK and _within_bounds(z[guess]):
            going[left], left = guess, left + 1
    return left


@entry
def take_log_ratios(
    flows: Floats, slopes: Floats, units: Floats, ratios: Floats, jacobian: Floats
) -> None:
    """Fill `ratios` with ln(gains/losses), and `jacobian` with its slopes by unknowns in `units`.

    `flows` is [point, (gains, losses), equation], and `slopes` has their derivatives. Where gains
    or losses are lacking, the relative difference takes the logarithm's place.
    """
    for point in range(len(flows)):
        for i in range(flows.shape[2]):
            gains, losses = flows[point, 0, i], flows[point, 1, i]
            if gains > 0.0 and losses > 0.0:
                ratios[point, i] = math.log(gains / losses)
            else:
                gross = gains + losses if gains + losses else 1.0
                ratios[point, i], gains, losses = (gains - losses) / gross, gross, gross
            for j in range(units.shape[1]):
                up, down = slopes[point, 0, i, j], slopes[point, 1, i, j]
                unit = units[point, j]
                jacobian[point, i, j] = up * unit / gains - down * unit / losses


@entry
def move_in_logs(
    z: Floats,
    going: Integers,
    residual: Floats,
    jacobian: Floats,
    work: Floats,
    history: Floats,
    near: Flags,
) -> int:
    """Take a damped step with all that are not `near`. Returns how many are left in `going`.

    `history` and `near` have a row for each row of z.
    """
    m, left = z.shape[1], 0
    for k, guess in enumerate(going):
        misfit, largest, own = 0.0, 0.0, history[guess]
        for i in range(m):
            misfit, work[i, m] = _larger(misfit, abs(residual[k, i])), 0.0
            for j in range(m):
                work[i, j] = 0.0
                for row in range(m):
                    work[i, j] += jacobian[k, row, i] * jacobian[k, row, j]
                work[i, m] -= jacobian[k, j, i] * residual[k, j]
            largest = _larger(largest, work[i, i])
        near[guess] = misfit < _NEAR
        own[WAITED] = 0.0 if misfit < 0.9 * own[BEST] else own[WAITED] + 1
        own[BEST] = min(own[BEST], misfit)
        if near[guess] or own[WAITED] >= _PATIENCE or not math.isfinite(misfit + largest):
            continue
        for i in range(m):
            work[i, i] += _DAMPING * (1 + largest)
        _solve(work)
        onward = longest = 0.0
        for i in range(m):
            onward += work[i, m] * own[LAST_STEP + i]
            longest = _larger(longest, abs(work[i, m]))
        # Between two flat stretches the method would bounce for ever, so turning back costs.
        own[STRIDE] = min(own[STRIDE] * (0.4 if onward < 0.0 else 1.5), _LONGEST_STRIDE)
        for i in range(m):
            step = own[LAST_STEP + i] = work[i, m] * _clip(own[STRIDE] / longest, 0.0, 1.0)
            old = z[guess, i]
            z[guess, i] = (
                old * math.exp(step) if i < m - 1 else _clip(old + step, 0.0, max(old, 1.0))
            )
        if _within_bounds(z[guess]):
            going[left], left = guess, left + 1
    return left
