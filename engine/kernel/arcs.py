"""Start a batch of short runs afresh, and read where they went.

A cycle takes thousands of such batches, each of a few dozen steps. `columns` are the states that
are present, and `roles` says for each state what may happen to it.
"""

import math

from engine.arrays import Flags, Floats, Integers
from engine.kernel.jit import entry
from engine.kernel.records import FINISHED, WAITING
from engine.kernel.roots import polynomial_at

# Rows of `roles`: a species is there at the start; it is integrated as a logarithm; it is a plain
# density, which stops at zero; and a run that loses it has failed.
PRESENT, LOGARITHM, PLAIN_DENSITY, LASTING = range(4)


@entry
def start_runs(
    starts: Floats,
    durations: Floats,
    columns: Integers,
    roles: Flags,
    order: Integers,
    y: Floats,
    low: Floats,
    high: Floats,
    extinct_at: Floats,
    t_stop: Floats,
    status: Integers,
    queue: Integers,
) -> int:
    """Put the runs at their `starts`. Those that last any time join the `queue`, in that `order`.

    Returns how many did.
    """
    count = 0
    for run in order:
        for k, i in enumerate(columns):
            y[run, i] = starts[run, k]
            if roles[PLAIN_DENSITY, i] and starts[run, k] <= 0.0:
                y[run, i], extinct_at[run, i] = 0.0, -math.inf
        for i in range(y.shape[1]):
            low[run, i] = high[run, i] = y[run, i]
        t_stop[run] = durations[run]
        if durations[run] > 0.0:
            status[run], queue[count], count = WAITING, run, count + 1
    return count


@entry
def collect_ends(
    y: Floats,
    extinct_at: Floats,
    status: Integers,
    steps: Integers,
    durations: Floats,
    roles: Flags,
    order: Integers,
    ends: Floats,
) -> bool:
    """Fill `ends` [run, state], with NaN for a run that failed or has left its face.

    Returns true instead if a run is still WAITING. Otherwise `order` is sorted by the steps taken,
    the most first. The next runs will be much like these, and so all lanes will end together.
    """
    for run in range(len(ends)):
        if status[run] == WAITING:
            return True
        sound = status[run] == FINISHED and math.isfinite(durations[run])
        for i in range(ends.shape[1]):
            there, was_there = extinct_at[run, i] == math.inf, roles[PRESENT, i]
            lost = was_there and not there
            if (lost and roles[LASTING, i]) or (there and not was_there):
                sound = False
            ends[run, i] = -math.inf if lost and roles[LOGARITHM, i] else y[run, i]
        if not sound:
            for i in range(ends.shape[1]):
                ends[run, i] = math.nan
    for k in range(1, len(order)):
        run, place = order[k], k
        while place and steps[order[place - 1]] < steps[run]:
            order[place], place = order[place - 1], place - 1
        order[place] = run
    return False


@entry
def find_end_slopes(
    filled: Integers, times: Floats, polynomials: Floats, columns: Integers, slopes: Floats
) -> int:
    """Fill `slopes` [run, state present] from each trace's last step. Returns the longest trace."""
    longest = 0
    for run, count in enumerate(filled):
        longest = max(longest, count)
        for k, i in enumerate(columns):
            slope = 0.0 if count else math.nan
            for j in range(polynomials.shape[3] - 1 if count else 0, 0, -1):
                slope = slope * times[run, count - 1, 1] + j * polynomials[run, count - 1, i, j]
            slopes[run, k] = slope
    return longest


@entry
def gather_steps(
    filled: Integers,
    times: Floats,
    modes: Integers,
    polynomials: Floats,
    durations: Floats,
    columns: Integers,
    shortest_first: float,
    run_of: Integers,
    own_times: Floats,
    own_modes: Integers,
    own_polynomials: Floats,
) -> int:
    """Put the steps of all traces in one row, and count them.

    `own_times` is [(start as a share of the run, length), step]. A first step is left out if it is
    no longer than the share `shortest_first` of its run.
    """
    count = 0
    for run, duration in enumerate(durations):
        for step in range(filled[run]):
            if not step and not times[run, 0, 1] > shortest_first * duration:
                continue
            run_of[count] = run
            own_times[0, count] = times[run, step, 0] / duration
            own_times[1, count] = times[run, step, 1]
            for k in range(modes.shape[2]):
                own_modes[count, k] = modes[run, step, k]
            for k, i in enumerate(columns):
                source, target = polynomials[run, step, i], own_polynomials[count, k]
                for j in range(len(source)):
                    target[j] = source[j]
            count += 1
    return count


@entry
def find_extremes(polynomials: Floats, lengths: Floats, samples: int, extremes: Floats) -> None:
    """Fill `extremes` [(low, high), state] from so many `samples` of each step's polynomial."""
    for i in range(polynomials.shape[1]):
        low, high = math.inf, -math.inf
        for step in range(len(lengths)):
            low, high = min(low, polynomials[step, i, 0]), max(high, polynomials[step, i, 0])
        for step, h in enumerate(lengths):
            c = polynomials[step, i]
            if len(c) < 2:
                continue
            # Within the step, the slope differs from its first value by `swerve` at most.
            rest = swerve = 0.0
            for j in range(len(c) - 1, 1, -1):
                rest, swerve = (rest + abs(c[j])) * h, (swerve + j * abs(c[j])) * h
            lowest = c[0] + (min(c[1], 0.0) - rest) * h
            highest = c[0] + (max(c[1], 0.0) + rest) * h
            if lowest < low or highest > high:
                for k in range(samples if swerve < abs(c[1]) else 1, samples + 1):
                    y = polynomial_at(c, h * k / samples)
                    low, high = min(low, y), max(high, y)
        extremes[0, i], extremes[1, i] = low, high
