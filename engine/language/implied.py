"""Supply the declarations that a text leaves out, unless a name looks like a slip."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.errors import ModelError
from engine.language import syntax
from engine.language.names import GREEK, pretty
from engine.language.syntax import FUNCTIONS, PI, TIME, Expression, Quantity, Statement

_CAPACITY = re.compile(r"K(_\w+|\d*|[A-Z]\d*|max)")
_BUILT_IN = {*FUNCTIONS, *PI}


def with_implied(written: Sequence[Statement]) -> tuple[Statement, ...]:
    """`written`, with a Quantity for every state and for every name that nothing defines."""
    written = _with_resting_states(written)
    equations = [s for s in written if isinstance(s, syntax.Equation)]
    states = {equation.name: equation for equation in reversed(equations)}
    uses = list(_uses(written))
    divisors = {part.args[1].text for part, _ in uses if part.op == "/"}
    # A period, like a divisor, must not reach zero.
    divisors |= {
        s.timing.text for s in written if isinstance(s, syntax.Pulse) and s.trigger == "every"
    }
    divisors |= {s.every.text for s in written if isinstance(s, syntax.Random) and s.every}
    statements = [_as_quantity(s, states, divisors) for s in written]
    given = {s.name for s in statements if isinstance(s, Quantity | syntax.Definition)}
    used = {part.text for part, _ in uses}
    _check_idle_numbers(statements, set(states) - given, used)

    for index, name in enumerate(dict.fromkeys(equation.name for equation in equations)):
        if name not in given:
            # Unequal starts away from 1 avoid the equilibria that parameters of 1 tend to have.
            start = (5 + 2 * index) / 10
            statements.append(
                Quantity("species", name, start, implied=True, line=states[name].line)
            )
    known = given | set(states)
    functions = {s.name for s in written if isinstance(s, syntax.Function)}
    for part, local in uses:
        if part.op == "/" and part.args[1].text == "dt" and "dt" not in known | local:
            raise part.args[1].fault("a derivative cannot stand on the right. Use its formula.")
    _check_products(equations, known, set(states))
    defined, rates = set(known), _rates_of_twins(uses, set(states))
    spellings = {pretty(name).lower(): name for name in sorted(known)}
    for part, local in uses:
        if part.op == "^" and part.args[0].text == "e" and "e" not in defined | local:
            cause = "e is an ordinary name, often an efficiency. Write exp(x) for e^x."
            raise part.args[0].fault(cause)
        name = part.text
        if part.op == "name" and name not in known and name not in {TIME, *PI, *local}:
            twin = spellings.setdefault(pretty(name).lower(), name)
            _check_new_name(part, name if name in rates and twin in states else twin, functions)
            known.add(name)
            value = 10.0 if _CAPACITY.fullmatch(name) else 1.0
            statements.append(_parameter(name, value, divisors, part.line))
    return tuple(statements)


def _with_resting_states(written: Sequence[Statement]) -> list[Statement]:
    """What jumps and has no equation, such as a yield, rests in between. It starts at 0."""
    equations = [s for s in written if isinstance(s, syntax.Equation)]
    discrete, states = any(s.discrete for s in equations), {s.name for s in equations}
    given = {s.name: s for s in written if isinstance(s, Quantity | syntax.Definition)}
    added: list[Statement] = []
    for pulse in (s for s in written if isinstance(s, syntax.Pulse)):
        for name in sorted(pulse.values.keys() - states):
            other = given.get(name)
            if getattr(other, "kind", "") == "parameter" or type(other) in (
                syntax.Control,
                syntax.Random,
            ):
                cause = f"only a variable can jump. Declare {name} as one, or give it a plain value"
                raise ModelError(f"{cause} such as {name} = 1.", pulse.line)
            same = Expression(*(("name", (), name) if discrete else ("number", (), "0")))
            added.append(syntax.Equation(name, same, discrete, line=pulse.line))
            if not other:
                added.append(Quantity("species", name, 0.0, implied=True, line=pulse.line))
            states.add(name)
    return [*written, *added]


def _uses(statements: Sequence[Statement]) -> Iterator[tuple[Expression, set[str]]]:
    """Every part of every formula, with the names that are a function's arguments there."""
    for statement in statements:
        local = set(statement.arguments if isinstance(statement, syntax.Function) else ())
        if isinstance(
            statement, syntax.Definition | syntax.Equation | syntax.Function | syntax.ForcingPeriod
        ):
            yield from ((part, local) for part in statement.expression.parts())
        if isinstance(statement, syntax.Random):
            for expression in filter(None, (statement.every, statement.correlation)):
                yield from ((part, local) for part in expression.parts())
        elif isinstance(statement, syntax.Pulse):
            for expression in (statement.timing, *statement.values.values()):
                yield from ((part, local) for part in expression.parts())
        elif isinstance(statement, Quantity) and statement.formula:
            yield from ((part, local) for part in statement.formula.parts())
        elif isinstance(statement, syntax.Assumption):
            yield from ((part, local) for part in statement.comparison.parts())
        elif isinstance(statement, syntax.Cutoff):
            yield Expression("name", text=statement.name, line=statement.line), local


def _as_quantity(
    statement: Statement, states: dict[str, syntax.Equation], divisors: set[str]
) -> Statement:
    """`r = 2` is a parameter, and `N = 2` is a start if N has an equation."""
    if type(statement) is not syntax.Definition:
        return statement
    name, value, line = statement.name, statement.expression.as_number(), statement.line
    if name in states:
        quantity = Quantity("species", name, value or 0.0, implied=True, line=line)
        if value is None:
            if any(part.text in (*states, TIME) for part in statement.expression.parts()):
                cause = f"{name} has an equation, so it can only be given a start"
                raise ModelError(f"{cause}, such as {name}(0) = 1.", line)
            quantity = replace(quantity, value=math.nan, formula=statement.expression)
    elif value is None:
        return statement
    else:
        quantity = _parameter(name, value, divisors, line)
    return replace(quantity, meaning=statement.meaning, when=statement.when)


def _parameter(name: str, value: float, divisors: set[str], line: int) -> Quantity:
    # A divisor's slider must not reach zero.
    log = name in divisors and value / 10 > 0
    span = (value / 10, value * 10) if log else None
    return Quantity("parameter", name, value, span=span, log=log, implied=True, line=line)


def _check_idle_numbers(statements: list[Statement], unstarted: set[str], used: set[str]) -> None:
    """Refuse `N0 = 10` and `tmax = 50`, which would silently do nothing."""
    for s in statements:
        if isinstance(s, Quantity) and s.implied and s.kind == "parameter" and s.name not in used:
            start = re.fullmatch(r"(.+?)_?(0|init)", s.name)
            if start and start[1] in unstarted:
                hint = f"For the start of {start[1]}, write {start[1]}(0) = {s.value:g}."
            elif s.name.lower() in ("t_end", "tend", "tmax", "t_max"):
                hint = f"For the length of the run, write: run {s.value:g}"
            else:
                continue
            raise ModelError(f"no formula uses {s.name}. {hint}", s.line)


def _check_new_name(use: Expression, twin: str, functions: set[str]) -> None:
    name = use.text
    if name in FUNCTIONS or name in functions:
        raise use.fault(f"{name} is a function. Write {name}(…), with its argument in brackets.")
    if name in syntax.KEYWORDS:
        raise use.fault(f"a number or a name is missing before '{name}'.")
    twin = "pi" if name in ("Pi", "PI") else twin
    if twin != name:
        how = "case" if twin.lower() == name.lower() else "spelling"
        raise use.fault(
            f"{name} differs from {twin} only by {how}. Did you mean '{twin}'? "
            f"If it is a parameter of its own, add the line {name} = 1."
        )


def _operands(expression: Expression, operators: tuple[str, ...]) -> list[Expression]:
    found, waiting = [], [expression]
    while waiting:
        part = waiting.pop()
        if part.op in operators:
            waiting += part.args[:1] if part.op == "/" else part.args
        else:
            found.append(part)
    return found


def _factors(term: Expression) -> list[Expression]:
    return [f for f in _operands(term, ("*", "/", "negative")) if f.op == "name"]


def _rates_of_twins(uses: list[tuple[Expression, set[str]]], states: set[str]) -> set[str]:
    """Names such as c in c*C, and r beside R, where the difference of case is a convention."""
    rates = {state.lower() for state in states if re.fullmatch(r"R\d*", state)}
    inner = {id(part.args[0]) for part, _ in uses if part.op == "*"}
    for part, _ in uses:
        if part.op == "*" and id(part) not in inner:
            names = {factor.text for factor in _factors(part)}
            rates |= names & {state.lower() for state in names & states}
    return rates


def _check_products(equations: list[syntax.Equation], known: set[str], states: set[str]) -> None:
    """Refuse the term aNP, which would be one constant, but not aNP*N*P or N*(rN - m)."""
    state = "|".join(sorted(states, key=len, reverse=True))
    sums = [(equation.expression, set[str]()) for equation in equations]
    while sums:
        total, outside = sums.pop()
        for term in _operands(total, ("+", "-", "negative")):
            factors = _operands(term, ("*", "/", "negative"))
            beside = outside | {factor.text for factor in factors} & states
            sums += [(factor, beside) for factor in factors if factor.op in ("+", "-")]
            for factor in factors:
                name = factor.text
                if factor.op != "name" or name in known or name in GREEK or name in _BUILT_IN:
                    continue
                pieces = re.findall(f"{state}|.", name)
                if pieces[1:] and states.issuperset(pieces[1:]) and beside.isdisjoint(pieces[1:]):
                    raise factor.fault(
                        f"{name} reads as one name. To multiply, write {'*'.join(pieces)}. "
                        f"If it is a parameter, add the line {name} = 1."
                    )
