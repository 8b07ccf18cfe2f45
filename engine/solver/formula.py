"""Evaluate expressions of a system at many points at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.kernel.lanes import WIDE, workspace
from engine.kernel.series import evaluate
from engine.language.formulas import TIME
from engine.language.system import System
from engine.solver import checkpoints
from engine.solver.assembler import Assembler
from engine.symbolic import graph as g
from engine.symbolic.graph import Node


class Formula:
    """`outputs` as a function of the parameters and a point.

    A point holds the densities, then time if the equations use it, then any `more` symbols.
    """

    def __init__(self, system: System, outputs: Sequence[Node], more: Sequence[Node] = ()) -> None:
        inputs = [*map(g.symbol, system.parameters), *coordinates(system), *more]
        assembled = Assembler(inputs, extras=outputs)
        self._tape = assembled.tape
        self._rows = np.array([assembled.row(output) for output in outputs], dtype=np.int64)
        #: Workspaces that no thread is using. A new one costs more than a few points do.
        self._spare: list[Floats] = []

    def __call__(self, parameters: ArrayLike, points: ArrayLike) -> Floats:
        """Results [point, output]. `parameters` is one set for all points, or one for each."""
        checkpoints.checkpoint()
        at = np.array(points, dtype=float, order="C", ndmin=2)
        results = np.empty((len(at), len(self._rows)))
        given = np.array(parameters, dtype=float, order="C", ndmin=2)
        try:
            work = self._spare.pop()
        except IndexError:
            work = workspace(self._tape.rows, WIDE)
        evaluate(work, self._tape, self._rows, given, at, results)
        self._spare.append(work)
        return results


def coordinates(system: System) -> list[Node]:
    return system.variables + [g.symbol(TIME)] * system.forced
