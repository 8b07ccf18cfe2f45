import re
from random import Random

from engine import Scenario
from engine.models import BUILT_IN, built_in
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


def test_every_library_text_runs_or_is_refused_when_damaged():
    random = Random(3)
    texts = [built_in(name).text for name in BUILT_IN]
    # Most of a file is words, where damage does no harm. Without them it falls on the formulas.
    texts += [re.sub(r'(?m)^(title|topic|about|source|case|#).*\n|, "[^"]*"', "", t) for t in texts]
    damaged = [fuzzing.mutated(text, random) for text in texts for _ in range(6)]
    assert 50 < fuzzing.count_accepted(damaged, Scenario) < len(damaged) - 50
