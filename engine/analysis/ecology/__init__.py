"""Ecologists' measures: the food web, presses, decline and synchrony."""
