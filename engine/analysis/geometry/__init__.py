"""Curves and surfaces among the states: nullclines, manifolds, the flow, any expression."""

from engine.analysis.geometry.expressions import (
    arguments_of,
    curve_of,
    per_capita_growth,
    values_along,
)
from engine.analysis.geometry.flow import directions, is_phase_plane, saddle_manifolds
from engine.analysis.geometry.manifold import Frame, Manifold, manifold_in
from engine.analysis.geometry.meshes import Mesh, rim
from engine.analysis.geometry.nullclines import nullcline_in, nullcline_landmarks
from engine.analysis.geometry.phase_line import rate_curve

__all__ = [
    "Frame",
    "Manifold",
    "Mesh",
    "arguments_of",
    "curve_of",
    "directions",
    "is_phase_plane",
    "manifold_in",
    "nullcline_in",
    "nullcline_landmarks",
    "per_capita_growth",
    "rate_curve",
    "rim",
    "saddle_manifolds",
    "values_along",
]
