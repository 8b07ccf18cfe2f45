"""All of Fig. 2G against AUTO-07p, which is optional (Debian's auto-07p)."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Result, on_cores, seconds
from benchmarks.work import LASTING
from engine import branches
from tests.helpers import fig_2

#: Ours are this accurate: AUTO on its finest mesh agrees with them so far.
ACCURACY = 1e-5


def run() -> Iterator[Result]:
    """AUTO gets its coarsest mesh that finds our special points to the same accuracy."""
    if not (shutil.which("auto-07p") and shutil.which("gfortran")):
        print("Continuation is compared with AUTO only where auto-07p and gfortran are installed.")
        return
    with on_cores(1):
        ours = seconds(lambda: branches(fig_2(), "K2", 5, 60), lasting=LASTING)
    wanted = [point.value for point in branches(fig_2(), "K2", 5, 60).points[1:]]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parent / "peers" / "auto", folder, dirs_exist_ok=True)
        output = subprocess.check_output(
            ["auto-07p", "fig_2g.auto"], cwd=folder, text=True, stderr=subprocess.STDOUT
        )
    for line in output.splitlines():
        if line.startswith("RESULT"):
            theirs = json.loads(line.removeprefix("RESULT"))
            if all(min(abs(p - value) for p in theirs["points"]) < ACCURACY for value in wanted):
                mesh = f"{theirs['intervals']} intervals"
                detail = f"{ours:.2f} s; AUTO {theirs['seconds']:.2f} s with {mesh}"
                yield Result(
                    "Fig. 2G, in AUTO's time", ours / theirs["seconds"], "at most", 1, detail
                )
                return
    raise RuntimeError("AUTO missed a special point on every mesh.")
