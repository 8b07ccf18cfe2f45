import numpy as np
import pytest

from engine.errors import ModelError
from engine.language.model import Model
from engine.language.typeset import equations, pretty
from engine.models import built_in
from engine.solver.formula import Formula
from engine.symbolic.calculus import gradient


def rate(formula, x=2.0):
    system = Model(f"variable x = 1\ndx/dt = {formula}").system()
    return Formula(system, system.on_own_side(system.rates))([], [x])[0, 0]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-x^2", -4),
        ("x^3^2", 512),
        ("x**-1", 0.5),
        ("8/x/2", 2),
        ("1 - x - 3", -4),
        ("2*-x + .5e1", 1),
        ("if x >= 2 then 1 else 0", 1),
        ("if x > 2 then 1 else 0", 0),
        ("if x < 1 then 1 else if x < 3 then 2 else 3", 2),
    ],
)
def test_formulas_read_as_in_mathematics(formula, value):
    assert rate(formula) == value


@pytest.mark.parametrize(
    "formula",
    ["x^2.5/(1 + x)", "x^x", "exp(-x)*log(x)", "sin(x)*cos(x^2)", "tanh(x)", "abs(1 - x^2)"],
)
def test_derivatives_match_differences(formula):
    system = Model(f"variable x = 1\ndx/dt = {formula}").system()
    slope = Formula(system, system.on_own_side(gradient(system.rates[0], system.variables)))
    difference = (rate(formula, 1.3 + 1e-6) - rate(formula, 1.3 - 1e-6)) / 2e-6
    assert slope([], [1.3])[0, 0] == pytest.approx(difference, rel=1e-7)


def test_the_vector_exponential_is_accurate():
    system = Model("variable x = 1\ndx/dt = exp(x)").system()
    x = np.random.default_rng(0).uniform(-700, 709, 10_000)
    exponential = Formula(system, system.rates)
    assert exponential([], x[:, None])[:, 0] == pytest.approx(np.exp(x), rel=6e-16, abs=0)
    assert exponential([], [[-np.inf], [-800], [800]])[:, 0].tolist() == [0, 0, np.inf]


def test_keywords_can_be_names():
    system = Model(
        "species run = 1\nparameter link = 2\ntitle = link*run\ndrun/dt = title"
    ).system()
    assert list(system.parameters) == ["link"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("species N = 1\ndN/dt = (N", 2, ""),
        ("species N = 1\na = b\nb = a\ndN/dt = a", 3, "a → b → a"),
        ("species N = 1\ndN/dt = sine(N)", 2, "Did you mean 'sin'"),
        ("species N = 1\ndN/dt = max(N)", 2, "takes 2"),
        ("species N = 1\ndN/dt = 1\ndN/dt = 2", 3, "already given on line 2"),
        ("species N = 1\nspecies P = 1\ndN/dt = 1", 2, "no equation"),
        ("species N = 1\ndN/dt = 1 when growth is fast", 2, "Unknown option"),
        ("species N = 1, range 0 to 1 log\ndN/dt = 1", 1, "above 0"),
    ],
)
def test_a_fault_has_a_line_and_a_cause(text, line, cause):
    with pytest.raises(ModelError, match=cause or "Line") as raised:
        Model(text).system()
    assert raised.value.line == line


def test_typeset_equations_follow_the_options():
    exponential, logistic = (
        equations(built_in("apparent").system({"growth": g}))[0]
        for g in ("exponential", "logistic")
    )
    assert exponential == r"\frac{dN_{1}}{dt} = N_{1}\,\left(r_{1} - a_{1}\,P\right)"
    assert r"\dfrac{N_{1}}{K_{1}}" in logistic
    assert [pretty(name) for name in ("lambda1", "R1star", "C12", "cutoff")] == [
        "λ₁",
        "R₁*",
        "C₁₂",
        "cutoff",
    ]
