"""Continuation's compiled arithmetic, against NumPy and closed forms."""

import numpy as np
import pytest

from engine import Scenario
from engine.analysis.continuation import ParameterSpace, Span
from engine.analysis.continuation.branch import passes_through
from engine.analysis.continuation.floquet import floquet
from engine.analysis.equilibria.distinct import equal_rows
from engine.analysis.equilibria.newton import newton_step
from engine.kernel.arcs import find_extremes
from engine.kernel.continuation import solve_bordered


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


def test_extremes_are_those_of_many_samples():
    random = np.random.default_rng(0)
    polynomials, lengths = random.normal(size=(3, 200, 6)), random.uniform(0.1, 1, 3)
    extremes = np.empty((2, 200))
    find_extremes(polynomials, lengths, 32, extremes)
    times = np.linspace(0, lengths, 33).T
    samples = polynomials @ times[:, None, :] ** np.arange(6)[:, None]
    assert extremes == pytest.approx(np.array([samples.min(axis=(0, 2)), samples.max(axis=(0, 2))]))


def test_a_place_is_on_a_path_if_it_is_within_the_bulge_of_a_step():
    path = np.array([[0.0, 0], [1, 0], [1, 0], [1, 1]])
    assert passes_through(path, np.array([0.5, 0.07]))
    assert passes_through(path, np.array([1.0, 1.0005]))
    assert not passes_through(path, np.array([0.5, 0.09]))
    assert not passes_through(path, np.array([0.0, 0.01]))
    assert not passes_through(path, np.array([np.nan, 0.0]))


def test_parameters_follow_their_spans():
    scenario = Scenario("x' = a + b*c - d*x; a = 1; b = 0.2; c = 0.8; d = 4; x = 1")
    spans = Span(("d",), 0.01, 100.0), Span(("b", "1-c"), 0.1, 0.5)
    table = ParameterSpace(scenario, *spans).parameters(np.array([[0.25, 0.5], [1, 0]]))
    assert table == pytest.approx(np.array([[1, 0.3, 0.7, 0.1], [1, 0.1, 0.9, 100]]))


def test_newton_steps_solve_what_is_regular_and_are_shortest_where_it_is_not():
    random = np.random.default_rng(0)
    jacobian, residual = random.normal(size=(20, 4, 4)), random.normal(size=(20, 4))
    jacobian[0, 3], residual[0, 3] = jacobian[0, 2], residual[0, 2]
    jacobian[1, 0, 0] = 0.0
    expected = -(np.linalg.pinv(jacobian, rcond=1e-12) @ residual[:, :, None])[..., 0]
    jacobian[2, 1, 3], residual[3, 0], expected[2:4] = np.inf, np.nan, np.nan
    assert newton_step(jacobian, residual) == pytest.approx(expected, nan_ok=True)


def test_equal_rows_are_those_of_numpy():
    table = np.random.default_rng(0).integers(-1, 2, (60, 3)).astype(float)
    _, first, kinds = np.unique(table, axis=0, return_index=True, return_inverse=True)
    assert [own.tolist() for own in equal_rows(table)] == [first.tolist(), kinds.ravel().tolist()]
