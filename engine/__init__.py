"""Trophic Lab's engine. The names in `__all__` are public; everything else is private."""

from engine.analysis.continuation.diagram import branches
from engine.analysis.maps import parameter_map
from engine.analysis.sweep import sweep
from engine.analysis.trajectory import simulate
from engine.analysis.verdict import analyse
from engine.errors import InputError
from engine.scenario import Scenario

__all__ = ["InputError", "Scenario", "analyse", "branches", "parameter_map", "simulate", "sweep"]
