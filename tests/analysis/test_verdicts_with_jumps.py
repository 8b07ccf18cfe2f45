"""Verdicts of maps and pulsed flows, against closed forms and plain loops."""

import math

import numpy as np
import pytest

from engine import Scenario, analyse, parameter_map
from engine.analysis.attractors import attractor_of
from engine.solver import period_of

LOGISTIC = "x(t+1) = r*x*(1 - x); x = 0.3; r = 2"
RICKER = "N(t+1) = N*exp(r*(1 - N/K)); N(0) = 0.3*K; r = 2; K = 10"
HARVEST = "N' = r*N*(1 - N); every T: N = (1 - h)*N; r = 1; T = 2; h = 0.5; N = 0.1"


def verdict(text, **parameters):
    return attractor_of(Scenario(text, parameters=parameters))


def mean_log_slope(step, slope, x):
    logs = [math.log(abs(slope(x := step(x)))) for _ in range(101_000)]
    return np.mean(logs[1000:])


@pytest.mark.parametrize("declared", ["", "species "])
@pytest.mark.parametrize(
    ("r", "kind", "period", "exponent"),
    [
        (2.5, "equilibrium", None, math.log(0.5)),
        (2.999, "equilibrium", None, math.log(0.999)),
        (3.2, "cycle", 2, math.log(0.16) / 2),
        (3.5, "cycle", 4, -0.8725073),
        (3.83, "cycle", 3, -0.3697),
    ],
)
def test_the_logistic_map_on_its_way_to_chaos(declared, r, kind, period, exponent):
    found = verdict(f"x(t+1) = r*x*(1 - x); {declared}x = 0.3", r=r)
    assert (found.kind, found.period, found.multiplicity) == (kind, period, period)
    assert found.lyapunov == pytest.approx(exponent, rel=1e-3)
    assert (found.survivors, found.neutral) == (["x"], False)


def test_chaos_has_the_exponent_of_a_plain_loop():
    assert verdict(LOGISTIC, r=4).lyapunov == pytest.approx(math.log(2), abs=0.003)
    right = mean_log_slope(lambda n: n * math.exp(3 * (1 - n)), lambda n: 1 - 3 * n, 0.3)
    for size in (1e-9, 1e9):
        found = verdict(RICKER, r=3, K=size)
        assert (found.kind, found.lyapunov) == ("chaos", pytest.approx(right, abs=0.01))
        assert found.mean["N"] == pytest.approx(size, rel=0.01)
    henon = verdict("x(t+1) = 1 - 1.4*x^2 + y; y(t+1) = 0.3*x; x = 0; y = 0")
    assert (henon.kind, henon.lyapunov) == ("chaos", pytest.approx(0.419, abs=0.01))


def test_a_map_can_lose_a_species_grow_without_bound_or_wind_on_a_torus():
    lost = verdict("A(t+1) = 3*A/(1 + A + B); B(t+1) = 2*B/(1 + A + B)")
    assert (lost.kind, lost.survivors) == ("equilibrium", ["A"])
    assert lost.invasion["B"] == pytest.approx(math.log(2 / 3))
    assert verdict(LOGISTIC, r=0.5).survivors == []
    host_and_parasitoid = "H(t+1) = 2*H*exp(-P); P(t+1) = H*(1 - exp(-P)); H = 1.5; P = 0.7"
    assert verdict(host_and_parasitoid).kind == "unbounded"
    assert verdict("x(t+1) = 2.1*x*(1 - y); y(t+1) = x; x = 0.5; y = 0.4").kind == "torus"


def test_a_species_is_lost_beside_a_cycle_of_the_other():
    text = "A(t+1) = A*exp(2.2*(1 - A) - B); B(t+1) = B*exp(0.5 - 0.6*A - B)"
    found = verdict(text)
    assert (found.kind, found.period, found.survivors) == ("cycle", 2, ["A"])
    assert found.invasion["B"] == pytest.approx(-0.1, abs=1e-5)


def test_a_map_that_starts_on_an_unstable_cycle_is_undecided():
    assert verdict("x(t+1) = mod(2*x, 3); x = 1").kind == "undecided"
    assert verdict("species x = 0.3; x(t+1) = 2*min(x, 1 - x)").kind == "undecided"


def test_a_map_with_seasons_or_pulses_repeats_with_them():
    seasons = "N(t+1) = N*exp(0.5*(1 - N) + 0.2*sin(2*pi*t/2.5))"
    assert period_of(Scenario(seasons)) == verdict(seasons).period == 5
    assert verdict("N(t+1) = 2*N/(1 + N); every 3: N = N/2").period == 3
    assert verdict("N(t+1) = 2*N; N = 1; whenever N > 9: N = 1").period == 4


def test_a_parameter_map_of_a_map():
    found = parameter_map(Scenario(RICKER), "r", [1.5, 2.2, 2.6, 3], "K", [1e-6, 1e6])
    assert found.kind.T.tolist() == [["equilibrium", "cycle", "cycle", "chaos"]] * 2
    assert found.multiplicity.T.tolist() == [[0, 2, 4, 0]] * 2


@pytest.mark.parametrize(("r", "period"), [(1, 2), (1, 60), (1e-4, 2e4)])
def test_a_pulsed_harvest_has_its_closed_form(r, period):
    found = verdict(HARVEST, r=r, T=period)
    assert (found.kind, found.period) == ("cycle", pytest.approx(period))
    assert found.mean["N"] == pytest.approx(1 + math.log(0.5) / (r * period), rel=1e-5)
    assert found.lyapunov == pytest.approx(-r - math.log(0.5) / period, rel=1e-4)


def test_too_large_a_pulse_loses_the_stock():
    found = verdict(HARVEST, h=0.9)
    assert (found.kind, found.survivors) == ("equilibrium", [])
    assert found.invasion["N"] == pytest.approx(1 + math.log(0.1) / 2)


def test_one_variable_with_a_pulse_can_be_chaotic():
    found = verdict("N' = -N; every 2: N = N*exp(5 - N)")
    right = mean_log_slope(lambda n: n * math.exp(3 - n), lambda n: 1 - n, 0.3) / 2
    assert (found.kind, found.lyapunov) == ("chaos", pytest.approx(right, abs=0.02))


def test_a_threshold_makes_a_cycle_of_its_own():
    found = verdict("N' = N*(1 - N/10); N = 1; whenever N > 8: N = 2")
    assert (found.kind, found.period) == ("cycle", pytest.approx(math.log(16)))
    assert not found.neutral
    assert verdict("N' = N*(1 - N/5); N = 1; whenever N > 8: N = 2").mean == pytest.approx({"N": 5})


@pytest.mark.parametrize("time", [0, 1e4])
def test_the_verdict_waits_for_a_single_pulse(time):
    text = f"N' = N*(1 - N - P); P' = P*(N - 0.5); P = 0; at {time}: P = P + 2"
    found = analyse(Scenario(text))
    assert found.attractor.mean == pytest.approx({"N": 0.5, "P": 0.5})
    assert len(found.equilibria) == 3


def test_a_summed_yield_grows_without_bound():
    found = verdict(HARVEST.replace("*N;", "*N, Y = Y + h*N;"))
    assert (found.kind, found.growing) == ("unbounded", "Y")


def test_a_single_cohort_goes_round_its_stages():
    beetles = "J(t+1) = f*A; Y(t+1) = J/2; A(t+1) = Y/3; J = 0; Y = 0; A = 10"
    found = verdict(beetles, f=6)
    assert (found.kind, found.period, found.survivors) == ("cycle", 3, ["J", "Y", "A"])
    assert found.mean == pytest.approx({"J": 20, "Y": 10, "A": 10 / 3})
    assert (verdict(beetles, f=3).kind, verdict(beetles, f=3).survivors) == ("equilibrium", [])
    assert verdict(beetles, f=7).kind == "unbounded"


def test_a_map_that_only_adds_is_unbounded():
    assert verdict("N(t+1) = N + 1").kind == "unbounded"
