"""The kernels compile once, and say so."""

import os
import subprocess
import sys

import pytest

from engine.solver.compiling import warm_up
from tests.conftest import ROOT

START = "from components.server.console import prepare_engine; prepare_engine()"


@pytest.mark.cold
def test_only_the_first_start_compiles_and_the_result_suits_a_plain_cpu(tmp_path):
    warm_up(lambda share: None)
    environment = {**os.environ, "TROPHICLAB_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, env=environment, cwd=ROOT, capture_output=True, text=True, check=True
        )

    said = python("-c", START).stderr
    assert said.startswith("Compiling")
    assert "50%" in said
    assert python("-c", START).stderr == ""
    # pytest's exit code, which `python` checks, is 0 only if some tests ran and none failed.
    python("-m", "pytest", "-q", "tests/solver/test_accuracy.py::test_reference_runs")
