"""What a map costs: against a sweep, and as its cells grow in number."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import Result, in_turns, on_cores, peak_bytes, seconds
from engine import parameter_map, sweep
from engine.analysis.runs import settling
from tests.helpers import fig_2

#: Křivan and Eisner's Fig. 2F, of which a third is chaos.
SCENARIO = fig_2("optimal").replace(t_end=1000)
# A sweep's time is the mean of so many, which see as much of the machine's drift as a map does.
_SWEEPS = 10


def draw_map(columns: int, rows: int) -> None:
    parameter_map(SCENARIO, "K1", np.linspace(1, 60, columns), "K2", np.linspace(1, 60, rows))


def _map_time() -> float:
    return seconds(lambda: draw_map(100, 100), 1)


def _sweep_time() -> float:
    values = np.linspace(1, 60, 1000)
    return (
        seconds(lambda: [sweep(SCENARIO, "K2", values, "C") for _ in range(_SWEEPS)], 1) / _SWEEPS
    )


def run() -> Iterator[Result]:
    with on_cores(1):
        small = seconds(lambda: draw_map(40, 25), 2)
        for name, allowed, target in (("", settling.ALLOWED, 20), (" with every step", 0.0, None)):
            with patch.object(settling, "ALLOWED", allowed):
                large, line = in_turns(_map_time, _sweep_time)
            detail = f"{large:.1f} s against {line:.2f} s"
            yield Result(f"100 × 100 map, in sweeps{name}", large / line, "at most", target, detail)
    yield Result(
        "map time for 10 times the cells",
        large / small,
        "at most",
        12,
        f"{small:.2f} s, then {large:.1f} s",
    )
    few, many = (peak_bytes(lambda rows=rows: draw_map(64, rows)) for rows in (64, 192))
    yield Result(
        "map memory for each further cell, in bytes",
        (many - few) / (64 * 128),
        "at most",
        100,
        f"peak {many / 1e6:.0f} MB",
    )
