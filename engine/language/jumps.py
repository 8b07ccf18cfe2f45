"""States that jump: the step of a map, a pulse within a flow, and a new random value.

All three assign new values to some states at once, from the values before. They differ only in
what sets them off.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from engine.errors import ModelError
from engine.language import syntax
from engine.language.chance import COUNT, memory_of, standard_normal
from engine.language.formulas import Formulas
from engine.language.syntax import Statement
from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node


class Trigger(StrEnum):
    STEP = "step"
    EVERY = "every"
    AT = "at"
    WHENEVER = "whenever"


class Jump(NamedTuple):
    trigger: Trigger
    #: The period, the time, or a node that is 1 while the condition holds.
    timing: Node
    #: The new value of each state that jumps, by its symbol.
    values: Mapping[Node, Node]
    line: int
    #: Whether it only draws a value that the equations then hold. No plot shows that.
    hidden: bool = False


class Jumps:
    """The jumps among `statements`, in the order in which simultaneous ones happen."""

    def __init__(self, statements: Sequence[Statement], formulas: Formulas, discrete: bool) -> None:
        self._formulas, self._discrete = formulas, discrete
        self._randoms = [s for s in statements if isinstance(s, syntax.Random)]
        self._pulses = [s for s in statements if isinstance(s, syntax.Pulse)]

    def build(self, step: Mapping[Node, Node], flow: Sequence[Node]) -> list[Jump]:
        """`step` has the next values of a map, and `flow` all that must hold between jumps."""
        conditions = [self._timing(pulse) for pulse in self._pulses]
        self._formulas.tracking = False  # A jump is one instant, so nothing in it is a switch.
        jumps = [Jump(Trigger.STEP, ONE, step, 1)] if self._discrete else []
        for pulse, timing in zip(self._pulses, conditions, strict=True):
            values = {g.symbol(name): self._formulas.build(x) for name, x in pulse.values.items()}
            jumps.append(Jump(Trigger(pulse.trigger), timing, values, pulse.line))
        # A rate has only the side of a switch, whose condition may hold a random value too.
        flow = [*flow, *conditions]
        flow += [switch.sigma for switch in self._formulas.switches.used_by(flow)]
        self._check_held(flow)
        held = list(self._held_draws([*flow, *nodes_of(jumps)]))
        jumps = [self._remembering(jump) for jump in (*jumps, *held)]
        # A correlated series starts as if it had always run, so its variance never changes.
        used = g.symbols_in(nodes_of(jumps))
        memories = {
            memory_of(r.name): standard_normal(f"{r.name} at first")
            for r in self._randoms
            if memory_of(r.name).value in used
        }
        first = [Jump(Trigger.AT, ZERO, memories, 1, hidden=True)] if memories else []
        first += [j._replace(trigger=Trigger.AT, timing=ZERO) for j in jumps if j.hidden]
        return [*jumps[: self._discrete], *first, *jumps[self._discrete :]]

    def _timing(self, pulse: syntax.Pulse) -> Node:
        if pulse.trigger != Trigger.WHENEVER:
            return self._formulas.build(pulse.timing)
        return self._formulas.trigger(pulse.timing)

    def _held_draws(self, users: list[Node]) -> Iterator[Jump]:
        """Those that the model uses, also through the arguments of one another."""
        waiting = [random for random in self._randoms if random.every]
        found: dict[int, Jump] = {}
        while needed := [r for r in waiting if r.name in g.symbols_in(users)]:
            for random in needed:
                assert random.every
                value, period = self._formulas.draw(random), self._formulas.build(random.every)
                jump = Jump(
                    Trigger.EVERY, period, {g.symbol(random.name): value}, random.line, True
                )
                found[self._randoms.index(random)] = jump
                users = [*users, value]
                waiting.remove(random)
        yield from (found[place] for place in sorted(found))

    def _remembering(self, jump: Jump) -> Jump:
        """A jump that draws from a correlated series also moves that series on."""
        used = g.symbols_in(jump.values.values())
        series = self._formulas.series
        return jump._replace(
            values={**jump.values, **{m: new for m, new in series.items() if m.value in used}}
        )

    def _check_held(self, flow: list[Node]) -> None:
        nodes = set(g.walk(flow))
        for random in self._randoms if COUNT in nodes else ():
            if not random.every and self._formulas.built.get(random.name) in nodes:
                raise ModelError(
                    f"{random.name} is used between jumps, so it must hold each value for a "
                    f"while. Add how long, as in: random {random.name} ~ …, every 1. "
                    "White noise is not supported.",
                    random.line,
                )


def nodes_of(jumps: Sequence[Jump]) -> list[Node]:
    return [node for jump in jumps for node in (jump.timing, *jump.values.values())]
