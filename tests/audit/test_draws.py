"""The audit is only as good as its generator: both spellings of a model, and its oracle."""

import math
from random import Random

import numpy as np
import pytest

from benchmarks.audit import Draw, draw
from benchmarks.audit.families import FAMILIES
from benchmarks.audit.sketch import Sketch
from engine.scenario import system_of
from engine.solver.formula import Formula


def by_hand(build) -> Draw:
    sketch = Sketch(Random(0))
    build(sketch)
    return Draw(0, sketch, {"N": 1e6, "t": 1.0}, ("N",), False, 10)


@pytest.mark.parametrize("family", range(len(FAMILIES)))
def test_text_and_function_agree_in_any_units(family):
    for number in range(family, 25 * len(FAMILIES), len(FAMILIES)):
        drawn = draw(number).rescaled(37, 0.2).reordered()
        scenario = drawn.scenario()
        system = system_of(scenario)
        random = np.random.default_rng(number)
        state = {name: drawn.units[name] * random.uniform(0.1, 2) for name in system.states}
        t = drawn.t_end * random.random()
        rates = Formula(system, system.on_own_side(system.rates))(
            list(scenario.parameters.values()), [*state.values(), *[t] * system.forced]
        )
        expected = drawn.rates(state, t)
        assert rates[0] == pytest.approx([expected[name] for name in state], rel=1e-9, abs=0)


def test_the_oracle_keeps_bounds_and_totals():
    for drawn in map(draw, range(2 * len(FAMILIES))):
        run = drawn.reference()
        assert not run.doubt
        for name, bound in drawn.bounds.items():
            assert run.values[name].max() <= bound * (1 + 1e-6)
        for weights in drawn.totals:
            total = sum(weight * run.values[name] for name, weight in weights.items())
            assert total == pytest.approx(total[0], rel=1e-6)


def test_the_oracle_follows_a_decline_far_below_the_smallest_float():
    def decay(m):
        m.density("N", "-200*N", 1.0)
        m.field = lambda *_: ([-200.0], None)

    assert by_hand(decay).reference().logs["N"][-1] == pytest.approx(math.log(1e6) - 2000)


def test_the_oracle_holds_a_species_at_zero_until_its_rate_is_positive():
    def restocked(m):
        m.density("N", "t - 2", 1.5, kind="stopping")
        m.field = lambda t, *_: ([0.0], [t - 2])

    run = by_hand(restocked).reference([0.5, 1.5, 4])
    assert run.extinctions == {"N": pytest.approx(1)}
    assert run.values["N"] == pytest.approx([0.625e6, 0, 2e6])


def test_the_oracle_slides_along_a_threshold():
    def culled(m):
        m.density("N", "N - 3*N*(N > 2)", 1.0)
        m.threshold, m.field = ("N", 2.0), lambda t, x, ln, on: ([1 - 3.0 * on], None)

    assert by_hand(culled).reference([0.5, 5]).values["N"] == pytest.approx(
        [1e6 * math.e**0.5, 2e6]
    )
