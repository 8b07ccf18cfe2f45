"""The work that all solvers are given, and how their times are matched by error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import on_cores, seconds
from components.views.parts.varying import watched_species
from components.views.sweep import LENGTH_FACTOR, SweepSettings
from engine import Scenario, sweep
from engine.analysis.runs import settling
from engine.arrays import Floats
from engine.scenario import system_of
from engine.solver.batch import Batch

#: The final error in log density at which times are compared.
ERROR = 2e-8
#: Each time is the best of so many runs, as the first finds the caches cold.
REPEATS = 2
_CHECKED = 8


@dataclass(frozen=True, eq=False)
class Work:
    name: str
    scenario: Scenario
    names: tuple[str, ...]
    values: Floats
    #: Over a long run, chaos spoils any error. So this shorter work sets each solver's tolerance.
    gauge: "Work | None" = None

    @property
    def checked(self) -> slice:
        """The columns on which error is measured. A slow solver runs only these."""
        stride = max(len(self.values) // _CHECKED, 1)
        return slice(stride // 2, None, stride)

    def batch(self, tolerance: float) -> Batch:
        batch = Batch.of(
            self.scenario.replace(tolerance=tolerance), dict.fromkeys(self.names, self.values)
        )
        batch.advance(self.scenario.t_end, 10**7)
        return batch

    @cached_property
    def exact(self) -> Floats:
        return self.batch(1e-16).runs.y[self.checked]


#: (work, tolerance) → (seconds for all columns on one core, final logs of the checked ones)
Solver = Callable[[Work, float], tuple[float, Floats]]

GRADIENT = Work("gradient", Scenario("gradient", t_end=500), ("a",), np.linspace(3.2, 3.9, 256))
CONSUMERS = Work(
    "consumers", Scenario("consumers", t_end=500), ("d1",), np.linspace(0.1, 0.35, 256)
)
PATCH = Work("patch", Scenario("patch", t_end=1000), ("h1", "h2"), np.linspace(0, 0.08, 256))
DIET = Work("diet", Scenario("diet", t_end=300), ("m",), np.linspace(1.1, 5, 256))
SINGLE = Work("single gradient run", Scenario("gradient", t_end=500), ("a",), np.array([3.8]))


def default_sweep(model: str) -> Work:
    """What the page sweeps when it opens on `model`, in 256 columns."""
    scenario = Scenario(model)
    varying, length = SweepSettings().varying(scenario), LENGTH_FACTOR * scenario.t_end
    values = varying.at(np.linspace(0, 1, 256))
    name, names = f"{model}'s default", tuple(varying.names)
    gauge = Work(name, scenario.replace(t_end=length / 10), names, values[::32])
    return Work(name, scenario.replace(t_end=length), names, values, gauge)


def ours(work: Work, tolerance: float, cores: int = 1) -> tuple[float, Floats]:
    with on_cores(cores):
        cost = seconds(lambda: work.batch(tolerance), REPEATS)
    return cost, work.batch(tolerance).runs.y[work.checked]


def ours_with_maxima(work: Work, tolerance: float, cores: int = 1) -> tuple[float, Floats]:
    """The public `sweep`, which finds every maximum, and skips laps that repeat. No peer does."""
    scenario = work.scenario.replace(tolerance=tolerance)
    of = watched_species(system_of(scenario))
    with on_cores(cores):
        cost = seconds(lambda: sweep(scenario, work.names, work.values, of), REPEATS)
    return cost, work.batch(tolerance).runs.y[work.checked]


def ours_with_every_step(work: Work, tolerance: float) -> tuple[float, Floats]:
    """The same with no lap skipped."""
    with patch.object(settling, "ALLOWED", 0.0):
        return ours_with_maxima(work, tolerance)


@cache
def tolerance_for(solver: Solver, work: Work, error: float) -> float:
    """Interpolated between two tolerances a decade apart, whose errors enclose `error`.

    A run's error is its largest in any final log density. The lower median over the columns
    counts, as chaos spoils any maximum.
    """
    work = work.gauge or work

    def trial(tolerance: float) -> list[float]:
        errors = np.abs(solver(work, tolerance)[1] - work.exact).max(axis=1)
        return np.log([np.quantile(errors, 0.5, method="lower"), tolerance]).tolist()

    tolerance = error / 20
    last = trial(tolerance)
    factor = 0.1 if last[0] > np.log(error) else 10.0
    while 1e-15 < (tolerance := tolerance * factor) < 1e-3:
        this = trial(tolerance)
        if (this[0] - np.log(error)) * (last[0] - np.log(error)) <= 0:
            return float(np.exp(np.interp(np.log(error), *np.transpose(sorted([last, this])))))
        last = this
    raise RuntimeError(f"No tolerance gives an error of {error:g} on {work.name}.")
