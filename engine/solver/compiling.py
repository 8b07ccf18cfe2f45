"""Have the kernels ready before anyone waits for them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from engine.kernel.sampling import find_turns, interpolate
from engine.models import BUILT_IN
from engine.scenario import Scenario
from engine.solver.batch import Batch
from engine.solver.formula import Formula


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _event: Any) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce()

    def on_end(self, _event: Any) -> None:
        pass


def warm_up(on_compile: Callable[[], None]) -> None:
    """Load the kernels from the disk cache. If they must be compiled, `on_compile` hears first."""
    with event.install_listener("numba:compile", _FirstCompilation(on_compile)):
        batch = Batch.of(Scenario(BUILT_IN[0]))
        batch.advance(1.0, budget=1)
        Formula(batch.system, batch.system.variables)(batch.runs.parameters, batch.state)
        nothing = np.empty((0, 0))
        find_turns(np.empty((0, 0, 0)), np.empty(0), nothing, nothing, np.empty((2, 0)))
        interpolate(np.empty((0, 0, 0)), np.empty(0, np.int64), np.empty(0), nothing)
