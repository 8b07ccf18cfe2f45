"""A model with its options chosen: the one set of equations that everything else derives from."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from engine.errors import ModelError
from engine.language import syntax
from engine.language.formulas import TIME, Formulas
from engine.language.syntax import Expression, Quantity, Statement
from engine.symbolic import graph as g
from engine.symbolic.calculus import split_growth, substitute
from engine.symbolic.graph import ONE, ZERO, Node

DEFAULT_T_END = 100.0

S = TypeVar("S", bound=Statement)
Named = TypeVar("Named", bound=Quantity | syntax.Definition | syntax.Equation)


class System:
    """Equations x' = `rates` in the `states`, with only the `parameters` that they use.

    A rate depends on a switch through that switch's `side` symbol.
    """

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.statements = statements
        declared = _by_name([s for s in statements if isinstance(s, Quantity | syntax.Definition)])
        self.definitions = _by_name(self.every(syntax.Definition))
        self.equations = _by_name(self.every(syntax.Equation))
        self.states = {q.name: q for q in self.every(Quantity) if q.kind != "parameter"}
        self._check_one_equation_each()
        offered = [q for q in self.every(Quantity) if q.kind == "parameter"]

        formulas = Formulas(list(self.states), [q.name for q in offered], self.definitions)
        self._formulas = formulas
        self.variables = [g.symbol(name) for name in self.states]
        self.rates = [formulas.build(self.equations[name].expression) for name in self.states]
        self.control = next(iter(self.every(syntax.Control)), None)
        self.control_node = formulas.build(self.control.expression) if self.control else None
        self.switches = list(formulas.switches.values())
        #: Each assumption's warning, with a node that is 1 where the assumption is broken.
        self.assumptions = {
            assumption.warning: formulas.branch(assumption.comparison, ZERO, ONE)
            for assumption in self.every(syntax.Assumption)
        }
        self.cutoff: Node = ZERO
        for cutoff in self.every(syntax.Cutoff):
            self.cutoff = formulas.build(Expression("name", text=cutoff.name, line=cutoff.line))

        sigmas = [switch.sigma for switch in self.switches]
        others = [self.cutoff, *self.assumptions.values(), self.control_node or ZERO]
        used = g.symbols_in([*self.rates, *sigmas, *others])
        self.parameters = {q.name: q for q in offered if q.name in used}
        self.forced = TIME in used and TIME not in declared
        self.links = [
            link for link in self.every(syntax.Link) if set(link.names) <= set(self.parameters)
        ]
        self.t_end = next((run.t_end for run in self.every(syntax.RunLength)), DEFAULT_T_END)

    def every(self, kind: type[S]) -> list[S]:
        return [statement for statement in self.statements if isinstance(statement, kind)]

    def named(self, name: str) -> Node:
        """The node for a parameter, a state or a named sub-expression."""
        return self._formulas.build(Expression("name", text=name))

    def suggested(self, topic: str) -> tuple[str, ...]:
        """The names that the model suggests for `topic`: the first suggestion that applies."""
        known = {*self.states, *self.parameters}
        for suggestion in self.every(syntax.Suggestion):
            if suggestion.topic == topic and set(suggestion.names) <= known:
                return suggestion.names
        return ()

    @cached_property
    def per_capita(self) -> list[tuple[Node, Node] | None]:
        """For each state, (g, I) if it is a species with x' = x·g + I, else None.

        The inflow I is ZERO or a parameter that cannot be negative. These are the states that
        are integrated as logarithms.
        """
        inflows = {ZERO} | {
            g.symbol(name)
            for name, quantity in self.parameters.items()
            if any(relation[0] == ">" and bound >= 0 for relation, bound in quantity.limits)
        }
        splits = map(split_growth, self.rates, self.variables)
        return [
            split if state.kind == "species" and split[1] in inflows else None
            for state, split in zip(self.states.values(), splits, strict=True)
        ]

    @cached_property
    def manifold(self) -> int | None:
        """The index of the switch that pictures show: the control's, or the first that jumps."""
        steering = g.symbols_in([self.control_node or ZERO])
        jumping = [k for k, switch in enumerate(self.switches) if switch.jumps]
        chosen = [k for k in jumping if self.switches[k].side.value in steering]
        return next(iter(chosen + jumping), None)

    def on_own_side(self, roots: Sequence[Node], fixed: Mapping[Node, Node] = {}) -> list[Node]:
        """`roots` as functions of the state alone: a side not `fixed` follows the sign of σ."""
        sides = dict(fixed)
        for switch in self.switches:
            sides.setdefault(switch.side, substitute([switch.sigma], sides)[0])
        return substitute(roots, sides)

    def _check_one_equation_each(self) -> None:
        if not self.equations:
            raise ModelError("the model has no equation, such as dN/dt = r*N.", 1)
        for name, equation in self.equations.items():
            if name not in self.states:
                raise ModelError(f"{name} is not declared as a species.", equation.line)
        for name, state in self.states.items():
            if name not in self.equations:
                raise ModelError(f"{name} has no equation d{name}/dt.", state.line)


def _by_name(statements: Iterable[Named]) -> dict[str, Named]:
    named: dict[str, Named] = {}
    for statement in sorted(statements, key=lambda statement: statement.line):
        if statement.name in named:
            cause = f"{statement.name} is already given on line {named[statement.name].line}."
            raise ModelError(cause, statement.line)
        named[statement.name] = statement
    return named
