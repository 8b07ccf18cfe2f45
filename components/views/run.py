"""The run that the time series and the orbit both draw."""

import math
import threading
from concurrent.futures import Future

import orjson

from engine import Scenario, simulate
from engine.analysis.trajectory import Trajectory
from engine.kernel.lanes import Floats

_POINTS = 2000
_STEP_BUDGET = 100_000
_RUNS_KEPT = 8

_recent: dict[bytes, Future[Trajectory]] = {}
_lock = threading.Lock()


def shared_run(scenario: Scenario) -> Trajectory:
    """The two views ask at the same moment, so the second waits for the first's result."""
    key = orjson.dumps(scenario.to_dict())
    mine: Future[Trajectory] = Future()
    with _lock:
        run = _recent.setdefault(key, mine)
        if len(_recent) > _RUNS_KEPT:
            del _recent[next(iter(_recent))]
    if run is mine:
        try:
            mine.set_result(simulate(scenario, points=_POINTS, budget=_STEP_BUDGET))
        except BaseException as error:
            mine.set_exception(error)
    return run.result()


def on_scale(run: Trajectory, name: str, log: bool) -> Floats:
    """A species' densities, or their log₁₀, which is not finite where it is absent."""
    return run.log_densities[name] / math.log(10) if log else run.densities[name]
