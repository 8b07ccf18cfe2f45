"""Have the kernels ready before anyone waits for them."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

from engine.kernel import continuation
from engine.kernel.sampling import find_turns, interpolate
from engine.models import BUILT_IN
from engine.scenario import Scenario
from engine.solver.batch import Batch
from engine.solver.formula import Formula


class _Compilation(event.Listener):  # type: ignore[misc]
    """Counts the kernel's functions as they are compiled."""

    def __init__(self, progress: Callable[[float], None]) -> None:
        self._progress, self._done = progress, 0
        modules = [m for name, m in sys.modules.items() if name.startswith("engine.kernel.")]
        self._functions = {
            f for m in modules for f in vars(m).values() if isinstance(f, Dispatcher)
        }
        # One that works on whole rows is compiled for each of the two widths.
        self._total = sum(1 + (Any in f.py_func.__annotations__.values()) for f in self._functions)

    def on_start(self, _event: Any) -> None:
        self._progress(min(self._done / self._total, 0.99))

    def on_end(self, ended: Any) -> None:
        self._done += ended.data["dispatcher"] in self._functions


def warm_up(progress: Callable[[float], None]) -> None:
    """Load the kernels from the disk cache. If they must be compiled, `progress` hears how far."""
    with event.install_listener("numba:compile", _Compilation(progress)):
        batch = Batch.of(Scenario(BUILT_IN[0]))
        batch.advance(1.0, budget=1)
        Formula(batch.system, batch.system.variables)(batch.runs.parameters, batch.state)
        nothing = np.empty((0, 0))
        find_turns(np.empty((0, 0, 0)), np.empty(0), nothing, nothing, np.empty((2, 0)))
        interpolate(np.empty((0, 0, 0)), np.empty(0, np.int64), np.empty(0), nothing)
        _warm_up_continuation()


def _warm_up_continuation() -> None:
    row, table, stack = np.ones(1), np.empty((0, 0)), np.empty((0, 0, 0))
    continuation.solve_bordered(table, row, row[:0], 0.0, table, table)
    continuation.weighted_dot(row, row, row)
    continuation.multiply_across(stack, stack, stack, row, np.empty((3, 0, 0)))
    continuation.find_extremes(stack, row, 0, table)
    continuation.add_rounding(table, table)
    continuation.scale_equations(table, np.empty(0, np.int64), row, row, row, table)
