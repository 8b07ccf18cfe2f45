"""Turn formulas into graph nodes, and find the switches in them."""

import math
import operator
from collections.abc import Callable, Generator, Mapping
from difflib import get_close_matches
from functools import reduce

from engine.errors import suggestion
from engine.language import chance, limits
from engine.language.switches import Switch, Switches
from engine.language.syntax import (
    CONDITIONS,
    FUNCTIONS,
    PI,
    TIME,
    UNRESERVED_FUNCTIONS,
    Definition,
    Expression,
    Function,
    Random,
)
from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node

__all__ = ["TIME", "Formulas", "Switch"]

#: The values of a function's arguments.
Scope = Mapping[str, Node]
#: Yields each task whose result it needs. Definitions chain deeper than Python can recurse.
Task = Generator["Task", Node, Node]

_TWO = g.constant(2)
_ARGUMENTS = FUNCTIONS | UNRESERVED_FUNCTIONS


def _add(a: Node, b: Node) -> Node:
    """a + b, such that Ivlev's 1 − exp(−a·N) keeps its digits for a rare N."""
    for one, other in ((a, b), (b, a)):
        if one is -ONE and (exponent := _as_exponent(other)):
            return g.expm1(exponent)
        negated = other.op == "multiply" and other.args[0] is -ONE
        if one is ONE and negated and (exponent := _as_exponent(other.args[1])):
            return -g.expm1(exponent)
    return a + b


def _as_exponent(a: Node) -> Node | None:
    """z, if `a` is exp(z), or the negative binomial's (1 + u)^(−k), which is exp(−k·ln(1 + u)).

    Other powers stay, since a model may take their base through zero. This one has a pole there.
    """
    if a.op == "power" and a.args[0].op == "add" and ONE in a.args[0].args:
        base, k = a.args
        if (k.op == "constant" and k.value < 0) or (k.op == "multiply" and k.args[0] is -ONE):
            return k * _log(base)
    return a.args[0] if a.op == "exp" else None


def _log(a: Node) -> Node:
    if a.op == "add" and ONE in a.args:
        return g.log1p(a.args[a.args[0] is ONE])
    return g.log(a)


_OPERATORS: dict[str, Callable[..., Node]] = {
    "+": _add,
    "-": lambda a, b: ZERO if a is b else _add(a, -b),
    "*": operator.mul,
    "/": operator.truediv,
    "^": g.power,
    "negative": operator.neg,
}
_SMOOTH: dict[str, Callable[[Node], Node]] = {
    "exp": g.exp,
    "log": _log,
    "ln": _log,
    "log10": lambda a: _log(a) / g.constant(math.log(10)),
    "sqrt": lambda a: g.power(a, g.constant(0.5)),
    "sin": g.sin,
    "cos": g.cos,
    "tan": lambda a: g.sin(a) / g.cos(a),
    "sinh": lambda a: (g.expm1(a) - g.expm1(-a)) / _TWO,
    "cosh": lambda a: (g.exp(a) + g.exp(-a)) / _TWO,
    "tanh": g.tanh,
    "atan": g.atan,
}
_ELSEWHERE = {
    "heav": "step(x)",
    "heaviside": "step(x)",
    "pow": "x^y",
    "ifelse": "if … then … else …",
}


class Formulas:
    """Builds nodes for formulas over the given names, collecting `switches` on the way."""

    def __init__(
        self,
        states: list[str],
        parameters: list[str],
        definitions: Mapping[str, Definition],
        functions: Mapping[str, Function],
    ) -> None:
        self.switches = Switches([*states, TIME])
        #: Off, a switch becomes a plain choice by the sign of σ: good for values, not for runs.
        self.tracking = True
        #: The node for each name so far. A definition comes after those that it uses.
        self.built = {name: g.symbol(name) for name in (*states, *parameters, TIME)}
        #: In a map, N(t) is N.
        self.discrete = False
        #: The next value of each correlated series so far, by the symbol of its last one.
        self.series: dict[Node, Node] = {}
        self._states = states
        self._definitions = definitions
        self._functions = functions
        self._calls: dict[tuple[str, tuple[Node, ...]], Node] = {}
        self._open: dict[str, None] = {}
        self._steps = 0

    def build(self, expression: Expression, scope: Scope = {}) -> Node:
        return self._finish(self._value(expression, scope))

    def branch(self, condition: Expression, then: Node, otherwise: Node) -> Node:
        """The node that is `then` where `condition` is true, and `otherwise` elsewhere."""
        return self._finish(self._branch(condition, then, otherwise, {}))

    def trigger(self, condition: Expression) -> Node:
        """1 while the condition of a jump holds, and 0 otherwise."""
        self.switches.triggering = True
        truth = self.branch(condition, ONE, ZERO)
        self.switches.triggering = False
        return truth

    def draw(self, random: Random) -> Node:
        return self._finish(self._draw(random))

    def _draw(self, random: Random) -> Task:
        args, normal = [], None
        for arg in random.expression.args:
            args.append((yield self._value(arg, {})))
        if random.correlation:
            correlation = yield self._value(random.correlation, {})
            normal = chance.correlated(random.name, correlation)
            self.series[chance.memory_of(random.name)] = normal
        return chance.drawn(random.name, random.expression.text, args, normal)

    @staticmethod
    def _finish(task: Task) -> Node:
        tasks, result = [task], None
        while tasks:
            try:
                tasks.append(next(tasks[-1]) if result is None else tasks[-1].send(result))
                result = None
            except StopIteration as done:
                tasks.pop()
                result = done.value
        assert isinstance(result, Node)
        return result

    def _value(self, expression: Expression, scope: Scope) -> Task:
        self._steps += 1
        if self._steps > limits.EXPANSION:
            raise expression.fault(
                f"written out, the formulas have more than {limits.EXPANSION:,} parts, which is "
                "the limit. Let fewer functions call each other."
            )
        op = expression.op
        if op == "number":
            return g.constant(float(expression.text))
        if op == "name":
            return scope.get(expression.text) or (yield self._named(expression))
        if op in CONDITIONS:
            return (yield self._branch(expression, ONE, ZERO, scope))
        args = []
        for arg in expression.args[op == "if" :]:
            args.append((yield self._value(arg, scope)))
        if op == "if":
            return (yield self._branch(expression.args[0], args[0], args[1], scope))
        if op == "call":
            return (yield self._call(expression, args, scope))
        return _OPERATORS[op](*args)

    def _branch(self, condition: Expression, then: Node, otherwise: Node, scope: Scope) -> Task:
        op = condition.op
        if op not in CONDITIONS:
            raise condition.fault("this is no condition. Compare two values, as in N > 1.")
        first, second = condition.args
        if op in ("and", "or"):
            rest = yield self._branch(second, then, otherwise, scope)
            outcomes = (rest, otherwise) if op == "and" else (then, rest)
            return (yield self._branch(first, *outcomes, scope))
        left = yield self._value(first, scope)
        right = yield self._value(second, scope)
        if op in (">=", "<=", "=="):
            then, otherwise = otherwise, then
        sigma = left - right if op in (">", "<=") else right - left
        if op in ("==", "!="):
            if self.tracking and self.switches.moves(sigma):
                raise condition.fault(
                    "a test for equality cannot involve variables or time, which pass any one "
                    "value in an instant. Compare with < or >."
                )
            return g.choose(sigma, then, g.choose(-sigma, then, otherwise))
        return self._choose(condition, sigma, then, otherwise, jumps=True)

    def _choose(
        self,
        use: Expression,
        sigma: Node,
        above: Node,
        below: Node,
        jumps: bool,
        level: Node | None = None,
    ) -> Node:
        if not self.tracking:
            return g.choose(sigma, above, below)
        chosen = self.switches.choose(sigma, above, below, jumps, level)
        if len(self.switches) > limits.SWITCHES:
            raise use.fault(
                f"a model can have at most {limits.SWITCHES} switches (if, step, min, max, abs)."
            )
        return chosen

    def _named(self, use: Expression) -> Task:
        name = use.text
        if name in self._definitions and name not in self.built:
            definition = self._definitions[name]
            if not isinstance(definition, Random):
                self.built[name] = yield self._inside(use, self._value(definition.expression, {}))
            elif definition.every:
                self.built[name] = g.symbol(name)
            else:
                self.built[name] = yield self._inside(use, self._draw(definition))
        if name in self.built:
            return self.built[name]
        if name in PI:
            return g.constant(math.pi)
        if name in self._functions:
            raise use.fault(f"{name} is a function. Write {name}(…).")
        hint = suggestion(name, [*self.built, *self._definitions])
        raise use.fault(f"'{name}' is not defined under these options. {hint}")

    def _inside(self, use: Expression, body: Task) -> Task:
        name = use.text
        if name in self._open:
            circle = [*self._open][[*self._open].index(name) :]
            path = " → ".join([*(circle if len(circle) < 9 else [*circle[:8], "…"]), name])
            raise use.fault(
                f"{name} is defined through itself: {path}. Break this circular definition, "
                f"or write d{name}/dt = … if {name} changes over time."
            )
        self._open[name] = None
        node = yield body
        del self._open[name]
        return node

    def _call(self, call: Expression, args: list[Node], scope: Scope) -> Task:
        name, function = call.text, self._functions.get(call.text)
        if self.discrete and name in self._states and args == [g.symbol(TIME)]:
            return g.symbol(name)
        if function is None and name not in _ARGUMENTS:
            raise call.fault(self._no_function(call, scope))
        count = len(function.arguments) if function else _ARGUMENTS[name]
        any_more = name in ("min", "max")
        if len(args) < count or (len(args) > count and not any_more):
            wanted = f"{count}{' or more' * any_more} argument{'s' * (count > 1)}"
            raise call.fault(f"{name} takes {wanted}, not {len(args)}.")
        if function is None:
            return self._built_in(call, args)
        key = name, tuple(args)
        if key not in self._calls:
            inner = dict(zip(function.arguments, args, strict=True))
            self._calls[key] = yield self._inside(call, self._value(function.expression, inner))
        return self._calls[key]

    def _built_in(self, call: Expression, args: list[Node]) -> Node:
        x = args[0]
        match call.text:
            case "step":
                return self._choose(call, -x, ZERO, ONE, jumps=True)
            case "sign":
                rest = self._choose(call, x, ONE, ZERO, jumps=True)
                return self._choose(call, -x, -ONE, rest, jumps=True)
            case "abs":
                return self._choose(call, x, x, -x, jumps=False)
            case "min":
                return reduce(lambda a, b: self._choose(call, a - b, b, a, jumps=False), args)
            case "max":
                return reduce(lambda a, b: self._choose(call, a - b, a, b, jumps=False), args)
            case "floor":
                return self._floor(call, x)
            case "ceil":
                whole = g.nearest(x)
                return self._choose(call, x - whole, whole + ONE, whole, jumps=True, level=whole)
            case "mod":
                return x - args[1] * self._floor(call, x / args[1])
            case name:
                return _SMOOTH[name](x)

    def _floor(self, call: Expression, x: Node) -> Node:
        """One switch serves all the steps of the staircase: the one at the nearest whole number."""
        whole = g.nearest(x)
        return self._choose(call, whole - x, whole - ONE, whole, jumps=True, level=whole)

    def _no_function(self, call: Expression, scope: Scope) -> str:
        name, argument = call.text, call.args[0]
        product = f"To multiply, write {name}*(…)."
        if name in self._states and argument.text == TIME:
            return f"write {name} in place of {name}(t)."
        if name in self._states and argument.op == "-" and argument.args[0].text == TIME:
            return f"{name}(t - …) is a delay, and delays are not supported."
        if name in self._states and argument.op == "+" and argument.args[0].text == TIME:
            return f"the right side has the values before the step. Write out {name}'s formula."
        if name in chance.DISTRIBUTIONS:
            return f"a random value needs a line of its own, as in: random z ~ {name}(…)."
        if name in self.built or name in self._definitions or name in scope:
            return f"{name} is not a function. {product}"
        functions = {known.lower(): known for known in (*_ARGUMENTS, *self._functions)}
        if name.lower() in _ELSEWHERE:
            hint = f"Write {_ELSEWHERE[name.lower()]}."
        elif near := get_close_matches(name.lower(), functions, n=1, cutoff=0.75):
            hint = f"Did you mean '{functions[near[0]]}'?"
        else:
            if name[1:] in self._states:
                product = f"To multiply, write {name[0]}*{name[1:]}*(…)."
            hint = f"{product} To define it, add a line {name}(x) = …."
        return f"there is no function '{name}'. {hint}"
