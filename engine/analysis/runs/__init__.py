"""What runs do: one trajectory, or a sweep of many."""

from engine.analysis.runs.sweeps import By, Sweep
from engine.analysis.runs.trajectory import MODE_NAMES, Progress, Trajectory
from engine.analysis.runs.variation import (
    OPPOSITE,
    changes_for,
    check_independent,
    checked_values,
    scenario_at,
)

__all__ = [
    "MODE_NAMES",
    "OPPOSITE",
    "By",
    "Progress",
    "Sweep",
    "Trajectory",
    "changes_for",
    "check_independent",
    "checked_values",
    "scenario_at",
]
