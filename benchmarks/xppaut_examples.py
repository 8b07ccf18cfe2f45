"""Compare every example of Debian's xppaut package with the xppaut program.

python -m benchmarks.xppaut_examples [FOLDER]
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine import InputError, Scenario, simulate
from engine.files import read_scenario
from engine.scenario import system_of
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS

EXAMPLES = Path("/usr/share/doc/xppaut")
#: Chaos parts any two solvers in the end, so long runs are compared up to this time.
HORIZON = 10.0
HORIZON_WITH_FLAGS = 200.0
ROWS = 20
STEPS_IN_A_ROW = 5_000
#: As a share of each variable's largest size. XPPAUT writes single precision.
AGREEMENT = 1e-4


def run_xppaut(text: str) -> NDArray[np.float64]:
    """The rows that the xppaut program writes for a file: time, the variables, then aux."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ode").write_text(text, encoding="latin-1")
        command = ["xppaut", "model.ode", "-silent"]
        subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=120
        )
        output = Path(folder, "output.dat")
        rows = output.read_text().splitlines() if output.exists() else []
        return np.array([row.split() for row in rows], dtype=float)


def with_fine_steps(text: str, t_end: float, stiff: bool = False, discrete: bool = False) -> str:
    """The file with an accurate method, and with every variable in output.dat from the start."""
    steps = 1 if stiff or discrete else STEPS_IN_A_ROW
    method = "discrete" if discrete else "cvode,toler=1e-10,atoler=1e-12" if stiff else "rk4"
    body = re.split(r"(?im)^d(?:one)?\b[^=\n]*$", text)[0]
    body = re.sub(r"(?im)^(only|set) (.*\\\s*\n)*.*$|\bfold=\w+", "", body)
    return (
        f"{body}\n@ meth={method},dt={t_end / ROWS / steps!r},nout={steps},njmp={steps}\n"
        f"@ total={t_end!r},trans=0,bound=1e30,maxstor=1000\ndone\n"
    )


def difference(scenario: Scenario, text: str) -> float:
    """The largest relative gap between the two programs; infinite if either stops early."""
    system = system_of(scenario)
    t_end = min(scenario.t_end, HORIZON)
    if system.jumps:  # A map takes one step a row, and a flow must have time to reach its flags.
        t_end = ROWS if system.discrete else min(scenario.t_end, HORIZON_WITH_FLAGS)
    theirs = run_xppaut(with_fine_steps(text, t_end, discrete=system.discrete))
    if len(theirs) <= ROWS and not system.discrete:  # Fixed steps blow up on a stiff model.
        theirs = run_xppaut(with_fine_steps(text, t_end, stiff=True))
    if len(theirs) <= ROWS:
        return np.inf
    batch = Batch.of(scenario.replace(tolerance=1e-12))
    ours = []
    for t in np.linspace(0, t_end, ROWS + 1):
        batch.advance(t, MOST_STEPS)
        ours.append(batch.state[0])
    if batch.runs.t[0] < t_end:
        return np.inf
    expected = theirs[: ROWS + 1, 1 : 1 + len(scenario.initial)]
    return float(np.max(abs(ours - expected) / np.maximum(abs(expected).max(axis=0), 1e-9)))


def main(folder: Path) -> None:
    counts: Counter[str] = Counter()
    for path in sorted(folder.rglob("*.ode")):
        try:
            scenario = read_scenario(path.read_bytes(), path.name)
        except InputError as error:
            verdict, detail = "refused", str(error)
        else:
            gap = difference(scenario, path.read_text(encoding="latin-1"))
            verdict, detail = "agree" if gap < AGREEMENT else "differ", f"{gap:.1e}"
            if verdict == "differ":
                detail += f", our run ends as: {simulate(scenario).status}"
        counts[verdict] += 1
        print(f"{verdict:8}{path.relative_to(folder)!s:36}{detail}")
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in ("agree", "refused", "differ")))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else EXAMPLES)
