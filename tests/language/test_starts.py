"""Starts that are formulas."""

import math

import numpy as np
import pytest

from engine import InputError, Scenario, parameter_map, simulate, sweep
from engine.language import equations
from engine.scenario import system_of

SIR = "dS/dt = -S*I/N\ndI/dt = S*I/N - 0.5*I\nN = 1000; I(0) = 1; "


@pytest.mark.parametrize("line", ["S(0) = N - 1", "S = N - 1", 'species S = N - I(0), unit "n"'])
def test_a_start_follows_its_parameters(line):
    scenario = Scenario(SIR + line)
    assert scenario.initial == {"S": 999, "I": 1}
    assert scenario.replace(parameters={"N": 50}).initial["S"] == 49
    assert Scenario.from_dict(scenario.to_dict()).replace(parameters={"N": 7}).initial["S"] == 6
    assert simulate(scenario).densities["S"][0] == 999
    assert equations(system_of(scenario))[-1].startswith("S(0) = N - ")


def test_a_given_start_stays_even_if_it_equals_the_formula():
    given = Scenario(SIR + "S(0) = N - 1", initial={"S": 999})
    assert Scenario.from_dict(given.to_dict()).replace(parameters={"N": 50}).initial["S"] == 999


def test_a_start_follows_other_starts_in_any_order():
    text = "x' = 0; y' = 0; z' = 0; x(0) = y(0) + z; y(0) = half*z^0.5*cos(t); half = a/2; z = 4"
    assert Scenario(text, parameters={"a": 3}).initial == {"x": 7, "y": 3, "z": 4}
    assert Scenario(text, initial={"y": 10}).initial["x"] == 14


def test_rounding_does_not_make_a_start_negative():
    text = "S' = -S; species S = 1 - a - b; a = 0.9, b = 0.1"
    assert Scenario(text).initial["S"] == 0


def test_each_run_of_a_sweep_or_a_map_has_its_own_start():
    decay = Scenario("N' = -N; N(0) = N0", t_end=1)
    assert sweep(decay, "N0", [1, 2, 3], "N").y == pytest.approx(np.array([1, 2, 3]) / math.e)
    assert sweep(decay, "N", [5], "N").y == pytest.approx([5 / math.e])
    allee = Scenario("N' = N*(N/A - 1)*(1 - N/10); N(0) = 10*share")
    grid = parameter_map(allee, "share", [0.1, 0.3, 0.5], "A", [2, 4])
    assert grid.survivors["N"].tolist() == [[False, False], [True, False], [True, True]]


def test_values_that_make_a_start_impossible_are_refused():
    scenario = Scenario(SIR + "species S = N - 1")
    with pytest.raises(InputError, match=r"start of S cannot be negative.*line 3"):
        scenario.replace(parameters={"N": 0.5})
    with pytest.raises(InputError, match="start of S cannot be negative"):
        sweep(scenario, "N", [0.5, 10], "I")
