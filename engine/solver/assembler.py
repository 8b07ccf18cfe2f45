"""Flatten an expression graph into a tape.

Constants (whatever depends on parameters and modes alone) are computed once for a run. Every
other node is kept as constant + Σ constant·series for as long as possible, so that sums and
scalings cost one operation and only real products of series pay for a convolution.
"""

from collections.abc import Collection, Sequence
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from engine.kernel import draws, series
from engine.kernel.series import Tape
from engine.symbolic import graph as g
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ONE, ZERO, Node

_CODES = {
    "add": series.ADD,
    "multiply": series.MULTIPLY,
    "divide": series.DIVIDE,
    "exp": series.EXP,
    "logistic": series.LOGISTIC,
    "log": series.LOG,
    "power": series.POWER,
    "expm1": series.EXPM1,
    "log1p": series.LOG1P,
    "tanh": series.TANH,
    "atan": series.ATAN,
    "secant": series.SECANT,
    "nearest": series.NEAREST,
}
_DRAWS = {
    "uniform": draws.UNIFORM,
    "normal": draws.NORMAL,
    "poisson": draws.POISSON,
    "binomial": draws.BINOMIAL,
}
_RATES = {"rate": series.RATE, "chosen rate": series.CHOSEN_RATE}
#: The operations that keep their own derivative as a second series.
_WITH_SLOPE = ("logistic", "expm1", "tanh")
#: The arguments whose earlier coefficients an operation reads, where that is not all of them.
_READ_AGAIN = {"choose": slice(1), "chosen rate": slice(2, 3), "divide": slice(1, None)}
# Each scaling of a sum makes a constant for every term, so a longer sum is computed as it stands.
_MOST_TERMS = 32


class _Affine(NamedTuple):
    """offset + Σ terms[atom]·atom. An atom is an input or a nonlinear operation."""

    offset: Node
    terms: dict[Node, Node]
    #: The constant and the sum whose product this is, if it came about that way.
    origin: tuple[Node, "_Affine"] | None = None

    def scaled(self, factor: Node) -> "_Affine":
        earlier, unscaled = self.origin or (ONE, self)
        terms = {atom: c * factor for atom, c in self.terms.items()}
        return _Affine(self.offset * factor, terms, (earlier * factor, unscaled))

    def plus(self, other: "_Affine") -> "_Affine":
        terms = dict(self.terms)
        for atom, c in other.terms.items():
            terms[atom] = terms.get(atom, ZERO) + c
        return _Affine(
            self.offset + other.offset, {a: c for a, c in terms.items() if c is not ZERO}
        )

    def factored(self) -> tuple[Node, Node]:
        """(constant, series) whose product this is."""
        if self.offset is ZERO and len(self.terms) == 1:
            return next((c, atom) for atom, c in self.terms.items())
        if not self.terms:
            return self.offset, ONE
        factor, unscaled = self.origin or (ONE, self)
        return factor, unscaled.node()

    def node(self) -> Node:
        """One node for the whole series: ("linear", offset, c₁, atom₁, c₂, atom₂, …)."""
        if self.offset is ZERO and list(self.terms.values()) == [ONE]:
            return next(iter(self.terms))
        pairs = (part for atom, c in self.terms.items() for part in (c, atom))
        return g.operation("linear", self.offset, *pairs)


class Assembler:
    """A tape with `constants` and `moving` inputs that computes the given outputs.

    `expanded` outputs get all Taylor coefficients below `order`; `extras` get a value alone,
    and `at_jumps` get theirs only when a state jumps.
    `rates` are the derivatives of the `moving` inputs, and give those their higher coefficients.
    The rows of `constants` follow the literals in order. `zeros` are those known to be 0.
    """

    def __init__(
        self,
        constants: Sequence[Node],
        moving: Sequence[Node] = (),
        expanded: Sequence[Node] = (),
        extras: Sequence[Node] = (),
        order: int = 0,
        rates: Sequence[Node] = (),
        zeros: Collection[Node] = (),
        at_jumps: Sequence[Node] = (),
    ) -> None:
        self._affine = {node: _Affine(ZERO, {node: ONE}) for node in moving}
        self._rank: dict[Node, int] = {}
        for node in g.walk([*rates, *expanded, *extras, *at_jumps]):
            if node not in self._affine:
                self._affine[node] = self._lower(node)
        outputs = {node: self._plain(self._affine[node]) for node in (*extras, *at_jumps)}
        outputs |= {node: self._affine[node].node() for node in (*rates, *expanded)}
        # An exponential limits the step, so it stays even where zeros leave it unused.
        roots = g.walk(outputs[node] for node in (*rates, *expanded))
        limiting = [node for node in roots if node.op in ("exp", "logistic")]
        pruned = _pruned([*outputs.values(), *limiting], zeros)
        self._needed = dict(zip(outputs, pruned, strict=False))
        wanted = [self._needed[node] for node in expanded] + pruned[len(outputs) :]
        wanted += [_rate(y, self._needed[rate]) for y, rate in zip(moving, rates, strict=False)]
        in_series = set(g.walk(wanted))
        nodes = g.walk([ZERO, *constants, *moving, *wanted, *map(self._needed.__getitem__, extras)])
        in_steps = set(nodes)
        nodes += g.walk(map(self._needed.__getitem__, at_jumps), known=in_steps)

        is_series = set(moving)
        for node in nodes:
            if node.op == "linear" or any(arg in is_series for arg in node.args):
                is_series.add(node)
        literals = [node for node in nodes if node.op == "constant"]
        self._rows = {node: row for row, node in enumerate([*literals, *constants])}
        self._size = len(self._rows)
        self._rows.update({node: self._reserve(order + 1) for node in moving})
        fleeting = _fleeting(
            [n for n in nodes if n in in_series and n in is_series],
            [self._needed[n] for n in (*expanded, *extras, *at_jumps)],
        )
        first = self._reserve(len(fleeting) + order)
        self._shared_rows = {node: first + i for i, node in enumerate(fleeting)}
        self._operations: list[tuple[int, ...]] = []
        self._terms: list[tuple[int, int]] = []

        sections: list[list[Node]] = [[], [], [], []]
        for node in filter(lambda node: node.args, nodes):
            place = 1 if node in in_series else 2 if node in in_steps else 3
            # A sum of no terms is a series whose higher coefficients stay the workspace's zeros.
            constant = node not in is_series or (node.op == "linear" and len(node.args) == 1)
            sections[0 if constant else place].append(node)
        # Exponentials of one state go side by side, where they share the work of limiting a step.
        places = {y: i for i, y in enumerate(moving)}
        sections[1].sort(key=lambda n: places.get(n.args[0], inf) if n.op == "exp" else inf)
        starts = []
        for section in sections:
            starts.append(len(self._operations))
            for node in section:
                self._emit(node, order if node in in_series and node in is_series else 1)
        self.tape = Tape(
            np.array(self._operations, dtype=series.OPERATION),
            np.array(self._terms, dtype=series.TERM),
            np.array([node.value for node in literals]),
            starts[1],
            starts[2],
            starts[3],
            self._size,
        )

    def row(self, node: Node) -> int:
        """The row of an input or an output."""
        return self._rows[self._needed.get(node, node)]

    @staticmethod
    def _plain(affine: _Affine) -> Node:
        return affine.node() if affine.terms else affine.offset

    def _lower(self, node: Node) -> _Affine:
        args = [self._affine[arg] for arg in node.args]
        # A choice between constants is one too, as its test is: sides are constants.
        if not any(arg.terms for arg in args):
            # Of the offsets, as `node` itself may name a variable that cancels: (1 + y) − y.
            offsets = (arg.offset for arg in args)
            return _Affine(g.operation(node.op, *offsets, value=node.value), {})
        a, b = args[0], args[-1]
        factor = ONE
        match node.op:
            case "add":
                total = a.plus(b)
                if len(total.terms) <= _MOST_TERMS:
                    return total
                return _Affine(total.offset, {_Affine(ZERO, total.terms).node(): ONE})
            case "multiply" if not (a.terms and b.terms):
                return a.scaled(b.offset) if a.terms else b.scaled(a.offset)
            case "divide" if not b.terms:
                return a.scaled(ONE / b.offset)
            case "multiply":
                (ca, sa), (cb, sb) = a.factored(), b.factored()
                factor, atom = ca * cb, self._product(sa, sb)
            case "divide":
                factor, numerator = a.factored()
                atom = self._quotient(numerator, b.node())
            case "exp" if len(a.terms) == 1 and {ZERO, ONE}.isdisjoint(a.terms.values()):
                # As e⁻ʸ, by which every inflow to a log density y is multiplied.
                ((inner, scale),) = a.terms.items()
                atom = g.operation("exp", inner, a.offset, scale)
            case "exp" | "logistic":
                atom = g.operation(node.op, _Affine(ZERO, a.terms).node(), a.offset)
            case "power" if b.terms:
                logarithm = g.operation("log", a.node())
                atom = g.operation("exp", self._product(b.node(), logarithm), ZERO)
            case "power":
                atom = g.operation("power", a.node(), b.offset)
            case "log1p":
                atom = g.operation("log1p", a.node(), a.plus(_Affine(ONE, {})).node())
            case "atan":
                square = _Affine(ONE, {self._product(a.node(), a.node()): ONE})
                atom = g.operation("atan", a.node(), square.node())
            case op if op in _DRAWS:
                atom = g.operation(op, *map(self._plain, args))
            case "secant":
                atom = g.operation("secant", a.node(), b.node())
            case "choose":
                atom = g.operation("choose", self._plain(a), args[1].node(), args[2].node())
            case _:
                atom = g.operation(node.op, a.node())
        return _Affine(ZERO, {atom: factor})

    def _quotient(self, numerator: Node, denominator: Node) -> Node:
        return g.operation("divide", _UNIT if numerator is ONE else numerator, denominator)

    def _product(self, a: Node, b: Node) -> Node:
        for reciprocal, other in ((a, b), (b, a)):
            if reciprocal.op == "divide" and reciprocal.args[0] is _UNIT:
                return self._quotient(other, reciprocal.args[1])
        # A fixed order lets a·b and b·a share one operation.
        for node in (a, b):
            self._rank.setdefault(node, len(self._rank))
        return g.operation("multiply", *sorted((a, b), key=self._rank.__getitem__))

    def _reserve(self, rows: int) -> int:
        self._size += rows
        return self._size - rows

    def _emit(self, node: Node, length: int) -> None:
        # The kernel checks no bounds, and would write beyond this operation's rows.
        assert node.op != "add" or length == 1, "ADD has no series"
        rows = [self._rows[arg] for arg in node.args]
        if node.op in _RATES:
            self._operations.append((_RATES[node.op], rows[0] + 1, *self._sum(rows[1:])))
            return
        out = self._rows[node] = self._shared_rows.get(node) or self._reserve(length)
        if node.op == "linear":
            operation = (series.LINEAR, out, *self._sum(rows))
        elif node.op == "choose":
            operation = (series.CHOOSE, out, rows[1], rows[2], rows[0])
        elif node.op in _DRAWS or node.op == "exp":
            a, b, c, *_ = *rows, 0, 0
            operation = ((_CODES | _DRAWS)[node.op], out, a, b, c)
        elif node.op in ("sin", "cos"):
            sine, cosine = (out, self._reserve(length))[:: 1 if node.op == "sin" else -1]
            operation = (series.SIN_COS, sine, rows[0], 0, cosine)
        else:
            spare = self._reserve(
                length if node.op in _WITH_SLOPE else node.op in ("divide", "secant")
            )
            second = rows[1] if len(rows) > 1 else self._rows[ZERO]
            operation = (_CODES[node.op], out, rows[0], second, spare)
        self._operations.append(operation)

    def _sum(self, rows: list[int]) -> tuple[int, int, int]:
        """(first term, end of the terms, offset) for the rows of a "linear" node's arguments."""
        first = len(self._terms)
        self._terms += zip(rows[1::2], rows[2::2], strict=True)
        return first, len(self._terms), rows[0]


def _rate(state: Node, derivative: Node) -> Node:
    """("rate", state, offset, c₁, atom₁, …), which spares the derivative a series of its own.

    Under a switch it is a choice. Then the test and the other series come before the terms.
    """
    if derivative.op == "choose" and len(terms := _terms(derivative.args[1])) > 1:
        test, _, other = derivative.args
        return g.operation("chosen rate", state, terms[0], test, other, *terms[1:])
    return g.operation("rate", state, *_terms(derivative))


def _terms(node: Node) -> tuple[Node, ...]:
    return node.args if node.op == "linear" else (ZERO, ONE, node)


def _pruned(roots: list[Node], zeros: Collection[Node]) -> list[Node]:
    """Without the terms that `zeros` cancel. What is left rounds exactly as it did with them."""
    if not zeros:
        return roots
    nodes, new = g.walk(roots), dict[Node, Node]()
    factors = [c for node in nodes if node.op == "linear" for c in (node.args[0], *node.args[1::2])]
    values = dict(zip(factors, substitute(factors, dict.fromkeys(zeros, ZERO)), strict=True))
    for node in nodes:
        if node.op == "linear":
            pairs = zip(node.args[1::2], node.args[2::2], strict=True)
            terms = [(c, new[atom]) for c, atom in pairs if values[c] is not ZERO]
            unchanged = values[node.args[0]] is ZERO and [values[c] for c, _ in terms] == [ONE]
            new[node] = (
                terms[0][1] if unchanged else g.operation("linear", node.args[0], *chain(*terms))
            )
        else:
            new[node] = g.operation(node.op, *(new[arg] for arg in node.args), value=node.value)
    return [new[root] for root in roots]


def _fleeting(series_nodes: list[Node], kept: list[Node]) -> list[Node]:
    """The sums and choices of which nothing reads an earlier coefficient.

    They lie one row apart, each writing over its neighbours' old coefficients, which keeps the
    workspace small enough for the CPU's fastest cache.
    """
    lasting = set(kept)
    for node in series_nodes:
        if node.op not in ("linear", "rate"):
            lasting.update(node.args[_READ_AGAIN.get(node.op, slice(None))])
    return [
        n
        for n in series_nodes
        if n.op in ("linear", "choose") and len(n.args) > 1 and n not in lasting
    ]


#: The series 1, as the numerator of a reciprocal.
_UNIT = _Affine(ONE, {}).node()
