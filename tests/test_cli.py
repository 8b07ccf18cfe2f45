import csv
import io
import json
import os
import socket
import subprocess
import sys

import numpy as np
import pytest

from components.cli import main, terminal
from engine import simulate
from tests.conftest import ROOT, free_port, serve_command, serving
from tests.helpers import BEYOND_ROUNDING, distinct, fig_1, fig_2


@pytest.fixture
def trophiclab(tmp_path, monkeypatch, capsys):
    """Run the command on a scenario, and give (exit code, output, errors)."""

    def run(command, scenario=None, *flags):
        file = tmp_path / "scenario.json"
        if scenario is not None:
            file.write_text(
                json.dumps(scenario if isinstance(scenario, dict) else scenario.to_dict())
            )
        files = [] if command == "serve" else [str(file)]
        monkeypatch.setattr(sys, "argv", ["trophiclab", command, *files, *flags])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def table(text):
    header, *rows = csv.reader(io.StringIO(text))
    return header, np.array(rows, dtype=float)


def test_simulate_prints_full_precision(trophiclab):
    scenario = fig_1(0.015, t_end=300)
    code, out, _ = trophiclab("simulate", scenario)
    header, rows = table(out)
    assert (code, header) == (0, ["t", "R1", "R2", "C", "u1"])
    assert rows[0].tolist() == [0, 2, 2, 1.5, 1]
    assert rows[-1, 0] == 300
    assert rows[:, 3].tolist() == simulate(scenario).densities["C"].tolist()
    logs = table(trophiclab("simulate", scenario, "--log")[1])[1]
    assert logs[-1, 1:4] == pytest.approx([1.297918453, 1.831772024, 0.954812949], abs=1e-6)


def test_a_run_that_stops_early_says_why(trophiclab):
    code, out, err = trophiclab(
        "simulate", {"model": "apparent", "initial": {"P": 0}, "t_end": 1000}
    )
    assert (code, "unbounded" in err) == (0, True)
    assert np.isfinite(table(out)[1]).all()
    code, _, err = trophiclab("simulate", {"model": BEYOND_ROUNDING})
    assert (code, "stiff" in err) == (1, True)


def test_sweep_reports_progress_apart_from_results(trophiclab, monkeypatch):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    code, out, err = trophiclab(
        "sweep", fig_1(0, t_end=2000), "--vary", "h1,h2=0.01:0.015:2", "--of", "C"
    )
    header, rows = table(out)
    assert (code, header) == (0, ["h1", "C"])
    assert distinct(rows[rows[:, 0] == 0.015, 1], 1e-3) == pytest.approx([3.097, 3.322], abs=1e-3)
    assert "100%" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["simulate"], "Cannot read"),
        (["simulate", {"model": "patch", "parameters": {"hh1": 1}}], "Did you mean 'h1'"),
        (["sweep", {"model": "patch"}, "--vary", "h1=0:1", "--of", "C"], "NAMES=LOW:HIGH:COUNT"),
        (["sweep", {"model": "patch"}, "--vary", "h1=0:1:0", "--of", "C"], "count from 1"),
        (["sweep", {"model": "patch"}, "--vary", "h1=-1:1:5", "--of", "C"], "negative"),
        (["sweep", {"model": "patch"}, "--vary", "h1=0:1:5", "--of", "Z"], "Unknown species"),
        (["sweep", {"model": "patch"}, "--of", "C"], "--vary"),
    ],
)
def test_bad_input_exits_with_2(trophiclab, arguments, cause):
    code, out, err = trophiclab(*arguments)
    assert (code, out) == (2, "")
    assert cause in err


def test_a_port_in_use_is_explained(trophiclab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = trophiclab("serve", None, "--port", str(taken.getsockname()[1]))
    assert (code, "Cannot listen" in err) == (2, True)


def test_serving_without_gunicorn():
    from urllib.request import urlopen

    port = free_port()
    without = "import sys; sys.modules['gunicorn'] = None; "
    with serving(serve_command(port, without), port) as address, urlopen(address) as response:
        assert response.headers["Server"] == "waitress"


def test_analyse(trophiclab):
    report = json.loads(trophiclab("analyse", fig_1(0.015))[1])
    assert (
        report["attractor"].items()
        >= {"kind": "cycle", "multiplicity": 2, "survivors": ["R1", "R2", "C"]}.items()
    )
    assert (
        report["equilibria"][0].items()
        >= {"stable": False, "sliding": True, "invasion": {}}.items()
    )


def test_analyse_gives_the_swing_of_signed_variables(trophiclab):
    report = json.loads(trophiclab("analyse", {"model": "x' = 2*y; y' = -x/2; x = 4; y = 0"})[1])
    assert report["attractor"]["swing"] == pytest.approx({"x": 8, "y": 4})


def test_a_sweep_can_be_strobed(trophiclab):
    tank = {"model": "N' = a*(1 + cos(t)) - N"}
    rows = table(trophiclab("sweep", tank, "--vary", "a=1:2:2", "--of", "N", "--strobe")[1])[1]
    assert rows[:, 1] == pytest.approx(1.5 * rows[:, 0])
    assert len(rows) == 2 * 8  # The multiples of 2π between 50 and 100.


def test_map(trophiclab):
    out = trophiclab("map", fig_2("optimal"), "--vary", "K1=0.5:5:2", "--vary", "K2=1:25:2")[1]
    assert out.splitlines()[:3] == [
        "K1,K2,kind,multiplicity,survivors",
        "0.5,1.0,equilibrium,,R1 R2",
        "0.5,25.0,equilibrium,,R1 R2 C",
    ]
    assert trophiclab("map", fig_2(), "--vary", "K1=1:2:2")[0] == 2


def test_branches(trophiclab):
    report = json.loads(trophiclab("branches", fig_2(), "--vary", "K2=45:60")[1])
    assert [(p["kind"], p["value"]) for p in report["points"]] == [
        ("hopf", pytest.approx(48.6111, abs=1e-4))
    ]
    cycle = next(b for b in report["branches"] if b["kind"] == "cycle")["points"][-1]
    assert cycle["min"]["C"] < cycle["max"]["C"]
    assert trophiclab("branches", fig_2(), "--vary", "K2=45:60:3")[0] == 2


def test_a_greek_name_is_printed_whatever_the_code_page():
    done = subprocess.run(
        [sys.executable, "-c", "from components.cli import main; main()", "simulate", "-"],
        input="α' = -α".encode(),
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        cwd=ROOT,
        capture_output=True,
        check=True,
    )
    assert done.stdout.decode().startswith("t,α\n")


def test_models_lists_ids_that_a_scenario_can_name(trophiclab, capsys):
    with pytest.raises(SystemExit):
        main(["models"])
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert rows[0] == {"id": "patch", "title": "Patch choice", "topic": "Published food webs"}
    assert len(rows) >= 35
    virus = next(row["id"] for row in rows if "virus" in row["title"].lower())
    code, output, _ = trophiclab("simulate", {"model": virus})
    assert (code, table(output)[0]) == (0, ["t", "T", "I", "V"])
