import shutil

import pytest

from benchmarks.xppaut_examples import run_xppaut
from engine import InputError, Scenario, simulate
from engine.models import BUILT_IN, PUBLISHED, built_in
from engine.scenario import system_of
from engine.xppaut import read_ode, write_ode
from tests.conftest import needs
from tests.helpers import VARIANTS

AWKWARD_NAMES = """
dR/dt = r*R*(1 - R/carrying_capacity1) - α*R*sum + start
dsum/dt = heav(R, t) - sum/carrying_capacity2 + later
heav(r, R) = r/(1 + R^2)
later = 2*sooner
sooner = sin(pi*R)/10
"""
AWKWARD_OPERATORS = """
x' = 2^-a^2 - -x*-1 + 2^3^0.5/10 + min(x, y, 3) + (a != 2) - (-a)^2
y' = if a + 1 > 2*a - 1 and not_b < -1 or a <= 0 then -y else 1 - (x - y)/(2*a)
"""
LONG_SUM = " + ".join(f"sin({k}*z)/{k}" for k in range(1, 150))
SCENARIOS = {
    **{
        "-".join([name, *options.values()]): Scenario(name, options=options, t_end=5)
        for name, options in VARIANTS
    },
    **{
        name: Scenario(name, t_end=10)
        for name in BUILT_IN
        if name not in PUBLISHED and not built_in(name).system().random
    },
    "names": Scenario(AWKWARD_NAMES, parameters={"α": 0.3, "carrying_capacity2": 4}, t_end=2),
    "operators": Scenario(AWKWARD_OPERATORS, parameters={"a": 1.5}, t_end=1),
    "staircases": Scenario(
        "x' = mod(t - 5, 1.5) + floor(-t) + ceil(1 - 2*t)*atan(x) + mod\ny' = 1 + floor(y)", t_end=2
    ),
    "swap": Scenario("x' = y; y' = -x/2; every T: x = y, y = x, z = z + x; T = 0.25", t_end=1),
    "in turn": Scenario(
        "x' = -x; every 0.1: x = x + 1; every 0.3: x = x/2; at 0.5: x = 3", t_end=0.9
    ),
    "conditions": Scenario(
        "x' = x; whenever 2 < x: x = 1, n = n + 1; whenever x > 1.5 and t > 2: m = m + t", t_end=4
    ),
    "a map's threshold": Scenario("x(t+1) = x/2; y(t+1) = 2*y; extinct below c; c = 0.1", t_end=4),
    "own floor": Scenario("x' = floor(x) + ceil(t)\nfloor(z) = z/2", t_end=2),
    "long": Scenario(f"x' = f(x)/9\nf(z) = {LONG_SUM}\nz' = ({LONG_SUM})/9", t_end=1),
}


def last_state(scenario):
    return [values[-1] for values in simulate(scenario).densities.values()]


@pytest.mark.parametrize("name", SCENARIOS)
def test_an_export_reads_back_as_the_same_model(name):
    scenario = SCENARIOS[name]
    copy = Scenario(read_ode(write_ode(scenario)))
    # Pulses may add variables of their own, which come last.
    ends = last_state(copy)[: len(scenario.initial)]
    assert ends == pytest.approx(last_state(scenario), rel=1e-6)


@pytest.mark.parametrize("name", SCENARIOS)
def test_xppaut_runs_an_export_to_the_same_end(name):
    needs(shutil.which("xppaut"), "xppaut")
    scenario = SCENARIOS[name]
    t, *state = run_xppaut(write_ode(scenario))[-1, : 1 + len(scenario.initial)]
    # After flags, XPPAUT may end a few of its 400,000 steps late.
    assert t == pytest.approx(scenario.t_end, rel=2e-5 if system_of(scenario).jumps else 1e-6)
    assert state == pytest.approx(last_state(scenario), rel=1e-3)


def test_xppaut_applies_the_extinction_threshold():
    needs(shutil.which("xppaut"), "xppaut")
    scenario = Scenario("gradient", parameters={"a": 0, "cutoff": 1e-3}, t_end=10)
    assert run_xppaut(write_ode(scenario))[-1, 4:].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("N(t+1) = z; random z ~ poisson(N)", "Random values"),
        ("N(t+1) = 2*N; every 3: N = 1", "Pulses in a map"),
        ("N' = N; at 0: N = 1", "time 0"),
        ("N' = N; half = N/2; every 1: N = half; at 2: N = half", "Write them out"),
    ],
)
def test_what_xppaut_would_run_differently_is_not_exported(text, cause):
    with pytest.raises(InputError, match=cause):
        write_ode(Scenario(text))
