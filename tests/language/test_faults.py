"""What a user is told about a text that is wrong, or too large."""

import time

import pytest

from engine import Scenario, simulate
from engine.errors import ModelError
from engine.language.typeset import equations
from engine.scenario import system_of


# ‸ marks the place that the error must point at.
@pytest.mark.parametrize(
    ("marked", "advice"),
    [
        ("dN/dt = r ‸N", "write r*N"),
        ("x' = 2‸x", "write 2*x"),
        ("x' = 2‸(1 - x)", "write 2*(…)"),
        ("x' = (1 + x)‸(1 - x)", "operator is missing"),
        ("N' = ‸r(1 - N)", "write r*(…)"),
        ("N' = ‸rN(1 - N/K)", "write r*N*(…)"),
        ("N' = r*N - ‸aNP\nP' = -P", "write a*N*P"),
        ("N' = N*(rN - ‸aP)\nP' = -P", "write a*P"),
        ("Logistic ‸growth\nN' = N", "start it with #"),
        ("N' = N ‸P' = P", "line of its own"),
        ("x' = sin^2‸(x)", "sin(x)^2"),
        ("N' = ‸rN*(1 - N/K)", "write r*N"),
        ("N' = r*N*‸(1 - N/K\nP' = -P", "never closed"),
        ("N' = r*N*(1 - N/K)‸)", "closes no bracket"),
        ("N' = a\na = b\nb = 2*‸a", "a → b → a"),
        ("N' = f(N)\nf(x) = ‸f(x - 1)", "f → f"),
        ("N' = r*N*(1 - ‸n/K)", "Did you mean 'N'"),
        ("K = 5\nN' = N*(1 - N/‸k)", "only by case"),
        ("alpha = 5\nN' = N*‸α", "Did you mean 'alpha'"),
        ("x' = ‸e^x", "exp(x)"),
        ("x' = sin ‸x", "sin(x)"),
        ("x' = ‸Exp(x)", "Did you mean 'exp'"),
        ("x' = ‸heav(x)", "step(x)"),
        ("x' = ‸exp*x", "is a function"),
        ("x' = 0‸,5*x", "0.5"),
        ("x' = r*x\nr = 1,‸5", "0.5"),
        ("x' = r*x\nr = 1, K = 2‸,", "Remove the comma"),
        ("x' = x +‸", "ends with an operator"),
        ("x' = x\n‸+ 1", "one line"),
        ("x' = x /‸/ 2", "two operators"),
        ("x' = ‸|x|", "abs(x)"),
        ("x' = ‸{x}", "Use ( and )"),
        ("x' = ‸√x", "sqrt"),
        ("x' = if x > 1 then 2‸", "needs an 'else'"),
        ("x' = 1 - if ‸x > 1 then 2 else 0", "brackets around"),
        ("x' = if 0 < x ‸< 1 then 2 else 0", "a < x and x < b"),
        ("x' = if x ‸= 1 then 2 else 0", "compare with"),
        ("x' = if x ‸== 1 then 2 else 0", "Compare with < or >"),
        ("x' = if ‸x then 2 else 0", "no condition"),
        ("x'‸' = -x", "first derivatives"),
        ("x' = 1\ny' = dx/‸dt", "cannot stand on the right"),
        ("x' = 1\ny' = x‸'", "cannot stand on the right"),
        ("dN‸/dx = N", "dN/dt"),
        ("N' = ‸N(t - 1)", "delay"),
        ("N' = r*‸N(t)", "N in place of N(t)"),
        ("N' = N\n‸N0 = 5", "N(0) = 5"),
        ("N' = N\n‸t = 5", "run 100"),
        ("N' = N\nparameter K = 2‸*r", "plain number"),
        ("N' = N\n‸N(0) = 2*N(0)", "depends on itself"),
        ("N' = N\n‸N = r*N", "can only be given a start"),
        ("N' = N\n‸species N = K - 11", "start of N cannot be negative"),
        ("N' = N\n‸N(0) = log(r - 1)", "finite"),
        ("‸dV = r*V - a*V*R\ndR = c*a*V*R - m*R", "Write dV/dt"),
        ("r <- 1\n‸dV <- r*V", "Write dV/dt"),
        ("def f(y, t):\n  ‸dV_dt = r*V\n  return dV_dt", "Write dV/dt"),
        ("with(as.list(c(y, p)), {\n  ‸dN.dt <- r*N\n  list(dN.dt)\n})", "Write dN/dt"),
        ("dV/dt = r*V - V*R\n‸dRdt = V*R - R", "Write dR/dt"),
        ("‸x_dot = -x", "Write dx/dt"),
        ("‸dydt[0] = y[0]", "no vectors"),
        ("N' = np‸.exp(-N)", "as in exp(x)"),
        ("N' = t ‸% 1", "mod(a, b)"),
        ("N' = N\nreturn ‸[N]", "part of a program"),
        ("N' = r*N\npars = c(r ‸= 1, K = 2)", "part of a program"),
        ('N\' = r*N\n‸case "fast", rr = 2', "Did you mean 'r'"),
        ('N\' = r*N\ncase "fast", r = 2, ‸r = 3', "twice"),
        ('N\' = r*N\n‸case "fast", growth is slow', "Unknown option"),
        ('N\' = N; species N = 1\n‸case "none", N = -1', "cannot be negative"),
        ("N' = N\n‸n(0) = 1", "Did you mean 'N'"),
        ("N' = r*N\nr ‸<- 2", "write ="),
        ("N' = r*N\nrun 5‸, K = 2", "Such a line reads"),
        ("N' = r*N\nparamter ‸r = 1", "Did you mean 'parameter'"),
        ("N' = r*N\nparameter r = ‸fast", "parameter r = 1.5"),
        ("N' = N\n‸% a comment", "starts with #"),
        ("N' = N\nspecies ‸N = -1", "as a variable"),
        ("N' = N\n‸run 0", "above 0"),
        ("N' = ‸1e999", "too large"),
        ("N' = N ‸\x00", "invisible"),
        ('N\' = N\n‸assume N > 1, "Too few."', "parameters alone"),
        ("N' = r*N\n‸suggest watch r", "one variable"),
        ("N' = r*N\n‸suggest swep r", "Did you mean 'sweep'"),
        ("‸", "no equation"),
    ],
)
def test_a_slip_gets_its_place_and_advice(marked, advice):
    with pytest.raises(ModelError) as raised:
        Scenario(marked.replace("‸", ""))
    before = marked.partition("‸")[0].split("\n")
    assert advice in str(raised.value)
    assert (raised.value.line, raised.value.column) == (len(before), len(before[-1]) + 1)


def lines(pattern, count):
    return "".join(pattern.format(i=i, j=i + 1) + "\n" for i in range(count))


TOO_LARGE = {
    "characters": "x' = x" + " " * 10**6,
    "brackets nest": "x' = " + "(" * 5000 + "x" + ")" * 5000,
    "nests": "x' = " + "x^" * 5000 + "x",
    "more than 100 deep": "x' = " + "-" * 5000 + "x",
    "40 characters": "x' = " + "a" * 1000,
    "12 variables": lines("x{i}' = 1", 13),
    "200 parameters": "x' = 1" + "".join(f" + a{i}" for i in range(3000)),
    "8 options": lines('option o{i}, "", a ""', 9) + "x' = 1",
    "32 switches": "x' = 1" + "".join(f" + step(x - {i})" for i in range(1000)),
    "parts": lines("f{i}(y) = f{j}(sin(y)) + f{j}(cos(y))", 35) + "f35(y) = y\nx' = f0(x)",
    "operations; the limit is 2,000": "x' = x" + "*x" * 5000,
    "fewer switches": "y = x"
    + "*x" * 900
    + "\nx' = 1"
    + "".join(f"+abs(y-{i})" for i in range(30)),
}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_a_limit_is_named_quickly(limit):
    start = time.process_time()
    with pytest.raises(ModelError, match=limit):
        Scenario(TOO_LARGE[limit])
    assert time.process_time() - start < 2


@pytest.mark.parametrize(
    "text",
    [
        "x' = -x" + " + x - x" * 700,
        "x' = -a0\n" + lines("a{i} = a{j}", 1500) + "a1500 = x",
        "x' = -f0(x)\n" + lines("f{i}(y) = (f{j}(y) + f{j}(y))/2", 35) + "f35(y) = y",
    ],
    ids=["sum", "definitions", "functions"],
)
def test_long_models_within_the_limits_run(text):
    scenario = Scenario(text, t_end=1)
    assert simulate(scenario).densities["x"][-1] == pytest.approx(0.5 / 2.718281828)
    assert equations(system_of(scenario))
