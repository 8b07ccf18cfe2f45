"""The kernels compile once, and say so."""

import os
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from engine import Scenario, branches
from engine.solver.compiling import warm_up
from tests.conftest import ROOT

START = "from components.server.console import prepare_engine; prepare_engine()"


def test_no_branch_has_to_wait_for_a_kernel_that_the_start_left_out():
    warm_up(lambda share: None)
    modules = [m for name, m in sys.modules.items() if name.startswith("engine.kernel.")]
    kernels = {f for m in modules for f in vars(m).values() if isinstance(f, Dispatcher)}
    ready = {kernel: len(kernel.signatures) for kernel in kernels}
    for text in (
        "N' = N*(1 - N/(3*a)) - N*P/(1 + N); P' = 0.5*N*P/(1 + N) - 0.2*P; N = 1; P = 1",
        "S' = 0.3*R - a*S*I; I' = a*S*I - 0.5*I; R' = 0.5*I - 0.3*R; S = 0.9; I = 0.1; R = 0",
        "N(t+1) = N*exp(a*(1 - N)); N = 0.5",
        "N' = N*(1 - N); N = 0.1; every a: N = N/2",
        "N' = a*N*(1 - N); N = 0.1; whenever N > 0.8: N = 0.2",
    ):
        branches(Scenario(f"{text}; a = 1"), "a", 0.4, 2.2)
    assert {kernel: len(kernel.signatures) for kernel in kernels} == ready
    entries = [k for k in kernels if not k.targetoptions.get("no_cpython_wrapper")]
    assert [k.__name__ for k in entries if len(k.signatures) != 1] == []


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
