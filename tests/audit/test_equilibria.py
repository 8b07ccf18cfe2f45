import pytest

from benchmarks.audit import branches, draw, equilibria
from benchmarks.audit.families import FAMILIES


@pytest.mark.parametrize("family", range(len(FAMILIES)))
def test_equilibria_of_generated_models_are_right(family):
    for number in range(family, 4 * len(FAMILIES), len(FAMILIES)):
        outcome = equilibria.check(draw(number))
        assert not outcome.faulty, (number, outcome)


@pytest.mark.parametrize("number", range(0, len(FAMILIES), 2))
def test_branches_of_generated_models_are_right(number):
    outcome = branches.check(draw(number))
    assert not outcome.faulty, outcome


def test_a_guess_that_underflows_gives_no_negative_density():
    assert not equilibria.check(draw(1829)).faulty


def test_the_audit_notices_a_missing_equilibrium(monkeypatch):
    whole = equilibria.find_equilibria
    monkeypatch.setattr(equilibria, "find_equilibria", lambda scenario: whole(scenario)[1:])
    assert sum(equilibria.check(draw(number)).faulty for number in range(10)) >= 8
