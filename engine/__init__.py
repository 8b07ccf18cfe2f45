"""Trophic Lab's engine. The names in `__all__` are public; everything else is private."""

from engine.analysis.attractors.maps import parameter_map
from engine.analysis.attractors.verdict import analyse
from engine.analysis.continuation.diagram import branches
from engine.analysis.runs.sweeps import sweep
from engine.analysis.runs.trajectory import simulate
from engine.errors import InputError
from engine.scenario import Scenario

__all__ = ["InputError", "Scenario", "analyse", "branches", "parameter_map", "simulate", "sweep"]
