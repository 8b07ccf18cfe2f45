"""Branches of equilibria and cycles, stable or not. docs/methods.md explains the methods."""

from engine.analysis.continuation import endings
from engine.analysis.continuation.branch import Branch
from engine.analysis.continuation.diagram import Diagram, Explorer, SpecialPoint, span_of
from engine.analysis.continuation.problem import Solution
from engine.analysis.continuation.space import ParameterSpace, Span
from engine.analysis.continuation.special import Change
from engine.analysis.continuation.two_parameters import Locus, loci

__all__ = [
    "Branch",
    "Change",
    "Diagram",
    "Explorer",
    "Locus",
    "ParameterSpace",
    "Solution",
    "Span",
    "SpecialPoint",
    "endings",
    "loci",
    "span_of",
]
