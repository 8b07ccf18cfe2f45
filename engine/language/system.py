"""A model with its options chosen: the one set of equations that everything else derives from."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TypeVar

from engine.errors import ModelError, suggestion, unknown
from engine.language import limits, syntax
from engine.language.chance import KEY
from engine.language.densities import Classification, Classifier
from engine.language.formulas import TIME, Formulas
from engine.language.jumps import Jumps, Trigger, nodes_of
from engine.language.starts import Starts
from engine.language.syntax import Expression, Quantity, Statement
from engine.symbolic import graph as g
from engine.symbolic.calculus import substitute
from engine.symbolic.graph import ONE, ZERO, Node
from engine.symbolic.intervals import Interval

DEFAULT_T_END = 100.0

S = TypeVar("S", bound=Statement)
Named = TypeVar(
    "Named",
    bound=Quantity
    | syntax.Definition
    | syntax.Equation
    | syntax.Function
    | syntax.Option
    | syntax.Case,
)


class System:
    """Equations x' = `rates` in the `states`, with only the `parameters` that they use.

    A map has the change in one step as its rates, so that its fixed points are their roots.
    A rate depends on a switch through that switch's `side` symbol. Which states are densities
    depends on the values: these are the defaults, and `at` gives the system for others.
    """

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.statements = statements
        self.equations = by_name(self.every(syntax.Equation))
        self.definitions = by_name(self.every(syntax.Definition))
        self.functions = by_name(self.every(syntax.Function))
        by_name(
            s for s in statements if isinstance(s, Quantity | syntax.Definition | syntax.Function)
        )
        self.states = self._states()
        offered = [q for q in self.every(Quantity) if q.kind == "parameter"]

        formulas = Formulas(
            list(self.states), [q.name for q in offered], self.definitions, self.functions
        )
        self.starts = self._starts(offered)
        self.variables = [g.symbol(name) for name in self.states]
        #: Whether it is a map. That only visits points, so it has no switches to locate.
        self.discrete = formulas.discrete = self._is_discrete()
        formulas.tracking = not self.discrete
        self.rates = [formulas.build(self.equations[name].expression) for name in self.states]
        step = dict(zip(self.variables, self.rates, strict=True)) if self.discrete else {}
        if self.discrete:
            self.rates = [new - x for x, new in step.items()]
        self.control = self._only(syntax.Control, "control")
        self.control_node = formulas.build(self.control.expression) if self.control else None
        driven = [*self.rates, self.control_node or ZERO]
        #: A map's step comes first.
        self.jumps = Jumps(statements, formulas, self.discrete).build(
            step, driven[-1:] if step else driven
        )
        #: The random values that are held between draws, and the memories of correlated ones.
        self.hidden = [
            *dict.fromkeys(x for jump in self.jumps for x in jump.values if x not in self.variables)
        ]
        driven += nodes_of(self.jumps)
        self._check_jumps(offered)
        self.switches = formulas.switches.used_by(driven)
        sigmas = [switch.sigma for switch in self.switches]
        self._check_size([*driven, *sigmas])

        formulas.tracking = False
        #: Each assumption's warning, with a node that is 1 where the assumption is broken.
        self.assumptions = {
            a.warning: self._constant(formulas.branch(a.comparison, ZERO, ONE), a, offered)
            for a in self.every(syntax.Assumption)
        }
        self.cutoff: Node = ZERO
        if cutoff := self._only(syntax.Cutoff, "extinction threshold"):
            level = formulas.build(Expression("name", text=cutoff.name, line=cutoff.line))
            self.cutoff = self._constant(level, cutoff, offered)
        #: The forcing period, if the model declares one.
        self.period: Node | None = None
        if forcing := self._only(syntax.ForcingPeriod, "forcing period"):
            self.period = self._constant(formulas.build(forcing.expression), forcing, offered)
        self._named = self._build_the_rest(formulas)

        used = g.symbols_in([*driven, *sigmas, self.cutoff, *self.assumptions.values()])
        used |= g.symbols_in([self.period or ZERO]) | self.starts.uses
        self.parameters = {q.name: q for q in offered if q.name in used}
        self._idle = {g.symbol(q.name): g.constant(q.value) for q in offered if q.name not in used}
        timed = (jump.trigger in (Trigger.EVERY, Trigger.AT) for jump in self.jumps)
        self.forced = TIME in used or any(timed)
        #: Whether runs depend on a seed.
        self.random = KEY.value in used
        self.links = [
            link for link in self.every(syntax.Link) if set(link.names) <= set(self.parameters)
        ]
        self.t_end = next((run.t_end for run in self.every(syntax.RunLength)), DEFAULT_T_END)

        rates = dict(zip(self.states, self.rates, strict=True))
        self._classifier = Classifier(rates, sigmas, self.parameters, self.on_own_side, self.jumps)
        self._classify = lru_cache(maxsize=256)(self._classification)
        quantities = [*self.parameters.values(), *self.states.values()]
        defaults = self._classify(tuple((q.value, q.value) for q in quantities))
        self._variants = {defaults: self}
        self._adopt(defaults)

    def at(self, spans: Iterable[tuple[float, float]]) -> "System":
        """The same equations, with the densities that hold for all values within `spans`.

        Those are (lowest, highest) for each parameter, and then for each start.
        """
        return self._variant(self._classify(tuple(spans)))

    def _variant(self, classification: Classification) -> "System":
        if classification not in self._variants:
            variant = copy.copy(self)
            variant._adopt(classification)
            self._variants.setdefault(classification, variant)
        return self._variants[classification]

    @property
    def without_logs(self) -> "System":
        """The same equations, with every density integrated as it is."""
        densities = frozenset(name for name, q in self.states.items() if q.kind == "species")
        return self._variant(Classification(densities, frozenset(), self.singular))

    def _classification(self, spans: tuple[tuple[float, float], ...]) -> Classification:
        values = {
            name: Interval(*span)
            for name, span in zip([*self.parameters, *self.states], spans, strict=True)
        }
        starts = {name: values.pop(name).low for name in self.states}
        declared = [q.name for q in self.states.values() if q.kind == "species" and not q.implied]
        possible = [q.name for q in self.states.values() if q.implied and starts[q.name] >= 0]
        return self._classifier(values, declared, possible)

    def _adopt(self, classification: Classification) -> None:
        self.states = {
            name: replace(state, kind="species" if name in classification.densities else "variable")
            for name, state in self.states.items()
        }
        #: For each state, (g, s) if it is integrated as a logarithm, with x' = x·g + s. Else None.
        self.per_capita = [
            self._classifier.splits[name] if name in classification.logged else None
            for name in self.states
        ]
        #: The operations that may divide by zero, or take its logarithm.
        self.singular = classification.singular

    def every(self, kind: type[S]) -> list[S]:
        return [statement for statement in self.statements if isinstance(statement, kind)]

    def named(self, name: str) -> Node:
        """The node for a parameter, a state or a named sub-expression.

        A parameter that the equations do not use has no slider, so its default stands in for it.
        """
        if name not in self._named:
            raise unknown("name", name, self._named)
        return substitute([self._named[name]], self._idle)[0]

    @property
    def ordered_definitions(self) -> list[syntax.Definition]:
        """The definitions, each after those that it uses."""
        return [self.definitions[name] for name in self._named if name in self.definitions]

    def sliders(self, switched: Mapping[str, bool] | None = None) -> dict[str, tuple[str, ...]]:
        """All that move with each parameter. `switched` turns links, such as "h1 h2", on or off."""
        on = [link for link in self.links if (switched or {}).get(" ".join(link.names), link.on)]
        together = {name: link.names for link in on for name in link.names}
        return {name: together.get(name, (name,)) for name in self.parameters}

    def suggested(self, topic: str) -> tuple[str, ...]:
        """The names that the model suggests for `topic`: the first suggestion that applies."""
        known = {*self.states, *self.parameters, *self.definitions}
        for offer in self.every(syntax.Suggestion):
            if offer.topic == topic and set(offer.names) <= known:
                return offer.names
        return ()

    @cached_property
    def manifold(self) -> int | None:
        """The index of the switch that pictures show: the control's, or the first that jumps."""
        steering = g.symbols_in([self.control_node or ZERO])
        jumping = [k for k, switch in enumerate(self.switches) if switch.jumps and not switch.level]
        chosen = [k for k in jumping if self.switches[k].side.value in steering]
        # A switch at a fixed time is no surface among the states, so it comes last.
        jumping.sort(key=lambda k: g.symbols_in([self.switches[k].sigma]).isdisjoint(self.states))
        return next(iter(chosen + jumping), None)

    def on_own_side(self, roots: Sequence[Node], fixed: Mapping[Node, Node] = {}) -> list[Node]:
        """`roots` as functions of the state alone: a side not `fixed` follows the sign of σ."""
        sides = dict(fixed)
        for switch in self.switches:
            sides.setdefault(switch.side, substitute([switch.sigma], sides)[0])
        return substitute(roots, sides)

    def _states(self) -> dict[str, Quantity]:
        """The states that have an equation: those declared first, then the rest by equation."""
        if not self.equations:
            raise ModelError("the model has no equation. Write one such as dN/dt = r*N.", 1)
        states = {q.name: q for q in self.every(Quantity) if q.kind != "parameter"}
        for name, equation in self.equations.items():
            if name not in states:
                cause = f"{name} has an equation, so declare it as a species or a variable."
                raise ModelError(cause, equation.line)
        for name, state in states.items():
            if name not in self.equations:
                hint = suggestion(name, self.equations)
                raise ModelError(f"{name} has no equation d{name}/dt. {hint}", state.line)
        declared = {name: state for name, state in states.items() if not state.implied}
        return declared | {name: states[name] for name in self.equations}

    def _starts(self, parameters: list[Quantity]) -> Starts:
        """The starts that are formulas. Their states get the values that the defaults give."""
        names = [q.name for q in parameters]
        formulas = Formulas(list(self.states), names, self.definitions, self.functions)
        starts = Starts(self.states, formulas)
        defaults = {q.name: q.value for q in (*parameters, *self.states.values())}
        for name, value in starts.values(defaults, starts.nodes).items():
            state = self.states[name] = replace(self.states[name], value=float(value))
            if objection := state.objection(state.value):
                raise ModelError(f"the start of {objection}", state.line)
        return starts

    def _is_discrete(self) -> bool:
        first, *others = self.equations.values()
        for other in others:
            if other.discrete != first.discrete:
                step, flow = (first, other) if first.discrete else (other, first)
                raise ModelError(
                    f"{step.name}(t+1) goes in steps, but d{flow.name}/dt flows. Use one form for "
                    f"all, or let {step.name} jump within the flow: every 1: {step.name} = ….",
                    other.line,
                )
        return first.discrete

    def _check_jumps(self, parameters: list[Quantity]) -> None:
        names = {q.name for q in parameters}
        for jump in self.jumps:
            if jump.trigger != Trigger.WHENEVER and g.symbols_in([jump.timing]) - names:
                cause = f"what follows '{jump.trigger}' can depend on parameters alone."
                raise ModelError(f"{cause} For a condition, write 'whenever'.", jump.line)
        # While a run slides, the control's value follows from the rates.
        steered = [self.control_node or ZERO, *([] if self.discrete else self.rates)]
        if self.control and not set(g.walk(steered)).isdisjoint(self.hidden):
            cause = "a control cannot depend on a random value, nor steer a flow that does."
            raise ModelError(f"{cause} Leave out the word 'control'.", self.control.line)

    def _only(self, kind: type[S], noun: str) -> S | None:
        found = self.every(kind)
        if len(found) > 1:
            cause = f"a model has one {noun}, and it is already given on line {found[0].line}."
            raise ModelError(cause, found[1].line)
        return next(iter(found), None)

    @staticmethod
    def _constant(node: Node, statement: Statement, parameters: list[Quantity]) -> Node:
        if g.symbols_in([node]) - {q.name for q in parameters}:
            cause = "this line can depend on parameters alone, not on variables or time."
            raise ModelError(cause, statement.line)
        return node

    def _build_the_rest(self, formulas: Formulas) -> dict[str, Node]:
        """The node for every name. Faults show even in lines that no equation uses yet."""
        for name in self.definitions:
            formulas.build(Expression("name", text=name))
        for random in self.every(syntax.Random):
            formulas.draw(random)
        for function in self.functions.values():
            formulas.build(function.expression, {a: g.symbol(a) for a in function.arguments})
        return formulas.built

    def _check_size(self, roots: list[Node]) -> None:
        line = self.equations[next(iter(self.states))].line
        operations = sum(bool(node.args) for node in g.walk(roots))
        if operations > limits.OPERATIONS:
            cause = f"the equations have {operations:,} operations"
            raise ModelError(f"{cause}; the limit is {limits.OPERATIONS:,}.", line)
        # A switch needs the field on both sides, and a derivative triples the size of its σ.
        slopes = sum(3 * len(g.walk([switch.sigma])) for switch in self.switches)
        switched = 2 * operations * len(self.switches) + slopes * (len(self.states) + 1)
        if switched > limits.SWITCHED_OPERATIONS:
            raise ModelError(
                f"with {len(self.switches)} switches the equations come to {switched:,} "
                f"operations; the limit is {limits.SWITCHED_OPERATIONS:,}. Use fewer switches.",
                line,
            )


def by_name(statements: Iterable[Named]) -> dict[str, Named]:
    named: dict[str, Named] = {}
    for statement in sorted(statements, key=lambda statement: statement.line):
        if statement.name in named:
            cause = f"{statement.name} is already given on line {named[statement.name].line}."
            raise ModelError(f"{cause} Remove one, or rename it.", statement.line)
        named[statement.name] = statement
    return named
