"""The runs along a cycle's arcs and the equations made of them, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import Scenario
from engine.analysis.continuation import ParameterSpace, Span
from engine.analysis.continuation.arclength import correct, fixed_parameter
from engine.analysis.continuation.arcs import Arcs, Steps
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.shooting import Shooting
from engine.analysis.continuation.survey import Scales

PREDATION = """N' = N*(1 - N/K) - N*P/(1 + N); P' = 0.5*N*P/(1 + N) - 0.2*P + 0.01*v*P
v' = 1 - N - v; K = 3; N = 1; P = 1; v = -1"""
USUAL = np.array([0.7, 1.3, 2.0])
EVERYONE = np.ones(3, dtype=bool)


def predation():
    space = ParameterSpace(Scenario(PREDATION), Span(("K",), 2.0, 5.0))
    return Shooting(space, Scales(USUAL, USUAL, USUAL), EVERYONE, Mesh.even(1))


def scipy_gaps(u):
    """By how much each arc misses the next node."""

    def rates(_, y):
        N, P, v = np.exp(y[0]) * USUAL[0], np.exp(y[1]) * USUAL[1], y[2] * USUAL[2]
        prey = 1 - N / (2 + 3 * u[-1]) - P / (1 + N)
        return [prey, 0.5 * N / (1 + N) - 0.2 + 0.01 * v, (1 - N - v) / USUAL[2]]

    nodes, span = u[:-2].reshape(4, 3), (0, np.exp(u[-2]) / 4)
    ends = [solve_ivp(rates, span, y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1] for y in nodes]
    return (ends - np.roll(nodes, -1, axis=0)).ravel()


def test_the_equations_and_their_jacobian_are_those_of_scipys_runs():
    u = np.append(np.random.default_rng(0).uniform(-1, 1, 12), [2.8, 0.4])
    found = predation().evaluate(u, u)
    slopes = [(scipy_gaps(u + move) - scipy_gaps(u - move)) / 2e-4 for move in 1e-4 * np.eye(14)]
    assert found.residual == pytest.approx([*scipy_gaps(u), 0], abs=1e-9)
    assert found.jacobian[:-1] == pytest.approx(np.transpose(slopes), abs=1e-5)


@pytest.mark.parametrize("error", [0.0, 0.05, -2.0, np.nan])
def test_borrowed_slopes_change_no_solution_however_wrong_they_are(error):
    problem = predation()
    guess = problem.through(np.zeros(3), 20.0, np.array([0.3]), after=10)
    cycle = correct(problem, guess, fixed_parameter(guess), guess, rounds=14)
    guess, slopes = cycle.u + 0.02 * cycle.tangent, cycle.slopes * (1 + error)
    alone = correct(problem, guess, fixed_parameter(guess), cycle.u)
    helped = correct(problem, guess, fixed_parameter(guess), cycle.u, slopes=slopes, reach=0.02)
    assert scipy_gaps(helped.u) == pytest.approx(0, abs=1e-8)
    assert helped.u == pytest.approx(alone.u, abs=1e-9)
    assert helped.solution.spectrum == pytest.approx(alone.solution.spectrum, abs=1e-5)


@pytest.mark.parametrize("runs", [3, 40])
def test_keeping_the_steps_changes_no_run(runs):
    """Differences are taken between runs that keep their steps and runs that do not."""
    space, random = predation().space, np.random.default_rng(0)
    starts, durations = random.uniform(-1, 1, (runs, 3)), random.uniform(1, 300, runs)
    given = starts, 0 * durations, durations, np.array([[0.4]])
    traced, _ = Arcs(space, EVERYONE, runs).trace(*given)
    assert (traced == Arcs(space, EVERYONE, runs).run(*given)).all()


def test_arcs_that_are_stiff_empty_or_endless_leave_no_mark_on_the_next():
    text = "x' = -1e6*(x - y); y' = -k*y; k = 1; x = -1; y = -1"
    arcs = Arcs(ParameterSpace(Scenario(text), Span(("k",), 1.0, 3.0)), EVERYONE[:2], 4)
    durations = np.array([1.0, 0.0, np.nan, 2.0])
    for _ in range(4):
        durations = np.roll(durations, 1)
        ends, velocities = arcs.trace(-np.ones((4, 2)), np.zeros(4), durations, np.array([[0.5]]))
        expected, moved = -np.exp(-2 * durations), durations > 0
        assert ends[:, 1] == pytest.approx(expected, rel=1e-8, nan_ok=True)
        assert velocities[moved, 1] == pytest.approx(-2 * expected[moved], rel=1e-6)


@pytest.mark.parametrize(
    ("arcs", "modes", "expected"),
    [
        ("001111", "020020", "022220"),
        ("000111", "120022", "220022"),
        ("001112", "220002", "220002"),
        ("000011", "200200", "200200"),
    ],
)
def test_a_node_that_returns_to_a_slide_has_not_left_it(arcs, modes, expected):
    arcs, modes, expected = (np.array(list(map(int, text))) for text in (arcs, modes, expected))
    steps = Steps(arcs, np.zeros(6), np.ones(6), modes[:, None], np.zeros((6, 1, 2)))
    assert steps.modes_of(0) == expected.tolist()
