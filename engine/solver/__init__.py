"""From a system of equations to tapes, and batches of runs on them."""

from engine.solver.compiling import warm_up
from engine.solver.forcing import period_of
from engine.solver.status import Status

__all__ = ["Status", "period_of", "warm_up"]
