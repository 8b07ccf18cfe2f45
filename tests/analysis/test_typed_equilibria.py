"""Equilibria of textbook models on any scale, against closed forms."""

import math

import numpy as np
import pytest

from engine import InputError, Scenario
from engine.analysis.ecology import press
from engine.analysis.equilibria import (
    equilibria_near,
    find_equilibria,
    jacobian_at,
    jacobian_formulas,
)
from engine.scenario import system_of
from engine.solver.formula import Formula
from engine.solver.starts import tabulate

STAGES = "J' = 2*A - 0.6*J - 0.01*J^2; A' = 0.5*J - 0.2*A; J = 0; A = 2"
VIRUS = """T' = 10000 - 0.01*T - 2e-8*T*V; I' = 2e-8*T*V - I; V' = 2000*I - 20*V
T = 1e6; I = 0; V = 1"""
NANOMOLAR = """S' = 0.2*(1e-6 - S) - 1e-15*f*X; X' = X*(f - 0.2); f = 0.8*S/(1e-9 + S)
S = 1e-6; X = 1e3"""
TWO_RESOURCES = """N1' = N1*(g1 - D); N2' = N2*(g2 - D)
R1' = D*(10 - R1) - g1*N1 - 2*g2*N2; R2' = D*(10 - R2) - 2*g1*N1 - g2*N2
g1 = min(R1/(1 + R1), R2/(3 + R2)); g2 = min(R1/(3 + R1), R2/(1 + R2))
D = 0.25; N1 = 0.1; N2 = 0.2; R1 = 10; R2 = 10"""
PLANKTON = """N' = -2*N/(1 + N)*P + 0.1*P + 0.2*Z + 0.3*G*Z; P' = 2*N/(1 + N)*P - 0.1*P - G*Z
Z' = 0.7*G*Z - 0.2*Z; G = 1.5*(1 - exp(-P)); N = 1.6; P = 0.3; Z = 0.1"""
PREDATION = """N' = r*N*(1 - N/K) - a*N*P/(1 + a*h*N); P' = e*a*N*P/(1 + a*h*N) - m*P
K = 3; e = 0.5; m = 0.2"""


def listed(text):
    found = find_equilibria(Scenario(text))
    return sorted((list(e.state.values()), e.stability) for e in found)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STAGES, [([0, 0], "UI"), ([440, 1100], "S")]),
        (NANOMOLAR, [([1e-9 / 3, 9.996667e8], "S"), ([1e-6, 0], "UI")]),
        (VIRUS, [([5e5, 5000, 5e5], "S"), ([1e6, 0, 0], "UI")]),
        ("x' = 0.5 - x + x^8/(x^8 + 1)", [([0.504156], "S"), ([1], "U"), ([1.451765], "S")]),
        ("N' = 0.5*N*(N/1000 - 1)*(1 - N/5000)", [([0], "S"), ([1000], "U"), ([5000], "S")]),
        ("p' = c*p*(1 - p) - e*p; c = 0.5; e = 0.5; p = 0.5", [([0], "N")]),
        ("N' = 0.5*N*log(100/N); N = 2", [([0], "UI"), ([100], "S")]),
        (
            TWO_RESOURCES,
            [
                ([0, 0, 10, 10], "UI"),
                ([0, 4.5, 1, 5.5], "UI"),
                ([3, 3, 1, 1], "S"),
                ([4.5, 0, 5.5, 1], "UI"),
            ],
        ),
        (
            PLANKTON,
            [([1 / 19, 37 / 19, 0], "UI"), ([1.090911, 0.211309, 0.69778], "S"), ([2, 0, 0], "UI")],
        ),
        ("species N = 5\nN' = N*(1 - N/10) - 1.6", [([0], "S"), ([2], "U"), ([8], "S")]),
        ("species N = 5\nN' = N*(1 - N/10) - 2.5", [([0], "S"), ([5], "N")]),
        ("species N = 5\nN' = N*(1 - N/10) - 2.5001", [([0], "S")]),
        ("N' = -sqrt(N)", [([0], "S")]),
        ("N' = sqrt(N) - N/3", [([0], "UI"), ([9], "S")]),
        ("variable x = 1\nx' = -x^3", [([0], "N")]),
        ("x' = 1 - 3*x + 3*x^2 - x^3; y' = x - y", [([1, 1], "N")]),
        ("x' = (1000 - x)*(1001 - x)*(1002 - x)", [([1000], "S"), ([1001], "U"), ([1002], "S")]),
        ("N' = N*exp(-N)", [([0], "UI")]),
        ("N' = N*(N/(1 + N) - 1)", [([0], "S")]),
        ("x' = 1 + y - x; y' = x - y", []),
        ("N' = N*(1 - N/(2 + a*sin(t))); a = 0", [([0], "UI"), ([2], "S")]),
    ],
)
def test_the_whole_list(text, expected):
    found = listed(text)
    assert [code for _, code in found] == [code for _, code in expected]
    for (state, code), (right, _) in zip(found, expected, strict=True):
        assert state == pytest.approx(right, rel=1e-4 if code == "N" else 2e-6, abs=0)


def test_three_double_wells():
    found = listed("x' = x - x^3; y' = y - y^3; z' = z - z^3; x = -1; y = -1; z = -1")
    assert len({tuple(np.round(state, 9)) for state, _ in found}) == len(found) == 27
    assert [np.abs(state) for state, code in found if code == "S"] == [pytest.approx([1, 1, 1])] * 8


def test_a_periodic_rate_lists_the_roots_near_its_start():
    turns = np.array([state[0] for state, _ in listed("variable x = 1\nx' = sin(x)")]) / math.pi
    assert turns == pytest.approx(np.round(turns))
    assert set(range(-10, 11)) <= set(np.round(turns))
    assert len(turns) < 300


def test_species_that_feed_each_other_invade_as_a_group():
    healthy = find_equilibria(Scenario(VIRUS))[-1]
    rates = np.linalg.eigvals([[-1, 0.02], [2000, -20]])
    assert healthy.invasion == pytest.approx({"I": rates.max(), "V": rates.max()})
    assert healthy.transverse == pytest.approx(sorted(rates, reverse=True))


def test_stability_is_judged_on_the_total():
    endemic, free = find_equilibria(Scenario("S' = I - S*I/400; I' = S*I/400 - I; S = 990; I = 10"))
    assert endemic.state == pytest.approx({"S": 400, "I": 600})
    assert endemic.eigenvalues == pytest.approx([-1.5])
    assert (free.state["S"], free.eigenvalues) == (pytest.approx(1000), [])


def test_a_rate_that_only_saturates_to_zero_conserves_nothing():
    """The prey starts at 0, so all that hints at its size is the predator's, which is far off."""
    model = "N' = N*(1 - N/50) - 1e-14*tanh(N)*P; P' = P*(tanh(N) - 1); N = 0; P = 1e14"
    states = [tuple(e.state.values()) for e in find_equilibria(Scenario(model))]
    assert (0, 0) in states
    assert pytest.approx((50, 0)) in states


def test_two_totals_of_very_different_size():
    (found,) = find_equilibria(
        Scenario("A' = C - A*B; B' = C - A*B; C' = A*B - C; A = 1e-6; B = 1e3; C = 0")
    )
    assert list(found.state.values()) == pytest.approx([1e-6 / 1001, 1e3, 1e-3 / 1001], rel=1e-6)
    assert found.eigenvalues == pytest.approx([-1001])


def test_a_seed_stands_for_its_line_of_equilibria():
    epidemic = Scenario("S' = -2*S*I; I' = 2*S*I - I; R' = I; S = 0.99; I = 0.01; R = 0")
    (line,) = (e for e in find_equilibria(epidemic, [[0.123, 0, 0.877]]) if not e.isolated)
    assert list(line.state.values()) == pytest.approx([0.123, 0, 0.877])
    assert (line.stability, line.invasion["I"]) == ("N", pytest.approx(-0.754))


def test_an_epidemic_may_leave_almost_nobody():
    epidemic = Scenario("S' = -25*S*I; I' = 25*S*I - I; R' = I; S = 0.99; I = 0.01; R = 0")
    end = np.array([[1e-12, 0, 1 - 1e-12]])
    (found,) = equilibria_near(system_of(epidemic), tabulate(epidemic)[0], end)
    assert (found.state["S"], found.isolated) == (1e-12, False)


def test_a_slow_eigenvalue_beside_a_fast_one_is_not_zero():
    assert listed("x' = 1e5*(1 - x); y' = 1e-6*(x - y)") == [(pytest.approx([1, 1]), "S")]


def test_many_states_are_polished_at_once():
    scenario = Scenario("N' = N*(1 - N/K); K = 1")
    capacities = np.geomspace(1e-12, 1e12, 9)
    parameters, states = tabulate(scenario, {"K": capacities, "N": 1.1 * capacities})
    found = equilibria_near(system_of(scenario), parameters, states)
    assert [e.state["N"] for e in found] == pytest.approx(capacities, rel=1e-12, abs=0)


def test_forcing_leaves_no_equilibria():
    with pytest.raises(InputError, match="depend on time"):
        find_equilibria(Scenario("N' = N*(1 - N/(2 + sin(t)))"))


@pytest.mark.parametrize(("unit", "pace"), [(1, 1), (1e-9, 1e-8), (1e9, 1e5)])
def test_a_press_has_no_units(unit, pace):
    rivals = Scenario(
        "x' = r*x*(1 - (x + y/(2*c))/K) - d*x; y' = r*y*(1 - (y/c + x/4)/K); c = 1e6",
        parameters={"r": pace, "K": unit, "d": 0.1 * pace},
    )
    response = press.equilibrium_response(rivals, "d", "x", {"d": pace * np.array([0.1, 0.6])})
    assert response.slopes[0] == pytest.approx(np.array([-8, 2e6]) / 7 * unit / pace, rel=1e-7)
    assert response.at_rest.tolist() == [True, False]
    assert response.harmed[0].tolist() == [True, False]
    assert response.established[0].all()


def test_the_jacobian_reads_as_in_a_textbook():
    assert jacobian_formulas(system_of(Scenario(PREDATION))) == [
        ["r - 2*r*N/K - a*P/(1 + a*h*N)^2", "-a*N/(1 + a*h*N)"],
        ["a*e*P/(1 + a*h*N)^2", "a*e*N/(1 + a*h*N) - m"],
    ]


@pytest.mark.parametrize(
    "rate",
    [
        "x^b/(y^b + x^b) - sqrt(x*y)",
        "(x/y)^(b + 1)*(x^b)^2 - 2^x",
        "tanh(x - y)*log(1 + x)/(1 + exp(-b*x))",
        "(1 - exp(-x*y))/(x + y/(1 + x))^2",
        "min(x, y^2)*sin(x)*atan(b*x) - abs(x - y)",
        "(if x > y then x^2 else -x/y)*(1 + x + y)^5",
    ],
)
def test_the_printed_jacobian_is_the_derivative(rate):
    def values(first, second, points):
        system = system_of(Scenario(f"x' = {first}; y' = {second} + b; b = 1.7"))
        return Formula(system, system.on_own_side(system.rates))([1.7], points) - [0, 1.7]

    texts = jacobian_formulas(system_of(Scenario(f"x' = {rate}; y' = b; b = 1.7")))[0]
    points = np.random.default_rng(0).uniform(0.2, 2, (6, 2))
    slopes = [
        (values(rate, 0, points + step) - values(rate, 0, points - step))[:, 0] / 2e-6
        for step in 1e-6 * np.eye(2)
    ]
    assert values(*texts, points) == pytest.approx(np.transpose(slopes), rel=1e-5, abs=1e-7)


def test_the_jacobian_in_numbers_has_every_eigenvalue():
    for scenario in map(Scenario, (PREDATION, VIRUS, TWO_RESOURCES)):
        for e in find_equilibria(scenario):
            values = np.linalg.eigvals(jacobian_at(scenario, e))
            assert np.poly(values) == pytest.approx(np.poly([*e.eigenvalues, *e.transverse]))
    gompertz = Scenario("N' = N*log(5/N)")
    assert jacobian_at(gompertz, find_equilibria(gompertz)[-1]).tolist() == [[math.inf]]


def test_a_hill_term_that_overflows_hides_no_equilibrium():
    found = find_equilibria(Scenario("N' = N*(1 - N/100) - N/(2 + N^700)"))
    assert [e.state["N"] for e in found if e.stable] == pytest.approx([100])
