"""The coordinates in which a system is integrated, and its equations in them."""

import math
from collections.abc import Sequence

from engine.kernel import records
from engine.language.chance import COUNT
from engine.language.formulas import TIME
from engine.language.system import System
from engine.solver.log_space import LogSpace
from engine.symbolic import graph as g
from engine.symbolic.calculus import magnitudes, substitute
from engine.symbolic.graph import ONE, ZERO, Node

_LARGEST = g.constant(1e300)


class Coordinates:
    """The states, time if the equations use it, held random values, and perhaps `integrals`.

    A logged density keeps its symbol, which now stands for ln x. Each dictionary is by the index of
    a state, or of a switch, and holds what the column of that name in `records` describes.
    """

    def __init__(self, system: System, integrals: bool) -> None:
        self.symbols, time = list(system.variables), g.symbol(TIME)
        self.sorts = [
            records.LOGGED if split else records.DENSITY if q.kind == "species" else records.SIGNED
            for split, q in zip(system.per_capita, system.states.values(), strict=True)
        ]
        self.absences = self._flags("absence", records.LOGGED)
        self.held = self._flags("held", records.DENSITY)
        logs = {self.symbols[i]: self.symbols[i] + flag for i, flag in self.absences.items()}
        self._space = LogSpace(logs, {*self.symbols, time, *system.hidden, COUNT}, system.singular)

        # Within a step, the level of a staircase is a constant like the side of a switch.
        staircases = {k: switch.level for k, switch in enumerate(system.switches) if switch.level}
        self.levels = {k: g.symbol(f"level {k}") for k in staircases}
        wholes = self._space.rewritten(list(staircases.values()))
        self._fixed = dict(zip(wholes, self.levels.values(), strict=True))
        self.nearest = {
            k: g.nearest(self.rewritten(level.args)[0]) for k, level in staircases.items()
        }

        self.singular = [
            not system.singular.isdisjoint(g.walk(split or ())) for split in system.per_capita
        ]
        rates = [ZERO if system.discrete else self._rate(system, i) for i in range(len(self.sorts))]
        self.field = substitute(rates, self._fixed) if self._fixed else rates
        #: The rate of each plain density, also while it is held.
        self.free_rates = {i: self.field[i] for i in self.held}
        for i, flag in self.held.items():
            self.field[i] = g.choose(flag, ZERO, self.field[i])
        plain = [i for i in range(len(self.symbols)) if i not in self.absences]
        gross = magnitudes([self.free_rates.get(i, self.field[i]) for i in plain])
        self.gross = dict(zip(plain, gross, strict=True))
        self.cutoffs = {
            i: _log_cutoff(system, split[1]) for i, split in enumerate(system.per_capita) if split
        }

        if system.forced:
            self._add(time, ONE, records.CLOCK)
        for symbol in system.hidden:
            self._add(symbol, ZERO, records.SIGNED)
        if integrals:
            for name, x in zip(system.states, self.rewritten(system.variables), strict=True):
                self._add(g.symbol(f"integral {name}"), x, records.SIGNED)

    @property
    def flags(self) -> list[Node]:
        """The constants that the kernel sets."""
        return [*self.absences.values(), *self.held.values(), *self.levels.values()]

    def rewritten(self, roots: Sequence[Node]) -> list[Node]:
        """Formulas of the densities, in these coordinates."""
        nodes = self._space.rewritten(roots)
        return substitute(nodes, self._fixed) if self._fixed else nodes

    def log_of(self, root: Node) -> Node:
        return self._space.log_of(root)

    def _flags(self, word: str, sort: int) -> dict[int, Node]:
        return {i: g.symbol(f"{word} {i}") for i, own in enumerate(self.sorts) if own == sort}

    def _add(self, symbol: Node, rate: Node, sort: int) -> None:
        self.symbols.append(symbol)
        self.field.append(rate)
        self.sorts.append(sort)
        self.singular.append(False)

    def _rate(self, system: System, i: int) -> Node:
        if not (split := system.per_capita[i]):
            return self._space.rewritten([system.rates[i]])[0]
        rate = self._space.rewritten([split[0]])[0]
        rate += self._space.per_capita(split[1], self.symbols[i])
        if not self.singular[i]:
            return rate
        # An absent species affects nothing, so its infinite or undefined rate must not end the run.
        finite = g.choose(_LARGEST - rate, g.choose(_LARGEST + rate, rate, ZERO), ZERO)
        return g.choose(self.absences[i] + ONE, rate, finite)


def _log_cutoff(system: System, source: Node) -> Node:
    """A species that is being fed would be back at once, so the cutoff passes it by."""
    never = g.constant(-math.inf)
    if system.cutoff is ZERO or not g.symbols_in([source]) <= set(system.parameters):
        return never
    return g.choose(source, never, g.log(system.cutoff))
