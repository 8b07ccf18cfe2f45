"""Starts that are formulas, such as S(0) = N - I(0). In one, a variable stands for its start."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from engine.arrays import Floats
from engine.errors import ModelError
from engine.language.formulas import Formulas
from engine.language.syntax import TIME, Expression, Quantity
from engine.symbolic import graph as g

# A difference below this share of its terms is rounding error: 1 − 0.9 − 0.1 must not start a
# species at −3e-17. Numbers that people type differ by far more.
_CANCELLED = 1e-13

_OPERATIONS: dict[str, Callable[..., ArrayLike]] = {
    "add": lambda a, b: np.where(abs(a + b) < _CANCELLED * abs(a), 0.0, a + b),
    "choose": lambda test, positive, otherwise: np.where(test > 0, positive, otherwise),
    "logistic": expit,
    "nearest": np.rint,
    **{op: getattr(np, op) for op in ("multiply", "divide", "power", "exp", "expm1", "log")},
    **{op: getattr(np, op) for op in ("log1p", "sin", "cos", "tanh", "atan")},
}


class Starts:
    def __init__(self, states: Mapping[str, Quantity], formulas: Formulas) -> None:
        def as_name(part: Expression, args: list[Expression]) -> Expression:
            if part.op == "call" and part.text in states and args[0].as_number() == 0:
                return replace(part, op="name", args=())
            return replace(part, args=tuple(args))

        formulas.tracking = False
        nodes = {
            name: formulas.build(state.formula.fold(as_name))
            for name, state in states.items()
            if state.formula
        }
        needs = {name: g.symbols_in([node]) & nodes.keys() for name, node in nodes.items()}
        try:
            #: Each formula, after those whose starts it uses.
            self.nodes = {name: nodes[name] for name in TopologicalSorter(needs).static_order()}
        except CycleError as error:
            name = error.args[1][0]
            cause = f"the start of {name} depends on itself. Give it a number or parameters."
            raise ModelError(cause, states[name].line) from None
        #: The names that the formulas use.
        self.uses = g.symbols_in(nodes.values()) - {TIME}

    def values(self, known: Mapping[str, ArrayLike], wanted: Collection[str]) -> dict[str, Floats]:
        """The `wanted` starts, from the parameters and other starts in `known`."""
        names = {name: np.asarray(x, dtype=float) for name, x in {**known, TIME: 0}.items()}
        for name, root in self.nodes.items():
            if name in wanted:
                names[name] = value_of(root, names)
        return {name: names[name] for name in wanted}


def value_of(root: g.Node, names: Mapping[str, ArrayLike]) -> Floats:
    """A formula of parameters, by NumPy: input is checked before any kernel is loaded."""
    results: dict[g.Node, Floats] = {}
    with np.errstate(all="ignore"):
        for node in g.walk([root]):
            if node.args:
                value = _OPERATIONS[node.op](*(results[arg] for arg in node.args))
            else:
                value = names[node.value] if node.op == "symbol" else node.value
            results[node] = np.asarray(value)
    return results[root]
