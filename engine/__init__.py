"""Trophic Lab's engine. The names in `__all__` are public; everything else is private."""

from engine.analysis.sweep import sweep
from engine.analysis.trajectory import simulate
from engine.errors import InputError
from engine.scenario import Scenario

__all__ = ["InputError", "Scenario", "simulate", "sweep"]
