"""The run in phase space, or on a phase line."""

from components.views.orbit.view import VIEW

__all__ = ["VIEW"]
