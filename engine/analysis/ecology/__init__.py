"""Ecologists' measures: the food web, presses, decline and synchrony."""

from engine.analysis.ecology.decline import decline_rate, synchrony
from engine.analysis.ecology.web import Interaction, broken_assumptions, food_web

__all__ = ["Interaction", "broken_assumptions", "decline_rate", "food_web", "synchrony"]
