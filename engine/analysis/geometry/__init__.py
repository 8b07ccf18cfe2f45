"""Curves and surfaces among the states: nullclines and the switching manifold."""

from engine.analysis.geometry.manifold import Frame, Manifold, manifold_in
from engine.analysis.geometry.meshes import Mesh
from engine.analysis.geometry.nullclines import nullcline_in
from engine.analysis.geometry.phase_line import rate_curve

__all__ = ["Frame", "Manifold", "Mesh", "manifold_in", "nullcline_in", "rate_curve"]
