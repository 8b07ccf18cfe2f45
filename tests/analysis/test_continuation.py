"""Branches, against values from AUTO-07p, closed forms and SciPy."""

from functools import cache

import numpy as np
import pytest

from engine import InputError, Scenario, branches
from engine.analysis.continuation import Span
from engine.analysis.continuation.two_parameters import loci
from engine.kernel.records import BELOW, SLIDING
from tests import oracle
from tests.helpers import fig_1, fig_2


def values_of(diagram, kind):
    return [point.value for point in diagram.points if point.kind == kind]


def cycles_at(diagram, value, species=3):
    found = [
        s
        for b in diagram.branches
        if b.kind == "cycle" and len(b.species) == species
        for s in b.at(value)
    ]
    return sorted(found, key=lambda solution: solution.high[1])


def r2_at_the_edge(cycle):
    return dict(cycle.switches)[BELOW][1]


@cache
def fig_2g():
    return branches(fig_2(), "K2", 5, 60)


def test_fig_2g_has_its_special_points_and_no_others():
    expected = [
        ("transcritical", 0.25 / (0.6 * (0.05 - 0.25 * 0.08))),  # C invades R2 alone.
        ("cycle-fold", 18.1732),
        ("fold", 28.1560),
        ("hopf", 29.3321),
        ("transcritical", 32.1816),
        ("cycle-fold", 37.5421),
        ("hopf", 48.6111),
    ]
    assert [(p.kind, p.value) for p in fig_2g().points] == [
        (k, pytest.approx(v, abs=1e-4)) for k, v in expected
    ]
    assert fig_2g().points[3].solution.high[1] == pytest.approx(9.9543, abs=1e-4)
    assert len(fig_2g().branches) == 10


def test_three_interior_cycles_that_scipy_confirms():
    cycles = sorted(cycles_at(fig_2g(), 31), key=lambda cycle: -cycle.period)
    assert [c.period for c in cycles] == pytest.approx([22.1630, 20.6119, 16.5019], abs=1e-4)
    assert [c.stability for c in cycles] == ["S", "U", "U"]
    for cycle in cycles:
        start = np.log(cycle.nodes[0])

        def flow(y, period=cycle.period):
            initial = dict(zip(("R1", "R2", "C"), np.exp(y), strict=True))
            return oracle.solve(fig_2(K2=31).replace(initial=initial, t_end=period))[0]

        assert flow(start) == pytest.approx(start, abs=1e-5)
        monodromy = [(flow(start + d) - flow(start - d)) / 2e-5 for d in 1e-5 * np.eye(3)]
        assert sorted(abs(np.linalg.eigvals(monodromy))) == pytest.approx(
            sorted([1, *abs(cycle.spectrum)]), abs=1e-3
        )


@pytest.mark.parametrize(
    ("k2", "row"),
    [
        (10, "UN - - S - -"),
        (25, "UN UI - S - SU"),
        (29, "UN UI UU S - SU"),
        (31, "UN UI SU S - SUU"),
        (35, "UN S U S - SUU"),
        (45, "UN S U S - U"),
        (55, "UN UN U S S U"),
    ],
    ids=["A4", "D7", "E3", "F4", "C7", "C6", "H5"],
)
def test_rows_of_table_1(k2, row):
    census, faces = fig_2g().census(k2), [("R1", "C"), ("R2", "C"), ("R1", "R2", "C")]
    assert [
        "".join(census.get((kind, face), "-"))
        for kind in ("equilibrium", "cycle")
        for face in faces
    ] == row.split()


def test_r2_invades_the_boundary_cycle():
    diagram = branches(fig_2(K2=10), "K1", 5, 30)
    assert values_of(diagram, "cycle-invasion") == pytest.approx([17.111], abs=1e-3)
    assert [c.stability for c in cycles_at(diagram, 20)] == ["S"]


def test_sliding_cycles_double_and_graze():
    diagram = branches(fig_1(0), ["h1", "h2"], 0.005, 0.0197)
    first, second = values_of(diagram, "period-doubling")
    assert 0.0122 < first < 0.0124
    assert 0.0184 < second < 0.0188
    (graze,) = values_of(diagram, "grazing")
    before, after = (
        max(cycles_at(diagram, graze + d), key=lambda c: c.period) for d in (-1e-4, 1e-4)
    )
    assert abs(len(before.switches) - len(after.switches)) == 2
    (stable,) = (c for c in cycles_at(diagram, 0.019) if c.stable)
    assert stable.high[2] == pytest.approx(3.412, abs=1e-3)


def test_the_unstable_sliding_cycle_of_diet():
    diagram = branches(Scenario("diet", options={"growth": "exponential"}), "m", 0.5, 4)
    (cycle,), (at_2,), (at_3,) = (cycles_at(diagram, m) for m in (1.1, 2, 3))
    assert {mode for mode, _ in cycle.switches} == {BELOW, SLIDING}
    assert (r2_at_the_edge(cycle), cycle.period) == pytest.approx((0.596253, 4.428756), abs=2e-6)
    assert cycle.spectrum[0] == pytest.approx(1.5572, abs=1e-4)
    assert (r2_at_the_edge(at_2), r2_at_the_edge(at_3)) == pytest.approx(
        (10.1503, 28.9192), abs=1e-4
    )
    (branch,) = (b for b in diagram.branches if b.kind == "cycle")
    assert branch.endings[0] == "shrinks onto an equilibrium"
    assert branch.solutions[0].values[0] == pytest.approx(1, abs=0.02)


def test_the_two_cycles_of_diet_merge():
    diagram = branches(Scenario("diet"), "m", 1.05, 6)
    assert [(p.kind, p.value) for p in diagram.points] == [
        ("cycle-fold", pytest.approx(5.2957, abs=1e-4))
    ]
    stable = cycles_at(diagram, 1.1)[1]
    assert (r2_at_the_edge(stable), stable.spectrum[0]) == pytest.approx(
        (499.136, 0.6430), abs=5e-4
    )
    assert [r2_at_the_edge(c) for c in cycles_at(diagram, 3)] == pytest.approx(
        [31.3926, 460.865], abs=1e-3
    )


@pytest.mark.parametrize(("r2", "high"), [(0.35, 9), (1, 10)])
def test_a_cycle_that_circles_the_sliding_region_is_followed_into_it(r2, high):
    diagram = branches(Scenario("diet", parameters={"r2": r2}), "m", 1.05, high)
    unstable, stable = cycles_at(diagram, 1.1)
    assert SLIDING in dict(stable.switches)
    assert SLIDING not in dict(unstable.switches)
    assert [point.kind for point in diagram.points] == ["mode-change", "mode-change", "cycle-fold"]


def test_gradual_switching():
    diagram = branches(
        Scenario("diet", options={"foraging": "gradual"}, parameters={"m": 3}), "mu", 1, 30
    )
    assert values_of(diagram, "hopf")[-1] == pytest.approx(6.0266, abs=1e-4)
    assert [c.stability for c in cycles_at(diagram, 20)] == ["U", "S"]


def test_vandermeers_hopf_point():
    diagram = branches(Scenario("gradient", parameters={"b": 0}), "a", 2, 3)
    assert values_of(diagram, "hopf") == pytest.approx([2.55471], abs=1e-5)
    assert values_of(diagram, "transcritical") == pytest.approx([2.56], abs=1e-6)


def test_a_pseudo_equilibrium_leaves_the_sliding_region():
    diagram = branches(fig_2("optimal", h=0.02), "K2", 1, 20)
    assert values_of(diagram, "boundary-equilibrium") == pytest.approx(
        [0.2 / (0.6 * (0.1 - 0.004))], abs=1e-5
    )
    assert any(branch.sliding and branch.kind == "equilibrium" for branch in diagram.branches)


def test_neutral_families_give_no_spurious_cycles():
    diagram = branches(Scenario("apparent"), "r2", 0.5, 2)
    assert {branch.kind for branch in diagram.branches} == {"equilibrium"}
    assert [point.value for point in diagram.points] == pytest.approx([1.2, 1.2])


@pytest.mark.parametrize("seed", range(4))
def test_hopf_points_on_unseen_parameters(seed):
    e, m, attack, h = np.random.default_rng(seed).uniform([0.12, 0.2, 1, 0.04], [0.2, 0.3, 2, 0.09])
    scenario = fig_2(h=h, e1=e, m1=m, m2=m, lambda1=attack, K2=10)
    hopf = (e / 2 + h * m) / (h * attack * (e / 2 - h * m))
    points = branches(scenario, "K1", 1, 60).points
    assert [
        p.value for p in points if p.kind == "hopf" and p.species == ["R1", "C"]
    ] == pytest.approx([hopf], rel=1e-6)


def crossings(curves, kind, species, k1):
    found = []
    for curve in (c for c in curves if c.kind == kind and "".join(c.species) == species):
        x, y = curve.values.T
        for i in np.flatnonzero((x[:-1] - k1) * (x[1:] - k1) < 0):
            found.append(y[i] + (y[i + 1] - y[i]) * (k1 - x[i]) / (x[i + 1] - x[i]))
    return sorted(found)


def test_the_curves_of_fig_2e_pass_through_the_points_of_fig_2g():
    *_, curves = loci(fig_2(), Span(("K1",), 4, 30), Span(("K2",), 4, 60))
    for kind, species, values in [
        ("cycle-fold", "R1R2C", [18.1732, 37.5421]),
        ("fold", "R1R2C", [28.1560]),
        ("hopf", "R1R2C", [29.3321]),
        ("hopf", "R2C", [48.6111]),
        ("transcritical", "R2C", [32.1816]),
    ]:
        assert crossings(curves, kind, species, 16) == pytest.approx(values, abs=0.05), kind
    (invasion,) = (c for c in curves if c.kind == "cycle-invasion" and c.invader == "R2")
    assert invasion.values[:, 0] == pytest.approx(17.111, abs=2e-3)


@pytest.mark.parametrize("h", [0, 0.02])
def test_the_invasion_curve_of_figs_2a_and_2c(h):
    *_, curves = loci(fig_2(h=h), Span(("K1",), 1, 19), Span(("K2",), 1, 19))
    (curve,) = (c for c in curves if (c.species, c.invader) == (["R1", "R2"], "C"))
    k1, k2 = curve.values.T
    assert 0.285 * k1 / (1 + 1.9 * h * k1) + 0.06 * k2 / (1 + 0.6 * h * k2) == pytest.approx(
        0.5, abs=1e-4
    )


@pytest.mark.parametrize(
    ("vary", "low", "cause"),
    [("R1", 1, "is a species"), ("K2", 60, "empty"), ("K2", -1, "above 0")],
)
def test_bad_input(vary, low, cause):
    with pytest.raises(InputError, match=cause):
        branches(fig_2(), vary, low, 60)


def test_cycles_that_are_reached_from_both_ends_are_listed_once():
    """Row H9 of Table 1 in Křivan and Eisner (2006)."""
    found = branches(fig_2(h=0.02, K1=100), "K2", 1, 300).stability_at(105)
    assert found["cycle", ("R1", "R2", "C")] == ["S", "U"]


def test_a_species_with_a_short_peak_has_not_left_the_cycle():
    """At the fold, where a multiplier is 1, R1 is below 1e-4 at every node but peaks at 52."""
    found = branches(fig_2(h=0.02, K1=100), "K2", 1, 300)
    (branch,) = (b for b in found.branches if b.kind == "cycle" and len(b.species) == 3)
    assert branch.endings == ("is born at a Hopf point", "reaches the end of the range")
    assert values_of(found, "cycle-fold") == pytest.approx([110.580], abs=1e-3)
