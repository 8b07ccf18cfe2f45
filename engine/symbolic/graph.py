"""Expression graphs in which equal expressions are one object.

The constructors fold constants and drop neutral terms, so substituting 0 or 1 for a control
also removes the work that it made needless. Nothing here recurses: a graph may be deep.
"""

import math
import threading
from collections.abc import Callable, Container, Iterable
from functools import partial
from typing import Any
from weakref import WeakValueDictionary


class Node:
    """An operation `op` on `args`; a leaf ("constant", "symbol") has a `value` instead."""

    __slots__ = ("__weakref__", "args", "op", "value")
    op: str
    args: tuple["Node", ...]
    value: Any

    def __add__(self, other: "Node") -> "Node":
        return add(self, other)

    def __sub__(self, other: "Node") -> "Node":
        return ZERO if self is other else add(self, -other)

    def __mul__(self, other: "Node") -> "Node":
        return multiply(self, other)

    def __truediv__(self, other: "Node") -> "Node":
        return divide(self, other)

    def __neg__(self) -> "Node":
        return multiply(constant(-1), self)

    def __repr__(self) -> str:
        return f"{self.op}{self.args}" if self.args else str(self.value)


_interned: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_interning = threading.Lock()


def operation(op: str, *args: Node, value: Any = None) -> Node:
    """The node itself, without any simplification."""
    key = (op, value, *map(id, args))
    with _interning:
        node = _interned.get(key)
        if node is None:
            node = _interned[key] = Node()
            node.op, node.args, node.value = op, args, value
        return node


def constant(value: float) -> Node:
    return operation("constant", value=float(value) + 0.0)


def symbol(name: str) -> Node:
    return operation("symbol", value=name)


ZERO, ONE = constant(0), constant(1)

# Whole powers up to this one become products, which are exact at a zero or negative base.
LARGEST_EXPANDED_POWER = 64


def _numbers(*nodes: Node) -> bool:
    return all(node.op == "constant" for node in nodes)


def add(a: Node, b: Node) -> Node:
    if _numbers(a, b):
        return constant(a.value + b.value)
    return b if a is ZERO else a if b is ZERO else operation("add", a, b)


def total(terms: Iterable[Node]) -> Node:
    result = ZERO
    for term in terms:
        result += term
    return result


def multiply(a: Node, b: Node) -> Node:
    if _numbers(a, b):
        return constant(a.value * b.value)
    if ZERO in (a, b):
        return ZERO
    return b if a is ONE else a if b is ONE else operation("multiply", a, b)


def divide(a: Node, b: Node) -> Node:
    if _numbers(a, b) and b is not ZERO:
        return constant(a.value / b.value)
    if b is ONE or (a is ZERO and b is not ZERO):
        return a
    for one, other in (b.args, b.args[::-1]) if b.op == "add" else ():
        if one is ONE and other.op == "exp":
            # A steep sigmoid: exp alone would overflow where the quotient is simply 0.
            return a * logistic(-other.args[0])
    return operation("divide", a, b)


def power(base: Node, exponent: Node) -> Node:
    whole = _numbers(exponent) and exponent.value.is_integer()
    if whole and abs(exponent.value) <= LARGEST_EXPANDED_POWER:
        product = ONE
        for bit in bin(abs(int(exponent.value)))[2:]:
            product = product * product * (base if bit == "1" else ONE)
        return product if exponent.value >= 0 else ONE / product
    if _exponential_parts(base):
        return exp(exponent * log(base))
    return operation("power", base, exponent)


def _exponential_parts(node: Node) -> tuple[Node, Node] | None:
    """(c, z) where `node` is written as c·exp(z), exp(z)·c or exp(z)/c."""
    if node.op == "exp":
        return ONE, node.args[0]
    if node.op in ("multiply", "divide"):
        a, b = node.args
        if a.op == "exp":
            return (b if node.op == "multiply" else ONE / b), a.args[0]
        if b.op == "exp" and node.op == "multiply":
            return a, b.args[0]
    return None


def _unary(op: str, function: Callable[[float], float], a: Node) -> Node:
    if _numbers(a):
        try:
            return constant(function(a.value))
        except (ValueError, OverflowError):
            pass  # Left to the run, which ends as "undefined value".
    return operation(op, a)


def exp(a: Node) -> Node:
    return _unary("exp", math.exp, a)


def log(a: Node) -> Node:
    # Working from the exponent stays exact where a density has underflowed.
    if parts := _exponential_parts(a):
        return _unary("log", math.log, parts[0]) + parts[1]
    return _unary("log", math.log, a)


def sin(a: Node) -> Node:
    return _unary("sin", math.sin, a)


def cos(a: Node) -> Node:
    return _unary("cos", math.cos, a)


def logistic(a: Node) -> Node:
    """1 / (1 + exp(−a))."""
    return _unary("logistic", lambda z: 1 / (1 + math.exp(-z)), a)


def expm1(a: Node) -> Node:
    """exp(a) − 1, with all its digits for a tiny a."""
    return _unary("expm1", math.expm1, a)


def log1p(a: Node) -> Node:
    """ln(1 + a), with all its digits for a tiny a."""
    return _unary("log1p", math.log1p, a)


def tanh(a: Node) -> Node:
    return _unary("tanh", math.tanh, a)


def atan(a: Node) -> Node:
    return _unary("atan", math.atan, a)


def nearest(a: Node) -> Node:
    """The nearest whole number."""
    return _unary("nearest", round, a)


#: The functions with f(0) = 0 and f'(0) = 1.
THROUGH_ZERO = ("expm1", "log1p", "tanh", "atan", "sin")


def secant(value: Node, a: Node) -> Node:
    """f(a)/a, given the `value` f(a) of one of those functions. It is 1 at a = 0."""
    return ONE if a is ZERO else operation("secant", value, a)


def choose(test: Node, positive: Node, otherwise: Node) -> Node:
    """`positive` where `test` > 0, else `otherwise`; the branch not taken may be undefined."""
    if _numbers(test):
        return positive if test.value > 0 else otherwise
    return positive if positive is otherwise else operation("choose", test, positive, otherwise)


CONSTRUCTORS: dict[str, Callable[..., Node]] = {
    function.__name__: function
    for function in (
        *(add, multiply, divide, power, exp, expm1, log, log1p, logistic),
        *(sin, cos, tanh, atan, secant, nearest, choose),
    )
}
#: The random operations, which `language/chance.py` builds. None has a value before a run.
DRAWS = ("uniform", "normal", "poisson", "binomial")
CONSTRUCTORS |= {op: partial(operation, op) for op in DRAWS}


def walk(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Every node under `roots` once, each after its arguments, stopping short of `known` ones."""
    done: dict[Node, None] = {}
    stack = [root for root in roots if root not in known][::-1]
    while stack:
        node = stack[-1]
        waiting = [arg for arg in reversed(node.args) if arg not in done and arg not in known]
        if waiting and node not in done:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def symbols_in(roots: Iterable[Node]) -> set[str]:
    return {node.value for node in walk(roots) if node.op == "symbol"}
