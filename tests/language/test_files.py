"""Files of every kind, as different systems save them."""

import math

import pytest

from engine import InputError, Scenario, simulate
from engine.files import read_scenario
from tests.conftest import ROOT

DATA = ROOT / "tests" / "data"
SAMPLES = ["scenario-v1.json", "scenario-typed-v1.json", "typed.model", "sample.ode"]


def opened(name):
    return read_scenario((DATA / name).read_bytes(), name)


def test_a_version_1_scenario_with_a_typed_model():
    scenario = opened("scenario-typed-v1.json")
    assert simulate(scenario).densities["N"][-1] == pytest.approx(20 / (1 + 9 * math.exp(-3)))
    assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_a_model_file():
    scenario = opened("typed.model")
    assert scenario.parameters == {"m": 0.4, "ε": 0.5, "r": 1, "K": 10, "q": 1}
    assert (scenario.initial, scenario.t_end) == ({"P": 0.25, "N": 3}, 40)


def test_an_ode_file_keeps_volterras_constant_of_motion():
    run = simulate(opened("sample.ode"))
    prey, predators = (values[-1] for values in run.densities.values())

    def constant(n, p):
        return 0.1 * n - 0.6 * math.log(n) + 0.5 * p - 1.5 * math.log(p)

    assert run.t[-1] == 12
    assert abs(prey - 10) > 0.1
    assert constant(prey, predators) == pytest.approx(constant(10, 2))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_windows_files_are_known_by_their_content(name, encoding):
    text = (DATA / name).read_text(encoding="utf-8").replace("\n", "\r\n")
    assert read_scenario(text.encode(encoding)) == opened(name)


def test_latin_1():
    text = (DATA / "sample.ode").read_text(encoding="utf-8")
    assert read_scenario(text.encode("latin-1"), "SAMPLE.ODE.txt") == opened("sample.ode")
    assert list(read_scenario("x' = µ·x".encode("latin-1")).parameters) == ["μ"]
    assert list(read_scenario(b"# caf\xe9\n" + "x' = ε".encode()).parameters) == ["ε"]


def test_the_name_decides_between_the_two_languages():
    assert read_scenario(b"x'=-x", "a.ode").initial == {"x": 0}
    assert read_scenario(b"x'=-x", "a.model").initial == {"x": 0.5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (rb"{\rtf1 x' = 1}", "rich text"),
        (b"patch", "Line 1"),
        (b"x" * 2_000_000, "larger than"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_file_that_is_no_model_says_so(content, cause):
    with pytest.raises(InputError, match=cause):
        read_scenario(content)
