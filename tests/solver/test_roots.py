import numba
import numpy as np
import pytest
from numpy.polynomial import Polynomial

from engine.kernel.roots import NEVER, first_negative


def test_the_first_root_is_found_among_close_ones():
    find = numba.njit(lambda c, scratch: first_negative(c, 0.0, scratch))
    rng = np.random.default_rng(0)
    for _ in range(2000):
        roots = rng.uniform(-1, 2, rng.integers(1, 5))
        roots = np.append(roots, roots[0] + 10 ** rng.uniform(-3, 0))
        # A pair of complex roots near the interval, which Descartes' rule may count.
        pair = rng.uniform(0, 1) + 10 ** rng.uniform(-1.5, 0) * np.array([1j, -1j])
        c = Polynomial.fromroots([*roots, *pair]).coef.real
        c = c * np.sign(c[0]) * 10 ** rng.uniform(-100, 100)
        inside = roots[(roots > 0) & (roots < 1)]
        assert find(c, c.copy()) == pytest.approx(inside.min(initial=NEVER), abs=1e-6)


def test_a_simple_root_has_all_its_digits():
    find = numba.njit(lambda c, scratch: first_negative(c, 0.0, scratch))
    rng = np.random.default_rng(1)
    for root in 10 ** rng.uniform(-9, 0, 500):
        others = rng.choice([-1, 1], 9) * rng.uniform(2, 30, 9)
        c = Polynomial.fromroots([root, *others]).coef
        c = c * np.sign(c[0]) * 10 ** rng.uniform(-200, 200)
        assert find(c, c.copy()) == pytest.approx(root, rel=1e-13, abs=0)
