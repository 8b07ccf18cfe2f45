"""The immigration that keeps a species from ever vanishing."""

from functools import lru_cache
from itertools import compress

import numpy as np

from engine.arrays import Floats
from engine.language.chance import COUNT
from engine.language.system import System
from engine.solver.formula import Formula, coordinates
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ZERO, walk


def inflows(system: System, parameters: Floats) -> Floats:
    """[run, state]: the part of a logged density's source that needs no other one."""
    return _inflows(system)(parameters, np.zeros((len(parameters), len(coordinates(system)))))


@lru_cache(maxsize=64)
def _inflows(system: System) -> Formula:
    sources = system.on_own_side([split[1] if split else ZERO for split in system.per_capita])
    # One at a time, as N·P/(N + P) is 0 without N, but 0/0 without both.
    for x in (*compress(system.variables, system.per_capita), *system.hidden):
        sources = substitute(sources, {x: ZERO})
    return Formula(system, [ZERO if COUNT in walk([source]) else source for source in sources])
