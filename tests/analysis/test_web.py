"""The web that is read off the equations."""

from itertools import combinations

import pytest

from engine import Scenario
from engine.analysis.ecology import food_web

WEBS = {
    "S' = -b*S*I; I' = b*S*I - m*I; R' = m*I": "S flows I, I flows R",
    "S' = m*(1 - S) - b*S*I; E' = b*S*I - (e + m)*E; I' = e*E - I": "S flows E, E flows I",
    "S' = I - b*S*I; I' = b*S*I - I": "S flows I, I flows S",
    "N' = N - b*N*P; P' = e*b*N*P - m*P": "N feeds P",
    "N' = N - N*P; P' = N*P - P": "N feeds P",
    "N' = N - P*N^2/(1 + N^2); P' = e*P*N^2/(1 + N^2) - P": "N feeds P",
    "N' = N*(1 - N - P); P' = P*(1 - P/N)": "N feeds P",
    "A' = A - A*P/(1 + A + B); B' = B - B*P/(1 + A + B); P' = e*P*(A + B)/(1 + A + B) - P": (
        "A feeds P, B feeds P"
    ),
    "A' = A*(1 - A - b*B); B' = B*(1 - B - e*A)": "A competes B",
    "A' = A*(2/(1 + A + B) - 1); B' = B*(3/(1 + A + B) - 1)": "A competes B",
    "A' = A*(1 - A + e*B); B' = B*(1 - B + e*A)": "A helps B, B helps A",
    "A' = A*(1 - A); B' = B*(1 - B - A)": "A harms B",
    "A' = 9*A*(1 - A) + m*(B - A); B' = m*(A - B) - B": "A flows B, B flows A",
}


def scenario_of(equations):
    lines = [f"d{line.replace(chr(39), '/dt')}" for line in equations.split("; ")]
    lines += [f"species {line[0]} = 0.5" for line in equations.split("; ")]
    return Scenario("\n".join([*lines, "parameter b = 2", "parameter e = 1", "parameter m = 0.3"]))


def links(scenario):
    return ", ".join(f"{i.source} {i.kind} {i.target}" for i in food_web(scenario))


@pytest.mark.parametrize("equations", WEBS)
def test_each_kind_of_link(equations):
    assert links(scenario_of(equations)) == WEBS[equations]


@pytest.mark.parametrize("unit", [1e-20, 1e12])
def test_units_make_no_difference(unit):
    model = f"dA/dt = A*(1 - (A + B)/{unit})\ndB/dt = B*(1 - (A + B)/{unit})"
    assert links(Scenario(f"{model}\nspecies A = {unit}\nspecies B = {unit}")) == "A competes B"


def test_a_share_of_the_soil_neither_eats_nor_is_eaten():
    expected = "A competes B, A helps S, B harms S, S harms A, S helps B"
    assert links(Scenario("plant-soil")) == expected


def test_a_chain_leaves_room_for_its_arrows(ask):
    chain = scenario_of("W' = W - W*X; X' = W*X - X*Y; Y' = X*Y - Y*Z; Z' = Y*Z - Z")
    diagram = ask("web", chain)["content"]["props"]["children"][0]
    parts = [child["props"] for child in diagram["props"]["children"]]
    places = [
        complex(*(float(part["style"][side][:-2]) for side in ("left", "top")))
        for part in parts
        if part["className"] == "species"
    ]
    assert len(places) == 4
    assert min(abs(a - b) for a, b in combinations(places, 2)) > 50
