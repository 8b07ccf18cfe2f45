"""The equations of multiple shooting, and how lengths are measured among their unknowns.

u is (nodes, ln T, shares), with n coordinates for each node. The integrator's coordinates are
`frame[0]` + `frame[1]`·node. `slopes` [arc, i, j] says how an arc's end, and in the last row its
duration, follow its start, ln T and each share.
"""

import math

from engine.arrays import Flags, Floats, Integers
from engine.kernel.jit import entry


@entry
def nudge(
    u: Floats,
    frame: Floats,
    nudges: Floats,
    parts: Floats,
    starts: Floats,
    durations: Floats,
    shares: Floats,
) -> None:
    """Fill `starts` [run, state], `durations` [run] and `shares` [copy, span], arc after arc.

    `nudges` [copy, (start…, q…)] are added to each node and to the shares. The arcs last those
    `parts` of the period.
    """
    arcs, copies, n = len(parts), len(nudges), frame.shape[1]
    period = math.exp(u[arcs * n])
    for copy in range(copies):
        for arc in range(arcs):
            run = arc * copies + copy
            durations[run] = parts[arc] * period
            for i in range(n):
                starts[run, i] = frame[0, i] + frame[1, i] * (u[arc * n + i] + nudges[copy, i])
        for k in range(shares.shape[1]):
            shares[copy, k] = u[arcs * n + 1 + k] + nudges[copy, n + k]


@entry
def fill_densities(y: Floats, columns: Integers, logged: Flags, units: Floats, x: Floats) -> None:
    """Fill those `columns` of x with y, or its exponential where `logged`, times their `units`."""
    for row in range(len(y)):
        for i, column in enumerate(columns):
            x[row, column] = units[i] * (math.exp(y[row, i]) if logged[i] else y[row, i])


@entry
def fill_nodes(x: Floats, columns: Integers, logged: Flags, units: Floats, y: Floats) -> None:
    """The reverse of `fill_densities`. A logarithm stays finite."""
    for row in range(len(y)):
        for i, column in enumerate(columns):
            relative = x[row, column] / units[i]
            least = 1e-300 if abs(relative) < 1e-300 else abs(relative)
            y[row, i] = math.log(least) if logged[i] else relative


@entry
def take_differences(
    ends: Floats,
    durations: Floats,
    nudged_ends: Floats,
    nudged_durations: Floats,
    velocities: Floats,
    lengthening: Floats,
    columns: Integers,
    frame: Floats,
    difference: float,
    slopes: Floats,
) -> None:
    """Fill `slopes` from each arc's own run, and from its copies that were nudged by `difference`.

    The period needs no copy. It only makes an arc longer, by `lengthening` for a unit of ln T, and
    the end then moves on with its velocity.
    """
    arcs, copies, n = len(ends), len(nudged_ends) // len(ends), len(columns)
    for arc in range(arcs):
        for copy in range(copies):
            run, j = arc * copies + copy, copy + (copy >= n)
            for i, column in enumerate(columns):
                change = nudged_ends[run, column] - ends[arc, column]
                slopes[arc, i, j] = change / (frame[1, i] * difference)
            slopes[arc, n, j] = (nudged_durations[run] - durations[arc]) / difference
        longer = slopes[arc, n, n] = lengthening[arc]
        for i in range(n):
            slopes[arc, i, n] = longer * velocities[arc, i] / frame[1, i] if longer else 0.0


@entry
def link_arcs(
    u: Floats,
    ends: Floats,
    durations: Floats,
    slopes: Floats,
    columns: Integers,
    frame: Floats,
    anchor: Floats,
    along: Floats,
    residual: Floats,
    jacobian: Floats,
) -> None:
    """Fill the equations: each arc ends at the next node. `jacobian` must hold zeros.

    The last one forbids a move from the `anchor` in the direction `along`. If that is empty, it
    says instead that the period is the sum of the arcs.
    """
    arcs, n = len(ends), len(columns)
    size, total, shift = arcs * n, 0.0, 0.0
    for duration in durations:
        total += duration
    for arc in range(arcs):
        first, following = arc * n, (arc + 1) % arcs * n
        for j in range(slopes.shape[2]):
            place = first + j if j < n else size + j - n
            for i in range(n):
                jacobian[first + i, place] = slopes[arc, i, j]
            if not len(along):
                jacobian[size, place] += slopes[arc, n, j] / total
        for i, column in enumerate(columns):
            residual[first + i] = (ends[arc, column] - frame[0, i]) / frame[1, i] - u[following + i]
            jacobian[first + i, following + i] -= 1.0
    for i in range(len(along)):
        jacobian[size, i], shift = along[i], shift + along[i] * (u[i] - anchor[i])
    residual[size] = shift if len(along) else math.log(total) - u[size]
    if not len(along):
        jacobian[size, size] -= 1.0


@entry
def find_phase_direction(
    arc_of: Integers,
    starts: Floats,
    modes: Integers,
    polynomials: Floats,
    places: Floats,
    near: float,
    frame: Floats,
    depths: Floats,
    along: Floats,
) -> None:
    """Fill `along` with the velocity at each node, as far as that node has a say; of length 1.

    The first four describe the steps around the cycle. Arcs begin at `places`, whose last entry is
    the end of the cycle. A node's say falls as the square of its distance from a switch that is
    `near`, but never to nothing.
    """
    (arcs, n), length, first, total = depths.shape, places[-1], 0, 0.0
    for arc in range(arcs):
        along[arc * n] = near
    for step, arc in enumerate(arc_of):
        switches = False
        for k in range(modes.shape[1]):
            switches |= modes[step, k] != modes[step - 1, k]
        if switches:
            at = places[arc] + starts[step] * (places[arc + 1] - places[arc])
            for node in range(arcs):
                apart = abs(at - places[node])
                along[node * n] = min(along[node * n], apart, abs(length - apart))
    for arc in range(arcs):
        while first < len(arc_of) - 1 and arc_of[first] < arc:
            first += 1
        say = 1e-6 + along[arc * n] ** 2
        for i in range(n):
            velocity = polynomials[first, i, 1] / frame[1, i] if len(arc_of) else math.nan
            along[arc * n + i] = say * velocity * depths[arc, i] ** 2
            total += along[arc * n + i] ** 2
    for i in range(len(along)):
        along[i] /= math.sqrt(total)


@entry
def weigh_nodes(
    u: Floats, logged: Flags, deep: float, large: float, weight: float, depths: Floats, out: Floats
) -> None:
    """Fill `depths` [node, state], and the nodes' part of `out` with `weight` times as much.

    A depth is 1, but falls once a logarithm is `deep` below its peak or below 0, whichever is
    higher, and once another variable's peak is `large`.
    """
    arcs, n = depths.shape
    for i in range(n):
        peak = 0.0
        for arc in range(arcs):
            peak = max(peak, u[arc * n + i] if logged[i] else abs(u[arc * n + i]))
        for arc in range(arcs):
            size = (peak - u[arc * n + i]) / deep if logged[i] else peak / large
            depths[arc, i] = 1 / math.sqrt(1 + size**2)
            out[arc * n + i] = weight * depths[arc, i]


@entry
def least_gap(u: Floats, depths: Floats, even: Integers, shifts: Integers) -> float:
    """The least mean square by which the `even` nodes differ from those some `shifts` before."""
    n, least = depths.shape[1], math.inf
    for shift in shifts:
        total = 0.0
        for k, node in enumerate(even):
            for i in range(n):
                total += ((u[node * n + i] - u[even[k - shift] * n + i]) * depths[node, i]) ** 2
        least = min(least, total / len(even))
    return least


@entry
def find_stretches(slopes: Floats, depths: Floats, stretches: Floats) -> None:
    """Fill `stretches` with the most that each arc magnifies, or 1.

    A trough deepens in proportion to what causes it, which is no sensitivity.
    """
    arcs, n = depths.shape
    for arc in range(arcs):
        most = 1.0
        for i in range(n):
            for j in range(n):
                deepening = min(depths[(arc + 1) % arcs, i] / depths[arc, j], 1.0)
                stretch = abs(slopes[arc, i, j]) * deepening
                most = stretch if stretch > most or math.isnan(stretch) else most
        stretches[arc] = most
