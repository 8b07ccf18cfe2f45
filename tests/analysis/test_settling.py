"""A sweep's columns stop once they have settled, and never before."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import InputError, Scenario, sweep
from engine.analysis.runs import settling
from engine.solver import dispatch
from tests.helpers import fig_1

PREDATOR = """
N' = N*(1 - N/K) - N*P/(1 + N)
P' = P*(N/(1 + N) - 0.5)
K = 4
N = 1
P = 1
"""
HOPF = """
variable x = {start}
variable y = 0
x' = a*x - y - x*(x^2 + y^2)
y' = x + a*y - y*(x^2 + y^2)
a = 1
"""


@pytest.fixture
def steps(monkeypatch):
    """The steps of each call of the kernel."""
    steps, integrate = [], dispatch.integrate

    def counted(work, program, runs, *more):
        before = runs.steps.sum()
        few_are_left = integrate(work, program, runs, *more)
        steps.append(runs.steps.sum() - before)
        return few_are_left

    monkeypatch.setenv("TROPHICLAB_CORES", "1")
    monkeypatch.setattr(dispatch, "integrate", counted)
    return steps


@pytest.fixture
def both(monkeypatch, steps):
    """A sweep, the same with every step taken, and the share of those steps that it took."""

    def both(*arguments, **more):
        steps.clear()
        quick, taken = sweep(*arguments, **more), sum(steps)
        with monkeypatch.context() as patch:
            patch.setattr(settling, "ALLOWED", 0.0)
            full = sweep(*arguments, **more)
        assert (quick.statuses, quick.x.tolist()) == (full.statuses, full.x.tolist())
        assert quick.drifting.tolist() == full.drifting.tolist()
        assert quick.y == pytest.approx(full.y, rel=1e-5, abs=1e-12)
        return quick, full, taken / (sum(steps) - taken)

    return both


@pytest.mark.parametrize(
    "kind", [{}, {"by": "minima"}, {"by": "section", "section": ("N", 1.0)}], ids=str
)
def test_a_closed_cycle_is_not_run_again(both, kind):
    assert both(Scenario(PREDATOR, t_end=10_000), "K", [4, 5, 7], "P", **kind)[2] < 0.15


def test_columns_that_close_at_different_times_do_not_wait_for_each_other(steps):
    sweep(Scenario(PREDATOR, t_end=5000), "K", np.linspace(3.5, 8, 128), "P")
    assert steps[0] > sum(steps) / 2


def test_a_lost_species_that_only_sets_the_pace_changes_no_maximum(both):
    text = "variable x = 1; variable y = 0; Q = 1; Q' = -g*Q; g = 1; " + (
        "x' = x*(1 - x^2 - y^2) - (1 + Q)*y; y' = y*(1 - x^2 - y^2) + (1 + Q)*x"
    )
    quick, _, share = both(Scenario(text, t_end=3000), "g", [0.02, 0.1], "x")
    assert quick.y == pytest.approx(1, rel=1e-6)
    assert share < 0.4


def test_rest_needs_no_more_steps(steps):
    taken = []
    for t_end in (10_000, 10_000_000):
        found = sweep(Scenario(PREDATOR, t_end=t_end), "K", [1.8, 2.2], "P")
        assert found.y == pytest.approx(2 * (1 - 1 / found.x), rel=1e-7)
        taken.append(sum(steps) - sum(taken))
    assert taken[1] < 1.2 * taken[0] < 600


def test_sliding_cycles_of_several_loops_keep_their_order(both):
    assert both(fig_1(0, t_end=20_000), ["h1", "h2"], [0.01, 0.015, 0.019], "C")[2] < 0.3


def test_a_lost_species_goes_on_falling(both):
    quick, full, share = both(Scenario("apparent", t_end=5000), "r2", [0.9, 1.1], "N2")
    assert quick.log_y == pytest.approx(full.log_y, abs=1e-3)
    assert quick.log_y.min() < -1000
    assert share < 0.2


def test_the_repeated_maxima_are_those_of_scipy():
    def rates(_t, x):
        eaten = x[0] / (1 + x[0])
        return x[0] * (1 - x[0] / 5) - eaten * x[1], x[1] * (eaten - 0.5)

    def peak(_t, x):
        return x[0] - 1

    peak.direction = -1
    run = solve_ivp(rates, (0, 1500), (1, 1), "DOP853", events=peak, rtol=1e-11, atol=1e-14)
    expected = run.y_events[0][run.t_events[0] > 750, 1]
    found = sweep(Scenario(PREDATOR, t_end=1500), "K", [5], "P").y
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "vary", "values", "of"),
    [
        # An invader that is too rare to matter for hundreds of periods.
        (
            PREDATOR.replace("- 0.5", "- 0.5 - Q") + "Q' = Q*(g - Q)\nQ = 1e-90\ng = 1",
            "g",
            [0.1],
            "P",
        ),
        # A lost species whose fall through a threshold changes everything.
        (
            PREDATOR.replace("0.5", "(if Q > 1e-80 then 0.5 else 0.4)") + "Q' = -g*Q\nQ = 1\ng = 1",
            "g",
            [0.1],
            "P",
        ),
        # One that is removed, and so stops making maxima.
        (
            PREDATOR + "Q' = Q*(N - g)\nQ = 1\ng = 1\nc = 1e-200\nextinct below c",
            "g",
            [2.0, 2.1],
            "Q",
        ),
        # A slow variable, which moves by little in each period.
        (
            PREDATOR.replace("N/K", "N/(K*S)") + "S' = g*(2 - S)\nS = 1\ng = 1",
            "g",
            [1e-8, 1e-6],
            "P",
        ),
        # A start so near an unstable focus that nothing seems to move.
        (
            HOPF.format(start=1e-12)
            .replace("x", "(x - 1)")
            .replace("(x - 1)'", "x'")
            .replace("(x - 1) = 1e-12", "x = 1.000000000001"),
            "a",
            [0.01],
            "x",
        ),
    ],
    ids=["invader", "threshold", "cutoff", "slow", "focus"],
)
def test_what_only_looks_settled_runs_on(both, text, vary, values, of):
    both(Scenario(text, t_end=5000), vary, values, of)


def test_a_run_that_lingers_on_an_unstable_cycle_leaves_it(both):
    text = HOPF.format(start=1) + "variable z = 1.0000000000001\nz' = g*(z - 1)*(2 - z)\ng = 1"
    text = text.replace("a*x", "z*x").replace("a*y", "z*y").replace("a = 1\n", "")
    quick = both(Scenario(text, t_end=10_000), "g", [0.01], "x")[0]
    assert quick.y == pytest.approx(np.sqrt(2), rel=1e-6)


def test_an_absurd_length_is_still_refused():
    with pytest.raises(InputError, match="far too long"):
        sweep(Scenario(PREDATOR, t_end=1e13), "K", [5], "P")


def test_company_and_threads_change_no_column(monkeypatch):
    scenario, values = Scenario(PREDATOR, t_end=3000), np.linspace(1.5, 9, 150)
    monkeypatch.setenv("TROPHICLAB_CORES", "3")
    together = sweep(scenario, "K", values, "P")
    for value in values[::13]:
        alone = sweep(scenario, "K", [value], "P")
        assert alone.y.tolist() == together.y[together.x == value].tolist()
