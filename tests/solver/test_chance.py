"""Random draws, against SciPy's distributions. Each test has a fixed seed."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from engine import InputError, Scenario, simulate
from engine.solver.batch import Batch
from tests.conftest import ROOT

WALK = "N(t+1) = N*exp(r + s*z); random z ~ normal(0, 1); r = 0; s = 0.2; N = 1; run 50"


def draws(call, count=20_000, **more):
    text = f"variable x = 0; x(t+1) = z; random z ~ {call}"
    run = simulate(Scenario(text, t_end=count, **more))
    assert run.status == "finished"
    return run.densities["x"][1:]


@pytest.mark.parametrize(
    ("call", "law"),
    [
        ("normal(3, 2)", stats.norm(3, 2)),
        ("poisson(0.3)", stats.poisson(0.3)),
        ("poisson(40)", stats.poisson(40)),
        ("poisson(900)", stats.poisson(900)),
        ("poisson(1e7)", stats.poisson(1e7)),
        ("binomial(7, 0.3)", stats.binom(7, 0.3)),
        ("binomial(1000, 0.8)", stats.binom(1000, 0.8)),
        ("binomial(1e12, 2e-10)", stats.binom(10**12, 2e-10)),
        ("binomial(1e6, 0.1)", stats.binom(10**6, 0.1)),
        ("binomial(5, 1)", stats.binom(5, 1)),
    ],
)
def test_each_draw_is_the_quantile_of_the_same_uniform_number(call, law):
    right = law.ppf(draws("uniform(0, 1)", 4000))
    found = draws(call, 4000)
    assert np.mean(np.abs(found - right) > 1e-5) < 2e-3
    assert np.abs(found - right).max() <= 1


def test_uniform_numbers_are_uniform_and_independent():
    u = draws("uniform(2, 5)")
    assert stats.kstest(u, stats.uniform(2, 3).cdf).pvalue > 0.01
    others = [np.roll(u, 1), np.roll(u, 2), draws("uniform(2, 5)", seed=1)]
    assert np.abs(np.corrcoef([u, *others])[0, 1:]).max() < 0.025


def test_two_names_are_independent_and_one_name_is_one_value():
    text = """variable a = 0; variable b = 0; variable c = 0; a(t+1) = y; b(t+1) = z; c(t+1) = z
    random y ~ normal(0, 1); random z ~ normal(0, 1); run 10000"""
    a, b, c = simulate(Scenario(text)).densities.values()
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.03
    assert b.tolist() == c.tolist()


def test_correlated_draws_have_their_variance_from_the_start():
    z = draws("normal(0, 2), correlation 0.8")
    assert (np.corrcoef(z[1:], z[:-1])[0, 1], z.std()) == pytest.approx((0.8, 2), rel=0.03)
    text = "variable x = 0; x(t+1) = z; random z ~ normal(0, 2), correlation 0.99"
    first = Batch.replicates(Scenario(text), np.arange(5000))
    first.advance(1, 10)
    assert first.state.std() == pytest.approx(2, rel=0.04)


def test_counts_stay_whole_and_arguments_follow_the_state():
    text = """N(t+1) = living + born; N = 20
    random born ~ poisson(0.6*living); random living ~ binomial(N, 0.6)"""
    batch = Batch.replicates(Scenario(text), np.arange(40_000))
    batch.advance(10, 100)
    assert (batch.state == np.rint(batch.state)).all()
    assert batch.state.mean() == pytest.approx(20 * 0.96**10, rel=0.015)
    assert (batch.present == (batch.state > 0)).all()


def test_a_flow_holds_each_draw_from_the_start():
    text = "variable x = 0; x' = z; random z ~ uniform(0, 1), every 0.5"
    run = simulate(Scenario(text, t_end=5))
    slopes = np.diff(np.interp(np.arange(11) / 2, run.t, run.densities["x"])) * 2
    assert slopes == pytest.approx(draws("uniform(0, 1)", 10))


def test_a_pulse_draws_anew_each_time():
    run = simulate(Scenario("every 1: x = z; random z ~ uniform(1, 2)", t_end=500))
    assert (
        stats.kstest(run.densities["x"][run.t % 1 == 0][1:], stats.uniform(1, 1).cdf).pvalue > 0.01
    )


def test_a_seed_gives_one_run_in_any_lane_and_process():
    scenario = Scenario(WALK, seed=7)
    last = simulate(scenario).log_densities["N"][-1]
    batch = Batch.replicates(scenario, np.arange(100)[::-1])
    batch.advance(50, 100)
    assert batch.runs.y[-1, 0] == last
    assert len(set(batch.runs.y[:, 0])) == 100
    run = f"simulate(Scenario.from_dict({scenario.to_dict()}))"
    code = f"from engine import *; print({run}.log_densities['N'][-1])"
    assert float(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)) == last


def test_a_slider_keeps_the_draws():
    first, second = (
        simulate(Scenario(WALK, seed=3, parameters={"s": s})).log_densities["N"] for s in (0.2, 0.6)
    )
    assert second == pytest.approx(3 * first)


@pytest.mark.parametrize("call", ["normal(0, -1)", "poisson(-1)", "binomial(3, 1.5)"])
def test_an_impossible_distribution_stops_the_run(call):
    assert simulate(Scenario(f"x(t+1) = z; random z ~ {call}")).status == "undefined value"


@pytest.mark.parametrize("seed", [-1, 1.5, "one", True])
def test_a_seed_is_a_whole_number(seed):
    with pytest.raises(InputError, match="whole number"):
        Scenario.from_dict({"model": WALK, "seed": seed})
