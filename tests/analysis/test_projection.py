"""Projection matrices, against closed forms and finite differences."""

import numpy as np
import pytest

from engine import Scenario, analyse
from engine.analysis.ecology import projection


def scenario_for(matrix, start=None):
    lines = [
        f"n{i}(t+1) = {' + '.join(f'{a!r}*n{j}' for j, a in enumerate(row))}"
        for i, row in enumerate(np.array(matrix, dtype=float).tolist())
    ]
    lines += [f"n{i} = {x}" for i, x in enumerate(start or [1] * len(matrix))]
    return Scenario("\n".join(lines))


def test_two_stages():
    found = projection(scenario_for([[1, 4], [0.5, 0]]))
    assert (found.growth, found.period, found.reducible) == (pytest.approx(2), 1, False)
    assert found.stable_stages == pytest.approx([0.8, 0.2])
    assert found.reproductive_values == pytest.approx([1, 2])
    assert found.elasticities == pytest.approx(np.array([[1, 1], [1, 0]]) / 3)


@pytest.mark.parametrize("seed", range(5))
def test_elasticities_are_proportional_changes(seed):
    random = np.random.default_rng(seed)
    matrix = random.random((4, 4)) * (random.random((4, 4)) < 0.5) + np.diag(random.random(4))
    found = projection(scenario_for(matrix))
    for place in np.ndindex(4, 4):
        changed = matrix.copy()
        changed[place] *= 1 + 1e-6
        change = np.abs(np.linalg.eigvals(changed)).max() / found.growth - 1
        assert found.elasticities[place] == pytest.approx(change / 1e-6, abs=1e-4)


def test_an_imprimitive_matrix_has_a_real_growth_factor():
    found = projection(scenario_for([[0, 0, 48], [1 / 2, 0, 0], [0, 1 / 3, 0]]))
    assert (found.growth, found.period) == (pytest.approx(2), 3)
    assert found.stable_stages == pytest.approx(np.array([24, 6, 1]) / 31)


def test_stages_that_cycle_as_they_shrink_end_at_zero():
    found = analyse(scenario_for([[0, 4], [0.16, 0]])).attractor
    assert (found.kind, found.survivors, found.growth) == ("equilibrium", [], pytest.approx(0.8))


def test_a_start_may_miss_the_stages_that_grow():
    scenario = scenario_for([[1.5, 0], [0.2, 0.5]], start=[0, 1])
    found = projection(scenario)
    assert found.reducible
    assert found.reproductive_values.tolist() == [1, 0]
    assert (found.growth, analyse(scenario).attractor.growth) == pytest.approx((1.5, 0.5))


@pytest.mark.parametrize("matrix", [[[2, 0], [1, 2]], [[0, 0], [1, 0]]])
def test_no_vectors_are_given_where_they_are_not_determined(matrix):
    assert projection(scenario_for(matrix)).elasticities is None


@pytest.mark.parametrize(
    "step", ["2*N + 1", "floor(2*N)", "N*N", "if N > 3 then N else 2*N", "N*(2 + sin(t))", "-N"]
)
def test_other_maps_are_no_matrices(step):
    assert projection(Scenario(f"N(t+1) = {step}\nN = 1")) is None
