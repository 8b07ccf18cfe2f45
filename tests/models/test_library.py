"""Every model of the library is complete, has the equations it should, and runs on its sliders."""

from importlib.resources import files
from itertools import groupby

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import Scenario, simulate
from engine.models import BUILT_IN, PUBLISHED, STARTER, built_in, catalogue
from engine.scenario import system_of
from engine.solver.formula import Formula
from tests.helpers import anywhere_on_the_sliders, variant_id, variants
from tests.models.equations import rates_of

TEXTBOOK = [name for name in BUILT_IN if name not in PUBLISHED]
#: test_jumping.py has the others.
FLOWS = [name for name in TEXTBOOK if not built_in(name).system().jumps]


def test_every_file_is_listed_and_each_topic_stands_together():
    assert sorted(path.stem for path in files("engine.models").glob("*/*.model")) == sorted(
        BUILT_IN
    )
    topics = [topic for topic, _ in groupby(entry.topic for entry in catalogue())]
    assert len(topics) == len(set(topics))
    assert BUILT_IN[: len(PUBLISHED)] == PUBLISHED


@pytest.mark.parametrize("entry", catalogue(), ids=BUILT_IN)
def test_a_model_says_all_that_the_page_shows(entry):
    model = built_in(entry.id)
    assert (entry.about + " ").count(". ") == 2
    assert entry.source
    assert 2 <= len(entry.cases) <= 3
    assert entry.view != "expression" or model.system().suggested("plot")
    for name, quantity in model.quantities.items():
        assert quantity.meaning and quantity.span, name  # noqa: PT018
    for case in ({}, *model.cases.values()):
        scenario = Scenario(entry.id, **case)
        system, values = system_of(scenario), scenario.parameters | scenario.initial
        assert {*case.get("parameters", ()), *case.get("initial", ())} <= set(values)
        for name, quantity in (system.parameters | system.states).items():
            assert quantity.span[0] <= values[name] <= quantity.span[1] or values[name] == 0, name


@pytest.mark.parametrize(("name", "options"), variants(FLOWS), ids=variant_id)
def test_the_equations_are_those_written_for_scipy(name, options):
    random = np.random.default_rng(0)
    usual = Scenario(name, options=options)
    system = system_of(usual)
    formula = Formula(system, system.on_own_side(system.rates))

    def inside(quantities):
        return {n: random.uniform(*quantity.span) for n, quantity in quantities.items()}

    for t in random.random(10):
        scenario = usual.replace(
            parameters=inside(system.parameters), initial=inside(system.states)
        )
        state = list(scenario.initial.values())
        ours = formula(list(scenario.parameters.values()), state + [t] * system.forced)[0]
        assert ours == pytest.approx(rates_of(scenario)(t, state), rel=1e-9)


@pytest.mark.parametrize("name", FLOWS)
def test_each_case_runs_as_in_scipy(name):
    for case in built_in(name).cases.values():
        # By t = 300 chaos has not yet parted two good solvers.
        scenario = Scenario(name, **case)
        run = simulate(scenario.replace(t_end=min(scenario.t_end, 300)))
        assert run.status == "finished"
        # SciPy can neither slide nor stop at zero; test_cases.py has closed forms for what follows.
        plain = run.t < min([np.inf, *(t for t, _ in run.switches), *run.extinctions.values()])
        t = run.t[plain]
        theirs = solve_ivp(
            rates_of(scenario),
            (0, t[-1]),
            list(scenario.initial.values()),
            "LSODA",
            t_eval=t,
            rtol=1e-11,
            atol=1e-30,
        ).y
        for ours, expected in zip(run.densities.values(), theirs, strict=True):
            assert np.abs(ours[plain] - expected).max() <= 1e-5 * expected.max()


@pytest.mark.parametrize(("name", "options"), variants(TEXTBOOK), ids=variant_id)
def test_any_place_on_the_sliders_gives_a_run(name, options):
    random = np.random.default_rng(1)
    for _ in range(10):
        length = built_in(name).system(options).t_end
        run = simulate(anywhere_on_the_sliders(name, options, random, length), points=100)
        assert run.status in ("finished", "unbounded")
        assert min(values.min() for values in run.densities.values()) >= 0


def test_the_starter_is_two_lines_that_run():
    assert len(STARTER.splitlines()) == 2
    assert simulate(Scenario(STARTER)).densities["N"][-1] == pytest.approx(10)
