"""XPPAUT's .ode files, translated to and from the model language."""

from engine.xppaut.reading import read_ode
from engine.xppaut.writing import write_ode

__all__ = ["read_ode", "write_ode"]
