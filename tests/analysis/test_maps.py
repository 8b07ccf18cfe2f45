from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, Scenario, parameter_map, simulate
from engine.analysis.attractors.basins import basin_of, coexisting_attractors
from engine.analysis.attractors.search import BRISK, find_attractors
from engine.scenario import system_of
from engine.solver.starts import tabulate
from tests.helpers import fig_2

MIRROR = Scenario(
    "consumers", parameters={"C11": 0.9, "C12": 0.6, "C22": 0.6, "C23": 0.9, "d1": 0.3, "d2": 0.3}
)


@pytest.mark.parametrize("h", [0, 0.02, 0.08])
def test_fig_2_for_optimal_foragers(h):
    k = np.geomspace(0.5, 400, 16)
    result = parameter_map(fig_2("optimal", h), "K1", k, "K2", k)
    # The source's eq. 4: consumers persist if either patch alone can feed them.
    fed = np.logical_or.outer(k > 0.3 / (1.9 * (0.15 - 0.3 * h)), k > 0.2 / (0.6 * (0.1 - 0.2 * h)))
    assert (result.survivors["C"] == fed).all()
    kinds = set(result.kind.ravel()) - {"undecided"}
    assert kinds == ({"equilibrium", "cycle", "chaos"} if h else {"equilibrium"})
    assert (result.kind == "undecided").mean() < 0.03
    assert not h or {1, 2} <= set(result.multiplicity.ravel())


@pytest.mark.parametrize(
    "betas", ["beta1", "beta3", "beta2 beta3", "beta1 beta3", "beta1 beta2 beta3"]
)
def test_the_polyphagy_cases_agree_with_plain_runs(betas):
    scenario = Scenario("gradient", parameters={"cutoff": 1e-8}, t_end=6000)
    result = parameter_map(scenario, "a", [2.2, 3, 4, 6, 9], betas.split(), [0, 0.07, 0.3, 0.8])
    agreed = 0
    for i, j in np.ndindex(result.kind.shape):
        run = simulate(
            scenario.replace(
                parameters={"a": result.x[i], **dict.fromkeys(betas.split(), result.y[j])}
            ),
            points=10,
        )
        agreed += all(
            (x[-1] > 0) == result.survivors[name][i, j] for name, x in run.densities.items()
        )
    assert agreed >= 18  # In chaos, a dip below the cutoff may come at any time.
    assert [name for name, alive in result.survivors.items() if alive[3, 0]] == ["x2"]


def test_one_parameter_cannot_be_both_axes():
    with pytest.raises(InputError, match="both axes"):
        parameter_map(Scenario("patch"), ["h1", "h2"], [0], "h2", [0])


def test_three_attractors_coexist():
    scenario = fig_2(K2=31)
    attractors, starts = zip(*coexisting_attractors(scenario), strict=True)
    assert [(a.kind, len(a.survivors)) for a in attractors] == [
        ("cycle", 3),
        ("equilibrium", 3),
        ("cycle", 2),
    ]
    assert attractors[0].period == pytest.approx(22.1630, abs=1e-3)
    columns = {name: [start[name] for start in starts] for name in scenario.initial}
    assert basin_of(scenario, attractors, columns).tolist() == [0, 1, 2]


def test_the_mirror_pair():
    means = [[a.mean["N1"], a.mean["N2"]] for a, _ in coexisting_attractors(MIRROR)]
    assert np.ravel(sorted(means)) == pytest.approx([2.717, 3.211, 3.211, 2.717], abs=1e-3)


@pytest.mark.parametrize(("growth", "critical"), [("exponential", 0.596253), ("mixed", 0.59729)])
def test_the_basins_of_diet_part_at_the_critical_density(growth, critical):
    scenario = Scenario(
        "diet", options={"growth": growth}, initial={"R1": 1.0526316, "C": 2.1052632}
    )
    attractors = [attractor for attractor, _ in coexisting_attractors(scenario)]
    assert len(attractors) == 2
    assert basin_of(
        scenario, attractors, {"R2": critical * np.array([0.3, 0.99, 1.01, 3])}
    ).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z", "chaos"),
        ("x' = y; y' = (1 - x^2)*y - x", "cycle"),
    ],
)
def test_an_attractor_whose_mean_is_zero_is_listed_once(text, kind):
    scenario = Scenario(text)
    found = [attractor for attractor, _ in coexisting_attractors(scenario)]
    assert [attractor.kind for attractor in found] == [kind]
    assert set(basin_of(scenario, found, {"x": np.linspace(-3, 3, 64)})) <= {0, -1}


def test_two_species_are_never_chaotic():
    result = parameter_map(
        Scenario("rosenzweig-macarthur"),
        "K",
        np.linspace(2, 3, 48),
        "m",
        np.linspace(0.005, 0.03, 8),
    )
    assert "cycle" in result.kind
    assert "chaos" not in result.kind


def test_tests_for_chaos_that_end_early_find_what_full_ones_do():
    scenario = Scenario("food-chain")
    tables = tabulate(scenario, {"b1": np.linspace(2, 4, 200)})
    early, full = (
        find_attractors(system_of(scenario), *tables, replace(BRISK, sequential=sequential))
        for sequential in (True, False)
    )
    assert 50 < (full.kind == "chaos").sum() < 150
    assert ((early.kind != full.kind) | (early.multiplicity != full.multiplicity)).sum() <= 2
