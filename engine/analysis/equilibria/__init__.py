"""Where nothing changes, and how stable that is."""

from engine.analysis.equilibria.jacobian import jacobian_at, jacobian_formulas
from engine.analysis.equilibria.listing import (
    Equilibrium,
    conserved_totals,
    equilibria_near,
    find_equilibria,
)

__all__ = [
    "Equilibrium",
    "conserved_totals",
    "equilibria_near",
    "find_equilibria",
    "jacobian_at",
    "jacobian_formulas",
]
