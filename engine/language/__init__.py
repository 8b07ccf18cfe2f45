"""The model language: text in, a system of equations out. Text is parsed, never run."""

from engine.language.syntax import Cutoff, Quantity, Suggestion
from engine.language.system import System
from engine.language.typeset import equations, pretty

__all__ = ["Cutoff", "Quantity", "Suggestion", "System", "equations", "pretty"]
