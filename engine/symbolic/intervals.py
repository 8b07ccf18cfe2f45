"""Bounds on expressions, by interval arithmetic (Moore 1966).

They prove signs, such as that a rate is never negative. They may be too wide, but are never too
narrow beyond rounding, so what they cannot prove is only left unknown.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from engine.symbolic import graph as g
from engine.symbolic.graph import Node


class Interval(NamedTuple):
    low: float
    high: float
    #: Whether a bound of 0 is only approached, as by exp(−x).
    avoids_zero: bool = False

    @property
    def never_zero(self) -> bool:
        return self.avoids_zero or self.low > 0 or self.high < 0

    @property
    def positive(self) -> bool:
        return self.low >= 0 and self.never_zero


ANYTHING = Interval(-math.inf, math.inf)
NOT_NEGATIVE = Interval(0.0, math.inf)
POSITIVE = Interval(0.0, math.inf, avoids_zero=True)


class Bounds:
    """The interval of any expression, given those of its symbols. Other symbols are unbounded."""

    def __init__(self, symbols: Mapping[str, Interval]) -> None:
        self._symbols = symbols
        self._known: dict[Node, Interval] = {}

    def __call__(self, root: Node) -> Interval:
        for node in g.walk([root], known=self._known):
            self._known[node] = self._bound(node)
        return self._known[root]

    def _bound(self, node: Node) -> Interval:
        if node.op == "constant":
            return Interval(node.value, node.value)
        if node.op == "symbol":
            return self._symbols.get(node.value, ANYTHING)
        args = [self._known[arg] for arg in node.args]
        a, b = args[0], args[-1]
        match node.op:
            case "add":
                apart = (a.low >= 0 and b.low >= 0) or (a.high <= 0 and b.high <= 0)
                nonzero = apart and (a.never_zero or b.never_zero)
                return _between(a.low + b.low, a.high + b.high, nonzero)
            case "multiply" if node.args[0] is node.args[1]:
                return _product(_magnitude(a), _magnitude(a))
            case "multiply":
                return _product(a, b)
            case "divide":
                return _product(a, _reciprocal(b))
            case "power":
                return _power(a, b)
            case "choose":
                return _choice(node, *args)
            case "sin" | "cos":
                return _rising(getattr(math, node.op), a) if a.low == a.high else Interval(-1, 1)
            case "uniform":
                return Interval(0, 1, avoids_zero=True)
            case "normal":
                return ANYTHING
            case "poisson" | "binomial":
                return NOT_NEGATIVE
            case "secant":
                return ANYTHING if node.args[0].op == "sin" else POSITIVE
            case "exp" | "logistic":
                return _rising(_RISING[node.op], a)._replace(avoids_zero=True)
            case op:
                keeps_sign = op in g.THROUGH_ZERO and a.never_zero
                return _rising(_RISING[op], a)._replace(avoids_zero=keeps_sign)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else math.inf


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


_RISING: dict[str, Callable[[float], float]] = {
    "exp": _exp,
    "expm1": lambda x: math.expm1(x) if x < 709 else math.inf,
    "logistic": lambda x: 1 / (1 + _exp(-x)),
    "log": _log,
    "log1p": lambda x: math.log1p(x) if x > -1 else -math.inf,
    "tanh": math.tanh,
    "atan": math.atan,
    "nearest": lambda x: float(round(x)) if math.isfinite(x) else x,
}


def _between(low: float, high: float, avoids_zero: bool = False) -> Interval:
    return Interval(low, high, avoids_zero) if low <= high else ANYTHING  # ∞ − ∞ gives NaN.


def _rising(function: Callable[[float], float], a: Interval) -> Interval:
    try:
        return _between(function(a.low), function(a.high))
    except ValueError:
        return ANYTHING


def _magnitude(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0.0), max(-a.low, a.high), a.avoids_zero)


def _product(a: Interval, b: Interval) -> Interval:
    # An infinite bound is never reached, so 0 times it is 0.
    corners = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    return Interval(min(corners), max(corners), a.never_zero and b.never_zero)


def _reciprocal(a: Interval) -> Interval:
    if a.low < 0 < a.high or a.low == a.high == 0:
        return ANYTHING
    low, high = 1 / a.high if a.high else -math.inf, 1 / a.low if a.low else math.inf
    return Interval(low, high, avoids_zero=True)


def _power(base: Interval, exponent: Interval) -> Interval:
    if base.low < 0:
        if exponent.low != exponent.high or exponent.low % 2:
            return ANYTHING
        base = _magnitude(base)
    power = _rising(_exp, _product(_rising(_log, base), exponent))
    return power._replace(avoids_zero=base.never_zero)


def _choice(node: Node, test: Interval, then: Interval, otherwise: Interval) -> Interval:
    if test.positive or test.high <= 0:
        return then if test.positive else otherwise
    sigma, a, b = node.args
    nonzero = then.never_zero and otherwise.never_zero
    pick: Callable[[Iterable[float]], float]
    if sigma is a - b or sigma is b - a:
        pick = max if sigma is a - b else min
        return Interval(pick((then.low, otherwise.low)), pick((then.high, otherwise.high)), nonzero)
    if sigma is a and b is -a:
        return _magnitude(then)
    return Interval(min(then.low, otherwise.low), max(then.high, otherwise.high), nonzero)
