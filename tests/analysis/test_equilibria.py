import numpy as np
import pytest
from scipy.optimize import root

from engine import Scenario
from engine.analysis.attractors.verdict import boundary_cycles
from engine.analysis.equilibria.listing import equilibria_near, find_equilibria
from engine.analysis.geometry.manifold import Frame
from engine.analysis.geometry.nullclines import nullcline_in
from engine.scenario import system_of
from engine.solver.starts import tabulate
from tests import oracle
from tests.helpers import VARIANTS, fig_1, fig_2, near_the_defaults, variant_id


def by_face(equilibria):
    faces = {}
    for e in equilibria:
        faces.setdefault("".join(name for name in e.state if name not in e.invasion), []).append(e)
    return faces


def test_row_f4_of_table_1():
    scenario = fig_2(K2=31)
    equilibria = find_equilibria(scenario)
    codes = {face: sorted(e.stability for e in own) for face, own in by_face(equilibria).items()}
    assert (codes["R1C"], codes["R2C"], codes["R1R2C"]) == (["UN"], ["UI"], ["S", "U"])
    assert len(equilibria) == 8
    (cycle,) = boundary_cycles(scenario, equilibria)
    assert cycle.invasion == {"R2": pytest.approx(-0.00099, abs=5e-6)}


def test_the_pseudo_equilibrium_without_handling_time():
    (found,) = by_face(find_equilibria(fig_1(0)))["R1R2C"]
    assert list(found.state.values()) == pytest.approx([0.3 / 0.18, 0.2 / 0.09, 1.25 + 0.5 / 0.9])
    assert (found.sliding, found.stability, len(found.eigenvalues)) == (True, "N", 2)
    assert found.controls["u1"] == pytest.approx(1.25 / found.state["C"])
    assert by_face(find_equilibria(fig_1(0.01)))["R1R2C"][0].stability == "U"


@pytest.mark.parametrize("a", [2.5, 2.7])
def test_p2_invades_at_a_minus_2_56(a):
    (found,) = by_face(find_equilibria(Scenario("gradient", parameters={"a": a, "b": 0})))[
        "x1x2x3P1P3"
    ]
    assert found.invasion["P2"] == pytest.approx(a - 2.56)


def test_a_line_of_equilibria_is_listed_once():
    (found,) = by_face(find_equilibria(Scenario("apparent", parameters={"r2": 1.2})))["N1N2P"]
    assert not found.isolated


@pytest.mark.parametrize(
    ("model", "options"), [v for v in VARIANTS if "optimal" not in v[1].values()], ids=variant_id
)
def test_scipy_finds_no_other_and_the_same_eigenvalues(model, options):
    random = np.random.default_rng(8)
    scenario = near_the_defaults(model, options, random)
    size, found = len(scenario.initial), find_equilibria(scenario)
    states = np.array([list(e.state.values()) for e in found])

    def rates(x):
        x = np.maximum(np.abs(x), 1e-300) * np.where(x < 0, -1, 1) if model != "diet" else np.abs(x)
        return x * oracle.GROWTH[model](scenario.parameters, options, x, None)

    solved = 0
    for _ in range(150):
        with np.errstate(all="ignore"):
            result = root(
                rates,
                10 ** random.uniform(-1.5, 1.5, size) * (random.random(size) < 0.8),
                tol=1e-13,
            )
        if (
            result.success
            and np.abs(result.fun).max() < 1e-10
            and -1e-12 < result.x.min() <= result.x.max() < 1e6
        ):
            solved += 1
            assert np.isclose(states, result.x, rtol=1e-4, atol=1e-6).all(axis=1).any(), result.x
    assert solved > 10
    for e, x in zip(found, states, strict=True):
        assert np.abs(rates(x)).max() < 1e-9
        steps = 1e-7 * np.where(x > 0, x, 1e-3)
        jacobian = np.transpose(
            [(rates(x + step) - rates(x)) / step.sum() for step in np.diag(steps)]
        )
        assert np.linalg.eigvals(jacobian).real.max() == pytest.approx(
            e.leading_rate, rel=1e-3, abs=1e-4
        )


def test_the_vertical_gap_in_the_prey_nullcline():
    frame = Frame(("R1", "C"), np.array([[0.01, 3], [0.01, 6]]), False, {"R2": 10})
    nullcline = nullcline_in(Scenario("diet"), frame, "R1")
    gap = np.concatenate([mesh.vertices[mesh.cells.ravel()] for mesh in nullcline.gap])
    assert gap[:, 0] == pytest.approx(1.052632, abs=1e-6)
    assert [gap[:, 1].min(), gap[:, 1].max()] == pytest.approx([2.105263, 4.105263], abs=1e-4)
    for part, handling in zip(nullcline.parts, (0, 1), strict=True):
        r1, c = part.vertices[part.cells.ravel()].T
        assert c == pytest.approx(2 * (1 + 0.05 * r1 + handling), abs=1e-4)


def test_sliding_equilibria_that_are_found_together_have_each_their_own_control():
    capacities = [12.0, 16.0, 20.0]
    scenarios = [fig_2("optimal", h=0.01, K2=capacity) for capacity in capacities]
    alone = [next(e for e in find_equilibria(s) if e.sliding and not e.invasion) for s in scenarios]
    parameters = tabulate(scenarios[0], {"K2": capacities})[0]
    guesses = 1.01 * np.array([list(e.state.values()) for e in alone])
    together = equilibria_near(system_of(scenarios[0]), parameters, guesses)
    assert len({round(*e.controls.values(), 3) for e in alone}) == 3
    assert [e.controls for e in together] == [pytest.approx(e.controls) for e in alone]
