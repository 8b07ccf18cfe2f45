"""The map of two parameters, its curves, and the table for its cursor."""

from components.views.map.view import VIEW

__all__ = ["VIEW"]
