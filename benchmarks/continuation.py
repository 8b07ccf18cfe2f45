"""All of Fig. 2G against AUTO-07p (Debian's auto-07p), and a food chain against the first release.

Each side has one core, and its CPU time counts. Either comparison is left out if it lacks its peer.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Result
from engine import branches
from tests.analysis.test_typed_branches import FOOD_CHAIN
from tests.helpers import fig_2

ROOT = Path(__file__).parent.parent
RELEASE = "6865003"
#: Ours are this accurate: AUTO on its finest mesh agrees with them so far.
ACCURACY = 1e-5
#: Left alone, AUTO starts a thread for each core, and their waiting would count as its work.
_ONE_CORE = dict.fromkeys(("TROPHICLAB_CORES", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
#: Each side counts with the best of so many runs. The first also loads or compiles its code.
_REPEATS = 5
#: It uses only the public interface, so it runs in any release.
_TIMING = """
import json, sys, time
from engine import Scenario, branches
scenario, span, repeats = json.load(sys.stdin)
times = []
for _ in range(repeats):
    start = time.process_time()
    found = branches(Scenario(**scenario), *span)
    times.append(time.process_time() - start)
counts = f"{len(found.branches)} branches and {len(found.points)} special points"
print(json.dumps([min(times), counts]))
"""


def run() -> Iterator[Result]:
    yield from _against_auto()
    yield from _against_the_release()


def _output(command: list[str], folder: Path | str, given: str = "") -> str:
    environment = {**os.environ, **_ONE_CORE, "PYTHONPATH": str(folder)}
    return subprocess.run(
        command,
        cwd=folder,
        env=environment,
        input=given,
        text=True,
        capture_output=True,
        check=True,
    ).stdout


def _timed(
    tree: Path | str, scenario: dict[str, Any], span: tuple[str, float, float]
) -> tuple[float, str]:
    """The seconds that the engine in `tree` takes, and what it finds."""
    given = json.dumps([scenario, span, _REPEATS])
    cost, counts = json.loads(_output([sys.executable, "-c", _TIMING], tree, given))
    return cost, counts


def _against_auto() -> Iterator[Result]:
    """AUTO gets its coarsest mesh that finds our special points to the same accuracy."""
    if not (shutil.which("auto-07p") and shutil.which("gfortran")):
        print("Continuation is compared with AUTO only where auto-07p and gfortran are installed.")
        return
    scenario, span = fig_2(), ("K2", 5, 60)
    fields = {name: dict(getattr(scenario, name)) for name in ("options", "parameters")}
    ours, counts = _timed(ROOT, {"model": scenario.model, **fields}, span)
    wanted = [point.value for point in branches(scenario, *span).points[1:]]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "benchmarks" / "peers" / "auto", folder, dirs_exist_ok=True)
        output = "".join(_output(["auto-07p", "fig_2g.auto"], folder) for _ in range(_REPEATS))
    results = [line for line in output.splitlines() if line.startswith("RESULT")]
    accurate = [
        (theirs["intervals"], theirs["seconds"])
        for theirs in (json.loads(line.removeprefix("RESULT")) for line in results)
        if all(min(abs(p - value) for p in theirs["points"]) < ACCURACY for value in wanted)
    ]
    if not accurate:
        raise RuntimeError("AUTO missed a special point on every mesh.")
    intervals, cost = min(accurate)
    detail = f"{ours:.2f} s for {counts}; AUTO {cost:.2f} s with {intervals} intervals"
    yield Result("Fig. 2G, in AUTO's time", ours / cost, "at most", 1, detail)


def _against_the_release() -> Iterator[Result]:
    work = {"model": FOOD_CHAIN}, ("b1", 2, 3.2)
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "release.zip"
        try:
            command = ["git", "archive", "--output", str(archive), RELEASE]
            subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"The food chain is compared with release {RELEASE} only where git has it.")
            return
        shutil.unpack_archive(archive, folder)
        theirs, their_counts = _timed(folder, *work)
    ours, counts = _timed(ROOT, *work)
    detail = f"{ours:.1f} s for {counts}; the release {theirs:.1f} s for {their_counts}"
    yield Result(
        "a food chain's branches, in the release's time", ours / theirs, "at most", 0.2, detail
    )
