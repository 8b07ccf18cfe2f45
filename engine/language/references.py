"""Check what holds under every option: sizes, and the names that statements refer to."""

import re
from collections.abc import Sequence

from engine.errors import ModelError, suggestion
from engine.language import limits, syntax
from engine.language.syntax import Quantity, Statement

#: For each topic, a pattern over p (parameter), s (state) and d (definition), and it in words.
TOPICS = {
    "sweep": ("[ps]+", "parameters"),
    "watch": ("s", "one variable"),
    "axes": ("s{2,3}", "two or three variables"),
    "log": ("s+", "variables"),
    "map": ("[ps]{2}", "two parameters"),
    "press": ("pss", "a parameter and two variables"),
    "linear": ("p+", "parameters"),
    "mirror": ("(ss)+", "pairs of variables"),
    "basins": ("ss", "two variables"),
    "decline": ("s", "one variable"),
    "overlap": ("(pp)+", "an even number of parameters"),
    "plot": ("d+s?", "named formulas, then perhaps the variable to plot them against"),
    "threshold": ("s[dp]s", "a variable, a named formula and another variable"),
}


def check_sizes(statements: Sequence[Statement]) -> None:
    for pulse in [s for s in statements if isinstance(s, syntax.Pulse)][limits.JUMPS :]:
        raise ModelError(f"a model can have at most {limits.JUMPS} jumps.", pulse.line)
    parameters = [s for s in statements if isinstance(s, Quantity) and s.kind == "parameter"]
    for kind, pool, noun, limit in (
        (syntax.Equation, statements, "variables", limits.STATES),
        (Quantity, parameters, "parameters", limits.PARAMETERS),
        (syntax.Function, statements, "functions", limits.FUNCTIONS),
        (syntax.Random, statements, "random values", limits.RANDOM_VALUES),
        (syntax.Option, statements, "options", limits.OPTIONS),
    ):
        names = set()
        for statement in pool:
            if isinstance(statement, kind):
                names.add(vars(statement)["name"])
                if len(names) > limit:
                    raise ModelError(f"a model can have at most {limit} {noun}.", statement.line)


def check_references(statements: Sequence[Statement]) -> None:
    kinds = {s.name: "d" for s in statements if isinstance(s, syntax.Definition)}
    for s in statements:
        if isinstance(s, Quantity):
            kinds[s.name] = "p" if s.kind == "parameter" else "s"
    for s in statements:
        if isinstance(s, Quantity) and s.owner:
            _check_names("'of'", (s.owner,), ("s", "a variable"), kinds, s.line)
        elif isinstance(s, syntax.Case) and s.values:
            wanted = ("[ps]+", "values of parameters and starts")
            _check_names("a case", tuple(s.values), wanted, kinds, s.line)
        elif isinstance(s, syntax.Link):
            _check_names("link", s.names, ("pp+", "two or more parameters"), kinds, s.line)
        elif isinstance(s, syntax.Suggestion):
            if s.topic not in TOPICS:
                raise ModelError(f"'{s.topic}' is no topic. {suggestion(s.topic, TOPICS)}", s.line)
            _check_names(f"suggest {s.topic}", s.names, TOPICS[s.topic], kinds, s.line)


def _check_names(
    what: str, names: tuple[str, ...], wanted: tuple[str, str], kinds: dict[str, str], line: int
) -> None:
    for name in names:
        if name not in kinds:
            raise ModelError(f"'{name}' is not defined. {suggestion(name, kinds)}", line)
    if len(set(names)) < len(names):
        raise ModelError(f"{what} has the same name twice. Remove one.", line)
    if not re.fullmatch(wanted[0], "".join(kinds[name] for name in names)):
        raise ModelError(f"{what} takes {wanted[1]}.", line)
