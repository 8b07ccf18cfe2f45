"""What a model's text says, as plain records, before any option is chosen."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from engine.errors import ModelError
from engine.language import limits

T = TypeVar("T")

TIME = "t"
PI = ("pi", "π")
KEYWORDS = ("if", "then", "else", "and", "or", "when")
CONDITIONS = (">", "<", ">=", "<=", "==", "!=", "and", "or")
#: The built-in functions, each with the least number of its arguments.
FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "ln", "log10", "sqrt", "sin", "cos", "tan"), 1),
    **dict.fromkeys(("sinh", "cosh", "tanh", "abs", "step", "sign"), 1),
    **dict.fromkeys(("min", "max"), 2),
}
#: More of them. A model may also use these names for things of its own, which then come first.
UNRESERVED_FUNCTIONS = {"atan": 1, "floor": 1, "ceil": 1, "mod": 2}

_RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}


@dataclass(frozen=True, eq=False)
class Expression:
    """A formula as written. `op` is "number", "name", "call", "if", "negative" or an operator.

    A long sum is a deep tree, so nothing may recurse over one: use `parts` or `fold`.
    """

    op: str
    args: tuple["Expression", ...] = field(default=(), repr=False)
    text: str = ""
    line: int = 1
    column: int = 1
    nesting: int = field(init=False)

    def __post_init__(self) -> None:
        depths = [arg.nesting + 1 for arg in self.args]
        if self.op in ("+", "-", "*"):
            depths[0] -= 1
        vars(self)["nesting"] = max(depths, default=0)
        if self.nesting > limits.NESTING:
            raise self.fault(f"this nests more than {limits.NESTING} deep. Name some of its parts.")

    def parts(self) -> list["Expression"]:
        """This formula and all within it, from left to right, each after its arguments."""
        found, waiting = [], [self]
        while waiting:
            found.append(waiting.pop())
            waiting += found[-1].args
        return found[::-1]

    def fold(self, combine: Callable[["Expression", list[T]], T]) -> T:
        """`combine` of this formula and the results for its arguments."""
        results: list[T] = []
        for part in self.parts():
            first = len(results) - len(part.args)
            results[first:] = [combine(part, results[first:])]
        return results[0]

    def as_number(self) -> float | None:
        """The value, if this is a plain number such as 2, -0.5 or 2/3."""
        top, bottom = self.args if self.op == "/" else (self, Expression("number", text="1"))
        sign, top = (-1, top.args[0]) if top.op == "negative" else (1, top)
        if top.op == bottom.op == "number" and float(bottom.text):
            value = sign * float(top.text) / float(bottom.text)
            return value if abs(value) <= limits.MAGNITUDE else None
        return None

    def fault(self, cause: str) -> ModelError:
        return ModelError(cause, self.line, self.column)


@dataclass(frozen=True, kw_only=True)
class Statement:
    """One line. With `when` = (option, choices) it holds under those choices alone."""

    line: int = 1
    when: tuple[str, tuple[str, ...]] | None = None

    def holds(self, options: Mapping[str, str]) -> bool:
        return self.when is None or options[self.when[0]] in self.when[1]


@dataclass(frozen=True)
class Heading(Statement):
    key: str
    text: str


@dataclass(frozen=True)
class RunLength(Statement):
    t_end: float


@dataclass(frozen=True)
class Option(Statement):
    """A choice between variants of the equations. The first choice is the default."""

    name: str
    label: str
    choices: Mapping[str, str]


@dataclass(frozen=True)
class Quantity(Statement):
    """A "parameter", a "species" (a density, never negative) or a signed "variable".

    `span` is only the slider's range; `limits` are what the quantity's meaning allows.
    An `implied` species was not declared as one, and a negative start makes it a variable.
    A start with a `formula` follows the parameters, and `value` is what their defaults give.
    """

    kind: str
    name: str
    value: float
    meaning: str = ""
    unit: str = ""
    span: tuple[float, float] | None = None
    log: bool = False
    owner: str | None = None
    limits: tuple[tuple[str, float], ...] = ()
    implied: bool = False
    formula: Expression | None = None

    @property
    def slider_range(self) -> tuple[float, float]:
        if self.span:
            return self.span
        reach = 4 * abs(self.value) or 1.0
        return (-reach if self.value < 0 or self.kind == "variable" else 0.0), reach

    @property
    def rules(self) -> list[tuple[str, float, str]]:
        """(relation, bound, the rule in words) for all that a value must satisfy."""
        words = {
            ">=": "cannot be below",
            ">": "must be above",
            "<=": "cannot be above",
            "<": "must be below",
        }
        density = self.kind == "species" and not self.implied
        bounds = self.limits + (((">=", 0.0),) if density else ())
        return [
            (
                *limit,
                "cannot be negative" if limit == (">=", 0) else f"{words[limit[0]]} {limit[1]:g}",
            )
            for limit in bounds
        ]

    def objection(self, value: float) -> str | None:
        """Why `value` is impossible for this quantity, or None if it is possible."""
        subject = f"{self.name} ({self.meaning})" if self.meaning else self.name
        if not math.isfinite(value):
            return f"{subject} must be a finite number."
        for relation, bound, rule in self.rules:
            if not _RELATIONS[relation](value, bound):
                return f"{subject} {rule}, but is {value:g}."
        return None


@dataclass(frozen=True)
class Definition(Statement):
    """A named sub-expression."""

    name: str
    expression: Expression
    meaning: str = ""


@dataclass(frozen=True)
class Control(Definition):
    """The named sub-expression that is a forager's choice, with words for its three modes."""

    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Function(Statement):
    """`name`(`arguments`) = `expression`."""

    name: str
    arguments: tuple[str, ...]
    expression: Expression


@dataclass(frozen=True)
class Equation(Statement):
    """d`name`/dt = `expression`, or if `discrete`, `name`(t+1) = `expression`."""

    name: str
    expression: Expression
    discrete: bool = False


@dataclass(frozen=True)
class Pulse(Statement):
    """New `values` for some states: "every" period, "at" a time, or "whenever" a condition."""

    trigger: str
    timing: Expression
    values: Mapping[str, Expression]


def timing_objection(trigger: str, value: float) -> str | None:
    """Why `value` cannot be the period after "every", or the time after "at"."""
    if trigger == "every" and not 0 < value < math.inf:
        return f"the period after 'every' must be above 0, but is {value:g}."
    if trigger == "at" and not value >= 0:
        return f"the time after 'at' cannot be negative, but is {value:g}."
    return None


@dataclass(frozen=True)
class Random(Definition):
    """Its `expression` calls a distribution. With `every`, it holds each draw for that long."""

    every: Expression | None = None
    #: Between successive draws.
    correlation: Expression | None = None


@dataclass(frozen=True)
class Link(Statement):
    """Parameters that may move together; `on` says that they start out so."""

    names: tuple[str, ...]
    label: str
    on: bool


@dataclass(frozen=True)
class Suggestion(Statement):
    """The names that a view opens with, such as the parameter to sweep."""

    topic: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Case(Statement):
    """A named setting of the model: `values` of parameters and starts, `options` and a length."""

    name: str
    values: Mapping[str, float]
    options: Mapping[str, str]
    t_end: float | None


@dataclass(frozen=True)
class Assumption(Statement):
    """A condition on the parameters, and what to tell a user who breaks it."""

    comparison: Expression
    warning: str


@dataclass(frozen=True)
class Cutoff(Statement):
    """The parameter below which a density is set to zero."""

    name: str


@dataclass(frozen=True)
class ForcingPeriod(Statement):
    """The time after which the equations repeat, as a formula of parameters."""

    expression: Expression
