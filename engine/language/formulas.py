"""Turn formulas into graph nodes, and find the switches in them."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.errors import ModelError, suggestion
from engine.language.syntax import Definition, Expression
from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node

TIME = "t"
_TWO = g.constant(2)
_OPERATORS: dict[str, Callable[..., Node]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": g.power,
    "negative": operator.neg,
}


@dataclass(frozen=True)
class Switch:
    """A surface σ = 0 across which the equations change.

    They refer to it through the symbol `side`: 1 where σ > 0, else 0. Only a switch that
    `jumps` can hold an orbit on its surface; min, max and abs merely bend the field.
    """

    sigma: Node
    side: Node
    jumps: bool


class Formulas:
    """Builds nodes for formulas over the given names, collecting `switches` on the way."""

    def __init__(
        self, states: list[str], parameters: list[str], definitions: Mapping[str, Definition]
    ) -> None:
        self.switches: dict[Node, Switch] = {}
        self._definitions = definitions
        self._moving = {*states, TIME}
        self._built = {name: g.symbol(name) for name in (*states, *parameters)}
        if TIME not in definitions:
            self._built.setdefault(TIME, g.symbol(TIME))
        self._open: list[str] = []
        self._functions: dict[str, tuple[int, Callable[..., Node]]] = {
            "exp": (1, g.exp),
            "log": (1, g.log),
            "sqrt": (1, lambda a: g.power(a, g.constant(0.5))),
            "sin": (1, g.sin),
            "cos": (1, g.cos),
            "tanh": (1, lambda a: _TWO * g.logistic(_TWO * a) - ONE),
            "step": (1, lambda a: self._choose(-a, ZERO, ONE, jumps=True)),
            "abs": (1, lambda a: self._choose(a, a, -a, jumps=False)),
            "min": (2, lambda a, b: self._choose(a - b, b, a, jumps=False)),
            "max": (2, lambda a, b: self._choose(a - b, a, b, jumps=False)),
        }

    def build(self, expression: Expression) -> Node:
        match expression.op:
            case "number":
                return g.constant(float(expression.text))
            case "name":
                return self._named(expression)
            case "call":
                return self._call(expression)
            case "if":
                test, then, otherwise = expression.args
                return self.branch(test, self.build(then), self.build(otherwise))
            case op:
                return _OPERATORS[op](*map(self.build, expression.args))

    def branch(self, comparison: Expression, then: Node, otherwise: Node) -> Node:
        """The node that is `then` where `comparison` is true, and `otherwise` elsewhere."""
        left, right = map(self.build, comparison.args)
        if comparison.op in (">=", "<="):
            then, otherwise = otherwise, then
        sigma = left - right if comparison.op in (">", "<=") else right - left
        return self._choose(sigma, then, otherwise, jumps=True)

    def _choose(self, sigma: Node, above: Node, below: Node, jumps: bool) -> Node:
        if not g.symbols_in([sigma]) & self._moving:
            return g.choose(sigma, above, below)
        known = self.switches.get(sigma)
        side = known.side if known else g.symbol(f"side {len(self.switches)}")
        self.switches[sigma] = Switch(sigma, side, jumps or bool(known and known.jumps))
        self._moving.add(side.value)
        return g.choose(side, above, below)

    def _named(self, use: Expression) -> Node:
        name = use.text
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise ModelError(f"{name} is defined through itself: {circle}.", use.line, use.column)
        if name not in self._built:
            if name not in self._definitions:
                hint = suggestion(name, [*self._built, *self._definitions])
                raise ModelError(f"'{name}' is not defined. {hint}", use.line, use.column)
            self._open.append(name)
            self._built[name] = self.build(self._definitions[name].expression)
            self._open.pop()
        return self._built[name]

    def _call(self, call: Expression) -> Node:
        if call.text not in self._functions:
            hint = suggestion(call.text, self._functions)
            raise ModelError(f"there is no function '{call.text}'. {hint}", call.line, call.column)
        count, function = self._functions[call.text]
        if len(call.args) != count:
            cause = f"{call.text} takes {count} argument(s), not {len(call.args)}."
            raise ModelError(cause, call.line, call.column)
        return function(*map(self.build, call.args))
