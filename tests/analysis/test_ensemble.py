"""Many runs of a random model, against closed forms."""

import json

import numpy as np
import pytest
from scipy.stats import norm

from components.cli.reports import analysis
from engine import InputError, Scenario, analyse, branches, parameter_map, simulate
from engine.analysis.equilibria import find_equilibria
from engine.analysis.runs.ensemble import QUANTILES, confidence_interval, ensemble

BRANCHING = "random B ~ poisson(m*N)\nN(t+1) = B\nm = 1.1\nN = 2\nrun 30"
WALK = "random z ~ normal(mu, sd)\nN(t+1) = N*exp(z)\nmu = -0.05\nsd = 0.3\nN = 10\nrun 100"


def test_a_branching_process_dies_out_as_its_generating_function_says():
    many, lost = ensemble(Scenario(BRANCHING), runs=4000), [0.0]
    for _ in range(30):
        lost.append(np.exp(1.1 * (lost[-1] - 1)))
    assert many.levels == {"N": 0}
    assert many.extinct("N") == pytest.approx(np.square(lost), abs=0.025)


def test_a_random_walk_has_lognormal_quantiles_and_a_level_of_quasi_extinction():
    many = ensemble(Scenario(WALK), runs=4000)
    end = norm(np.log(10) - 5, 3)
    assert many.quantiles("N", log=True)[:, -1] == pytest.approx(end.ppf(QUANTILES), abs=0.3)
    assert many.levels == {"N": pytest.approx(0.01)}
    assert many.extinct("N")[-1] == pytest.approx(end.cdf(np.log(0.01)), abs=0.025)


def test_a_flow_with_held_draws_adds_up_their_variances():
    text = "random z ~ normal(0, 1), every 0.5\ndx/dt = z\nvariable x = 0\nrun 50"
    many = ensemble(Scenario(text))
    assert many.values["x"][-1].std() == pytest.approx(5, rel=0.1)
    assert many.levels == {}


def test_the_first_run_is_the_scenarios_own():
    scenario = Scenario(WALK, seed=7)
    assert ensemble(scenario).values["N"][:, 0] == pytest.approx(simulate(scenario).densities["N"])


def test_a_place_that_is_settled_again_is_not_extinct_meanwhile():
    many = ensemble(Scenario("random B ~ poisson(1)\nN(t+1) = B\nN = 1\nrun 20"))
    assert many.extinct("N")[10] < 0.003
    assert many.extinct("N")[-1] == pytest.approx(np.exp(-1), abs=0.05)


@pytest.mark.parametrize("arrivals", ["dN/dt = 1e-6 - z*N", "dN/dt = -z*N\nevery 3: N = N + 1e-6"])
def test_an_immigrant_is_not_extinct_however_rare(arrivals):
    many = ensemble(Scenario(f"random z ~ uniform(1, 2), every 1\n{arrivals}\nN = 1\nrun 20"), 20)
    assert many.values["N"][-1].max() < 1e-5
    assert not many.extinct("N").any()


def test_a_draw_may_stand_in_a_condition_alone():
    text = "random u ~ uniform(0, 1), every 1\ndx/dt = if u < 0.3 then 1 else 0\nx = 0\nrun 50"
    assert ensemble(Scenario(text)).values["x"][-1].mean() == pytest.approx(15, abs=0.6)


def test_runs_that_fail_are_counted_and_left_out():
    text = "random z ~ uniform(-1, 9)\nx(t+1) = log(z)\nvariable x = 0\nrun 3"
    chance = analyse(Scenario(text)).attractor.chance
    assert chance.runs + chance.failed == 1000
    assert chance.runs == pytest.approx(729, abs=45)
    assert analyse(Scenario(text.replace("9", "-0.5"))).attractor.kind == "undecided"


def test_runs_that_explode_are_counted_and_kept():
    chance = analyse(Scenario(WALK, parameters={"mu": 3})).attractor.chance
    assert (chance.runs, chance.unbounded, chance.extinct) == (1000, 1000, {"N": 0})


def test_the_interval_is_wilsons():
    low, high = confidence_interval(np.array([0, 0.5]), 100)
    assert [*low, *high] == pytest.approx([0, 0.4038, 0.0370, 0.5962], abs=1e-4)


def test_analyse_gives_the_odds_at_the_run_length():
    report = json.loads(json.dumps(analysis(analyse(Scenario(BRANCHING, t_end=1)))))
    chance = report["attractor"]["chance"]
    assert (report["attractor"]["kind"], report["equilibria"]) == ("random", [])
    assert (chance["horizon"], chance["runs"]) == (1, 1000)
    assert chance["extinct_error"]["N"] == pytest.approx(0.0099, rel=0.2)
    assert chance["extinct"]["N"] == pytest.approx(np.exp(-2.2), abs=0.03)


@pytest.mark.parametrize(
    "analysis",
    [
        find_equilibria,
        lambda scenario: branches(scenario, "mu", -1, 1),
        lambda scenario: parameter_map(scenario, "mu", [0, 1], "sd", [0, 1]),
    ],
)
def test_what_does_not_apply_offers_the_model_without_its_noise(analysis):
    with pytest.raises(InputError, match='"noise": false'):
        analysis(Scenario(WALK))


@pytest.mark.parametrize(
    ("draw", "mean"),
    [("normal(2, 5)", 2), ("uniform(1, 2)", 1.5), ("poisson(N/4)", 2), ("binomial(N, 0.1)", 0.8)],
)
def test_without_noise_each_draw_is_its_mean(draw, mean):
    calm = Scenario(f"random z ~ {draw}\nN(t+1) = N + z\nN = 8", t_end=1, noise=False)
    assert simulate(calm).densities["N"] == pytest.approx([8, 8 + mean])
    assert Scenario.from_dict(calm.to_dict()) == calm
