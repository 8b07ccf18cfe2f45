"""Models as users type them, against values worked out by other means."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import InputError, Scenario, simulate
from engine.analysis.ecology import broken_assumptions
from engine.language.typeset import equations
from engine.models import BUILT_IN, built_in
from engine.scenario import check_varied, model_of, system_of
from engine.solver.formula import Formula
from engine.solver.program import program_for
from tests.helpers import distinct

LORENZ = "x' = s*(y - x)\ny' = x*(r - z) - y\nz' = x*y - b*z"


def final(text, t_end, **more):
    run = simulate(Scenario(text, t_end=t_end, tolerance=1e-12, **more))
    assert run.status == "finished"
    return [values[-1] for values in run.densities.values()]


def kinds(text, **more):
    return [state.kind for state in system_of(Scenario(text, **more)).states.values()]


@pytest.mark.parametrize(
    "text",
    [
        "dN/dt = r*N*(1 - N/K)",
        "N' = r*N*[1 - N/K];",
        "\ufeffdN/dt\xa0= r × N · (1 − N ÷ K)\r\n",
        "N′ = r*N – r*N²*K⁻¹",
        "d𝑁/d𝑡 = 𝑟⋅𝑁⋅(1 − 𝑁/𝐾)",
        "title “Logistic”\nN'(t) = g(N, K)*r\ng(x, N) = x*(1 - x/N)",
    ],
)
def test_one_line_is_a_model(text):
    exact = 20 / (1 + 9 * math.exp(-3))
    assert final(text, 6, parameters={"r": 0.5, "K": 20}, initial={"N": 2}) == pytest.approx(
        [exact]
    )


def test_the_defaults_show_the_logistic_curve():
    scenario = Scenario("dN/dt = r*N*(1 - N/K)")
    assert (scenario.parameters, scenario.initial) == ({"r": 1, "K": 10}, {"N": 0.5})
    assert system_of(scenario).parameters["K"].slider_range == (1, 100)
    assert model_of(scenario) is model_of(Scenario(scenario.model))


def test_numbers_become_sliders_and_starts():
    scenario = Scenario("dN₁/dt = µ*N1 - c*N1*C\nC' = -C\nμ = 2/3\nN1 = 4\nC(0) = 7")
    assert (scenario.parameters, scenario.initial) == ({"μ": 2 / 3, "c": 1}, {"N1": 4, "C": 7})


def test_the_form_and_the_start_decide_what_is_a_species():
    assert kinds(LORENZ) == ["variable"] * 3
    assert kinds("R' = r*R - a*R^q*P\nP' = a*R^q*P - m*P") == ["species"] * 2
    assert kinds("x' = -x\ny' = -y\ny(0) = -1") == ["species", "variable"]
    assert final("x' = -x", 1, initial={"x": -2}) == pytest.approx([-2 / math.e])
    with pytest.raises(InputError, match="Declare it as a variable"):
        check_varied(Scenario("x' = -x"), ["x"], [-1, 1])
    with pytest.raises(InputError, match="cannot be negative"):
        Scenario("species x = 1\nx' = -x", initial={"x": -2})


def test_an_undeclared_state_exists_under_the_options_of_its_equation():
    text = 'option web, "Web", one "1", two "2"\nx\' = -x\ny\' = x when web is two'
    assert list(Scenario(text).initial) == ["x"]
    assert list(Scenario(text, options={"web": "two"}).initial) == ["x", "y"]


def test_lorenz_follows_scipy():
    def field(_, v):
        return [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 2.5 * v[2]]

    expected = solve_ivp(field, (0, 3), [0.5, 0.7, 0.9], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    assert final(LORENZ, 3, parameters={"s": 10, "r": 28, "b": 2.5}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("sin(pi*t/2) + cos(π*t)", 4 / math.pi),
        ("ln(1 + t) + log10(100)", 3 * math.log(3) + 2),
        ("tanh(t) + cosh(t) - sinh(t)", math.log(math.cosh(2)) + 1 - math.exp(-2)),
        ("tan(t/2)", -2 * math.log(math.cos(1))),
        ("sqrt(t)", 2**1.5 / 1.5),
        ("abs(t - 0.5) + sign(t - 0.5)", 2.25),
        ("min(t, 1, 2 - t/2) + max(t, 1)", 4),
        ("if t ≥ 0.5 and t ≤ 1 or t > 1.75 then 1 else 0", 0.75),
        ("if (t > 0.5) and (t < 1 or t > 1.75) then 1 else 0", 0.75),
        ("3*(t > 1.5) + step(1 - t)", 2.5),
        ("step(step(t - 1.5) - 1) + (step(t - 1.5) > 0)", 1),
        ("(a == 1) + 10*(a != 1)", 2),
        (" + ".join(f"sin({k}*t)" for k in range(1, 50)), None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_functions_and_switches_integrate_exactly(rate, integral):
    integral = integral or sum((1 - math.cos(2 * k)) / k for k in range(1, 50))
    assert final(f"x' = {rate}\nx(0) = 0", 2) == pytest.approx([integral], abs=1e-9)


@pytest.mark.parametrize(
    ("start", "n"), [(0, 0), (0, 0.5), (0, 1), (0, 2), (0, 2.5), (0, 7), (-1, 2), (-1, 3)]
)
def test_a_parameter_exponent_at_a_zero_or_negative_base(start, n):
    x = final(f"x' = 1\ny' = x^n\nx(0) = {start}\ny(0) = 0", 3, parameters={"n": n})
    exact = ((start + 3) ** (n + 1) - start ** (n + 1)) / (n + 1)
    assert x[1] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("kind", ["species", "variable"])
@pytest.mark.parametrize("q", [1, 1.5, 2])
def test_a_power_of_an_absent_state_stays_zero(kind, q):
    text = f"{kind} N = 0\nN' = N - N^q*P\nP' = N^q - P\nP(0) = 1"
    assert final(text, 1, parameters={"q": q}) == [0, pytest.approx(1 / math.e)]


@pytest.mark.parametrize(
    "other", ["x < 1", "1 > x", "1 - x >= 0", "2*x < 2", "x/3 <= 1/3", "step(1 - x) > 0.5"]
)
def test_one_surface_written_twice_is_one_switch_and_slides(other):
    text = f"x' = (if x > 1 then -1 else 0) + (if {other} then 2 else 0)"
    assert len(system_of(Scenario(text)).switches) == 1
    assert final(text, 5) == pytest.approx([1], abs=1e-12)


def test_a_state_at_rest_on_a_surface_takes_the_side_that_is_written():
    starts = "\nN(0) = 0\ny(0) = 0"
    assert final("N' = N\ny' = if N > 0 then 1 else 2" + starts, 1) == pytest.approx([0, 2])
    assert final("N' = N\ny' = if N <= 0 then 1 else 2" + starts, 1) == pytest.approx([0, 1])
    assert final("N' = step(N)\ny' = 0" + starts, 1) == pytest.approx([1, 0])


def test_surfaces_are_compared_multiplied_out():
    def count(first, second):
        return len(system_of(Scenario(f"x' = step({first})\ny' = step({second})")).switches)

    assert count("a*(x - y)", "y*a - a*x") == 1
    assert count("x - 1", "x - 1.000001") == count("x - a", "x + a") == 2


def test_a_name_that_no_equation_uses_can_still_be_evaluated():
    system = system_of(Scenario("x' = -a*x\nextra = b*max(x, a)\nb = 3"))
    assert (list(system.parameters), system.switches) == (["a"], [])
    assert Formula(system, [system.named("extra")])([2], [[1], [5]]).ravel().tolist() == [6, 15]


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_typed_copy_of_a_built_in_model_has_the_same_tape(name):
    copy, original = (system_of(Scenario(model)) for model in (built_in(name).text, name))
    assert copy is not original
    assert np.array_equal(*(program_for(s, 1e-9).tape.operations for s in (copy, original)))


def test_typeset_text_is_inert():
    text = "_' = href(_a_) + input*(_ < 1)\nhref(x_y) = if x_y > 0 and t > 1 then 2 else 1e3^2"
    lines = equations(system_of(Scenario(text)))
    assert lines[1].startswith(r"\mathrm{href}\left(\mathrm{x\_y}\right) = \begin{cases}")
    assert not re.search(r"[<>$`]|(?<!\\)_|\\href|\\input", "".join(lines))


def test_the_paradox_of_enrichment_starts_where_the_model_says():
    def swing(capacity):
        text = built_in("rosenzweig-macarthur").text
        run = simulate(Scenario(text, parameters={"K": capacity}, t_end=3000))
        return np.ptp(run.densities["N"][run.t > 2900])

    assert swing(3.8) < 1e-3 < 0.5 < swing(4.2)


def test_the_food_chain_is_chaotic():
    scenario = Scenario("food-chain", t_end=5000, tolerance=1e-12)
    runs = [simulate(scenario.replace(initial={"Z": z})) for z in (9, 9 + 1e-8)]
    assert abs(runs[0].densities["Z"][-1] - runs[1].densities["Z"][-1]) > 1e-3
    z = runs[0].densities["Z"]
    assert len(distinct(z[1:-1][(z[1:-1] > z[:-2]) & (z[1:-1] > z[2:])], 0.01)) > 15


def test_the_competitors_coexist():
    expected = np.linalg.solve([[1, 0.6], [0.5, 1]], [100, 80])
    assert final("competition", 300) == pytest.approx(expected)


def test_the_harvested_stock_slides_on_its_threshold():
    run = simulate(Scenario("threshold-harvest"))
    sliding = run.modes == 2
    assert np.ptp(run.t[sliding]) > 3
    assert run.densities["N"][sliding] == pytest.approx(5, abs=1e-9)
    balance = (0.5 - 0.4 * run.densities["P"][sliding]) / 0.8
    assert run.controls["u"][sliding] == pytest.approx(balance, abs=1e-7)


def test_values_may_share_a_line():
    scenario = Scenario("N' = r*N*max(1, a) - P, P' = -P\nr = 2, a = 1/4,\n  N(0) = 3, P = 4")
    assert (scenario.parameters, scenario.initial) == ({"r": 2, "a": 0.25}, {"N": 3, "P": 4})


def test_the_first_word_and_the_condition_of_a_line_hold_for_all_its_values():
    text = 'x\' = -a; y\' = -b; species x = 1, "prey", y = 2, "predator"\n'
    text += 'option o, "", p "", q ""; a = 1, b = 2 when o is p; a = 3, b = 4 when o is q'
    scenario = Scenario(text, options={"o": "q"})
    assert scenario.parameters == {"a": 3, "b": 4}
    states = system_of(scenario).states.values()
    assert [(q.kind, q.meaning) for q in states] == [("species", "prey"), ("species", "predator")]


def test_a_pasted_rate_beside_real_equations_is_warned_of():
    (warning,) = broken_assumptions(Scenario("dN/dt = N - N*P\ndP = N*P - P"))
    assert "Line 2" in warning
    assert "Write dP/dt" in warning
    assert not broken_assumptions(Scenario("N' = N - dN*N - dP\ndN = a*N; dP = 2*P; death = 2*N"))


def test_new_words_stay_usable_as_names():
    scenario = Scenario('view\' = case*topic\ncase = 2, topic = 3\ncase "none", case = 0, run 5')
    assert scenario.parameters == {"case": 2, "topic": 3}
    assert model_of(scenario).cases == {
        "none": {"options": {}, "parameters": {"case": 0}, "initial": {}, "t_end": 5}
    }


def test_spaces_around_an_id_do_not_count():
    assert Scenario.from_json('{"model": " patch "}') == Scenario("patch")


def test_staircases_are_typeset_with_their_brackets_unless_the_model_has_its_own():
    lines = equations(system_of(Scenario("x' = floor(t) + ceil(x)\nceil(z) = z")))
    assert lines[0].endswith(r"\left\lfloor t\right\rfloor  + \mathrm{ceil}\left(x\right)")
