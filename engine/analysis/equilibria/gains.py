"""A rate as gains less losses, which gives it a size that is free of units.

Multiplied out, a rate f is a sum of terms. Its gains P are the positive ones and its losses Q the
negative ones, so f = P − Q. ln(P/Q) is nearly linear in log densities on every scale (Savageau's
power-law approximation). The gross size of f is P + Q, or less where f is written as a product of
differences. It is a running error bound: rounding moves f by a small multiple of 1e-16 of it.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node

#: A term below this share of a sum is as good as lost in its rounding.
LOST = 1e-11
#: A product below this is about to underflow.
_UNDERFLOWING = g.constant(1e-250)
#: Beyond these arguments, what is left of a function's change is lost beside 1.
_SATURATED = {"exp": 25.0, "expm1": 25.0, "logistic": 25.0, "tanh": 12.5}


class Flows(NamedTuple):
    gains: Node
    losses: Node
    gross: Node


def flows_of(rates: Sequence[Node], never_negative: Collection[Node]) -> list[Flows]:
    """A divisor, or the argument of a function, is not multiplied out."""
    sums: dict[Node, Flows] = {}

    def of(node: Node) -> Flows:
        if node in never_negative:
            return Flows(node, ZERO, node)
        return sums.get(node) or Flows(
            g.choose(node, node, ZERO), g.choose(node, ZERO, -node), _size(node)
        )

    for node in g.walk(rates):
        if node.op == "add":
            sums[node] = Flows._make(a + b for a, b in zip(*map(of, node.args), strict=True))
        elif node.op == "multiply" and any(arg in sums for arg in node.args):
            left, right = node.args
            sums[node] = _product(left, of(left), right, of(right))
        elif node.op == "divide" and node.args[0] in sums:
            left, right = node.args[0], ONE / node.args[1]
            sums[node] = _product(left, of(left), right, of(right))
        elif node.op == "choose" and any(arg in sums for arg in node.args[1:]):
            sides = zip(*map(of, node.args[1:]), strict=True)
            sums[node] = Flows._make(g.choose(node.args[0], *pair) for pair in sides)
    return [of(rate) for rate in rates]


def _product(left: Node, a: Flows, right: Node, b: Flows) -> Flows:
    return Flows(
        a.gains * b.gains + a.losses * b.losses,
        a.gains * b.losses + a.losses * b.gains,
        _size(left) * b.gross + (a.gross - _size(left)) * _size(right),
    )


def losses_to_rounding(rates: Sequence[Node], variables: Collection[Node]) -> list[Node]:
    """For each rate, a node that is positive where rounding has swallowed one of its parts."""
    lost: dict[Node, Node] = dict.fromkeys(variables, ZERO)
    for node in g.walk(rates):
        if not any(arg in lost for arg in node.args):
            continue
        inner, sizes = [lost.get(arg, ZERO) for arg in node.args], list(map(_size, node.args))
        a, b, own = sizes[0], sizes[-1], ZERO
        if node.op == "add":
            own = g.total(_below(x, g.constant(LOST) * y, x) for x, y in ((a, b), (b, a)))
        elif node.op in ("multiply", "divide", "power"):
            own = g.choose(b, _below(_size(node), _UNDERFLOWING, a), ZERO)
        elif node.op in _SATURATED:
            own = _below(g.constant(_SATURATED[node.op]), a, a)
        if node.op == "choose":
            lost[node] = g.choose(node.args[0], *inner[1:])
        elif (
            node.op == "multiply"
        ):  # A factor of exactly zero makes the other one's errors harmless.
            lost[node] = own + g.choose(b, inner[0], ZERO) + g.choose(a, inner[1], ZERO)
            lost[node] += g.choose(a + b, ZERO, inner[0] * inner[1])
        else:
            lost[node] = own + g.total(inner)
    return [lost.get(rate, ZERO) for rate in rates]


def _below(value: Node, limit: Node, unless_zero: Node) -> Node:
    return g.choose(unless_zero, g.choose(limit - value, ONE, ZERO), ZERO)


def _size(node: Node) -> Node:
    return g.choose(node, node, -node)
