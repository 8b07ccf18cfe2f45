import numpy as np
import pytest
from scipy.optimize import brentq

from engine import InputError, Scenario, simulate, sweep
from tests.helpers import distinct, fig_1

H = ["h1", "h2"]


@pytest.mark.parametrize(
    ("h", "maxima"),
    [
        (0.01, [3.176]),
        (0.015, [3.097, 3.322]),
        (0.019, [3.025, 3.089, 3.375, 3.412]),
        (0.08, [4.760]),
    ],
)
def test_the_maxima_of_the_published_cycles(h, maxima):
    result = sweep(fig_1(0, t_end=4000), H, [h], "C")
    assert distinct(result.y, 1e-3) == pytest.approx(maxima, abs=6e-4)


def test_where_the_period_doubles():
    values = [0.0122, 0.0124, 0.0184, 0.0188, 0.035]
    result = sweep(fig_1(0, t_end=30_000), H, values, "C")
    counts = [len(distinct(result.y[result.x == h], 1e-4)) for h in values]
    assert counts[:4] == [1, 2, 2, 4]
    assert counts[4] > 100


@pytest.mark.parametrize(
    ("a", "cutoff", "survivors"),
    [
        (2.3, 0, "x1 x3"),
        (3, 0, "x1 x3 P1 P3"),
        *((a, 0, "x1 x2 x3 P1 P3") for a in (3.5, 3.9, 4.3)),
        *((a, 1e-8, "x2") for a in (5.5, 6, 6.5)),
        *((a, 0, "x1 x2 x3 P1 P2 P3") for a in (7.5, 8.5, 10)),
    ],
)
def test_who_survives_on_the_gradient(a, cutoff, survivors):
    run = simulate(Scenario("gradient", parameters={"a": a, "cutoff": cutoff}, t_end=6000))
    alive = [name for name, x in run.densities.items() if x[run.t > 4000].max() > 1e-3]
    assert alive == survivors.split()


def test_heteroclinic_densities_pass_the_smallest_float_and_return():
    run = simulate(Scenario("gradient", parameters={"a": 5.5}, t_end=60_000))
    deep = np.flatnonzero(run.log_densities["x1"] < -700)
    assert run.densities["x1"][deep[0] :].max() > 0.1


@pytest.mark.parametrize(("by", "sign"), [("maxima", 1), ("minima", -1)])
@pytest.mark.parametrize("species", ["R1", "C"])
def test_a_column_holds_the_extremes_of_the_same_run(by, sign, species):
    scenario = fig_1(0.035, t_end=2500)
    run = simulate(scenario, points=400_000)
    x = sign * run.densities[species][run.t >= 1250]
    x = x[np.abs(np.diff(x, prepend=np.inf)) > 1e-8]
    peaks = sign * x[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] > x[2:])]
    assert len(peaks) > 64
    assert sweep(scenario, H, [0.035], species, by=by).y == pytest.approx(peaks, abs=1e-4)


def test_shallow_troughs_still_part_their_peaks():
    """x = sin t + a·sin 3t has one peak in a period below a = 1/9, and beyond it two."""
    amplitudes = np.append(0.11, 1 / 9 + np.geomspace(3e-4, 0.1, 15))
    scenario = Scenario("variable x = 0; x' = cos(t) + 3*a*cos(3*t); a = 0", t_end=20 * np.pi)
    found = sweep(scenario, "a", amplitudes, "x")
    assert found.y[found.x == 0.11] == pytest.approx([0.89] * 5, abs=1e-7)
    for a in amplitudes[1:]:
        t = brentq(lambda t, a=a: np.cos(t) + 3 * a * np.cos(3 * t), 0, np.pi / 2 - 1e-6)
        lap = [np.sin(t) + a * np.sin(3 * t)] * 2 + [a - 1]
        assert found.y[found.x == a] == pytest.approx(lap * 5, abs=1e-7)


def test_a_section_holds_the_falling_crossings():
    scenario = fig_1(0.035, t_end=400)
    run = simulate(scenario, points=200_000)
    c, r = run.densities["C"], run.densities["R1"]
    falls = np.flatnonzero((c[:-1] > 2) & (c[1:] <= 2) & (run.t[1:] > 200))
    expected = r[falls] + (r[falls + 1] - r[falls]) * (c[falls] - 2) / (c[falls] - c[falls + 1])
    assert sweep(scenario, H, [0.035], "R1", by="section", section=("C", 2)).y == pytest.approx(
        expected, abs=1e-5
    )


def test_rest_gives_one_value_and_no_spurious_maxima():
    scenario = Scenario("apparent", options={"growth": "logistic"}, initial={"N2": 0}, t_end=4000)
    result = sweep(scenario, "m", [2, 4, 6], "N1")
    assert result.y == pytest.approx([5, 10, 15], rel=1e-7)
    assert not result.drifting.any()


def test_a_sliding_plateau_is_one_minimum():
    result = sweep(Scenario("diet", t_end=200), "m", [3], "R1", by="minima")
    assert result.y == pytest.approx(1.052632, abs=1e-6)
    assert len(result.y) in (31, 32)  # The period is 3.1686.


def test_growth_is_not_passed_off_as_rest():
    alone = Scenario("apparent", initial={"P": 0, "N2": 0}, t_end=100)
    result = sweep(alone, "r1", [0, 0.1, 3], "N1")
    assert result.statuses == ["finished", "finished", "unbounded"]
    assert result.x.tolist() == [0, 0.1]
    assert result.drifting.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("vary", "values", "of", "cause"),
    [
        ("hh1", [0], "C", "Did you mean 'h1'"),
        ("K1", [1], "C", "plays no part"),
        ("h1", [-1], "C", "negative"),
        ("h1", [np.nan], "C", "finite"),
        ("h1", [], "C", "at least one"),
        ("h1", [0], "c", "Did you mean 'C'"),
    ],
)
def test_bad_input(vary, values, of, cause):
    with pytest.raises(InputError, match=cause):
        sweep(Scenario("patch"), vary, values, of)
