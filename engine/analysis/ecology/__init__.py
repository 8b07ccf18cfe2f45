"""Ecologists' measures: the food web, presses, decline and synchrony."""

from engine.analysis.ecology.assumptions import broken_assumptions
from engine.analysis.ecology.decline import decline_rate, synchrony
from engine.analysis.ecology.web import Interaction, food_web

__all__ = ["Interaction", "broken_assumptions", "decline_rate", "food_web", "synchrony"]
