"""Why a run's series are no longer finite: a species died out, blew up, or a formula is undefined.

Near a singularity at the distance τ, coefficient k of a series is about τ⁻ᵏ, and soon overflows.
The first two coefficients are still finite then, and tell what is happening.
"""

import math

from engine.arrays import Floats
from engine.kernel.events import remove_species
from engine.kernel.jit import compiled, inlined
from engine.kernel.records import (
    ABSENCE,
    CLOCK,
    DENSITY,
    LOGGED,
    SINGULAR,
    SORT,
    STALLED,
    TIME,
    UNBOUNDED,
    UNDEFINED,
    UNSETTLED,
    VALUE,
    Program,
    Runs,
)
from engine.kernel.series import INSTANT

GOES_ON = -1
#: A run is also at a singularity after so many unresolved steps in a row, as its clock has stopped.
#: The steps that lead up to an overflow, or away from a square root's zero, are a few hundred.
MOST_STALLED = 2000.0
# A state runs away if it changes by a factor e within this share of the time that has passed.
_SUDDEN = 1e-9
# With (ln x)'² / |(ln x)''| = q, x goes as τ^±q. Below this q, x stays finite at an infinite slope.
_LEAST_POWER = 1e-3
# Ever wider swings also speed up, and can overflow the series before a state reaches BOUND.
_HUGE = 1e12


@compiled
def meet_singularity(work: Floats, program: Program, runs: Runs, run: int, lane: int) -> int:
    """The run's status, or GOES_ON after removing the species that reached zero in finite time."""
    t = work[program.tape.rows + TIME, lane]
    status = UNBOUNDED if exceeds(work, program, lane, _HUGE) else UNDEFINED
    removed = False
    for i, state in enumerate(program.states):
        y = work[state[VALUE] :, lane]
        growth, speeding = y[1], 2.0 * y[2]
        if state[SORT] != LOGGED:
            growth = y[1] / y[0]
            speeding = 2.0 * y[2] / y[0] - growth**2
        sudden = abs(growth) * max(t * _SUDDEN, 1000 * INSTANT) > 1.0
        if not (sudden and growth * speeding > 0.0 and growth**2 >= _LEAST_POWER * abs(speeding)):
            continue
        if growth > 0.0:
            status = UNBOUNDED
        elif (state[SINGULAR] or state[SORT] == DENSITY) and runs.extinct_at[run, i] == math.inf:
            remove_species(work, program, runs, run, lane, i, t)
            runs.pending[run], work[program.tape.rows + STALLED, lane] = UNSETTLED, 0.0
            removed = True
    return GOES_ON if removed else status


@inlined
def exceeds(work: Floats, program: Program, lane: int, bound: float) -> bool:
    for state in program.states:
        y = work[state[VALUE], lane]
        if state[SORT] == LOGGED:
            if y + work[state[ABSENCE], lane] > math.log(bound):
                return True
        elif state[SORT] != CLOCK and abs(y) > bound:
            return True
    return False
