"""The equations of an equilibrium, freed of their units.

z is (x…, w). Along a branch, u is (a coordinate for each of the `own` states, w if sliding, q…).
"""

import math

from engine.arrays import Flags, Floats, Integers
from engine.kernel.jit import entry

#: The share of a span over which the equations are differenced. Near an end, where they may have a
#: pole, it is the second share of the way there, but no less than the third.
_DIFFERENCE, _OF_THE_WAY, _LEAST_DIFFERENCE = 1e-7, 1e-3, 1e-13


@entry
def add_rounding(table: Floats, z: Floats, m: int) -> bool:
    """To each gross size in `table`, add |slope·z| for every unknown, where that is finite.

    A row of `table` begins with m values, their m gross sizes, and their m² slopes by z.
    Returns whether all of `table` is defined.
    """
    defined = True
    for point, row in enumerate(table):
        for value in row:
            defined &= not math.isnan(value)
        for i in range(m):
            for j in range(m):
                moved = abs(row[(2 + i) * m + j] * z[point, j])
                row[m + i] += moved if moved < math.inf else 0.0
    return defined


@entry
def unpack(
    u: Floats, own: Integers, signed: Flags, scale: Floats, weight: float, z: Floats
) -> None:
    """Fill the start of each row of `z`, in which missing species must be zero already.

    Its column `len(signed)` is w: the given `weight`, or if that is NaN, the next entry of u.
    """
    for row in z:
        for k, i in enumerate(own):
            row[i] = scale[i] * (math.sinh(u[k]) if signed[i] else math.exp(u[k]))
        row[len(signed)] = u[len(own)] if math.isnan(weight) else weight


@entry
def nudge_shares(u: Floats, shares: Floats) -> None:
    """Fill the first row of `shares` from u. In the next rows each is raised, and then lowered."""
    spans = shares.shape[1]
    for k in range(spans):
        share = u[len(u) - spans + k]
        way = abs(0.5 - abs(share - 0.5))
        nudge = min(max(_OF_THE_WAY * way, _LEAST_DIFFERENCE), _DIFFERENCE) if way else _DIFFERENCE
        for row in shares:
            row[k] = share
        shares[1 + k, k], shares[1 + spans + k, k] = share + nudge, share - nudge


@entry
def scale_equations(
    table: Floats,
    z: Floats,
    shares: Floats,
    free: Integers,
    signed: Flags,
    scale: Floats,
    by_u: Floats,
    residual: Floats,
    jacobian: Floats,
) -> None:
    """The `free` equations of `table`, each over its size, and their slopes by u and by each share.

    `table` is as for `add_rounding`, at z and those `shares` of `nudge_shares`. `by_u` is filled
    with the derivative of each entry of z by its own u.
    """
    m, count, spans = len(by_u), len(free), shares.shape[1]
    for i in range(m - 1):
        by_u[i] = math.hypot(scale[i], z[0, i]) if signed[i] else z[0, i]
    by_u[m - 1] = 1.0
    for row, i in enumerate(free):
        size = table[0, m + i]
        for column, j in enumerate(free):
            jacobian[row, column] = table[0, (2 + i) * m + j] * by_u[j]
            size += abs(jacobian[row, column])
        for k in range(spans):
            up, down = 1 + k, 1 + spans + k
            jacobian[row, count + k] = (table[up, i] - table[down, i]) / (
                shares[up, k] - shares[down, k]
            )
        size = size if size else 1.0
        residual[row] = table[0, i] / size
        for column in range(count + spans):
            jacobian[row, column] /= size
