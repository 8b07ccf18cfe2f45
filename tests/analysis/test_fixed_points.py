"""Fixed points of maps, and equilibria between pulses, against closed forms."""

import numpy as np
import pytest

from engine import InputError, Scenario
from engine.analysis.equilibria import find_equilibria, jacobian_at, jacobian_formulas
from engine.scenario import system_of

RICKER = "N(t+1) = N*exp(r*(1 - N/K)); r = 1; K = 50; N = 3"


def model(text: str, **parameters: float) -> Scenario:
    return Scenario(text, parameters=parameters)


@pytest.mark.parametrize(("r", "code"), [(0.5, "S"), (1, "S"), (1.9, "S"), (2, "N"), (2.1, "U")])
def test_ricker_is_judged_by_modulus(r: float, code: str) -> None:
    full, empty = find_equilibria(model(RICKER, r=r))
    assert full.state["N"] == pytest.approx(50)
    assert full.eigenvalues == pytest.approx([1 - r])
    assert full.stability == code
    assert full.leading_rate == pytest.approx(np.log(abs(1 - r)) if r != 1 else -np.inf)
    assert empty.invasion == pytest.approx({"N": r})
    assert empty.transverse == pytest.approx([np.exp(r)])


def test_the_jacobian_is_that_of_the_next_values() -> None:
    scenario = model("N(t+1) = r*N; r = 0.5; N = 1")
    assert jacobian_formulas(system_of(scenario)) == [["r"]]
    assert jacobian_at(scenario, find_equilibria(scenario)[0]).tolist() == [[0.5]]


def test_nicholson_bailey_spirals_out() -> None:
    text = "H(t+1) = R*H*exp(-P); P(t+1) = H*(1 - exp(-P)); R = 2; H = 1; P = 1"
    both = find_equilibria(model(text))[0]
    assert both.state == pytest.approx({"H": 2 * np.log(2), "P": np.log(2)})
    assert np.abs(both.eigenvalues) == pytest.approx([np.sqrt(2 * np.log(2))] * 2)
    assert both.stability == "U"


def test_stages_invade_at_the_log_of_their_dominant_eigenvalue() -> None:
    text = "J(t+1) = f*A*exp(-A); A(t+1) = 0.5*J + 0.2*A; f = 3; J = 1; A = 1"
    growth = np.log(np.abs(np.linalg.eigvals([[0, 3], [0.5, 0.2]])).max())
    assert find_equilibria(model(text))[-1].invasion == pytest.approx({"J": growth, "A": growth})


def test_a_conserved_total_has_no_multiplier() -> None:
    text = "A(t+1) = 0.1*A + 0.6*B; B(t+1) = 0.9*A + 0.4*B; A = 4; B = 1"
    (rest,) = find_equilibria(model(text))
    assert rest.state == pytest.approx({"A": 2, "B": 3})
    assert rest.eigenvalues == pytest.approx([-0.5])


def test_a_single_pulse_sets_the_total() -> None:
    (rest,) = find_equilibria(model("A' = B - A; B' = A - B; A = 1; B = 1; at 3: A = A + 4"))
    assert rest.state == pytest.approx({"A": 3, "B": 3})


def test_regular_pulses_leave_no_list_and_conditional_ones_do() -> None:
    logistic = "N' = N*(1 - N/10); N = 1; "
    with pytest.raises(InputError, match="Pulses"):
        find_equilibria(model(logistic + "every 1: N = N/2"))
    found = find_equilibria(model(logistic + "whenever N > 8: N = 2"))
    assert [rest.state["N"] for rest in found] == pytest.approx([10, 0])
