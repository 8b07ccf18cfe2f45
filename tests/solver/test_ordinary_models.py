"""Textbook models far from the published ones. Right values are closed forms, or from SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from engine import InputError, Scenario, simulate, sweep
from engine.scenario import system_of
from engine.solver.batch import Batch
from tests.helpers import advance_in_fits, fig_1, last_logs

SLOW_PREDATOR = "N' = N*(1 - N/3) - N*P/(1 + N); P' = 0.02*P*(N/(1 + N) - 0.1); N = 0.5; P = 0.7"
IN_SLIDERS = """N' = 1.7*N*(1 - N/3.6) - F*P; P' = 0.012*F*P - 0.0021*P; N = 2; P = 1
F = 0.59*N/(1 + 0.59*1.9*N)"""
FAST_PREY = "N' = (N*(1 - N/3) - N*P/(1 + N))/0.001; P' = P*(N/(1 + N) - 0.4); N = 0.5; P = 0.7"
SEIR = """S' = mu*N - b*S*I/N - mu*S; E' = b*S*I/N - (mu + sg)*E; I' = sg*E - (mu + g)*I
mu = 0.02; sg = 35.84; g = 100; b = 1800; N = 1; S(0) = 0.999*N; E(0) = 0; I(0) = 0.001*N"""
CHEMOSTAT = """X' = X*S/(K + S) - 0.1*X; S' = 0.1*(100 - S) - 2*X*S/(K + S)
K = 0.001; X = 0.01; S = 100; run 500"""
ROBERTSON = """a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2
a = 1; b = 0; c = 0"""


def ends(run):
    assert run.status == "finished"
    return [x[-1] for x in run.densities.values()]


def end_of(text, t_end, **more):
    return ends(simulate(Scenario(text, t_end=t_end, **more)))


@pytest.mark.parametrize(
    ("text", "t_end", "peak", "end"),
    [
        (SLOW_PREDATOR, 5000, 2.3996, (6.05421e-10, 0.670422)),
        (IN_SLIDERS, 20_000, 3.332, (2.653140, 3.020396)),
        (FAST_PREY, 200, 2.375, (1.01575e-7, 1.318665)),
    ],
)
def test_a_prey_comes_out_of_its_trough(text, t_end, peak, end):
    run = simulate(Scenario(text, t_end=t_end))
    assert run.densities["N"].max() == pytest.approx(peak, abs=6e-4)
    assert ends(run) == pytest.approx(end, rel=2e-4, abs=0)


def test_a_tighter_tolerance_gives_a_better_answer():
    text = "N' = N*(1 - N/4) - N*P/(1 + N); P' = 0.005*P*(N/(1 + N) - 0.4); N = 1; P = 0.5"
    *logs, best = (
        np.array(last_logs(simulate(Scenario(text, t_end=6000, tolerance=tolerance))))
        for tolerance in (1e-3, 1e-6, 1e-9, 1e-12, 1e-16)
    )
    errors = [np.abs(log - best).max() for log in logs]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-8


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("exp(-100*(t - 50)^2)", math.sqrt(math.pi) / 10),
        ("1/(1 + (t - 50)^20)", 2 * (math.pi / 20) / math.sin(math.pi / 20)),
        ("(t/50)^31/(1 + (t/50)^31)", quad(lambda t: 1 / (1 + (50 / t) ** 31), 1e-3, 100)[0]),
        ("if cos(t) > 0 then 1 else 0", 15.5 * math.pi + 100 - 31.5 * math.pi),
    ],
)
def test_no_step_jumps_over_what_its_series_cannot_see(rate, total):
    assert end_of(f"variable x = 0; x' = {rate}", 100) == pytest.approx([total], rel=1e-7)


@pytest.mark.parametrize("size", [1e-9, 1, 1e6, 1e9])
def test_an_epidemic_is_right_through_its_trough_in_any_units(size):
    run = simulate(Scenario(SEIR, parameters={"N": size}, t_end=10))
    assert run.densities["I"].min() / size == pytest.approx(3e-22, rel=0.2, abs=0)
    right = np.array([0.0860802, 4.66515e-5, 1.47739e-5]) * size
    assert ends(run) == pytest.approx(right, rel=3e-6, abs=0)


def test_stages_and_ratios_stay_right_far_below_the_smallest_number():
    stages = simulate(Scenario("J' = A - 3*J; A' = J - 3*A; J = 0; A = 2", t_end=2000))
    assert last_logs(stages) == pytest.approx([-4000, -4000], abs=1e-5)
    ratio = "N' = -N*P/(N + P); P' = -P*N/(N + P); N = 1; P = 1"
    assert last_logs(simulate(Scenario(ratio, t_end=4000))) == pytest.approx([-2000, -2000])


@pytest.mark.parametrize("response", ["1 - exp(-N)", "tanh(N)", "log(1 + N)", "atan(N)", "sinh(N)"])
def test_a_response_that_vanishes_at_zero_keeps_its_digits(response):
    run = simulate(Scenario(f"N' = -({response}); N = 1e-20", t_end=1000))
    assert last_logs(run) == pytest.approx([math.log(1e-20) - 1000], abs=1e-6)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_a_signed_variable_is_right_relative_to_its_own_size(size):
    x, _ = end_of(f"x' = v; v' = -x; x = {size}; v = 0", 100)
    assert x / size == pytest.approx(math.cos(100), abs=1e-7)


@pytest.mark.parametrize(
    ("text", "densities"),
    [
        (SEIR, "SEI"),
        ("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 3*z", ""),
        ("N' = I - N; I = 1", "N"),
        ("N' = I - N; I = -1", ""),
        ("N' = I - N; I = 1; N = -1", ""),
        ("variable N = 1; N' = 1 - N", ""),
        ("J' = b*A - m*A - J; A' = J - A; b = 2; m = 1", "JA"),
        ("N' = 1 + a*sin(t) - N; a = 0.9", "N"),
        ("N' = 1 + a*sin(t) - N; a = 1.1", ""),
        ("R' = 1 - min(R, S); S' = 1 - min(S, 2*R)", "RS"),
        ("N' = N - (if N > 1 then 3 else 0)", "N"),
        ("N' = N - 3", ""),
    ],
)
def test_what_cannot_turn_negative_is_a_density(text, densities):
    states = system_of(Scenario(text)).states.values()
    assert "".join(state.name for state in states if state.kind == "species") == densities


def test_each_column_of_a_sweep_has_its_own_densities():
    scenario = Scenario("N' = I - N; I = 0; N = 1", t_end=1000)
    found = sweep(scenario, "I", [-2, 0, 1e-30, 3], of="N")
    assert found.y == pytest.approx([-2, 0, 1e-30, 3], rel=1e-8, abs=0)
    assert found.log_y[1] == pytest.approx(-1000)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("species N = 5; N' = N*(1 - N/10) - 3", 2 * math.sqrt(5) * math.atan(math.sqrt(5))),
        ("species N = 1; N' = -sqrt(N)", 2),
        ("N' = -1e-6*sqrt(N); N = 1e-12", 2),
        ("N' = -N^p; p = 0.25; N = 1", 4 / 3),
        ("N' = N*(1 - 2/N); N = 1", math.log(2)),
        ("N' = -(if N > 0 then 2 else 0); N = 1", 0.5),
    ],
)
def test_a_species_stops_at_zero(text, time):
    run = simulate(Scenario(text, t_end=30))
    assert run.extinctions == pytest.approx({"N": time}, rel=1e-7)
    assert run.status == "finished"
    assert (run.densities["N"][run.t > 1.000001 * time] == 0).all()
    assert (run.densities["N"] >= 0).all()


def test_a_species_leaves_zero_when_its_rate_turns_positive():
    run = simulate(Scenario("species N = 0.5; N' = -sin(t)", t_end=2 * math.pi))
    assert run.extinctions == pytest.approx({"N": math.pi / 3})
    rising = 1 + np.cos(run.t) * (run.t > math.pi) - (run.t <= math.pi)
    right = np.where(run.t < math.pi / 3, np.cos(run.t) - 0.5, rising)
    assert run.densities["N"] == pytest.approx(right, abs=1e-8)


def test_two_species_can_reach_zero_together():
    run = simulate(Scenario("species N = 0.5; N' = N*(1 - N) - 2*P; P' = 0.2*P*(1 - P/N); P = 0.7"))
    assert ends(run) == [0, 0]
    assert run.extinctions["N"] == pytest.approx(run.extinctions["P"])


def test_a_run_does_not_pass_through_a_pole():
    run = simulate(Scenario("x' = 1/(1 - x); x = 0"))
    assert (run.status, run.t[-1]) == ("undefined value", pytest.approx(0.5))


def test_a_variable_that_rests_at_zero_does_not_hold_the_steps_down():
    run = simulate(Scenario("x' = v; v' = -sin(x) - v/2; x = 3; v = 3", t_end=1e9), budget=1000)
    assert ends(run) == pytest.approx([2 * math.pi, 0], abs=1e-9)


def test_a_source_that_starts_late_feeds_an_empty_chain():
    text = "J' = step(t - 10) - J; A' = J - A; J = 0; A = 0"
    assert end_of(text, 12) == pytest.approx([1 - math.exp(-2), 1 - 3 * math.exp(-2)], rel=1e-8)


@pytest.mark.parametrize(
    ("text", "crossings"),
    [
        ("N' = N*(1 - N/10) - 3; N = 5", {"N": 5.144128}),
        ("N' = N - 2; N = 1", {"N": math.log(2)}),
        ("N' = -1; N = 1", {"N": 1}),
        ("N' = -5 - N; N = 1", {}),
        ("x' = v; v' = -x; x = 1; v = 1", {}),
        ("variable N = 1; N' = -1", {}),
    ],
)
def test_a_fall_through_zero_is_named(text, crossings):
    assert simulate(Scenario(text, t_end=30)).zero_crossings == pytest.approx(crossings, rel=1e-5)


@pytest.mark.parametrize("text", ["N' = N^2", "N' = N^4", "x' = exp(x); x = -1", "N' = N"])
def test_a_blow_up_is_unbounded_and_its_rows_are_finite(text):
    run = simulate(Scenario(text, t_end=1000))
    assert run.status == "unbounded"
    assert np.isfinite(list(run.densities.values())).all()


@pytest.mark.parametrize(
    ("text", "t_end", "end"),
    [
        (CHEMOSTAT, 500, (49.999944, 1.11111e-4)),
        (ROBERTSON, 1e5, (0.0178659, 7.27475e-8, 0.982134)),
        ("x' = -1e6*(x - sin(t)) + cos(t); x = 0", 100, (math.sin(100),)),
    ],
)
def test_stiff_runs_finish(text, t_end, end):
    run = simulate(Scenario(text, t_end=t_end), budget=3000)
    assert ends(run) == pytest.approx(end, rel=3e-6, abs=0)


def test_a_stiff_run_still_locates_switches_and_maxima():
    # y follows x within a millionth, and x is a triangle wave with a smooth rider z.
    text = "y' = 1e6*(x - y); x' = if sin(t) > 0 then 1 else -1; z' = cos(3*t); x = 0; y = 0; z = 0"
    run = simulate(Scenario(text, t_end=20), budget=5000)
    assert run.status == "finished"
    assert [t for t, _ in run.switches] == pytest.approx(np.pi * np.arange(1, 7), abs=1e-8)
    assert sweep(Scenario(text, t_end=20), "x", [0], of="z").y == pytest.approx([1 / 3] * 5)


def test_a_relaxation_cycle_agrees_with_scipy():
    def field(_, y):
        return y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]

    right = solve_ivp(field, (0, 2000), [2, 0], "LSODA", rtol=1e-11, atol=1e-13).y[:, -1]
    text = "x' = y; y' = 1000*(1 - x^2)*y - x; x = 2; y = 0"
    assert end_of(text, 2000) == pytest.approx(right, rel=1e-6)


def test_a_stiff_lane_does_not_depend_on_its_neighbours():
    scenario, values = Scenario(CHEMOSTAT), np.geomspace(1e-5, 10, 40)
    together = Batch.of(scenario, {"K": values})
    together.advance(500, 10_000)
    for i in (0, 17, 39):
        alone = Batch.of(scenario, {"K": values[i : i + 1]})
        advance_in_fits(alone, 500, steps=7)
        assert alone.runs.y[0].tobytes() == together.runs.y[i].tobytes()


@pytest.mark.parametrize(
    ("text", "t_end", "end"),
    [
        ("N' = N*(1 - N/10) - (if mod(t, 1) < 0.1 then 2*N else 0); N = 5", 20, 8.655768),
        ("x' = floor(t); x = 0", 4.5, 8),
        ("x' = ceil(t); x = 0", 4.5, 12.5),
        ("x' = floor(-t); x = 0", 4.5, -12.5),
        ("x' = mod(t, 0.3) + mod(t, 0.6); x = 0", 60, 27),
        ("x' = floor(x); x = 1", 1 + 1 / 2 + 1 / 3, 4),
        ("x' = floor(x); x = 0", 5, 0),
        ("x' = 2.5 - floor(x); x = 0", 50, 3),
        ("x' = floor(a) + ceil(a); a = -2.5; x = 0", 1, -5),
        ("x' = atan(t); x = 0", 1, math.pi / 4 - math.log(2) / 2),
        ("x' = mod + floor(2); mod = 3; floor(z) = 10*z; x = 0", 1, 23),
    ],
)
def test_staircases_jump_exactly(text, t_end, end):
    assert end_of(text, t_end) == pytest.approx([end], rel=1e-7)


def test_a_long_run_keeps_its_peaks_and_troughs_and_little_else():
    run = simulate(Scenario("x' = v; v' = -x; x = 0; v = 1", t_end=2e4 * math.pi), points=100)
    x = run.densities["x"]
    assert np.sum(np.abs(x) > 1 - 1e-5) >= 20_000
    assert len(x) < 42_000


def test_a_long_run_keeps_every_switch():
    dense, thinned = (simulate(fig_1(0.01, t_end=5000), points=n) for n in (100_000, 10))
    assert thinned.switches == dense.switches
    assert len(thinned.t) < len(dense.t) / 5


def test_a_hopeless_run_stops_early_and_an_absurd_one_is_refused():
    run = simulate(fig_1(0.035, t_end=1e8))
    assert run.status == "budget spent"
    assert run.t[-1] < 1e5
    with pytest.raises(InputError, match="far too long"):
        simulate(fig_1(0.035, t_end=1e18))
    with pytest.raises(InputError, match="far too long"):
        sweep(fig_1(0.035, t_end=1e18), "r1", [1.4, 1.5], of="C")
    assert end_of("N' = N*(1 - N)", 1e18) == pytest.approx([1])
