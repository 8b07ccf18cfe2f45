"""Seeded ecological models, each written once as model text and once for SciPy."""

from benchmarks.audit.draws import Draw, draw
from benchmarks.audit.oracle import Reference
from benchmarks.audit.outcome import Outcome

__all__ = ["Draw", "Outcome", "Reference", "draw"]
