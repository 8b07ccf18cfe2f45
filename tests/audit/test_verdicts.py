"""A quick share of the audit of verdicts, and proof that its judge can fail."""

from dataclasses import replace

import pytest

from benchmarks.audit import draw, scenes, verdicts
from benchmarks.audit.families import FAMILIES
from engine import analyse


@pytest.mark.parametrize("number", [*range(50, 50 + 2 * len(FAMILIES)), 1008, 1184])
def test_a_generated_model(number):
    outcome = verdicts.check(draw(number))
    assert (outcome.faulty, outcome.label == "undecided") == (False, False), outcome


@pytest.mark.parametrize("number", [*range(20), 635])
def test_a_scene_of_a_published_model(number):
    outcome = scenes.check(draw(number))
    assert (outcome.faulty, outcome.label == "undecided") == (False, False), outcome


def test_the_judge_sees_a_wrong_verdict_and_a_short_list():
    drawn = draw(0)
    right = analyse(drawn.scenario())
    found = right.attractor

    def judged(**changes):
        result = replace(right, **changes)
        return verdicts.judge(result, drawn.reference, drawn.time_scale).label

    assert judged() == "equilibrium, confirmed"
    assert judged(equilibria=[]) == "equilibrium not listed"
    for fault in ({"state": {"N": 1.01 * found.state["N"]}}, {"kind": "chaos"}):
        assert judged(attractor=replace(found, **fault)) == "wrong"
    assert judged(attractor=replace(found, kind="unbounded", growing="N")) == "wrong"
    assert judged(attractor=replace(found, kind="cycle", period=drawn.time_scale)) == "wrong"
