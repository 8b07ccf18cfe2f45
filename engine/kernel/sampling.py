"""Points between the ends of a run's steps."""

from engine.arrays import Floats, Integers
from engine.kernel.jit import entry
from engine.kernel.roots import polynomial_at


@entry
def interpolate(polynomials: Floats, step: Integers, elapsed: Floats, y: Floats) -> None:
    """Fill `y[:, j]` with the coordinates at `elapsed[j]` into step `step[j]`."""
    for j in range(len(step)):
        for i in range(len(y)):
            y[i, j] = polynomial_at(polynomials[step[j], i], elapsed[j])
