"""Where nothing changes, and how stable that is."""

from engine.analysis.equilibria.listing import Equilibrium, find_equilibria

__all__ = ["Equilibrium", "find_equilibria"]
