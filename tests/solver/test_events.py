"""Switches, extinctions and the ways in which a run can end."""

import math

import numpy as np
import pytest

from engine import Scenario, simulate
from engine.kernel import records
from engine.solver.status import Status
from tests import oracle
from tests.helpers import BEYOND_ROUNDING, fig_1, last_logs, run_text


@pytest.mark.parametrize(("predators", "mode"), [(3, "sliding"), (1, "below"), (300, "above")])
def test_a_start_on_the_manifold(predators, mode):
    scenario = Scenario("diet", initial={"C": predators}, t_end=0.01)
    run = simulate(scenario.replace(initial={"R1": oracle.diet_threshold(scenario.parameters)}))
    assert set(run.modes) == {["below", "above", "sliding"].index(mode)}


def test_the_sliding_control_is_the_published_one_not_filippovs_weight():
    scenario = Scenario("diet", parameters={"m": 3}, t_end=30)
    run = simulate(scenario)
    sliding = run.modes == records.SLIDING
    x = [values[sliding] for values in run.densities.values()]
    assert sliding.sum() > 100
    expected = oracle.diet_switch(scenario.parameters, scenario.options, x)[1]
    assert run.controls["u2"][sliding] == pytest.approx(expected, abs=1e-9)


def test_a_brief_dip_through_the_surface_is_not_missed():
    # x = (t − 1)² − 1e-8 is one polynomial, and one step would span it all.
    text = "variable x = 0.99999999\nvariable y = 0\ndx/dt = 2*(t - 1)\ndy/dt = step(-x)"
    assert run_text(text, 10).state[0, 1] == pytest.approx(2e-4, rel=1e-4)


def test_the_side_not_taken_may_be_undefined():
    text = "variable x = -1\ndx/dt = if x > 0 then log(x) else 0.25"
    assert run_text(text, 2).state[0, 0] == pytest.approx(-0.5)


def test_sliding_stays_exact_while_the_densities_shrink():
    text = """species A = 1
              species B = 2
              dA/dt = A*(if A > B then -3 else -1 + sin(t))
              dB/dt = B*(if A > B then -1 else -3)"""
    batch = run_text(text, 200, tolerance=1e-9)
    assert batch.runs.modes[0, 0] == records.SLIDING
    assert batch.runs.y[0, 0] < -300
    assert batch.runs.y[0, 0] == pytest.approx(batch.runs.y[0, 1], abs=1e-7)


def test_twin_patches_without_consumers_do_not_chatter():
    twins = {"r2": 1.5, "lambda2": 1.2, "e2": 0.15, "m2": 0.3, "K2": 200}
    scenario = Scenario("patch", options={"growth": "logistic"}, parameters=twins, initial={"C": 0})
    run = simulate(scenario, budget=2000)
    assert run.status == "finished"
    assert run.densities["R1"][-1] == pytest.approx(200)


def test_an_absent_species_stays_absent():
    run = simulate(fig_1(0.035, initial={"R2": 0}, t_end=50))
    assert not run.densities["R2"].any()
    assert np.isneginf(run.log_densities["R2"]).all()
    assert run.densities["R1"].min() > 0


def test_immigration_brings_a_species_that_starts_at_zero():
    alone = {"R1": 0, "N1": 0, "N2": 0}
    run = simulate(Scenario("consumers", parameters={"I": 0.01, "k1": 0}, initial=alone, t_end=3))
    assert run.densities["R1"] == pytest.approx(0.01 * np.expm1(2 * run.t) / 2, rel=1e-5, abs=1e-15)
    assert (
        not simulate(Scenario("consumers", parameters={"I": 0}, initial=alone))
        .densities["R1"]
        .any()
    )


def test_the_cutoff_acts_at_the_exact_time():
    starving = Scenario(
        "gradient", parameters={"a": 0, "cutoff": 1e-8}, initial={"P2": 1e-9}, t_end=50
    )
    run = simulate(starving)
    when = math.log(0.1 / 1e-8) / 0.8
    assert run.extinctions["P1"] == pytest.approx(when, abs=1e-9)
    assert run.extinctions["P2"] == 0
    assert ((run.densities["P1"] > 0) == (run.t < run.extinctions["P1"])).all()


def test_unbounded_growth_is_labelled_and_kept_as_far_as_it_got():
    trapped = Scenario(
        "diet",
        options={"growth": "exponential"},
        parameters={"r2": 1.5, "m": 0.9},
        initial={"R1": 1, "R2": 10},
        t_end=1000,
    )
    run = simulate(trapped)
    assert run.status == "unbounded"
    assert 100 < run.t[-1] < 1000
    assert np.isfinite(last_logs(run)).all()
    late = run.t > 1
    assert np.polyfit(run.t[late], run.log_densities["C"][late], 1)[0] == pytest.approx(
        0.1, abs=1e-9
    )


def test_stiffness_beyond_rounding_says_so_early():
    run = simulate(Scenario(BEYOND_ROUNDING))
    assert run.status == "stiff"
    assert len(run.t) < 40_000


def test_a_long_run_is_not_called_stiff():
    assert simulate(fig_1(0.035, t_end=1e6), budget=10_000).status == "budget spent"


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("variable x = 1\ndx/dt = x^2", "unbounded"),
        ("variable x = 1\ndx/dt = -1 + 0.1*log(x)", "undefined value"),
        ("variable x = -1\ndx/dt = sqrt(x)", "undefined value"),
        (
            "variable x = 1\nvariable y = 2\ndx/dt = 1 - 2*step(x)\ndy/dt = 1 - 2*step(y)",
            "sliding on two surfaces",
        ),
    ],
)
def test_a_run_that_cannot_go_on_names_the_reason(text, status):
    assert Status.of(run_text(text, 10).runs.status[0]) == status
