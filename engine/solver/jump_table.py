"""A system's jumps in the integrator's coordinates, and as the kernel's tables."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Integers
from engine.kernel import records
from engine.language.jumps import Jump, Trigger
from engine.language.system import System
from engine.solver.coordinates import Coordinates
from engine.symbolic.calculus import split_growth
from engine.symbolic.graph import ZERO, Node

_TRIGGERS = {
    Trigger.STEP: records.MAP_STEP,
    Trigger.EVERY: records.EVERY,
    Trigger.AT: records.AT,
    Trigger.WHENEVER: records.WHENEVER,
}


class JumpTable:
    def __init__(self, system: System, coordinates: Coordinates) -> None:
        self._jumps, self._coordinates = system.jumps, coordinates
        self.timings = coordinates.rewritten([jump.timing for jump in system.jumps])
        #: For each jump: (index of the state, its new coordinate, whether absence is kept).
        self._assignments = [self._assigned(jump) for jump in system.jumps]

    @property
    def new_values(self) -> list[Node]:
        return [new for own in self._assignments for _, new, _ in own]

    def tables(self, row: Callable[[Node], int]) -> tuple[Integers, Integers]:
        """`Program.jumps` and `Program.assignments`."""
        jumps, assignments = [], list[tuple[int, int, bool]]()
        for jump, timing, own in zip(self._jumps, self.timings, self._assignments, strict=True):
            first = len(assignments)
            assignments += [(i, row(new), keeps) for i, new, keeps in own]
            trigger = _TRIGGERS[jump.trigger]
            jumps.append((trigger, row(timing), first, len(assignments), not jump.hidden))
        return (
            np.array(jumps, dtype=np.int64).reshape(-1, records.JUMP_COLUMNS),
            np.array(assignments, dtype=np.int64).reshape(-1, records.ASSIGNMENT_COLUMNS),
        )

    def _assigned(self, jump: Jump) -> list[tuple[int, Node, bool]]:
        coordinates, found = self._coordinates, []
        for x, value in jump.values.items():
            i = coordinates.symbols.index(x)
            growth, source = split_growth(value, x)
            if i not in coordinates.absences:
                found.append((i, coordinates.rewritten([value])[0], False))
            elif source is ZERO:
                # As in a flow, an absent species goes on adding up the growth that it would have.
                found.append((i, x + coordinates.log_of(growth), True))
            else:
                found.append((i, coordinates.log_of(value), False))
        if jump.trigger == Trigger.STEP:
            # Time and the integrals have a flow even in a map, and so move by one step of it.
            pairs = enumerate(zip(coordinates.symbols, coordinates.field, strict=True))
            found += [(i, y + rate, False) for i, (y, rate) in pairs if rate is not ZERO]
        return found
