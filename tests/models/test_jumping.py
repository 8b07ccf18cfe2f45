"""The library's maps, pulses and random models, against plain loops, SciPy and closed forms."""

from math import exp

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from engine import Scenario, simulate
from engine.models import BUILT_IN, built_in
from engine.scenario import system_of
from engine.solver.batch import Batch
from tests.helpers import near_the_defaults, variant_id, variants
from tests.models.equations import rates_of
from tests.models.steps import step_of

SYSTEMS = {name: built_in(name).system() for name in BUILT_IN}
MAPS = [name for name, system in SYSTEMS.items() if system.discrete and not system.random]
PULSES = {
    "pulsed-harvest": lambda x, h, **_: x - h * x,
    "serial-transfer": lambda x, D, S0, **_: x / D + [S0 * (D - 1) / D, 0, 0],
    "pulse-vaccination": lambda x, p, **_: x * [1 - p, 1],
}
RUNS = 4000


def rows(scenario):
    return np.transpose(list(simulate(scenario).densities.values()))


def draws(name, law, count):
    """The values that any model draws under this name, which with the seed decides them."""
    return rows(Scenario(f"variable x = 0; x(t+1) = {name}; random {name} ~ {law}; run {count}"))[
        1:, 0
    ]


def ends_of_many(scenario):
    batch = Batch.replicates(scenario, np.arange(RUNS))
    batch.advance(scenario.t_end, 100_000)
    return batch.state


@pytest.mark.parametrize(("name", "options"), variants(MAPS), ids=variant_id)
def test_a_map_steps_as_in_a_plain_loop(name, options):
    random = np.random.default_rng(0)
    for _ in range(5):
        scenario = near_the_defaults(name, options, random, t_end=12)
        step, expected = step_of(scenario), [list(scenario.initial.values())]
        for _ in range(12):
            expected.append(step(expected[-1]))
        assert rows(scenario) == pytest.approx(np.array(expected), rel=1e-8, abs=1e-11)


def test_beverton_holt_follows_its_closed_form():
    t = np.arange(31)
    assert rows(Scenario("beverton-holt"))[:, 0] == pytest.approx(100 / (1 + 49 * 1.5**-t))


@pytest.mark.parametrize("name", PULSES)
def test_a_pulsed_flow_runs_as_in_scipy(name):
    random = np.random.default_rng(0)
    for _ in range(3):
        scenario = near_the_defaults(name, {}, random)
        period, x = scenario.parameters["T"], list(scenario.initial.values())
        for _ in range(4):
            x = solve_ivp(rates_of(scenario), (0, period), x, "LSODA", rtol=1e-11, atol=1e-30).y
            x = PULSES[name](x[:, -1], **scenario.parameters)
        assert rows(scenario.replace(t_end=4 * period))[-1] == pytest.approx(x, rel=1e-5, abs=0)


@pytest.mark.parametrize("rho", [0, 0.7])
def test_a_random_environment_gives_a_lognormal_population(rho):
    scenario = Scenario("random-environment", parameters={"sigma": 0.3, "rho": rho, "Nmin": 0})
    lags = np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
    law = stats.norm(np.log(50 * 1.03**100) - 100 * 0.3**2 / 2, 0.3 * np.sum(rho**lags) ** 0.5)
    assert stats.kstest(np.log(ends_of_many(scenario)[:, 0]), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("case", built_in("small-population").cases.values())
def test_a_small_population_is_lost_as_often_as_its_markov_chain_says(case):
    scenario = Scenario("small-population", **case)
    s, b, K = (scenario.parameters[name] for name in "sbK")
    sizes = np.arange(int(K) + 1)
    chain = np.array(
        [
            np.convolve(stats.binom.pmf(sizes, n, s), stats.poisson.pmf(sizes, b * n))[sizes]
            for n in sizes
        ]
    )
    chain[:, -1] += 1 - chain.sum(axis=1)
    lost = np.linalg.matrix_power(chain, int(scenario.t_end))[int(scenario.initial["N"]), 0]
    assert stats.binomtest(int(np.sum(ends_of_many(scenario) == 0)), RUNS, lost).pvalue > 0.001


def test_the_lottery_steps_as_in_a_plain_loop():
    shares = [np.array([0.5, 0.5])]
    for z in np.transpose([draws(name, "normal(0, 1)", 50) for name in ("z1", "z2")]):
        larvae = shares[-1] * np.exp(z) * [1, 0.8]
        shares.append(0.8 * shares[-1] + 0.2 * larvae / larvae.sum())
    assert rows(Scenario("storage-effect", t_end=50)) == pytest.approx(np.array(shares))


def test_without_immigrants_the_gradient_is_the_published_one():
    closed = Scenario("gradient-immigration", parameters={"nu": 0}, t_end=60)
    published = Scenario("gradient", parameters={"a": 5.5}, t_end=60)
    assert rows(closed)[-1] == pytest.approx(rows(published)[-1], rel=1e-4, abs=0)


def test_immigrants_arrive_at_their_rate():
    starving = Scenario("gradient-immigration", parameters={"a": 0}, t_end=30)
    predators = [name[0] == "P" for name in system_of(starving).states]
    means = ends_of_many(starving)[:, predators].mean(axis=0)
    assert means == pytest.approx([0.2e-6 / (1 - exp(-0.8))] * 3, rel=0.08)
