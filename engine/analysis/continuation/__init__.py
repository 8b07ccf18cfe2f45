"""Branches of equilibria and cycles, stable or not. docs/methods.md explains the methods."""

from engine.analysis.continuation.arclength import STUCK, TOO_LONG
from engine.analysis.continuation.branch import Branch
from engine.analysis.continuation.diagram import Diagram, Explorer, SpecialPoint, span_of
from engine.analysis.continuation.problem import Solution, Span, Window
from engine.analysis.continuation.shooting import EARLY_ENDS
from engine.analysis.continuation.special import Change
from engine.analysis.continuation.two_parameters import Locus, loci

__all__ = [
    "EARLY_ENDS",
    "STUCK",
    "TOO_LONG",
    "Branch",
    "Change",
    "Diagram",
    "Explorer",
    "Locus",
    "Solution",
    "Span",
    "SpecialPoint",
    "Window",
    "loci",
    "span_of",
]
