"""Verdicts, maps and basins under periodic forcing."""

import numpy as np
import pytest
from dash import html
from scipy.integrate import solve_ivp

from components.drawing.sentences import verdict
from engine import InputError, Scenario, analyse, parameter_map, sweep
from engine.analysis.attractors import attractor_of, coexisting_attractors
from engine.analysis.attractors.basins import basin_of
from tests.helpers import text_of

LOGISTIC = "N' = r*N*(1 - N/(K*(1 + a*sin(2*pi*t/T)))); r = 1; K = 10; a = 0.5; T = 1; N = 1"
SIR = """S' = 0.02*(1 - S) - b*S*I; I' = b*S*I - 28*I; b = b0*(1 + a*cos(2*pi*t))
b0 = 480; a = 0.1; S = 0.06; I = 0.001"""
HARVEST = "N' = N*(1 - N/10) - (if mod(t, 1) < share then h*N else 0); share = 0.1; h = 2; N = 5"
DUFFING = "x' = y; y' = x - x^3 - 0.25*y + F*cos(t); F = 0.4"


@pytest.mark.parametrize("period", [1e-4, 1, 365])
def test_a_seasonal_logistic_repeats_each_period(period):
    found = attractor_of(Scenario(LOGISTIC, parameters={"T": period}))
    assert (found.kind, found.multiplicity, found.neutral) == ("cycle", 1, False)
    assert (found.period, found.forcing_period) == pytest.approx((period, period))


def test_an_epidemic_repeats_every_two_years():
    result = analyse(Scenario(SIR))
    found = result.attractor
    assert (found.kind, found.multiplicity, result.equilibria) == ("cycle", 2, [])
    assert found.period == pytest.approx(2)
    assert min(abs(found.state["S"] - s) for s in (0.0642875, 0.0567901)) < 1e-6


def test_an_infection_that_cannot_invade_leaves_an_equilibrium():
    found = attractor_of(Scenario(SIR, parameters={"b0": 25, "a": 0.5}))
    assert (found.kind, found.survivors) == ("equilibrium", ["S"])
    assert found.invasion["I"] == pytest.approx(25 - 28, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("N' = 50*(1 + sin(t)/2)*N*(1 - N/3)", 3),
        ("species N = 5; N' = N*(1 - N/10) - 3*(1 + sin(t)/2)", 0),
    ],
)
def test_seasons_that_move_nothing_in_the_end_leave_an_equilibrium(text, level):
    found = attractor_of(Scenario(text))
    assert (found.kind, found.survivors) == ("equilibrium", ["N"] if level else [])
    assert found.state["N"] == pytest.approx(level)


def test_an_amplitude_of_zero_leaves_the_equilibria():
    result = analyse(Scenario(LOGISTIC, parameters={"a": 0}))
    found = result.attractor
    assert (found.kind, found.forcing_period) == ("equilibrium", None)
    assert (found.lyapunov, found.state["N"]) == pytest.approx((-1, 10))
    assert [e.state["N"] for e in result.equilibria] == pytest.approx([10, 0])


def test_a_map_of_a_hunting_season():
    """The mean of the per-capita rate is 1 − share·h − N̄/10, and is 0 on a cycle."""
    h, share = np.array([0, 1, 3, 9]), np.array([0.01, 0.2, 0.6])
    cells = parameter_map(Scenario(HARVEST), "h", h, "share", share)
    assert (cells.survivors["N"] == (np.outer(h, share) < 1)).all()
    assert ((cells.kind == "cycle") == cells.survivors["N"] & (h > 0)[:, None]).all()
    assert "undecided" not in cells.kind
    assert attractor_of(Scenario(HARVEST)).mean["N"] == pytest.approx(8, rel=1e-5)


def test_forced_chaos_has_the_exponent_of_its_variational_equations():
    def field(t, z):
        x, y, angle, _ = z
        stiffness, c, s = 1 - 3 * x * x, np.cos(angle), np.sin(angle)
        turn = c * (stiffness * c - 0.25 * s) - s * s
        return [y, x - x**3 - 0.25 * y + 0.4 * np.cos(t), turn, s * (c + stiffness * c - 0.25 * s)]

    stretch = solve_ivp(field, (0, 3000), [0.5, 0.7, 0, 0], "LSODA", rtol=1e-6, atol=1e-7).y[3, -1]
    found = attractor_of(Scenario(DUFFING))
    assert (found.kind, found.lyapunov) == ("chaos", pytest.approx(stretch / 3000, rel=0.2))


@pytest.mark.parametrize("people", [1.04, 1.768])
def test_epidemics_that_are_chaotic_for_ten_thousand_years_end_on_a_yearly_cycle(people):
    text = """S' = 0.0114*(N - S) - f; E' = f - 133.4194*E; I' = 133.408*E - 37.9114*I
    f = 117.869*S*I/N*(1 + 0.935*cos(2*pi*t)); N = 1"""
    start = {"S": people, "E": 0, "I": 3e-5 * people}
    found = attractor_of(Scenario(text, parameters={"N": people}, initial=start))
    assert (found.kind, found.period) == ("cycle", pytest.approx(1))


def test_the_resonance_that_captures_a_slowly_dying_swing_is_left_open():
    """Starts that differ only by rounding end on cycles of 1, 2, 3, 4 or 12 years."""
    text = """N' = 4.76*N*(1 + 0.185*cos(2*pi*t) - N) - N*P; P' = 15958*N*P - 11.6037*P
    N = 0.993; P = 24.28"""
    for predators in (24.28, 24.28 + 1e-9):
        assert attractor_of(Scenario(text, initial={"P": predators})).kind != "cycle"


def test_weak_forcing_of_a_cycle_gives_a_torus():
    text = "x' = y; y' = (1 - x^2)*y - x + F*cos(w*t); F = 0.2; w = 1.7"
    assert attractor_of(Scenario(text)).kind == "torus"
    cells = parameter_map(Scenario(text), "F", [0, 0.5], "w", [0.95, 1.55])
    assert cells.kind.tolist() == [["cycle", "cycle"], ["cycle", "torus"]]


def test_each_well_has_its_own_forced_cycle():
    scenario = Scenario(DUFFING, parameters={"F": 0.05})
    found = [attractor for attractor, _ in coexisting_attractors(scenario)]
    assert [(a.kind, round(a.mean["x"])) for a in found] == [("cycle", -1), ("cycle", 1)]
    assert basin_of(scenario, found, {"x": [-1, 1], "y": 0}).tolist() == [0, 1]


def test_a_sweep_by_period_shows_the_doubling():
    scenario = Scenario(SIR, t_end=2000)
    result = sweep(scenario, "a", [0, 0.01, 0.1], "S", by="period")
    still, yearly, biennial = (np.unique(result.y[result.x == a].round(6)) for a in result.values)
    assert still == pytest.approx([28 / 480], abs=1e-6)
    assert len(yearly) == 1
    assert biennial == pytest.approx([0.0567901, 0.0642875], abs=1e-6)


def test_each_column_is_strobed_at_its_own_period():
    """A leaky tank with the inflow 1 + cos(wt) holds 1 + 1/(1 + w²) at each whole period."""
    w = np.array([0.01, 1, 30])
    result = sweep(Scenario("N' = 1 + cos(w*t) - N"), "w", w, "N", by="period")
    assert set(result.x) == set(w)
    assert result.y == pytest.approx(1 + 1 / (1 + result.x**2), rel=1e-7)


@pytest.mark.parametrize(("rate", "words"), [("r", "depend on time"), ("r*exp(-t)", "Declare")])
def test_a_sweep_by_period_needs_a_period(rate, words):
    with pytest.raises(InputError, match=words):
        sweep(Scenario(f"N' = {rate} - N"), "r", [1], "N", by="period")


def test_a_summed_yield_is_unbounded():
    found = attractor_of(Scenario(LOGISTIC + "; Y' = N; Y = 0"))
    assert (found.kind, found.growing) == ("unbounded", "Y")


@pytest.mark.parametrize(
    ("text", "words"),
    [("N' = N*(1 + exp(-t) - N)", "no period"), (LOGISTIC + "; forcing period 0.7", "declared")],
)
def test_time_that_does_not_repeat_is_undecided(text, words):
    found = attractor_of(Scenario(text))
    assert (found.kind, words in found.reason) == ("undecided", True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SIR, "on a cycle that repeats every 2 periods of the forcing (period 2)."),
        (SIR.replace("b0 = 480", 'parameter b0 = 480, unit "1/year"'), "repeats every 2 years."),
        (LOGISTIC.replace("T = 1", 'parameter T = 1, unit "years"'), "repeats every year."),
        (LOGISTIC.replace("T = 1", 'parameter T = 365, unit "days"'), "repeats every 365 days."),
        ("x' = y; y' = (1 - x^2)*y - x + 0.2*cos(1.7*t)", "persist on a torus"),
    ],
)
def test_the_sentence(text, words):
    scenario = Scenario(text)
    assert words in text_of(html.P(verdict(scenario, attractor_of(scenario))))
