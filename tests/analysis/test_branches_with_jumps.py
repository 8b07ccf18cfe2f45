"""Branches of maps and of pulsed flows, against closed forms."""

import numpy as np
import pytest

from engine import InputError, Scenario, branches
from engine.analysis.continuation import Span, endings, loci

RICKER = "N(t+1) = N*exp(r*(1 - N/K)); N = 3; r = 2; K = 10"
HARVEST = "N' = r*N*(1 - N); r = 1; T = 2; h = 0.5; N = 0.1; every T: N = (1 - h)*N"


def diagram(text, vary, low, high):
    found = branches(Scenario(text), vary, low, high)
    assert found.complete
    return found


def values(found, kind):
    return [point.value for point in found.points if point.kind == kind]


def cycles(found, value):
    return [s for branch in found.branches if branch.kind == "cycle" for s in branch.at(value)]


def test_the_logistic_map_doubles_its_way_to_a_window_of_period_three():
    found = diagram("x(t+1) = r*x*(1 - x); species x = 0.3; r = 2", "r", 0, 4)
    assert values(found, "transcritical") == pytest.approx([1])
    doublings = values(found, "period-doubling")[:3]
    assert doublings == pytest.approx([3, 1 + np.sqrt(6), 3.544090], abs=2e-6)
    assert pytest.approx(1 + np.sqrt(8), abs=2e-6) in values(found, "cycle-fold")
    (two,) = cycles(found, 3.2)
    assert (two.period, two.stable) == (2, True)
    assert two.spectrum == pytest.approx([4 + 2 * 3.2 - 3.2**2], abs=1e-5)
    assert found.stability_at(3.2)["equilibrium", ("x",)] == ["U"]


@pytest.mark.parametrize("capacity", ["1e-9", "1e9"])
def test_ricker_doubles_in_any_units(capacity):
    found = diagram(RICKER.replace("10", capacity).replace("3", f"0.3*{capacity}"), "r", 0.1, 2.6)
    assert values(found, "period-doubling") == pytest.approx([2, 2.526468], abs=2e-6)


def test_the_delayed_logistic_has_a_torus_point():
    found = diagram("N(t+1) = r*N*(1 - M); M(t+1) = N; N = 0.3; M = 0.3; r = 2", "r", 1.2, 2.1)
    assert [(p.kind, p.value) for p in found.points] == [("torus", pytest.approx(2))]


def test_an_allee_effect_folds():
    found = diagram("N(t+1) = r*N^2/(1 + N^2); N = 3; r = 3", "r", 1, 4)
    assert [(p.kind, p.value) for p in found.points] == [("fold", pytest.approx(2))]
    assert found.stability_at(3)["equilibrium", ("N",)] == ["S", "U"]


def test_a_parasitoid_invades_a_cycle_at_the_geometric_mean_of_its_hosts():
    text = "H(t+1) = H*exp(2.3*(1 - H/K) - P); P(t+1) = H*(1 - exp(-P)); H = 1; P = 1; K = 2"
    x = 0.5
    for _ in range(500):
        x, before = x * np.exp(2.3 * (1 - x)), x
    invasions = values(diagram(text, "K", 0.3, 2), "cycle-invasion")
    assert invasions == pytest.approx([1 / np.sqrt(x * before)], abs=1e-5)


def test_a_fold_of_fixed_points_is_followed_in_two_parameters():
    scenario = Scenario("N(t+1) = r*N^2/(a^2 + N^2); N = 3; r = 3; a = 1")
    (fold,) = next(filter(None, loci(scenario, Span(("r",), 1, 4), Span(("a",), 0.6, 1.5))))
    assert fold.values[:, 0] == pytest.approx(2 * fold.values[:, 1], abs=1e-4)


def test_a_map_with_pulses():
    found = diagram("N(t+1) = 1.5*N/(1 + N); every 3: N = (1 - h)*N; h = 0.2; N = 1", "h", 0, 0.9)
    assert values(found, "transcritical") == pytest.approx([1 - 1.5**-3])


def test_a_pulsed_harvest_loses_its_stock():
    found = diagram(HARVEST, "h", 0, 1)
    assert values(found, "transcritical") == pytest.approx([1 - np.exp(-2)])
    (cycle,) = cycles(found, 0.5)
    peak = (0.5 * np.exp(2) - 1) / (0.5 * (np.exp(2) - 1))
    assert (cycle.low[0], cycle.high[0]) == pytest.approx((peak / 2, peak))
    assert cycle.spectrum == pytest.approx([2 * np.exp(-2)], abs=1e-5)
    assert found.stability_at(1) == {("equilibrium", ()): ["S"]}


def test_the_period_can_vary_and_a_yield_is_that_of_one_pulse():
    found = diagram(HARVEST + ", Y = Y + h*N", "T", 0.1, 5)
    assert values(found, "transcritical") == pytest.approx([np.log(2)])
    (cycle,) = cycles(found, 3)
    assert cycle.period == pytest.approx(3)
    assert cycle.high[1] == pytest.approx(cycle.high[0] / 2)
    assert len(cycle.spectrum) == 1


def test_pulse_vaccination_has_its_threshold():
    text = (
        "S' = m - b*S*I - m*S; I' = b*S*I - (1 + m)*I; R' = I - m*R; m = 0.1; b = 5; "
        "every T: S = (1 - p)*S, R = R + p*S; p = 0.5; T = 2; S = 0.9; I = 0.1; R = 0"
    )
    (period,) = values(diagram(text, "T", 0.5, 4), "cycle-invasion")
    gone = np.expm1(0.1 * period)
    mean = 1 - 0.5 * gone / (0.1 * period * (0.5 + gone))
    assert 5 * mean / 1.1 == pytest.approx(1)


def test_a_cycle_that_slides_forgets_disturbances():
    found = diagram(
        HARVEST.replace("(1 - N)", "(1 - N) - (if N > 0.6 then N else 0)"), "h", 0.1, 0.8
    )
    # After the pulse, logistic growth from 0.6(1 − h) just reaches 0.6 in one period.
    start = 1 / (1 + (1 / 0.6 - 1) * np.exp(2))
    assert values(found, "grazing") == pytest.approx([1 - start / 0.6], abs=1e-4)
    (cycle,) = cycles(found, 0.5)
    assert (cycle.low[0], cycle.high[0]) == pytest.approx((0.3, 0.6))
    assert abs(cycle.spectrum[0]) < 1e-4


def test_stages_that_a_pulse_empties_invade_together():
    text = "J' = 2*A/(1 + A) - J/2; A' = -m*A; every 1: J = 0, A = A + J; m = 0.5; J = 1; A = 1"
    found = diagram(text, "m", 0.6, 4)
    (m,) = values(found, "transcritical")
    assert np.exp(-m) + 2 * (np.exp(-m) - np.exp(-0.5)) / (0.5 - m) == pytest.approx(1)
    (branch,) = (branch for branch in found.branches if branch.kind == "cycle")
    assert {solution.stability for solution in branch.solutions} <= {"S", "N"}


def test_serial_transfer_has_no_empty_state():
    text = (
        "R' = -N*R/(1 + R); N' = N*R/(1 + R); R = 5; N = 0.1; D = 0.2; "
        "every 3: R = D*R + (1 - D)*5, N = D*N"
    )
    found = diagram(text, "D", 0.01, 0.5)
    assert values(found, "transcritical") == pytest.approx([np.exp(-3 * 5 / 6)])
    assert sorted(branch.species for branch in found.branches) == [["R"], ["R", "N"]]


def test_a_threshold_reset_cycles_while_the_threshold_is_within_reach():
    found = diagram("N' = N*(1 - N/K); whenever N > 8: N = 2; K = 10; N = 1", "K", 5, 20)
    (cycle,) = cycles(found, 10)
    assert (cycle.period, cycle.low[0], cycle.high[0]) == pytest.approx((np.log(16), 2, 8))
    (branch,) = (branch for branch in found.branches if branch.kind == "cycle")
    assert endings.OTHER_PULSES in branch.endings
    assert min(s.values[0] for s in branch.solutions) == pytest.approx(8, abs=0.01)


def test_multipliers_hold_the_shift_in_the_time_of_a_jump():
    # y sets the speed of x, and x counts the time in which y decays: y falls by 0.1 in a lap.
    text = "x' = y; y' = -0.1*y; whenever x > 1: x = 0, y = a*y + 1; a = 0.5; x = 0; y = 2"
    (cycle,) = cycles(diagram(text, "a", 0.1, 0.8), 0.5)
    assert cycle.spectrum == pytest.approx([0.5], abs=1e-5)
    assert cycle.period == pytest.approx(10 * np.log(1.9 / 1.8))


def test_a_reset_doubles_its_period():
    text = "x' = 1; y' = -0.1*y; whenever x > 1: x = 0, y = y*exp(r*(1 - y)); r = 1; x = 0; y = 1"
    found = diagram(text, "r", 1, 2.65)
    assert values(found, "period-doubling") == pytest.approx([2.1, 2.626468], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RICKER + "; whenever N > 8: N = 2", "whenever"),
        (HARVEST + "; whenever N > 0.8: N = 0.2", "whenever"),
        ("N(t+1) = 2*N/(1 + N); N = 1; every r: N = N/2; r = 2", "whole number|no period"),
        ("A' = r*B - A; B' = A - r*B; r = 1; A = 1; B = 1; at 3: A = A + 4", "single pulse"),
    ],
)
def test_what_cannot_be_followed_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        branches(Scenario(text), "r", 1, 3)


def test_a_doubling_that_is_too_abrupt_to_follow_leaves_the_diagram_incomplete():
    """Its cycle is 1 ± 1e-6·√a, which differences cannot tell from the fixed point."""
    model = "x(t+1) = 1 - (1 + a)*(x - 1) + 1e12*(x - 1)^3; x = 1; a = 0"
    found = branches(Scenario(model), "a", -0.3, 0.4)
    assert pytest.approx(0, abs=1e-6) in values(found, "period-doubling")
    assert not found.complete
