"""The integrator against reference runs, SciPy and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from engine import Scenario, simulate
from tests import oracle
from tests.helpers import VARIANTS, fig_1, last_logs, near_the_defaults, run_text, variant_id

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "trajectories.json").read_text())
MODES = {0: "below", 1: "above", "slide": "sliding"}


def assert_same_switches(run, expected, within):
    assert [mode for _, mode in run.switches] == [MODES[mode] for _, mode in expected]
    assert [t for t, _ in run.switches] == pytest.approx([t for t, _ in expected], abs=within)


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_runs(case):
    run = simulate(Scenario.from_dict({**case["scenario"], "tolerance": 1e-12}))
    assert run.status == "finished"
    assert run.t[-1] == case["scenario"]["t_end"]
    assert last_logs(run) == pytest.approx(list(case["final_log"].values()), abs=1e-6)
    assert_same_switches(run, case["switches"], 1e-6)


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_every_option_agrees_with_scipy(model, options):
    random = np.random.default_rng(1)
    for _ in range(3):
        scenario = near_the_defaults(model, options, random).replace(tolerance=1e-12)
        logs, switches = oracle.solve(scenario)
        run = simulate(scenario)
        assert last_logs(run) == pytest.approx(logs, abs=1e-7)
        assert_same_switches(run, switches, 1e-7)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8, 1e-10])
def test_the_error_follows_the_tolerance(tolerance):
    scenario = fig_1(0.015, t_end=100)
    exact = last_logs(simulate(scenario.replace(tolerance=1e-15)))
    assert last_logs(simulate(scenario.replace(tolerance=tolerance))) == pytest.approx(
        exact, abs=30 * tolerance
    )


def test_lotka_volterra_keeps_its_conserved_quantity():
    run = simulate(Scenario("apparent", initial={"N2": 0}, t_end=5000, tolerance=1e-12))
    x, y = run.densities, run.log_densities
    energy = 0.8 * 0.5 * x["N1"] - 0.5 * y["N1"] + 0.5 * x["P"] - 1.2 * y["P"]
    assert np.ptp(energy) < 1e-9


def test_the_weaker_prey_falls_behind_at_the_exact_rate():
    options = {"foraging": "fixed", "growth": "exponential"}
    run = simulate(
        Scenario(
            "diet", options=options, parameters={"r2": 1.5, "m": 0.5}, initial={"R2": 2}, t_end=20
        )
    )
    assert run.log_densities["R2"] - run.log_densities["R1"] == pytest.approx(
        -0.5 * run.t, abs=1e-8
    )


def test_a_density_below_the_smallest_float_comes_back_on_time():
    # Prey 1 is logistic from e^−2000, so its series looks like zero for most of the way.
    batch = run_text("species N = 1\ndN/dt = N*(1 - N)", 1)
    batch.runs.y[0, 0] = -2000
    batch.advance(2003, 10_000)
    assert batch.state[0, 0] == pytest.approx(1 / (1 + math.exp(-2)), rel=1e-10)
    assert batch.runs.steps[0] < 200


@pytest.mark.parametrize(
    ("rate", "exact"),
    [
        ("exp(-x)", lambda t: math.log(math.e + t)),
        ("x*log(2*x)", lambda t: 2 ** math.exp(t) / 2),
        ("sqrt(x)", lambda t: (1 + t / 2) ** 2),
        ("-x^2.5", lambda t: (1 + 1.5 * t) ** (-2 / 3)),
        ("1/x^2", lambda t: (1 + 3 * t) ** (1 / 3)),
        ("2^t", lambda t: 1 + (2**t - 1) / math.log(2)),
        ("x*cos(t)", lambda t: math.exp(math.sin(t))),
        ("sin(x)", lambda t: 2 * math.atan(math.tan(0.5) * math.exp(t))),
        ("tanh(x)", lambda t: math.asinh(math.sinh(1) * math.exp(t))),
        ("abs(t - 1)", lambda t: 1.5 + (t - 1) ** 2 / 2),
        ("min(x, 2)", lambda t: 2 + 2 * (t - math.log(2))),
        ("max(t, 1) + step(t - 1.5)", lambda t: 2 + (t * t - 1) / 2 + t - 1.5),
    ],
)
@pytest.mark.parametrize("kind", ["species", "variable"])
def test_every_function_against_a_closed_form(rate, exact, kind):
    assert run_text(f"{kind} x = 1\ndx/dt = {rate}", 2).state[0, 0] == pytest.approx(
        exact(2), rel=1e-10
    )


def test_a_steep_gradual_switch_approaches_the_sharp_one():
    sharp = Scenario("diet", parameters={"m": 3}, t_end=20)
    steep = simulate(sharp.replace(options={"foraging": "gradual"}, parameters={"mu": 3000}))
    assert steep.status == "finished"
    assert last_logs(steep) == pytest.approx(last_logs(simulate(sharp)), abs=0.05)


def test_a_variable_that_cancels_out_of_a_sum_leaves_a_constant():
    text = """
    variable x = 0; variable y = 1; a = 0.25
    dx/dt = if y > 0.5 then exp((1 + y) - (a + y)) else a*((1 + y) - (a + y))
    dy/dt = -y
    """
    exact = np.log(2) * np.exp(0.75) + (2 - np.log(2)) * 0.25 * 0.75
    assert simulate(Scenario(text, t_end=2)).densities["x"][-1] == pytest.approx(exact, rel=1e-8)


def test_a_density_that_cancels_out_of_its_sliding_rate():
    """Nothing cancels in the text, but it does in what is derived for the switch."""
    run = simulate(Scenario("y' = 2*y*(2 - step(y)); x' = x; y(0) = 0.7; x(0) = -1", t_end=3))
    assert run.densities["y"][-1] == pytest.approx(0.7 * math.exp(6), rel=1e-8)


@pytest.mark.parametrize(
    ("exponent", "slope"),
    [("c*t", -0.7), ("c*t", 0.0), ("c*t", 1.0), ("c*t", 2.5), ("((1 + t) - t - 1)*t + c*0", 0.0)],
)
def test_an_exponent_with_a_factor(exponent, slope):
    run = simulate(Scenario(f"variable x = 0; x' = exp({exponent}); c = {slope}", t_end=4))
    exact = math.expm1(4 * slope) / slope if slope else 4
    assert run.densities["x"][-1] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-12, -1, 1e12])
def test_the_factor_of_an_exponent_counts_in_the_limit_on_a_step(unit):
    """A pulse that is far below the smallest float at first, where every series looks flat."""
    text = f"variable x = 0; variable z = {-50 * unit}; x' = exp(c*z^2); z' = {unit}"
    run = simulate(Scenario(f"{text}; c = {-100 / unit**2}", t_end=100))
    assert run.densities["x"][-1] == pytest.approx(math.sqrt(math.pi) / 10, rel=1e-7)


@pytest.mark.parametrize("denominator", ["K + R", "R + K"])
@pytest.mark.parametrize("start", [0.003, 3, 3000])
def test_sliding_along_a_type_two_response(denominator, start):
    """The two responses are equal where R = 2·S, so there R must grow as S does."""
    text = f"""
    species R = {start}; species S = {start / 2}; K = 2
    R' = R*(if R/({denominator}) > S/(1 + S) then -1 else 1); S' = 0.25*S
    """
    run = simulate(Scenario(text, t_end=2))
    assert run.densities["R"][-1] == pytest.approx(start * math.exp(0.5), rel=1e-8)
