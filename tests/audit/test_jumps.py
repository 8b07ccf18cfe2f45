import pytest

from benchmarks.audit import jumps
from benchmarks.audit.families.jumping import JUMPING


@pytest.mark.parametrize("family", range(len(JUMPING)))
def test_runs_of_generated_maps_and_pulses_are_right(family):
    for number in range(family, 10 * len(JUMPING), len(JUMPING)):
        outcome = jumps.check(jumps.draw(number))
        assert not outcome.faulty, (number, outcome)


def test_the_audit_notices_a_wrong_parameter(monkeypatch):
    def slightly_off(scenario, **more):
        values = {name: 0.999 * value for name, value in scenario.parameters.items()}
        return simulate(scenario.replace(parameters=values), **more)

    simulate = jumps.simulate
    monkeypatch.setattr(jumps, "simulate", slightly_off)
    assert all(jumps.check(jumps.draw(number)).faulty for number in range(len(JUMPING)))
