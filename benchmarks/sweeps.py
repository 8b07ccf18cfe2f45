"""Sweeps against SciPy's DOP853 on one core, at matched error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.measuring import Result, on_cores, peak_bytes, seconds
from engine import Scenario, sweep
from engine.kernel.lanes import Floats
from engine.solver.batch import Batch
from tests import oracle

#: SciPy's cost is the same for every column, so it runs one in so many and is scaled up.
SCIPY_STRIDE = 32


@dataclass(frozen=True)
class Work:
    name: str
    scenario: Scenario
    names: tuple[str, ...]
    values: Floats
    of: str

    def columns(self, stride: int = 1) -> list[Scenario]:
        return [
            self.scenario.replace(parameters=dict.fromkeys(self.names, v))
            for v in self.values[::stride]
        ]

    def final_logs(self, tolerance: float) -> Floats:
        batch = Batch.of(
            self.scenario.replace(tolerance=tolerance), dict.fromkeys(self.names, self.values)
        )
        batch.advance(self.scenario.t_end, 10**7)
        return batch.runs.y

    def error(self, logs: Floats, stride: int) -> float:
        """The median over columns of the largest final log error; chaos spoils any maximum."""
        return float(np.median(np.abs(logs - self.final_logs(1e-15)[::stride]).max(axis=1)))

    def sweep(self) -> None:
        sweep(self.scenario, self.names, self.values, self.of)


GRADIENT = Work(
    "gradient", Scenario("gradient", t_end=500), ("a",), np.linspace(3.2, 3.9, 256), "x2"
)
PATCH = Work("patch", Scenario("patch", t_end=1000), ("h1", "h2"), np.linspace(0, 0.08, 256), "C")


def against_scipy(work: Work, target: float) -> Result:
    """SciPy gets the tightest tolerance, in half decades, that leaves it less accurate than us."""
    ours = work.error(work.final_logs(work.scenario.tolerance)[::SCIPY_STRIDE], SCIPY_STRIDE)
    columns, matched = work.columns(SCIPY_STRIDE), (0.0, 0.0)
    for tolerance in 10 ** -np.arange(8.5, 13.1, 0.5):
        logs: list[Floats] = []
        cost = seconds(lambda: logs.extend(oracle.solve(c, tolerance)[0] for c in columns), 1)  # noqa: B023
        error = work.error(np.array(logs), SCIPY_STRIDE)
        if error < ours and matched[0]:
            break
        matched = cost * SCIPY_STRIDE, error
    with on_cores(1):
        time = seconds(work.sweep, 9)
    detail = (
        f"{1e3 * time:.0f} ms at error {ours:.0e}; SciPy {matched[0]:.1f} s at {matched[1]:.0e}"
    )
    return Result(
        f"{work.name} sweep, times SciPy's speed", matched[0] / time, "at least", target, detail
    )


def memory() -> Result:
    """Runs that come to rest give one point however long they are."""
    resting = Scenario("apparent", options={"growth": "logistic"})
    short, long = (
        peak_bytes(lambda t=t: sweep(resting.replace(t_end=t), "m", np.linspace(1, 2, 256), "P"))
        for t in (2000, 200_000)
    )
    detail = f"{short / 1e6:.2f} MB, then {long / 1e6:.2f} MB"
    return Result("sweep memory for 100 times the steps", long / short, "at most", 1.1, detail)


def run() -> Iterator[Result]:
    yield against_scipy(GRADIENT, 300)
    yield against_scipy(PATCH, 200)
    yield memory()
