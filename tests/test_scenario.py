import json
import subprocess
import sys
from pathlib import Path

import pytest

from engine import InputError, Scenario
from tests.conftest import ROOT

SAMPLE = (Path(__file__).parent / "data" / "scenario-v1.json").read_text()


def test_a_version_1_file_opens_whole():
    opened = Scenario.from_json(SAMPLE).to_dict()
    for key, value in json.loads(SAMPLE).items():
        assert (
            value.items() <= opened[key].items()
            if isinstance(value, dict)
            else value == opened[key]
        )
    assert Scenario.from_dict(opened) == Scenario.from_json(SAMPLE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_editors_save_them(encoding):
    assert Scenario.from_json(SAMPLE.replace("\n", "\r\n").encode(encoding)) == Scenario.from_json(
        SAMPLE
    )


def test_values_that_the_options_do_not_use_are_allowed():
    scenario = Scenario(
        "consumers", options={"web": "one-two"}, parameters={"d2": 1}, initial={"R3": 1}
    )
    assert list(scenario.initial) == ["R1", "R2", "N1"]
    assert "d2" not in scenario.parameters


def test_a_sliders_range_is_no_limit():
    assert Scenario("patch", parameters={"h1": 50}).parameters["h1"] == 50


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"model": "pach"}', "Did you mean 'patch'"),
        ("{}", "names no model"),
        ("[]", "JSON object"),
        ('{"model": "patch",}', "line 1, column 1[89]"),
        ("[" * 100_000, "not JSON"),
        (b"\xff\xfa\x00", "not JSON"),
        ('{"model": "patch", "version": 2}', "version 2"),
        ('{"model": "patch", "paramters": {}}', "Did you mean 'parameters'"),
        ('{"model": "patch", "parameters": {"lamda1": 1}}', "Did you mean 'lambda1'"),
        ('{"model": "patch", "parameters": {"R1": 1}}', "under 'initial'"),
        ('{"model": "patch", "parameters": {"r1": -1}}', "r1 .* cannot be negative"),
        ('{"model": "patch", "parameters": {"K1": 0}}', "K1 .* must be above 0"),
        ('{"model": "patch", "parameters": {"u1": 2}}', "cannot be above 1"),
        ('{"model": "patch", "parameters": {"r1": NaN}}', "finite"),
        ('{"model": "patch", "parameters": {"r1": "1"}}', "r1 must be a number"),
        ('{"model": "patch", "parameters": {"r1": true}}', "r1 must be a number"),
        ('{"model": "patch", "parameters": {"r1": 1, "r1": 2}}', "two different values"),
        ('{"model": "patch", "initial": {"C": -1}}', "cannot be negative"),
        ('{"model": "patch", "options": {"growth": "logistc"}}', "Did you mean 'logistic'"),
        ('{"model": "patch", "t_end": 0}', "t_end"),
        ('{"model": "patch", "tolerance": 1}', "tolerance"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_bad_input_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        Scenario.from_json(content)


def test_the_engine_needs_no_web_library():
    code = "import sys, engine; print({'dash', 'flask', 'plotly', 'components'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
