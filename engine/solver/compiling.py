"""Have the kernels ready before anyone waits for them."""

import sys
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.core import event
from numba.core.dispatcher import Dispatcher

from engine.kernel import arcs, continuation, equilibria, floquet, newton, shooting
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
    """Its kernels' arguments have these types, so none needs to be called."""
    row, table, stack, stacks = (types.Array(types.float64, n, "C") for n in (1, 2, 3, 4))
    indices, index_table, index_stack = (types.Array(types.int64, n, "C") for n in (1, 2, 3))
    flags, flag_table = (types.Array(types.bool_, n, "C") for n in (1, 2))
    number, whole = types.float64, types.int64
    signatures = {
        continuation.solve_bordered: (table, row, row, number, table, table),
        continuation.take_step: (row, table, row, number, row, row),
        continuation.predict: (row, row, row, row, number, table),
        continuation.weighted_cosine: (row, row, row),
        continuation.weighted_distance: (row, row, row),
        continuation.flag_steps_near: (table, row, number, number, flags),
        continuation.fill_parameters: (row, table, index_table, table, table),
        equilibria.add_rounding: (table, table, whole),
        equilibria.unpack: (row, indices, flags, row, number, table),
        equilibria.nudge_shares: (row, table),
        equilibria.scale_equations: (table, table, table, indices, flags, row, row, row, table),
        newton.remove_units: (table, table, flag_table, table, stack, table, table, row),
        newton.solve_each: (stack, table, table, table, flags),
        newton.move_guesses: (table, indices, flags, table, table, flag_table, flags, index_table),
        newton.take_log_ratios: (stack, stacks, table, table, stack),
        newton.move_in_logs: (table, indices, table, stack, table, table, flags),
        arcs.start_runs: (
            table,
            row,
            indices,
            flag_table,
            indices,
            *[table] * 4,
            row,
            indices,
            indices,
        ),
        arcs.collect_ends: (table, table, indices, indices, row, flag_table, indices, table),
        arcs.find_end_slopes: (indices, stack, stacks, indices, table),
        arcs.gather_steps: (
            indices,
            stack,
            index_stack,
            stacks,
            row,
            indices,
            number,
            indices,
            table,
            index_table,
            stack,
        ),
        arcs.find_extremes: (stack, row, whole, table),
        shooting.nudge: (row, table, table, row, table, row, table),
        shooting.fill_densities: (table, indices, flags, row, table),
        shooting.fill_nodes: (table, indices, flags, row, table),
        shooting.take_differences: (
            table,
            row,
            table,
            row,
            table,
            row,
            indices,
            table,
            number,
            stack,
        ),
        shooting.link_arcs: (row, table, row, stack, indices, table, row, row, row, table),
        shooting.find_phase_direction: (
            indices,
            row,
            index_table,
            stack,
            row,
            number,
            table,
            table,
            row,
        ),
        shooting.weigh_nodes: (row, flags, number, number, number, table, row),
        shooting.least_gap: (row, table, indices, indices),
        shooting.find_stretches: (stack, table, row),
        floquet.multiply_across: (stack, stack, stack, row, stack),
    }
    for kernel, signature in signatures.items():
        cast(Dispatcher, kernel).compile(signature)
