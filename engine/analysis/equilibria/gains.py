"""A rate as gains less losses, which gives it a size that is free of units.

Multiplied out, a rate f is a sum of terms. Its gains P are the positive ones and its losses Q the
negative ones, so f = P − Q. The gross flow P + Q says how near to zero rounding lets f come, and
ln(P/Q) is nearly linear in log densities on every scale (Savageau's power-law approximation).
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from engine.symbolic import graph as g
from engine.symbolic.graph import ZERO, Node


class Flows(NamedTuple):
    gains: Node
    losses: Node
    #: The size of the smallest term that is not zero.
    faintest: Node


def flows_of(rates: Sequence[Node], never_negative: Collection[Node]) -> list[Flows]:
    """A divisor, or the argument of a function, is not multiplied out."""
    sums: dict[Node, Flows] = {}

    def of(node: Node) -> Flows:
        return sums.get(node) or _single(node, node in never_negative)

    for node in g.walk(rates):
        if node.op == "add":
            a, b = map(of, node.args)
            sums[node] = Flows(
                a.gains + b.gains, a.losses + b.losses, _smaller(a.faintest, b.faintest)
            )
        elif node.op == "multiply" and any(arg in sums for arg in node.args):
            sums[node] = _product(*map(of, node.args))
        elif node.op == "divide" and node.args[0] in sums:
            sums[node] = _product(of(node.args[0]), _single(g.ONE / node.args[1]))
        elif node.op == "choose" and any(arg in sums for arg in node.args[1:]):
            sides = zip(*map(of, node.args[1:]), strict=True)
            sums[node] = Flows._make(g.choose(node.args[0], *pair) for pair in sides)
    return [of(rate) for rate in rates]


def _single(term: Node, never_negative: bool = False) -> Flows:
    if never_negative:
        return Flows(term, ZERO, term)
    return Flows(
        g.choose(term, term, ZERO), g.choose(term, ZERO, -term), g.choose(term, term, -term)
    )


def _product(a: Flows, b: Flows) -> Flows:
    return Flows(
        a.gains * b.gains + a.losses * b.losses,
        a.gains * b.losses + a.losses * b.gains,
        a.faintest * b.faintest,
    )


def _smaller(a: Node, b: Node) -> Node:
    return g.choose(a, g.choose(b, g.choose(a - b, b, a), a), b)
