"""Abrams (2022), Figs. 6.4 to 6.8."""

import numpy as np
import pytest

from engine import Scenario
from engine.analysis.ecology import press
from engine.analysis.runs.variation import changes_for

OVERLAP = ["C11", "C22", "1-C12", "1-C21"]
FIG_7 = Scenario("consumers", parameters={"I": 0})
FIG_8A = FIG_7.replace(parameters={"C11": 0.9, "C12": 0.6, "C22": 0.6, "C23": 0.9, "d2": 0.3})
FIG_8B = FIG_7.replace(parameters={"C11": 1 / 3, "C12": 2 / 3, "C22": 2 / 3, "C23": 1 / 3})


def around(scenario, d1):
    return press.equilibrium_response(scenario, "d1", "N1", {"d1": d1 + np.array([-1e-5, 1e-5])})


@pytest.mark.parametrize(("h", "d"), [(0, 0.5), (1, 0.1), (1, 0.4), (4, 0.15), (4, 0.18)])
def test_the_symmetric_coefficient(h, d):
    c = np.linspace(0.55, 0.95, 9)
    scenario = Scenario(
        "consumers", options={"web": "two-two"}, parameters={"h": h, "d1": d, "d2": d}
    )
    exact = -2 * c * (1 - c) / (c**2 + (1 - c) ** 2 + h * (2 * c - 1) ** 2 * (d * (1 + h) - 1))
    response = press.equilibrium_response(scenario, "d1", "N1", changes_for(OVERLAP, c))
    assert response.coefficient(2, 3) == pytest.approx(exact, rel=1e-6)


def test_the_two_coefficients_cross_at_equal_mortalities():
    scenario, d1 = (
        Scenario("consumers", options={"web": "two-two"}),
        {"d1": np.array([0.18, 0.2, 0.22])},
    )
    on_2 = press.equilibrium_response(scenario, "d1", "N1", d1).coefficient(2, 3)
    on_1 = press.equilibrium_response(scenario, "d2", "N2", d1).coefficient(3, 2)
    assert np.sign(np.round(on_2 - on_1, 7)).tolist() == [-1, 0, 1]


def test_the_share_of_mortalities_that_exclude_a_resource():
    scenario = Scenario("consumers", options={"web": "one-two"})
    assert press.exclusion_share(scenario, "d1", "N1", {"h": [0, 1]}) == pytest.approx(
        [1 / 6, 2 / 7], abs=1e-3
    )


@pytest.mark.parametrize("pole", [1 / 20, 13 / 44])
def test_poles_are_gaps(pole):
    response = around(FIG_7, pole)
    assert response.breaks(3).all()
    assert np.prod(response.coefficient(3, 4)) < -1e4


@pytest.mark.parametrize(
    ("scenario", "d1", "species", "there"),
    [
        (FIG_7, 1 / 8, 0, [0, 1]),
        (FIG_7, 3 / 8, 2, [1, 0]),
        (FIG_7, 11 / 28, 3, [1, 0]),
        (FIG_8A, 3 / 26, 1, [0, 1]),
        (FIG_8B, 22 / 71, 3, [1, 0]),
    ],
)
def test_where_species_enter_and_leave(scenario, d1, species, there):
    assert (around(scenario, d1).densities[:, species] > 0).tolist() == there


@pytest.mark.parametrize(
    ("scenario", "alpha"), [(FIG_7, -1 / 3), (FIG_8A, -0.4706), (FIG_8B, -0.8889)]
)
def test_the_linear_value(scenario, alpha):
    assert press.linear_response(scenario, "d1", {}).coefficient(3, 4) == pytest.approx(
        alpha, abs=1e-4
    )


def test_means_differ_from_equilibria_only_on_cycles():
    scenario, d1 = Scenario("consumers"), {"d1": np.array([0.2, 0.38])}
    means, rest = (
        press.mean_response(scenario, "d1", d1),
        press.equilibrium_response(scenario, "d1", "N1", d1),
    )
    assert means.at_rest.tolist() == rest.at_rest.tolist() == [False, True]
    assert means.coefficient(3, 4)[1] == pytest.approx(rest.coefficient(3, 4)[1], rel=0.1)
    assert rest.hydra(3).tolist() == [True, False]
    assert means.densities[0, 3:] == pytest.approx([4.092, 3.782], abs=1.5e-3)


def test_cycles_keep_a_consumer_that_the_equilibrium_loses():
    means = press.mean_response(
        FIG_8B.replace(parameters={"I": 1e-5}), "d1", {"d1": np.array([0.24, 0.32])}
    )
    assert means.at_rest.tolist() == [True, False]
    assert abs(means.coefficient(3, 4)[0]) < 0.01  # Immigration leaves a trace.
    assert (means.densities[1, 3:] > 0.1).all()


def test_a_gain_from_a_benefit_is_no_hydra_effect():
    rivals = Scenario("x' = x*(1 - (x + y/2)/K) - d*x; y' = y*(1 - y - x/2); K = 1; d = 0.1")
    response = press.equilibrium_response(rivals, "K", "x", {})
    assert response.slopes[0, 0] == pytest.approx(0.9 / 0.75)
    assert not response.hydra(0).any()
    assert not press.mean_response(rivals, "K", {}).hydra(0).any()
