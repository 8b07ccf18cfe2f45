"""Verdicts on models that look nothing like the built-in ones, against closed forms and SciPy."""

import numpy as np
import pytest
from dash import html

from components.drawing.sentences import verdict
from engine import Scenario, analyse, parameter_map
from engine.analysis.attractors import attractor_of, coexisting_attractors
from tests.helpers import text_of

SEIR = """S' = mu - b*S*I - mu*S; E' = b*S*I - (mu + sg)*E; I' = sg*E - (mu + g)*I
mu = 0.02; sg = 35.84; g = 100; b = 1800; species S = 0.999; species E = 0; species I = 0.001"""
CHEMOSTAT = """S' = D*(Sin - S) - q*mu*S/(Ks + S)*X; X' = X*(mu*S/(Ks + S) - D)
D = 0.2; Sin = 1e-6; Ks = 1e-9; mu = 0.8; q = 1e-15; S = 1e-6; X = 1e3"""
STAGES = "J' = b*A - 0.6*J - 0.01*J^2; A' = 0.5*J - 0.2*A; b = 2; J = 0; A = 2"
VIRUS = """T' = 10000 - 0.01*T - 2e-8*T*V; I' = 2e-8*T*V - I; V' = 2000*I - 20*V
T = 1e6; I = 0; V = 1"""
RATIO = "N' = N*(1 - N) - a*N*P/(N + P); P' = 0.8*N*P/(N + P) - 0.5*P; N = 0.5; P = 0.3; a = 2.2"
#: Rosenzweig and MacArthur's cycle, with densities in units of 1/u and rates in units of w.
CYCLE = """N' = w*N*(1 - N/(4*u) - P/(u + N)); P' = w*P*(N/(u + N) - 0.4)
u = 1; w = 1; N = 1; P = 1"""
#: Two oscillators of radius 1, the second f times as fast as the first.
TWO_CLOCKS = """x' = x*(1 - x^2 - y^2) - y; y' = y*(1 - x^2 - y^2) + x
p' = p*(1 - p^2 - q^2) - f*q; q' = q*(1 - p^2 - q^2) + f*p; f = 1.618034"""


def apparent(m):
    return Scenario("apparent", options={"growth": "logistic"}, parameters={"m": m})


@pytest.mark.parametrize(
    ("scenario", "state"),
    [
        (apparent(0.002), [0.005, 0, 2.3994]),
        (apparent(0.004), [0.01, 0, 2.3988]),
        (Scenario("N' = N*(1 - N - P); P' = P*(N - 0.001); N = 0.5; P = 1"), [0.001, 0.999]),
        (Scenario(SEIR), [0.0555977, 5.26716e-4, 1.88737e-4]),
        (Scenario(SEIR, parameters={"b": 90}), [1, 0, 0]),
        (Scenario(STAGES), [440, 1100]),
        (Scenario(STAGES, parameters={"b": 0.2}), [0, 0]),
        (Scenario(CHEMOSTAT), [3.33333e-10, 9.99667e8]),
        (Scenario(VIRUS), [500000, 5000, 500000]),
        (Scenario("species N = 5; N' = N*(1 - N/10) - 3"), [0]),
        (Scenario("species N = 1; N' = -sqrt(N)"), [0]),
        (Scenario("N' = -N^2"), [0]),
        (Scenario("N' = N*(N/2 - 1)*(1 - N/5); N = 1e9"), [5]),
        (Scenario("N' = N*(1 - N/1e30); N = 1e-60"), [1e30]),
        (Scenario("x' = y; y' = -x - 0.001*y; x = -3"), [0, 0]),
    ],
)
def test_an_equilibrium_is_exact_attracts_and_is_listed(scenario, state):
    result = analyse(scenario)
    found = result.attractor
    assert (found.kind, found.neutral) == ("equilibrium", False)
    assert list(found.state.values()) == pytest.approx(state, rel=1e-5, abs=0)
    assert found.survivors == [name for name, x in zip(found.state, state, strict=True) if x]
    assert (found.lyapunov or 0) <= 0
    assert any(e.state == pytest.approx(found.state, rel=1e-7, abs=0) for e in result.equilibria)


def test_both_species_collapse_under_ratio_dependence():
    found = attractor_of(Scenario(RATIO))
    assert (found.kind, found.survivors) == ("equilibrium", [])
    # Predators come to outnumber their prey without limit, so the rates tend to 1 − a and −m.
    assert found.invasion == pytest.approx({"N": -1.2, "P": -0.5}, rel=1e-3)


def test_a_deep_fall_under_ratio_dependence_is_no_collapse():
    """The prey falls more slowly than the predators, so it outlasts them and recovers."""
    found = attractor_of(Scenario(RATIO, parameters={"a": 1.3}, initial={"N": 1e-40}))
    assert found.survivors == ["N", "P"]


def test_what_stays_at_zero_is_no_survivor():
    for kind in ("species", "variable"):
        text = f"j' = 2*a/(1 + a) - j; a' = j - a; {kind} j = 0; {kind} a = 0"
        assert attractor_of(Scenario(text)).survivors == []


def test_rest_on_a_line_of_equilibria_is_neutral():
    """The final size of an epidemic has ln(S/S₀) = −R₀·R. Dry friction takes 0.6 off each swing."""
    found = attractor_of(Scenario("S' = -3*S*I; I' = 3*S*I - I; R' = I; S = 0.99; I = 0.01; R = 0"))
    assert (found.neutral, found.survivors) == (True, ["S", "R"])
    assert np.log(found.state["S"] / 0.99) == pytest.approx(-3 * found.state["R"], rel=1e-6)
    found = attractor_of(Scenario("x' = y; y' = -x - 0.3*sign(y); x = 2.9; y = 0"))
    assert (found.neutral, found.state) == (True, pytest.approx({"x": 0.1, "y": 0}))


def test_rest_on_a_saddle_is_no_verdict():
    found = attractor_of(Scenario("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x); x = 0.1; y = 0.1"))
    assert found.kind == "undecided" or len(found.survivors) == 1
    assert "unstable" in attractor_of(Scenario("N' = N*(N - 1)*(5 - N); N = 1")).reason


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("x' = y; y' = 1000*(1 - x^2)*y - x; x = 2; y = 0", 1614.401),
        ("x' = a - 4*x + x^2*y/a^2; y' = 3*x - x^2*y/a^2; a = 1e-7; x = 1e-7; y = 1e-7", 7.156920),
    ],
)
def test_the_period_of_a_cycle(text, period):
    found = attractor_of(Scenario(text))
    assert (found.kind, found.multiplicity, found.neutral) == ("cycle", 1, False)
    assert found.period == pytest.approx(period, rel=1e-6)


def test_slow_cycles_are_neutral_too():
    found = attractor_of(Scenario("N' = N*(1 - P); P' = P*(N - 0.001); N = 1; P = 1"))
    assert (found.kind, found.neutral) == ("cycle", True)
    assert found.mean == pytest.approx({"N": 0.001, "P": 1}, rel=1e-5)


def test_a_cycle_on_a_conserved_total_is_not_neutral():
    text = """N' = 0.1*P + 0.2*Z - 2*N*P/(1 + N) + 0.3*G; P' = 2*N*P/(1 + N) - 0.1*P - G
    Z' = 0.7*G - 0.2*Z; G = 1.5*Z*P/(1 + P); N = 5; P = 0.3; Z = 0.1"""
    found = attractor_of(Scenario(text))
    assert (found.kind, found.neutral) == ("cycle", False)
    assert sum(found.mean.values()) == pytest.approx(5.4)


@pytest.mark.parametrize(("unit", "rate"), [(1e-12, 1e-9), (1e12, 1e9), (1e9, 1e-6), (1e-9, 1e6)])
def test_units_and_the_run_line_change_nothing(unit, rate):
    usual = attractor_of(Scenario(CYCLE))
    starts = {"N": unit, "P": unit}
    scenario = Scenario(CYCLE + "; run 1e-3", parameters={"u": unit, "w": rate}, initial=starts)
    found = attractor_of(scenario)
    assert (found.kind, found.neutral, found.survivors) == ("cycle", False, ["N", "P"])
    assert found.period * rate == pytest.approx(usual.period, rel=1e-6)
    assert found.mean["P"] / unit == pytest.approx(usual.mean["P"], rel=1e-5)
    # The Hopf point is at a capacity of 7/3 half-saturations.
    text = scenario.model.replace("4*u", "k*u")
    cells = parameter_map(scenario.replace(model=text), "k", [0.5, 2, 3], "w", [rate])
    assert cells.kind.ravel().tolist() == ["equilibrium", "equilibrium", "cycle"]
    assert cells.survivors["P"].ravel().tolist() == [False, True, True]


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_basins_are_told_apart_in_any_unit(unit):
    text = f"x' = x*(1 - (x/{unit})^2); y' = -y; variable x = {unit}; variable y = {unit}"
    found = sorted(a.mean["x"] / unit for a, _ in coexisting_attractors(Scenario(text)))
    assert found == pytest.approx([-1, 1])


def test_a_cycle_is_found_from_a_start_far_above_it():
    found = attractor_of(Scenario(CYCLE, initial={"N": 1e12, "P": 1e10}))
    assert found.period == pytest.approx(attractor_of(Scenario(CYCLE)).period, rel=1e-6)


def test_a_slow_variable_is_waited_for():
    """The capacity sinks a hundred thousand times more slowly than the cycle turns."""
    text = CYCLE.replace("4*u", "K") + "; K' = 1e-6*(3.9 - K); K = 4"
    found = attractor_of(Scenario(text))
    assert (found.kind, found.mean["K"]) == ("cycle", pytest.approx(3.9, rel=1e-3))


@pytest.mark.parametrize(
    ("text", "growing"),
    [
        ("N' = 2", "N"),
        ("N' = 1e-9/N", "N"),
        ("R' = 1e10 - R; N' = R/1e10; R = 1e10", "N"),
        (CYCLE + "; Y' = 0.1*P; Y = 0", "Y"),
    ],
)
def test_growth_that_is_no_faster_than_linear_is_unbounded(text, growing):
    found = attractor_of(Scenario(text))
    assert (found.kind, found.growing) == ("unbounded", growing)


def test_a_slow_recovery_is_not_unbounded():
    text = CYCLE + "; Z' = Z*(1e-4*P - Z); Z = 1e-200"
    found = attractor_of(Scenario(text))
    assert (found.kind, found.survivors) == ("cycle", ["N", "P", "Z"])
    assert found.mean["Z"] == pytest.approx(1e-4 * found.mean["P"], rel=1e-3)


def test_two_periods_make_a_torus_unless_they_are_commensurate():
    found = attractor_of(Scenario(TWO_CLOCKS))
    assert (found.kind, found.lyapunov, found.survivors) == ("torus", 0, ["x", "y", "p", "q"])
    assert list(found.mean.values()) == pytest.approx([0] * 4, abs=1e-4)
    locked = attractor_of(Scenario(TWO_CLOCKS, parameters={"f": 1.5}))
    assert (locked.kind, locked.period) == ("cycle", pytest.approx(4 * np.pi))
    assert list(locked.swing.values()) == pytest.approx([2] * 4, rel=1e-6)


def test_a_slow_spiral_onto_a_cycle_is_no_torus():
    text = TWO_CLOCKS + "; g = 1e-5"
    text = text.replace("x*(1 - x^2 - y^2)", "-g*x").replace("y*(1 - x^2 - y^2)", "-g*y")
    assert attractor_of(Scenario(text)).kind != "torus"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("species N = 5; N' = N*(1 - N/10) - 3", "No species persists; N falls to zero."),
        (
            "N' = N*(1 - N/10) - 3; N = 5",
            "below zero. If it is a density, the line “species N = 5”",
        ),
        ("x' = y; y' = -x - y", "The run comes to rest at zero."),
        (SEIR.replace("1800", "90"), "Only S persists at an equilibrium; E and I die out"),
    ],
)
def test_the_sentence_says_how_a_variable_ends(text, words):
    scenario = Scenario(text)
    assert words in text_of(html.P(verdict(scenario, attractor_of(scenario))))
