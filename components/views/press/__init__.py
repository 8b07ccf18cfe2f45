"""Press experiments: densities against a mortality, and the competition that they reveal."""

from components.views.press.view import VIEW

__all__ = ["VIEW"]
