"""A picture's words and colours must not teach something false."""

import pytest

from components.drawing.style import species_colour
from engine import Scenario
from tests.helpers import text_of


@pytest.mark.parametrize(
    ("model", "who"),
    [("stages", "J, A and P"), ("vaccination", "S and I"), ("competition", "Both species")],
)
def test_stages_and_states_of_health_are_not_called_species(ask, model, who):
    assert text_of(ask("verdict", Scenario(model))["content"]).startswith(f"{who} persist")


def test_a_growth_curve_has_the_colour_of_its_species(ask):
    scenario = Scenario("chemostat")
    lines = [trace for trace in ask("expression", scenario)["data"] if trace["mode"] == "lines"]
    gleaner, opportunist, dilution = (trace["line"]["color"] for trace in lines)
    assert [gleaner, opportunist] == [species_colour(scenario, name) for name in ("N1", "N2")]
    assert dilution not in {species_colour(scenario, name) for name in scenario.initial}


def test_swings_that_die_down_are_shown_from_their_start(ask):
    traces = ask("orbit", Scenario("seir", parameters={"delta": 0}))["data"]
    (end,) = (trace for trace in traces if trace["name"] == "latest state")
    assert end["meta"]["t"][0] == 0
