"""Which variables are densities at given parameter values, and which of them have a logarithm.

A variable is a density if its rate at zero is not negative while the other densities are not.
That makes the positive orthant invariant (Nagumo's condition).

A density x with x' = x·g + s is integrated as ln x if its source s can never start or stop: s is
0 for good, or positive for good. A logarithm could not follow x back from zero. Any other density
is integrated as it is, and stops at zero.

A jump must keep a density from turning negative too. It can start or stop a source, so a density
that is fed by one that jumps has no logarithm in a flow. In a map every density has one, except
for a count, which must stay a whole number.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from engine.language.jumps import Jump, Trigger, nodes_of
from engine.symbolic import graph as g
from engine.symbolic.calculus import split_growth, substitute
from engine.symbolic.graph import ZERO, Node
from engine.symbolic.intervals import NOT_NEGATIVE, POSITIVE, Bounds, Interval

# Collecting terms can take exponential time, so a proof gives up after this many.
_MOST_TERMS = 200
_NONE = Interval(0.0, 0.0)
_COUNTING = ("poisson", "binomial", "nearest")


class Classification(NamedTuple):
    densities: frozenset[str]
    logged: frozenset[str]
    #: The quotients, logarithms and powers that may be singular where the densities vanish.
    singular: frozenset[Node]


class Classifier:
    """For equations x' = `rates`. `resolve` replaces the sides of switches by their conditions."""

    def __init__(
        self,
        rates: Mapping[str, Node],
        conditions: Sequence[Node],
        parameters: Collection[str],
        resolve: Callable[[Sequence[Node]], list[Node]],
        jumps: Sequence[Jump],
    ) -> None:
        self._discrete = any(jump.trigger == Trigger.STEP for jump in jumps)
        #: Every value that each variable can jump to.
        self._assigned = {
            name: resolve([j.values[x] for j in jumps if (x := g.symbol(name)) in j.values])
            for name in rates
        }
        self._rates, self._parameters, self._resolve = rates, set(parameters), resolve
        #: (g, s) for each variable.
        self.splits = {name: split_growth(rate, g.symbol(name)) for name, rate in rates.items()}
        self._sources = dict(zip(rates, resolve([s for _, s in self.splits.values()]), strict=True))
        parts = [part for split in self.splits.values() for part in split]
        self._delicate = [
            node
            for node in g.walk([*parts, *rates.values(), *conditions, *nodes_of(jumps)])
            if node.op in ("divide", "log", "power") and not self._is_constant(_operand(node))
        ]

    def __call__(
        self, values: Mapping[str, Interval], certain: Collection[str], possible: Collection[str]
    ) -> Classification:
        """`certain` variables are densities by declaration; `possible` ones must prove it."""
        densities = {*certain, *possible}
        while True:
            bounds = Bounds({**values, **dict.fromkeys(densities, NOT_NEGATIVE)})
            crossing = {
                name
                for name in densities.difference(certain)
                if not self._stays_above_zero(name, densities, bounds)
            }
            if not crossing:
                break
            densities -= crossing
        empty = Bounds({**values, **dict.fromkeys(densities, _NONE)})
        singular = frozenset(node for node in self._delicate if _is_singular(node, empty))
        logged = {name for name in densities if self._jumps_suit_a_log(name, densities, bounds)}
        if not self._discrete:
            logged -= {name for name in logged if self._sinks(name, values, densities, singular)}
            while unsteady := {n for n in logged if not self._steady_source(n, logged, bounds)}:
                logged -= unsteady
        return Classification(frozenset(densities), frozenset(logged), singular)

    @cached_property
    def _at_zero(self) -> dict[str, Node]:
        rates = self._resolve(list(self._rates.values()))
        return {
            name: substitute([rate], {g.symbol(name): ZERO})[0]
            for name, rate in zip(self._rates, rates, strict=True)
        }

    def _is_constant(self, node: Node) -> bool:
        return _symbols(node) <= self._parameters

    def _stays_above_zero(self, name: str, densities: set[str], bounds: Bounds) -> bool:
        growth, source = self.splits[name]
        if not all(_never_negative(value, densities, bounds) for value in self._assigned[name]):
            return False
        if source is ZERO or self._discrete:
            # A variable that never changes may as well be signed.
            return growth is not ZERO or bool(self._assigned[name])
        return _never_negative(self._at_zero[name], densities, bounds)

    def _jumps_suit_a_log(self, name: str, densities: set[str], bounds: Bounds) -> bool:
        """A quota would leave rounding error where it should leave exactly 0."""
        if not (assigned := self._assigned[name]):
            return True
        growth, source = self.splits[name]
        if self._discrete and any(node.op in _COUNTING for node in g.walk(assigned)):
            return False
        if not self._discrete and (source is not ZERO or growth is ZERO):
            return False
        return all(
            _split(value, name)[1] is ZERO or _never_negative(value, densities, bounds)
            for value in assigned
        )

    def _sinks(
        self,
        name: str,
        values: Mapping[str, Interval],
        densities: set[str],
        singular: Collection[Node],
    ) -> bool:
        """Whether an infinite g may take the density to zero while a varying source still runs."""
        if not singular or self._is_constant(self._sources[name]):
            return False
        bounds = Bounds({**values, **dict.fromkeys(densities, POSITIVE), name: _NONE})
        own = g.walk([self.splits[name][0]])
        return any(node in singular and _is_singular(node, bounds) for node in own)

    def _steady_source(self, name: str, logged: set[str], bounds: Bounds) -> bool:
        others = {other for other in logged if other != name and not self._assigned[other]}
        return _term_by_term(
            self._sources[name], others, lambda term: self._steady_sign(term, others, bounds) > 0
        )

    def _steady_sign(self, root: Node, logged: set[str], bounds: Bounds) -> int:
        """1 or −1 if `root` has that sign for good, unless it is zero for good. Otherwise 0."""
        signs: dict[Node, int] = {}
        for node in g.walk([root]):
            bound, inner = bounds(node), [signs[arg] for arg in node.args]
            if bound.never_zero or bound.low == bound.high or self._is_constant(node):
                sign = 1 if bound.low >= 0 else -1 if bound.high <= 0 else 0
            elif node.op == "symbol":
                sign = int(node.value in logged)
            elif node.op in ("multiply", "divide"):
                sign = inner[0] * inner[1]
            elif node.op == "add":
                sign = inner[0] if inner[0] == inner[1] else 0
            elif node.op == "power":
                sign = max(inner[0], 0)
            else:
                sign = inner[0] if node.op in g.THROUGH_ZERO and node.op != "sin" else 0
            signs[node] = sign
        return signs[root]


def _never_negative(root: Node, densities: Collection[str], bounds: Bounds) -> bool:
    return _term_by_term(root, densities, lambda term: bounds(term).low >= 0)


def _term_by_term(root: Node, factors: Collection[str], holds: Callable[[Node], bool]) -> bool:
    """Whether `holds` for `root`, or for every coefficient of it as a sum of products of `factors`.

    Intervals alone cannot tell that b·A − m·A is not negative where b ≥ m.
    """
    waiting = [root]
    for _ in range(_MOST_TERMS):
        if not waiting:
            return True
        term = waiting.pop()
        if not holds(term):
            splits = (_split(term, name) for name in sorted(_symbols(term).intersection(factors)))
            if not (parts := next((split for split in splits if split[0] is not ZERO), None)):
                return False
            waiting += parts
    return False


@lru_cache(maxsize=4096)
def _split(node: Node, name: str) -> tuple[Node, Node]:
    return split_growth(node, g.symbol(name))


@lru_cache(maxsize=4096)
def _symbols(node: Node) -> set[str]:
    return g.symbols_in([node])


def _operand(node: Node) -> Node:
    """The argument whose zero makes a quotient, logarithm or power singular."""
    return node.args[1] if node.op == "divide" else node.args[0]


def _is_singular(node: Node, bounds: Bounds) -> bool:
    if node.op == "power" and bounds(node.args[1]).low >= 0:
        return False
    return not bounds(_operand(node)).never_zero
