"""Where runs end up, against published values and against plain long runs."""

import numpy as np
import pytest

from components.drawing.sentences import verdict
from engine import Scenario, simulate, sweep
from engine.analysis.attractors.outcome import Kind
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.analysis.attractors.transients import unless_transient
from engine.analysis.attractors.verdict import attractor_of
from engine.analysis.ecology.decline import decline_rate, synchrony
from engine.scenario import system_of
from engine.solver.starts import tabulate
from tests.helpers import (
    VARIANTS,
    anywhere_on_the_sliders,
    distinct,
    fig_1,
    fig_2,
    text_of,
    variant_id,
)

EXPONENTIAL = {"growth": "exponential"}


def gradient(a, **parameters):
    return Scenario("gradient", parameters={"a": a, **parameters})


@pytest.mark.parametrize(
    ("h", "peaks"),
    [
        (0.01, 1),
        (0.0122, 1),
        (0.0124, 2),
        (0.015, 2),
        (0.0184, 2),
        (0.0188, 4),
        (0.019, 4),
        (0.08, 1),
    ],
)
def test_the_cycles_of_fig_1(h, peaks):
    found = attractor_of(fig_1(h, t_end=1))
    assert (found.kind, found.multiplicity, found.neutral) == ("cycle", peaks, False)
    run = simulate(fig_1(h, initial=found.state, t_end=found.period))
    assert [x[-1] for x in run.densities.values()] == pytest.approx(
        list(found.state.values()), rel=1e-4
    )


def test_the_lyapunov_exponent_across_switches():
    found = attractor_of(fig_1(0.035))
    assert (found.kind, found.survivors) == ("chaos", ["R1", "R2", "C"])
    assert found.lyapunov == pytest.approx(0.032, abs=0.0012)


def test_neutral_cycles_are_called_neutral():
    found = attractor_of(fig_1(0))
    assert (found.kind, found.neutral) == ("cycle", True)
    # Lotka–Volterra means are the equilibrium: m/(eλ), and r₁/λ₁ + r₂/λ₂.
    assert list(found.mean.values()) == pytest.approx(
        [0.3 / 0.18, 0.2 / 0.09, 1.25 + 0.5 / 0.9], rel=1e-6
    )
    assert not attractor_of(fig_1(1e-4)).neutral


def test_a_species_that_looks_healthy_is_doomed():
    scenario = fig_2(K2=10).replace(t_end=2000)
    assert simulate(scenario).densities["R2"][-1] > 1e-4
    found = attractor_of(scenario)
    assert (found.kind, found.survivors) == ("cycle", ["R1", "C"])
    assert found.invasion["R2"] == pytest.approx(-0.00099, abs=5e-6)
    assert "R2" in attractor_of(fig_2(K1=17.2, K2=10)).survivors


@pytest.mark.parametrize("seed", range(6))
def test_the_p_star_rule(seed):
    r1, r2, a1, a2 = np.random.default_rng(seed).uniform(0.4, 1.5, 4)
    found = attractor_of(Scenario("apparent", parameters={"r1": r1, "r2": r2, "a1": a1, "a2": a2}))
    winner, loser = ("N1", "N2") if r1 / a1 > r2 / a2 else ("N2", "N1")
    assert (found.kind, found.neutral, found.survivors) == ("cycle", True, [winner, "P"])
    assert found.invasion[loser] == pytest.approx(
        min(r1 - a1 * r2 / a2, r2 - a2 * r1 / a1), abs=1e-6
    )


@pytest.mark.parametrize(
    ("a", "kind", "survivors"),
    [
        (2.3, "equilibrium", "x1 x3"),
        (3, "equilibrium", "x1 x3 P1 P3"),
        (3.9, "cycle", "x1 x2 x3 P1 P3"),
        (4.3, "chaos", "x1 x2 x3 P1 P3"),
        *((a, "heteroclinic", "x1 x2 x3 P1 P2 P3") for a in (5, 6, 6.5)),
        *((a, "chaos", "x1 x2 x3 P1 P2 P3") for a in (7.5, 9)),
    ],
)
def test_the_zones_of_the_gradient(a, kind, survivors):
    found = attractor_of(gradient(a))
    assert (found.kind, found.survivors) == (kind, survivors.split())
    if a == 4.3:
        assert found.invasion["P2"] == pytest.approx(-0.24, abs=0.015)


def test_it_does_not_guess():
    # At the threshold itself predators fade like 1/t, and no finite run can tell.
    assert attractor_of(gradient(2.4)).kind == "undecided"


@pytest.mark.parametrize(("start", "growing"), [(0.55, "R1"), (0.65, "R2")])
def test_diet_splits_at_the_critical_density(start, growing):
    found = attractor_of(
        Scenario("diet", options=EXPONENTIAL, initial={"R1": 1.052632, "R2": start, "C": 2.105263})
    )
    assert (found.kind, found.growing, "R2" in found.survivors) == (
        "unbounded",
        growing,
        growing == "R2",
    )


@pytest.mark.parametrize(
    ("d1", "means"),
    [(0.1, [4.813, 3.362]), (0.2, [4.092, 3.782]), (0.35, [3.856, 4.604]), (0.37, [3.383, 5.914])],
)
def test_the_means_of_abrams_fig_6_7(d1, means):
    found = attractor_of(Scenario("consumers", parameters={"d1": d1}))
    assert [found.mean["N1"], found.mean["N2"]] == pytest.approx(means, abs=1.5e-3)
    assert found.kind == ("equilibrium" if d1 == 0.37 else "cycle")


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_verdicts_agree_with_a_plain_long_run(model, options):
    random = np.random.default_rng(6)
    for _ in range(5):
        scenario = anywhere_on_the_sliders(model, options, random, t_end=20_000)
        found = attractor_of(scenario)
        if found.kind not in ("equilibrium", "cycle") or (found.period or 0) > 2000:
            continue
        if found.kind == "equilibrium" and (found.lyapunov or -1) > -1e-3:
            continue  # The plain run would be too short.
        run = simulate(scenario, points=100_000, budget=300_000)
        if run.status != "finished" or any(-2e-3 < rate < 0 for rate in found.invasion.values()):
            continue
        late = run.t > 15_000
        for name, x in run.densities.items():
            mean = np.trapezoid(x[late], run.t[late]) / np.ptp(run.t[late])
            assert mean == pytest.approx(
                found.mean[name], rel=0.03 + (found.period or 0) / 4000, abs=1e-6
            ), scenario


def test_multiplicity_agrees_with_the_sweep():
    for h in np.random.default_rng(7).uniform(0.005, 0.075, 8):
        found = attractor_of(fig_1(h))
        peaks = len(distinct(sweep(fig_1(h, t_end=12_000), "r1", [1.5], "C").y, 1e-5))
        assert peaks == found.multiplicity if found.kind == "cycle" else peaks > 100


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (fig_1(0.035), "All three species persist in chaos (Lyapunov exponent 0.03"),
        (fig_1(0.019), "on a 4-cycle (period 60.24)."),
        (
            Scenario("apparent"),
            "neutral cycle (period 17.73); N₂ dies out (invasion rate −0.2), as it can "
            "bear only P₂* = r₂/a₂ = 2, and P averages 2.4.",
        ),
        (gradient(6, cutoff=1e-8), "P₂ fell below the extinction threshold."),
        (fig_1(0.01, initial={"R2": 0}), "R₂ starts at zero (R₂ could invade)."),
    ],
)
def test_the_sentence(scenario, words):
    assert words in text_of(verdict(scenario, attractor_of(scenario)))


def test_the_decline_rate_follows_the_printed_regression():
    a = np.linspace(4.8, 6.6, 10)
    slope, intercept = np.polyfit(a, decline_rate(gradient(5), "P2", {"a": a}, 20_000), 1)
    assert slope == pytest.approx(0.197, rel=0.2)
    assert -intercept / slope == pytest.approx(6.95, abs=0.15)
    assert decline_rate(gradient(3), "P2", {}, 2000) == pytest.approx(-0.8, abs=0.02)


def test_the_outer_competitors_keep_step_only_in_coordinated_chaos():
    together, apart = (
        synchrony(simulate(gradient(a).replace(t_end=3000)), "x1", "x3") for a in (4.3, 8)
    )
    assert together[1] < 1e-3
    assert apart[1] > 0.1


def test_a_species_comes_back_from_any_depth():
    names = ["h1", "h2", "r1", "r2", "lambda1", "lambda2", "e1", "e2", "m1", "m2"]
    values = [0.0659, 0.0316, 2.44, 1.08, 1.49, 1.91, 0.235, 0.345, 0.475, 0.202]
    scenario = Scenario(
        "patch",
        parameters=dict(zip(names, values, strict=True)),
        initial={"R1": 11.9, "R2": 0.0121, "C": 0.0751},
    )
    logs = simulate(scenario.replace(t_end=4e5), budget=10**7).log_densities["R2"]
    assert logs.min() < -2e5 < -20 < logs[-1]
    assert attractor_of(scenario).survivors == ["R1", "R2", "C"]


def test_a_long_chaotic_transient_is_not_the_answer():
    """Below r = 24.06 all chaos in Lorenz's equations ends (Yorke and Yorke 1979)."""
    lorenz = Scenario("x' = 10*(y - x); y' = x*(22.8 - z) - y; z' = x*y - 8/3*z")
    system = system_of(lorenz)
    parameters, starts = tabulate(lorenz, {"x": np.linspace(5, 25, 64), "y": 5, "z": 30})
    hasty = find_attractors(system, parameters, starts, BRISK)
    run = np.flatnonzero(hasty.kind == Kind.CHAOS)[:1]
    mistaken = find_attractors(system, parameters[run], starts[run], BRISK)
    assert mistaken[0].kind == "chaos"
    assert unless_transient(system, parameters[run], mistaken, [])[0].kind != "chaos"


def test_slowly_widening_swings_are_not_heteroclinic():
    names = ["r1", "r2", "K2", "lambda1", "lambda2", "h1", "h2", "e1", "e2", "m", "u2"]
    values = [1.98, 1.26, 1, 0.975, 1.24, 0, 0.0781, 0.415, 0.19, 5.38, 0.283]
    scenario = Scenario(
        "diet",
        options={"foraging": "fixed"},
        parameters=dict(zip(names, values, strict=True)),
        initial={"R1": 0.311, "R2": 0.0392, "C": 0.477},
    )
    assert attractor_of(scenario).kind != "heteroclinic"


def test_a_violent_cycle_closes():
    names = ["r1", "r2", "K1", "K2", "lambda1", "lambda2", "h1", "h2", "e1", "e2", "m", "u2"]
    values = [3.96, 0.587, 528, 27.8, 2.69, 2.31, 0.251, 0.26, 1.77, 0.532, 5.03, 0.316]
    scenario = Scenario(
        "diet",
        options={"foraging": "fixed", "growth": "logistic"},
        parameters=dict(zip(names, values, strict=True)),
    )
    found = attractor_of(scenario)
    peaks = sweep(scenario.replace(t_end=40 * found.period), "m", [5.03], "C").y
    assert (found.kind, len(peaks)) == ("cycle", 20)


def test_a_fall_below_zero_is_not_called_growth():
    scenario = Scenario("N' = N*(1 - N/10) - 3")
    assert "below zero" in verdict(scenario, attractor_of(scenario))[0]


@pytest.mark.parametrize(("r", "size", "start"), [(1, 10, 5), (0.5, 1e6, 0.8), (1e-3, 1e-6, 1)])
def test_the_largest_sustainable_quota_is_sustained_from_above(r, size, start):
    text = f"species N = {start * size}; N' = {r}*N*(1 - N/{size}) - {r}*{size}/4"
    found = attractor_of(Scenario(text))
    assert (found.kind, found.state["N"]) == ("equilibrium", pytest.approx(size / 2))


def test_a_stock_that_falls_through_zero_is_no_survivor():
    found = attractor_of(Scenario("N' = N*(1 - N/10) - 3; N = 5"))
    assert (found.kind, found.growing, found.survivors) == ("unbounded", "N", [])
