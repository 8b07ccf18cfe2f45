"""SciPy's DOP853 in log densities, restarted at each switch."""

import time

import numpy as np

from benchmarks.work import Work
from engine.arrays import Floats
from tests import oracle


def solve(work: Work, tolerance: float) -> tuple[float, Floats]:
    columns = [
        work.scenario.replace(parameters=dict.fromkeys(work.names, v))
        for v in work.values[work.checked]
    ]
    start = time.perf_counter()
    logs = np.array([oracle.solve(column, max(tolerance, 3e-14))[0] for column in columns])
    return (time.perf_counter() - start) * len(work.values) / len(columns), logs
