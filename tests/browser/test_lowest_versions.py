"""The lower bounds in pyproject.toml are true: with exactly those versions, the page works."""

import os
import subprocess
import sys
import tomllib
import venv

import pytest

from tests.conftest import ROOT, free_port, serve_command, serving


@pytest.mark.cold
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the lowest versions are Python 3.11's")
def test_the_server_answers_a_slider(open_lab, tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert all(">=" in requirement for requirement in declared)
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv" / "bin" / "python"
    pins = [requirement.replace(">=", "==", 1) for requirement in declared]
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"]
    subprocess.run([*pip, *pins], check=True)

    port = free_port()
    command = [python, *serve_command(port)[1:]]
    settings = {"TROPHICLAB_CACHE_DIR": str(tmp_path), "TROPHICLAB_WORKERS": "2"}
    with serving(command, port, env=os.environ | settings) as address:
        lab = open_lab(address=address)
        assert "chaos" in lab.text("verdict")
        lab.type("handling time h₁", 0.015)
        assert "2-cycle" in lab.text("verdict")
