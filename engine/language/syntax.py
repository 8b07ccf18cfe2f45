"""What a model's text says, as plain records, before any option is chosen."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field

_RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}


@dataclass(frozen=True)
class Expression:
    """A formula as written. `op` is "number", "name", "call", "if", "negative" or an operator."""

    op: str
    args: tuple["Expression", ...] = ()
    text: str = ""
    line: int = 1
    column: int = 1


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
        limits = self.limits + (((">=", 0.0),) if self.kind == "species" else ())
        return [
            (
                *limit,
                "cannot be negative" if limit == (">=", 0) else f"{words[limit[0]]} {limit[1]:g}",
            )
            for limit in limits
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


@dataclass(frozen=True)
class Control(Definition):
    """The named sub-expression that is a forager's choice, with words for its three modes."""

    meaning: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Equation(Statement):
    """d`name`/dt = `expression`."""

    name: str
    expression: Expression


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
class Assumption(Statement):
    """A condition on the parameters, and what to tell a user who breaks it."""

    comparison: Expression
    warning: str


@dataclass(frozen=True)
class Cutoff(Statement):
    """The parameter below which a density is set to zero."""

    name: str
