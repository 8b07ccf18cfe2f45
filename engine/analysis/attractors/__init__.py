"""Where runs end up. docs/methods.md explains the tests that decide it."""

from engine.analysis.attractors.basins import coexisting_attractors
from engine.analysis.attractors.history import watched_index
from engine.analysis.attractors.maps import Map, outcomes_for
from engine.analysis.attractors.outcome import Attractor, Chance, Kind, Outcomes
from engine.analysis.attractors.verdict import (
    Analysis,
    attractor_of,
    beside,
    boundary_cycles,
    thresholds,
)

__all__ = [
    "Analysis",
    "Attractor",
    "Chance",
    "Kind",
    "Map",
    "Outcomes",
    "attractor_of",
    "beside",
    "boundary_cycles",
    "coexisting_attractors",
    "outcomes_for",
    "thresholds",
    "watched_index",
]
