import numpy as np
import pytest

from engine import Scenario
from engine.analysis.ecology import broken_assumptions, food_web
from engine.analysis.geometry.manifold import Frame, manifold_in
from tests import oracle

AXES = ("R1", "R2", "C")


def area(mesh):
    a, b, c = mesh.vertices[mesh.cells].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_the_partial_preference_domain_is_the_published_triangle():
    manifold = manifold_in(
        Scenario("diet"), Frame(AXES, np.array([[0, 3], [0, 10], [0, 5.0]]), False)
    )
    assert manifold.surface.vertices[:, 0] == pytest.approx(1.052632, abs=1e-6)
    assert area(manifold.surface) == pytest.approx(50)
    # Between C = 2.105263 and C = 2.105263 + 0.2·R2.
    assert area(manifold.sliding) == pytest.approx(10, rel=1e-3)
    lower, upper = (edge.vertices[edge.cells.ravel()] for edge in manifold.edges)
    assert lower[:, 2] == pytest.approx(2.105263, abs=1e-5)
    assert upper[:, 2] == pytest.approx(2.105263 + 0.2 * upper[:, 1], abs=1e-3)


@pytest.mark.parametrize("log", [False, True])
def test_the_patch_manifold_is_where_fitness_is_equal(log):
    scenario = Scenario("patch")
    box = np.array([[0.2, 8], [0.2, 8], [0.2, 4]])
    manifold = manifold_in(scenario, Frame(AXES, np.log10(box) if log else box, log))

    def switch(mesh):
        points = mesh.vertices[mesh.cells.ravel()].T
        return oracle.patch_switch(
            scenario.parameters, scenario.options, 10**points if log else points
        )

    assert np.abs(switch(manifold.surface)[0]).max() < 1e-5
    assert -0.01 < switch(manifold.sliding)[1].min() < switch(manifold.sliding)[1].max() < 1.01
    assert switch(manifold.edges[1])[1] == pytest.approx(1, abs=0.01)


def test_a_plane_shows_the_manifold_only_if_it_determines_it():
    box = np.array([[0, 5.0], [0, 5]])
    assert manifold_in(Scenario("patch"), Frame(("R1", "C"), box, False)) is None
    line = manifold_in(Scenario("diet"), Frame(("R1", "C"), box, False))
    assert len(line.surface.cells)
    assert line.sliding is None


def test_the_food_web_follows_the_parameters():
    def links(scenario):
        return {(i.source, i.kind, i.target, i.optional) for i in food_web(scenario)}

    assert links(Scenario("diet")) == {("R1", "feeds", "C", False), ("R2", "feeds", "C", True)}
    specialists = links(Scenario("gradient"))
    assert ("x1", "competes", "x2", False) in specialists
    gained = links(Scenario("gradient", parameters={"beta1": 0.1})) - specialists
    assert gained == {("x1", "feeds", "P3", False), ("x3", "feeds", "P1", False)}


def test_a_broken_assumption_is_put_in_words():
    assert broken_assumptions(Scenario("diet")) == []
    assert "more profitable" in broken_assumptions(Scenario("diet", parameters={"e2": 3}))[0]
