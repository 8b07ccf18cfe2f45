"""Maps and pulses, against closed forms and plain loops."""

import math

import numpy as np
import pytest

from engine import InputError, Scenario, simulate, sweep
from engine.solver.batch import Batch
from tests.helpers import advance_in_fits, last_logs

RICKER = "N(t+1) = N*exp(r*(1 - N/K)); r = 2.2; K = 10; N = 1"
HARVEST = "N' = N*(1 - N); every T: N = (1 - h)*N, Y = Y + h*N; T = 2; h = 0.5; N = 0.1"


def run_of(text, t_end, **more):
    return simulate(Scenario(text, t_end=t_end, **more))


def ends(text, t_end, **more):
    run = run_of(text, t_end, **more)
    assert run.status == "finished"
    return [x[-1] for x in run.densities.values()]


def iterated(step, x, count):
    return np.array([x, *(x := step(x) for _ in range(count))])


@pytest.mark.parametrize(
    ("text", "step", "start"),
    [
        (RICKER, lambda n: n * math.exp(2.2 * (1 - n / 10)), 1),
        ("x(t+1) = 3.2*x(t)*(1 - x(t)); x = 0.1", lambda x: 3.2 * x * (1 - x), 0.1),
        ("species x = 0.1; x(t+1) = 3.2*x*(1 - x)", lambda x: 3.2 * x * (1 - x), 0.1),
        ("N(t+1) = 2*N/(1 + N) + I; I = 0.3; N = 0", lambda n: 2 * n / (1 + n) + 0.3, 0),
        ("N(t+1) = if N > 8 then 2 else 2*N; N = 1.1", lambda n: 2 if n > 8 else 2 * n, 1.1),
        ("N(t+1) = mod(3*N, 7); N = 1", lambda n: 3 * n % 7, 1),
        ("species N = 5; N(t+1) = 1.2*N - 2", lambda n: max(1.2 * n - 2, 0), 5),
    ],
)
def test_a_map_gives_one_row_a_step(text, step, start):
    run = run_of(text, 40.7)
    assert (run.status, run.t.tolist()) == ("finished", list(range(41)))
    assert next(iter(run.densities.values())) == pytest.approx(iterated(step, start, 40), rel=1e-11)


def test_all_variables_of_a_map_step_together():
    assert ends("a(t+1) = b; b(t+1) = a + b; a = 0; b = 1", 30) == pytest.approx([832040, 1346269])
    assert ends("variable x = 1; variable y = 2; x(t+1) = y; y(t+1) = x + t", 3) == [3, 3]


def test_a_map_is_right_far_below_the_smallest_number():
    def step(y):
        return y + 9 * (1 - math.exp(y))

    logs = run_of("N(t+1) = N*exp(9*(1 - N)); N = 0.11", 400).log_densities["N"]
    assert logs.min() < -2000
    assert logs == pytest.approx(iterated(step, math.log(0.11), 400), abs=1e-6)
    leslie = "J(t+1) = 0.5*A; A(t+1) = 0.125*J; J = 1; A = 0"
    assert run_of(leslie, 7).extinctions == {}
    assert last_logs(run_of(leslie, 2000)) == pytest.approx([2000 * math.log(0.25), -math.inf])


def test_a_rare_parasitoid_with_clumped_attacks_keeps_its_digits():
    run = run_of("P(t+1) = 1 - (1 + 0.5*P/k)^(-k); k = 0.7; P = 1e-20", 2000)
    assert last_logs(run) == pytest.approx([math.log(1e-20) + 2000 * math.log(0.5)])


def test_a_map_says_why_it_stops():
    assert run_of("N(t+1) = 2*N", 1000).status == "unbounded"
    assert run_of("x(t+1) = 5*x*(1 - x)", 100).status == "unbounded"
    assert run_of("variable x = 2; x(t+1) = log(x)", 100).status == "undefined value"
    assert run_of("species x = 0.5; x(t+1) = 5*x*(1 - x)", 9).extinctions == {"x": 2}
    assert np.isfinite(run_of("N(t+1) = N*exp(N); N = 3", 9).densities["N"]).all()


def test_a_map_takes_pulses_after_its_step():
    text = "N(t+1) = 2*N; N = 1; every 3: N = N/4; at 4: N = N + 1; whenever N > 9: N = 1"
    assert run_of(text, 6).densities["N"] == pytest.approx([1, 2, 4, 2, 5, 1, 0.5])


def test_the_sweep_of_a_map_is_its_orbit_diagram():
    values = np.linspace(1.5, 2.6, 70)
    found = sweep(Scenario(RICKER, t_end=600), "r", values, of="N")
    right = iterated(lambda n: n * np.exp(values * (1 - n / 10)), np.ones(70), 600)[301:]
    assert found.y == pytest.approx(right.T.ravel(), rel=1e-9)
    assert found.x.tolist() == np.repeat(values, 300).tolist()


def test_a_pulse_uses_the_values_before_it_and_has_a_row_on_each_side():
    n, harvested = 0.1, 0
    for _ in range(5):
        n = 1 / (1 + (1 / n - 1) * math.exp(-2))
        n, harvested = n / 2, harvested + n / 2
    run = run_of(HARVEST, 10)
    assert [x[-1] for x in run.densities.values()] == pytest.approx([n, harvested], rel=1e-8)
    after = np.flatnonzero(np.isin(run.t, [2, 4, 6, 8, 10]))
    assert run.t[after - 1] == pytest.approx([2, 4, 6, 8, 10], rel=1e-14)
    assert run.densities["N"][after] == pytest.approx(run.densities["N"][after - 1] / 2)


def test_pulses_do_not_drift_and_the_last_one_counts():
    assert ends("every 0.1: n = n + 1", 0.3) == [3]
    assert ends("x' = -x; every 0.1: n = n + 1; every 0.3: m = m + n", 999.9)[1] == 9999


def test_the_maxima_of_a_sweep_lie_just_before_a_pulse():
    right = (1 - math.exp(-2) / 0.5) / (1 - math.exp(-2))
    found = sweep(Scenario(HARVEST, t_end=100), "h", [0.5], of="N")
    assert found.y == pytest.approx([right] * len(found.y), rel=1e-8)
    assert len(found.y) >= 24


def test_a_pulse_brings_an_absent_species_and_those_that_it_feeds():
    run = run_of("P' = -P; P = 0; at 10: P = P + 2", 11)
    assert run.densities["P"][run.t < 10].max() == 0
    assert run.densities["P"][-1] == pytest.approx(2 / math.e)
    fed = "I' = -I; R' = I; I = 0; R = 0; at 5: I = 1; at 0: R = 1"
    assert ends(fed, 6) == pytest.approx([1 / math.e, 2 - 1 / math.e])


def test_a_pulse_can_wipe_a_species_out():
    for pulse in ("N = (1 - h)*N; h = 1", "N = N - 5", "N = 0"):
        run = run_of(f"species N = 1; N' = N*(1 - N); every 3: {pulse}", 10)
        assert (run.extinctions, run.densities["N"][-1]) == ({"N": 3}, 0)


def test_a_condition_fires_each_time_that_it_turns_true():
    run = run_of("N' = N; N = 1; whenever N > 8: N = 2, n = n + 1", 10)
    times = run.t[1:][np.diff(run.densities["n"]) > 0]
    assert times == pytest.approx(math.log(8) + math.log(4) * np.arange(6), rel=1e-10)
    assert run.densities["N"].max() == pytest.approx(8)
    assert ends("N' = 1; N = 9; whenever N > 8: N = 2", 1) == pytest.approx([10])
    assert ends("N' = 1; N = 8; whenever N > 8: N = 2", 1) == pytest.approx([3])
    both = "x' = 0; whenever sin(t) > 0 and t > 7: n = n + 1"
    assert ends(both, 20)[1] == 3


def test_one_crossing_fires_once_though_the_jump_leaves_the_condition_alone():
    text = """N' = r*N*(1 - N/5); whenever N > 2.5: n = n + 1; N = 1"""
    batch = Batch.of(Scenario(text), {"r": np.linspace(1, 9, 2000)})
    batch.advance(3, 1000)
    assert set(batch.state[:, 1]) == {1}


def test_a_condition_is_found_in_a_step_of_any_length():
    assert ends("x' = 1; whenever x > 1: n = n + x; x = 0", 1e90)[1] == pytest.approx(1)


def test_a_jump_can_set_off_another():
    assert ends("N' = 0; N = 1; at 1: N = 9; whenever N > 8: N = 2", 1) == [2]


def test_pulses_work_together_with_sliding():
    text = "variable x = 0; x' = if x < 1 then 1 else -1; every 3: x = x + 0.5"
    run = run_of(text, 7)
    assert [t for t, mode in run.switches if mode == "sliding"] == pytest.approx([1, 3.5, 6.5])


def test_pulses_work_in_a_stiff_run():
    text = "x' = -x; y' = 1e7*(x - y); x = 1; y = 1; every 1: x = 2*x"
    assert ends(text, 5.5) == pytest.approx([32 * math.exp(-5.5)] * 2, rel=1e-6)


@pytest.mark.parametrize("bounce", [0.05, 0.8, 0.99])
def test_jumps_that_pile_up_are_named(bounce):
    run = run_of(f"x' = v; v' = -2; x = 1; v = 0; whenever x < 0: v = -{bounce}*v", 1000)
    assert run.status == "jumps pile up"
    assert run.t[-1] == pytest.approx((1 + bounce) / (1 - bounce), rel=2e-4)


def test_jumps_that_go_in_a_circle_are_named():
    text = "variable x = 0; x' = 1; whenever x > 1: x = -5; whenever x < -1: x = 5"
    run = run_of(text, 10)
    assert (run.status, run.t[-1]) == ("jumps pile up", pytest.approx(1))


@pytest.mark.parametrize(
    "text", [RICKER + "; every 7: N = N/r", HARVEST + "; whenever N > h: N = 0.2"]
)
def test_a_lane_with_jumps_does_not_depend_on_its_neighbours(text):
    scenario = Scenario(text)
    name = "r" if "r" in scenario.parameters else "h"
    values = scenario.parameters[name] * np.linspace(0.6, 1.5, 70)
    together = Batch.of(scenario, {name: values})
    together.advance(60, 10_000)
    for i in (0, 33, 69):
        alone = Batch.of(scenario, {name: values[i : i + 1]})
        advance_in_fits(alone, 60, steps=3)
        assert alone.runs.y[0].tobytes() == together.runs.y[i].tobytes()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("N(t+1) = N; dP/dt = P", "goes in steps"),
        ("N(t+2) = N", "one step at a time"),
        ("N(t+1) = N(t-1)", "delay"),
        ("N(t+1) = P(t+1); P(t+1) = N", "values before the step"),
        ("N' = N; every 0: N = 1", "must be above 0"),
        ("N' = N; every T: N = 1; T = -1", "must be above 0"),
        ("N' = N; at -1: N = 1", "cannot be negative"),
        ("N' = N; every N: N = 1", "parameters alone"),
        ("N' = N; whenever N: N = 1", "no condition"),
        ("N' = N; at 1: N = 1, N = 2", "twice"),
        ("N' = r*N; parameter r = 1; at 1: r = 2", "only a variable can jump"),
        ("N' = N\nevery 5 N = 1", "every 5: N"),
        ("N' = z*N; random z ~ normal(0, 1)", "White noise"),
        ("N(t+1) = z; random z ~ gamma(1)", "poisson"),
        ("N(t+1) = z; random z ~ normal(1)", "standard deviation"),
        ("N(t+1) = z; random z ~ poisson(1), correlation 0.5", "only normal"),
        ("N(t+1) = z; random z ~ poisson(z)", "through itself"),
        ("x' = z - u; control u = step(x); random z ~ poisson(1), every 1", "control cannot"),
        ("N(t+1) = poisson(N)", "a line of its own"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(text)


def test_a_period_cannot_be_swept_to_zero_nor_be_absurdly_short():
    with pytest.raises(InputError, match="must be above 0"):
        sweep(Scenario(HARVEST), "T", [0, 1], of="N")
    with pytest.raises(InputError, match="far too long"):
        run_of(HARVEST, 100, parameters={"T": 1e-9})


def test_the_new_words_are_still_names():
    text = """every = 1; at = 2, whenever = 3; random = 4; normal(x) = x; correlation = 0; z = 0
    z' = every + at + whenever + random + normal(correlation)  # at 3: none"""
    assert ends(text, 1) == pytest.approx([10])
