"""Points between the ends of a run's steps."""

from engine.arrays import Floats, Integers
from engine.kernel.jit import entry
from engine.kernel.recording import MARKS_IN_A_STEP
from engine.kernel.roots import NEVER, first_negative, polynomial_at


@entry
def interpolate(polynomials: Floats, step: Integers, elapsed: Floats, y: Floats) -> None:
    """Fill `y[:, j]` with the coordinates at `elapsed[j]` into step `step[j]`."""
    for j in range(len(step)):
        for i in range(len(y)):
            y[i, j] = polynomial_at(polynomials[step[j], i], elapsed[j])


@entry
def find_turns(
    polynomials: Floats, lengths: Floats, least: Floats, found: Floats, scratch: Floats
) -> int:
    """Put (step, time into it) of each peak, trough and corner in `found`, and count them.

    A state that moves by less than `least[step, state]` in a step is at rest there.
    `found` has MARKS_IN_A_STEP + 1 places for each step and state; `scratch` is [2, order].
    """
    count, slope = 0, scratch[0]
    for i in range(least.shape[1]):
        direction = 0.0
        for step in range(len(lengths)):
            power, motion = 1.0, 0.0
            for j in range(len(slope)):
                power *= lengths[step]
                slope[j] = (j + 1) * polynomials[step, i, j + 1] * power
                motion += abs(slope[j]) / (j + 1)
            if not motion > least[step, i]:
                continue
            before, direction = direction, 1.0 if slope[0] >= 0.0 else -1.0
            if direction != before:
                found[count, 0], found[count, 1], count = step, 0.0, count + 1
            s, sign = 0.0, direction
            for _ in range(MARKS_IN_A_STEP):
                for j in range(len(slope)):
                    slope[j] *= sign
                s = first_negative(slope, s, scratch[1])
                if s == NEVER:
                    break
                found[count, 0], found[count, 1], count = step, s * lengths[step], count + 1
                s, direction, sign = s + 1e-6, -direction, -1.0
    return count
