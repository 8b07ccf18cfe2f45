"""The view that a model asks to open on is one that the page offers for it."""

import pytest

from components.views import VIEWS
from engine import Scenario
from engine.models import BUILT_IN, built_in, catalogue
from engine.scenario import system_of


@pytest.mark.parametrize("entry", catalogue(), ids=BUILT_IN)
def test_the_opening_view_applies_in_every_case(entry):
    for case in ({}, *built_in(entry.id).cases.values()):
        assert VIEWS[entry.view].applies(system_of(Scenario(entry.id, **case)))
