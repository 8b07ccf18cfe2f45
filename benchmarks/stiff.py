"""A stiff chemostat against SciPy's LSODA with a Python function, both at a tolerance of 1e-9."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measuring import Result, in_turns, on_cores, seconds
from engine import Scenario, simulate, sweep

_CHEMOSTAT = Scenario(
    """dX/dt = X*S/(K + S) - D*X
    dS/dt = D*(100 - S) - 2*X*S/(K + S)
    K = 0.001; D = 0.1; X = 0.01; S = 100; run 500"""
)
_DILUTIONS = np.linspace(0.05, 0.5, 256)
_AGREE = 1e-6


def _lsoda(dilution: float) -> float:
    """The last density of the nutrient."""

    def rates(_: float, y: np.ndarray) -> tuple[float, float]:
        x, s = y
        uptake = x * s / (0.001 + s)
        return uptake - dilution * x, dilution * (100 - s) - 2 * uptake

    return solve_ivp(rates, (0, 500), [0.01, 100], "LSODA", rtol=1e-9, atol=1e-14).y[1, -1]


def run() -> Iterator[Result]:
    with on_cores(1):
        ours = sweep(_CHEMOSTAT, "D", _DILUTIONS, of="S").y
        np.testing.assert_allclose(ours, [_lsoda(d) for d in _DILUTIONS], rtol=_AGREE)
        for name, own, peer, target in (
            ("one stiff run", lambda: simulate(_CHEMOSTAT), lambda: _lsoda(0.1), 1),
            (
                "stiff sweep of 256",
                lambda: sweep(_CHEMOSTAT, "D", _DILUTIONS, of="S"),
                lambda: [_lsoda(d) for d in _DILUTIONS],
                10,
            ),
        ):
            mine, theirs = in_turns(partial(seconds, own, 2), partial(seconds, peer, 1))
            detail = f"{1e3 * mine:.3g} ms against {1e3 * theirs:.4g} ms"
            yield Result(f"{name}, times LSODA's speed", theirs / mine, "at least", target, detail)
