import pytest

from benchmarks.audit import draw, runs
from benchmarks.audit.families import FAMILIES


@pytest.mark.parametrize("family", range(len(FAMILIES)))
def test_runs_of_generated_models_are_right(family):
    for number in range(family, 8 * len(FAMILIES), len(FAMILIES)):
        outcome = runs.check(draw(number))
        assert not outcome.faulty, (number, outcome)


def test_the_audit_notices_a_wrong_run(monkeypatch):
    def in_too_short_a_time(scenario, **more):
        return simulate(scenario.replace(t_end=scenario.t_end / 50), **more)

    simulate = runs.simulate
    monkeypatch.setattr(runs, "simulate", in_too_short_a_time)
    assert sum(runs.check(draw(number)).faulty for number in range(10)) >= 5
