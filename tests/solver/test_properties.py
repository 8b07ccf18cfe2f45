"""What must hold wherever the sliders stand."""

import numpy as np
import pytest

from engine import simulate
from engine.kernel import records
from engine.scenario import system_of
from engine.solver.batch import Batch
from engine.solver.starts import tabulate
from tests import oracle
from tests.helpers import (
    SWITCHING,
    VARIANTS,
    anywhere_on_the_sliders,
    fig_1,
    near_the_defaults,
    variant_id,
)


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_runs_end_well_and_hold_no_bad_number(model, options):
    random = np.random.default_rng(2)
    for _ in range(40):
        scenario = anywhere_on_the_sliders(model, options, random)
        run = simulate(scenario, points=200, budget=50_000)
        assert run.status in ("finished", "unbounded"), scenario
        assert (np.diff(run.t) > 0).all()
        densities = np.array(list(run.densities.values()))
        assert (np.isfinite(densities) & (densities >= 0)).all(), scenario
        for u in run.controls.values():
            assert ((u >= 0) & (u <= 1)).all(), scenario


@pytest.mark.parametrize(("model", "options"), SWITCHING, ids=variant_id)
def test_the_mode_matches_the_side_of_the_manifold(model, options):
    random, slid = np.random.default_rng(3), 0
    for draw in [anywhere_on_the_sliders] * 60 + [near_the_defaults] * 10:
        scenario = draw(model, options, random)
        p, run = scenario.parameters, simulate(scenario, points=200)
        if model == "diet" and p["e1"] * p["h2"] <= p["e2"] * p["h1"]:
            assert set(run.modes) == {records.ABOVE}
            continue
        x = list(run.densities.values())
        with np.errstate(all="ignore"):
            sigma = oracle.SWITCH[model](p, options, x)[0]
        slack = 1e-7 * (1 + np.minimum(x[0], x[1]) if model == "patch" else 1 + x[0])
        assert (np.abs(sigma) <= slack)[run.modes == records.SLIDING].all(), scenario
        assert (sigma >= -slack)[run.modes == records.ABOVE].all(), scenario
        assert (sigma <= slack)[run.modes == records.BELOW].all(), scenario
        slid += (run.modes == records.SLIDING).any()
    assert slid >= 5


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_a_lane_does_not_depend_on_its_neighbours(model, options):
    random = np.random.default_rng(4)
    scenarios = [anywhere_on_the_sliders(model, options, random) for _ in range(80)]
    parameters, starts = (
        np.vstack(tables) for tables in zip(*map(tabulate, scenarios), strict=True)
    )
    parameters[0] = np.nan
    together = Batch(system_of(scenarios[0]), parameters, starts, 1e-9)
    together.advance(30, 5000)
    assert together.runs.status[0] == records.UNDEFINED
    for i in range(1, 80, 6):
        alone = Batch.of(scenarios[i])
        alone.advance(30, 5000)
        assert alone.runs.y[0].tobytes() == together.runs.y[i].tobytes()


def test_pausing_changes_nothing():
    whole, paused = Batch.of(fig_1(0.035)), Batch.of(fig_1(0.035))
    whole.advance(300, 10_000)
    paused.keep_steps(7)
    while paused.runs.t[0] < 300:
        paused.trace.filled[0] = 0
        paused.advance(300, 10_000)
    assert paused.runs.y.tobytes() == whole.runs.y.tobytes()
    assert paused.runs.steps[0] == whole.runs.steps[0] < 800
