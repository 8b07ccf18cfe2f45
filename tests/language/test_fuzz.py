from random import Random

from engine import Scenario
from engine.models import built_in
from tests.language import fuzzing


def test_random_models_run():
    random = Random(1)
    assert fuzzing.count_accepted((fuzzing.model(random) for _ in range(150)), Scenario) > 130


def test_damaged_models_run_or_are_refused():
    random = Random(2)
    samples = [
        built_in(name).text
        for name in ("diet", "food-chain", "threshold-harvest", "competition", "sir")
    ]
    samples += [fuzzing.model(random, 2) for _ in range(10)]
    texts = (fuzzing.mutated(random.choice(samples), random) for _ in range(1000))
    assert 50 < fuzzing.count_accepted(texts, Scenario) < 800
