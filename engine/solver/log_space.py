"""Rewrite formulas of densities in their logarithms, so that they hold where densities underflow.

Mostly x just becomes exp(y). But N/(N + P), or a source divided by the density that it feeds,
would then be 0/0 below 1e-308. Such a formula is kept as a sum of terms v·exp(L), and exponents
are subtracted before any exponential is taken.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node

# A product of sums is multiplied out up to this many terms, each of which costs an exponential.
_MOST_TERMS = 16
_NOTHING = g.constant(-math.inf)


class _Term(NamedTuple):
    exponent: Node
    factor: Node


class LogSpace:
    """`logs` gives ln x for each logged density; `moving` are the other variables, and time."""

    def __init__(
        self, logs: Mapping[Node, Node], moving: Collection[Node], singular: Collection[Node]
    ) -> None:
        self._logs, self._singular = logs, singular
        self._plain = {x: g.exp(log) for x, log in logs.items()}
        self._terms = {x: [_Term(log, ONE)] for x, log in logs.items()}
        #: The nodes that depend on a logged density; on anything that moves; on a singular factor.
        self._dense, self._moving, self._delicate = set(logs), {*logs, *moving}, set[Node]()

    def rewritten(self, roots: Sequence[Node]) -> list[Node]:
        for node in g.walk(roots, known=self._plain):
            self._plain[node] = self._rewrite(node)
        return [self._plain[root] for root in roots]

    def per_capita(self, source: Node, log: Node) -> Node:
        """`source` divided by the density whose logarithm is `log`."""
        self.rewritten([source])
        return _sum([_Term(t.exponent - log, t.factor) for t in self._terms_of(source)])

    def log_of(self, root: Node) -> Node:
        """The logarithm of `root`, or −∞ where that is not positive."""
        self.rewritten([root])
        term = _single(self._terms_of(root))
        return term.exponent + g.log(g.choose(-term.factor, ZERO, term.factor))

    def _rewrite(self, node: Node) -> Node:
        if not node.args:
            return node
        for marked in (self._dense, self._moving):
            if not marked.isdisjoint(node.args):
                marked.add(node)
        if node in self._singular and node in self._dense and node.op == "log":
            term = _single(self._terms_of(node.args[0]))
            return term.exponent + g.log(term.factor)
        inherits = node.op in ("multiply", "divide") and not self._delicate.isdisjoint(node.args)
        if inherits or (node in self._singular and node in self._dense):
            self._delicate.add(node)
            return _sum(self._terms_of(node))
        return g.CONSTRUCTORS[node.op](*(self._plain[arg] for arg in node.args))

    def _terms_of(self, root: Node) -> list[_Term]:
        for node in g.walk([root], known=self._terms):
            self._terms[node] = self._split(node)
        return self._terms[root]

    def _split(self, node: Node) -> list[_Term]:
        if node is ZERO:
            return []
        if node not in self._moving and node.op not in ("constant", "exp"):
            # A parameter of 0 must give 0 even if the exponential beside it would overflow.
            return [_Term(g.choose(node, ZERO, g.choose(-node, ZERO, _NOTHING)), node)]
        if node.op == "exp":
            return [_Term(self._plain[node.args[0]], ONE)]
        # A sum such as 1 + a·N cannot underflow, so it needs no exponent.
        if node not in self._dense or (node.op == "add" and _has_a_number(node)):
            return [_Term(ZERO, self._plain[node])]
        args = [self._terms[arg] for arg in node.args]
        a, b = args[0], args[-1]
        match node.op:
            case "add":
                return a + b if len(a + b) <= _MOST_TERMS else [_single(a + b)]
            case "multiply":
                if len(a) * len(b) > _MOST_TERMS:
                    a, b = [_single(a)], [_single(b)]
                return [_Term(s.exponent + t.exponent, s.factor * t.factor) for s in a for t in b]
            case "divide":
                by = (
                    _single(b) if node in self._singular else _Term(ZERO, self._plain[node.args[1]])
                )
                return [_Term(t.exponent - by.exponent, t.factor / by.factor) for t in a]
            case "power":
                base, power = _single(a), self._plain[node.args[1]]
                return [_Term(power * base.exponent, g.power(base.factor, power))]
            case "choose":
                test = self._plain[node.args[0]]
                return [
                    _Term(g.choose(test, t.exponent, _NOTHING), g.choose(test, t.factor, ZERO))
                    for t in args[1]
                ] + [
                    _Term(g.choose(test, _NOTHING, t.exponent), g.choose(test, ZERO, t.factor))
                    for t in args[2]
                ]
            case op if op in g.THROUGH_ZERO:
                slope = g.secant(self._plain[node], self._plain[node.args[0]])
                return [_Term(t.exponent, t.factor * slope) for t in a]
            case _:
                return [_Term(ZERO, self._plain[node])]


def _has_a_number(node: Node) -> bool:
    return any(arg.op == "constant" for arg in node.args)


def _sum(terms: list[_Term]) -> Node:
    return g.total(term.factor * g.exp(term.exponent) for term in terms)


def _single(terms: list[_Term]) -> _Term:
    """The sum, with its largest exponent taken out. It holds whichever exponent that is."""
    if len(terms) < 2:
        return terms[0] if terms else _Term(ZERO, ZERO)
    largest = reduce(lambda a, b: g.choose(a - b, a, b), (term.exponent for term in terms))
    # If every term is absent, there is nothing to take out.
    largest = g.choose(largest + g.constant(1e300), largest, ZERO)
    return _Term(largest, _sum([_Term(t.exponent - largest, t.factor) for t in terms]))
