"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats

_MOST_ROUNDS = 60


def falling_roots(
    function: Callable[[Floats], Floats], at_zero: Floats, at_one: Floats, tolerance: float
) -> Floats:
    """For each entry, the s in [0, 1] where `function` falls from `at_zero` ≥ 0 through zero.

    Each round fits (αs + β)/(γs + δ) to three points. That is exact for straight lines and for
    saturating responses, so two rounds are usual; SciPy's `find_root` costs more to set up.
    """
    a, b, s = np.zeros_like(at_zero), np.ones_like(at_zero), np.full_like(at_zero, 0.5)
    fa, fb = np.maximum(at_zero, 0.0), np.minimum(at_one, 0.0)
    done = np.zeros(len(s), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            fs = function(s)
            toward_b, toward_a = fa * (fs - fb) * (s - a), fb * (fs - fa) * (s - b)
            guess = (a * toward_a - b * toward_b) / (toward_a - toward_b)
            beyond = fs > 0
            a, fa = np.where(beyond, s, a), np.where(beyond, fs, fa)
            b, fb = np.where(beyond, b, s), np.where(beyond, fb, fs)
            sound = (a - tolerance <= guess) & (guess <= b + tolerance)
            guess = np.where(done | (fs == 0), s, np.where(sound, guess, (a + b) / 2))
            done |= np.abs(guess - s) <= tolerance
            s = np.minimum(np.maximum(guess, a), b)
            if done.all():
                break
    return s
