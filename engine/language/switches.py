"""The surfaces across which a system's equations change, each one kept once."""

import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, Node

#: A product as its factors, each with its power.
Monomial = frozenset[tuple[Node, int]]

# A longer sum counts as one factor, so multiplying out cannot grow exponentially.
_MOST_TERMS = 32


@dataclass(frozen=True)
class Switch:
    """A surface σ = 0 across which the equations change.

    They refer to it through the symbol `side`: 1 where σ > 0, else 0. Only a switch that
    `jumps` can hold an orbit on its surface; min, max and abs merely bend the field.
    """

    sigma: Node
    side: Node
    jumps: bool
    #: For floor, ceil and mod: the whole number at which the surface lies, which moves along.
    level: Node | None = None
    #: Whether it came up as the condition of a jump, and not of the equations.
    triggers: bool = False


class Switches:
    """Collects switches. Two for one surface would each slide, and so stop the run."""

    def __init__(self, moving: Collection[str]) -> None:
        self._moving = set(moving)
        self._known: dict[Hashable, tuple[Switch, bool]] = {}
        self._polynomials: dict[Node, dict[Monomial, float]] = {}
        self._moves: dict[Node, bool] = {}
        #: On while the condition of a jump is read. That changes no field, so nothing slides.
        self.triggering = False

    def __len__(self) -> int:
        return len(self._known)

    def moves(self, root: Node) -> bool:
        """Whether `root` changes between switches too."""
        for node in g.walk([root], known=self._moves):
            own = node.op == "symbol" and node.value in self._moving
            self._moves[node] = own or any(self._moves[arg] for arg in node.args)
        return self._moves[root]

    def choose(
        self, sigma: Node, above: Node, below: Node, jumps: bool, level: Node | None = None
    ) -> Node:
        """`above` where `sigma` > 0, else `below`."""
        if not self.moves(sigma):
            return g.choose(sigma, above, below)
        surface, rising = self._surface(sigma)
        jumps &= not self.triggering or level is not None
        new = Switch(sigma, g.symbol(f"side {len(self)}"), jumps, level, self.triggering)
        switch, first_rising = self._known.get(surface, (new, rising))
        self._known[surface] = replace(switch, jumps=jumps or switch.jumps), first_rising
        if rising != first_rising:
            above, below = below, above
        return g.choose(switch.side, above, below)

    def used_by(self, roots: Sequence[Node]) -> list[Switch]:
        """The switches that matter to `roots`, each after those that its σ depends on."""
        needed, used = g.symbols_in(roots), []
        for switch, _ in reversed(self._known.values()):
            if switch.side.value in needed:
                needed |= g.symbols_in([switch.sigma])
                used.append(switch)
        return used[::-1]

    def _surface(self, sigma: Node) -> tuple[Hashable, bool]:
        """A key that all multiples of `sigma` share, and the sign of this multiple."""
        for node in g.walk([sigma], known=self._polynomials):
            self._polynomials[node] = self._multiplied_out(node)
        terms = self._polynomials[sigma]
        if not terms:
            return sigma, True
        lead = terms[min(terms, key=lambda term: sorted((id(f), n) for f, n in term))]
        return frozenset((term, f"{c / lead:.14e}") for term, c in terms.items()), lead > 0

    def _multiplied_out(self, node: Node) -> dict[Monomial, float]:
        args = [self._polynomials[arg] for arg in node.args]
        whole = {frozenset({(node, 1)}): 1.0}
        if node.op == "constant":
            pairs: list[tuple[Monomial, float]] = [(frozenset(), node.value)]
        elif node.op == "add":
            pairs = [*args[0].items(), *args[1].items()]
        elif node.op in ("multiply", "divide"):
            a, b = args if node.op == "multiply" else (args[0], _reciprocal(node.args[1], args[1]))
            if len(a) * len(b) > _MOST_TERMS:
                return whole
            pairs = [(_times(m, n), c * d) for m, c in a.items() for n, d in b.items()]
        else:
            return whole
        terms: dict[Monomial, float] = {}
        for term, c in pairs:
            terms[term] = terms.get(term, 0.0) + c
        small = len(terms) <= _MOST_TERMS and all(len(term) <= _MOST_TERMS for term in terms)
        if small and all(map(math.isfinite, terms.values())):
            return {term: c for term, c in terms.items() if c}
        return whole


def _reciprocal(node: Node, terms: dict[Monomial, float]) -> dict[Monomial, float]:
    if len(terms) != 1:
        return {frozenset({(ONE / node, 1)}): 1.0}
    return {frozenset((f, -n) for f, n in term): 1 / c for term, c in terms.items()}


def _times(first: Monomial, second: Monomial) -> Monomial:
    powers = dict(first)
    for factor, power in second:
        powers[factor] = powers.get(factor, 0) + power
    return frozenset(item for item in powers.items() if item[1])
