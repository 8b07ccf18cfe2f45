"""Ecologists' measures: the food web, projection matrices, presses, decline and synchrony."""

from engine.analysis.ecology.assumptions import broken_assumptions
from engine.analysis.ecology.decline import decline_rate, synchrony
from engine.analysis.ecology.projection import Projection, is_linear, projection
from engine.analysis.ecology.web import Interaction, food_web

__all__ = [
    "Interaction",
    "Projection",
    "broken_assumptions",
    "decline_rate",
    "food_web",
    "is_linear",
    "projection",
    "synchrony",
]
