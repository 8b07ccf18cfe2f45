"""Maps against the plain loops that one would write for them, on one core."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

from benchmarks.measuring import Result, in_turns, on_cores, seconds
from engine import Scenario, sweep
from engine.solver.batch import Batch

_RICKER = Scenario("N(t+1) = N*exp(r*(1 - N/10)); N = 1; run 2000")
_RANDOM = Scenario("N(t+1) = N*exp(1.5*(1 - N/10) + z); random z ~ normal(0, 0.3); N = 1; run 500")
_GROWTH_RATES = np.linspace(1.5, 4, 1000)
_RUNS = 1000


@numba.njit
def _orbit_diagram(rates: np.ndarray, steps: int) -> np.ndarray:
    kept = np.empty((len(rates), steps // 2))
    for column, r in enumerate(rates):
        n = 1.0
        for step in range(steps):
            n *= np.exp(r * (1 - n / 10))
            if step >= steps // 2:
                kept[column, step - steps // 2] = n
    return kept


def _with_numpy() -> np.ndarray:
    random, n = np.random.default_rng(0), np.ones(_RUNS)
    for _ in range(int(_RANDOM.t_end)):
        n = n * np.exp(1.5 * (1 - n / 10) + random.normal(0, 0.3, _RUNS))
    return n


def _replicates() -> np.ndarray:
    batch = Batch.replicates(_RANDOM, np.arange(_RUNS))
    batch.advance(_RANDOM.t_end, 10_000)
    return batch.state[:, 0]


def run() -> Iterator[Result]:
    """Both diagrams keep their second half; both sets of random runs keep their last values."""
    np.testing.assert_allclose(_replicates().mean(), _with_numpy().mean(), rtol=0.05)
    for name, own, peer, target in (
        (
            "orbit diagram of 1,000 columns by 2,000 steps, in a numba loop's time",
            lambda: sweep(_RICKER, "r", _GROWTH_RATES, of="N"),
            lambda: _orbit_diagram(_GROWTH_RATES, 2000),
            1,
        ),
        ("1,000 random runs of 500 steps, in a NumPy loop's time", _replicates, _with_numpy, 2),
    ):
        with on_cores(1):
            mine, theirs = in_turns(partial(seconds, own, 2), partial(seconds, peer, 2))
        detail = f"{1e3 * mine:.3g} ms against {1e3 * theirs:.3g} ms"
        yield Result(name, mine / theirs, "at most", target, detail)
