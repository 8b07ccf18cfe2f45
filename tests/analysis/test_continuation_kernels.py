"""Continuation's compiled arithmetic, against NumPy and closed forms."""

import numpy as np
import pytest

from engine.analysis.continuation.floquet import floquet
from engine.kernel.continuation import find_extremes, solve_bordered


def solved(matrix, targets):
    n = len(matrix)
    x = np.empty((2, n))
    sign = solve_bordered(
        matrix[:-1], -targets[:-1], matrix[-1], targets[-1], np.empty((n, n + 2)), x
    )
    return sign, x


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_a_sparse_bordered_system_is_solved_with_the_sign_of_its_determinant(n):
    random = np.random.default_rng(n)
    for _ in range(10):
        filled = (random.random((n, n)) < 0.2) | random.permutation(np.eye(n, dtype=bool))
        matrix, targets = random.normal(size=(n, n)) * filled, random.normal(size=n)
        sign, x = solved(matrix, targets)
        assert sign == np.linalg.slogdet(matrix)[0]
        assert x @ matrix.T == pytest.approx(np.array([targets, np.eye(n)[-1]]), abs=1e-8)


def test_a_singular_matrix_and_one_that_is_not_finite_say_so():
    assert solved(np.ones((2, 2)), np.ones(2))[0] == 0
    for place in np.ndindex(3, 3):
        for value in (np.nan, np.inf):
            matrix = np.eye(3)
            matrix[place] = value
            assert abs(solved(matrix, np.ones(3))[0]) != 1


def test_multipliers_leave_out_the_trivial_one_and_that_of_a_total():
    """In each node's own frame, the first axis is the velocity and the second a total."""
    random = np.random.default_rng(0)
    frames = random.normal(size=(5, 4, 4))
    own = random.normal(size=(5, 4, 4))
    own[:, :, 0], own[:, 1] = np.eye(4)[0], np.eye(4)[1]
    transitions = np.roll(frames, -1, axis=0) @ own @ np.linalg.inv(frames)
    found = floquet(transitions, frames[:, :, 0], np.linalg.inv(frames)[:, 1:2])
    expected = np.linalg.eigvals(np.linalg.multi_dot(own[::-1, 2:, 2:]))
    assert np.sort_complex(found.multipliers) == pytest.approx(np.sort_complex(expected))


def test_extremes_are_found_within_a_step_and_at_its_end():
    polynomials, extremes = np.array([[[0.0, 2, -1]], [[-3.0, -1, 0]]]), np.empty((2, 1))
    find_extremes(polynomials, np.array([3.0, 2.0]), 33, extremes)
    assert extremes.ravel() == pytest.approx([-5, 1])
