"""From a system of equations to tapes, and batches of runs on them."""

from engine.solver.batch import Status
from engine.solver.compiling import warm_up

__all__ = ["Status", "warm_up"]
