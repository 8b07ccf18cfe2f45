"""What a map costs: against a sweep, and as its cells grow in number."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Result, on_cores, peak_bytes, seconds
from engine import parameter_map, sweep
from tests.helpers import fig_2

#: Křivan and Eisner's Fig. 2F, of which a third is chaos.
SCENARIO = fig_2("optimal").replace(t_end=1000)


def draw_map(columns: int, rows: int) -> None:
    parameter_map(SCENARIO, "K1", np.linspace(1, 60, columns), "K2", np.linspace(1, 60, rows))


def run() -> Iterator[Result]:
    with on_cores(1):
        line = seconds(lambda: sweep(SCENARIO, "K2", np.linspace(1, 60, 1000), "C"), 3)
        small, large = seconds(lambda: draw_map(40, 25), 2), seconds(lambda: draw_map(100, 100), 1)
    yield Result(
        "100 × 100 map, in sweeps",
        large / line,
        "at most",
        20,
        f"{large:.1f} s against {line:.2f} s",
    )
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
