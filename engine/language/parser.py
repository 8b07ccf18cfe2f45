"""Turn a model's text into statements."""

import math
import re
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from engine.errors import ModelError
from engine.language import limits, slips, syntax
from engine.language.chance import DISTRIBUTIONS
from engine.language.characters import SUPERSCRIPTS, plain
from engine.language.syntax import Expression, Statement

Attribute = tuple[str, Any]

_SPELLINGS = {"**": "^", "≥": ">=", "≤": "<=", "≠": "!="}
_LOWERED = str.maketrans(SUPERSCRIPTS, "0123456789-+")


def parse(text: str) -> tuple[Statement, ...]:
    text = plain(text)
    slips.check_brackets(text)
    try:
        return _parser().parse(text + "\n")  # type: ignore[return-value]
    except UnexpectedInput as error:
        raise slips.explain(text, min(error.pos_in_stream or 0, len(text))) from None


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_Statements(), maybe_placeholders=True)


def _at(token: Token, op: str, *args: Expression) -> Expression:
    return Expression(op, args, str(token), token.line or 1, token.column or 1)


def _fault(token: Token, cause: str) -> ModelError:
    return ModelError(cause, token.line or 1, token.column or 1)


def _name(token: Token, name: str | None = None) -> str:
    name = name or str(token)
    if len(name) > limits.NAME_LENGTH:
        raise _fault(token, f"a name can have at most {limits.NAME_LENGTH} characters.")
    return name


def _new_name(token: Token, name: str | None = None) -> str:
    """The name that a statement gives to something."""
    name = _name(token, name)
    if name == syntax.TIME:
        raise _fault(token, "t is time. Choose another name, or set the run's length with: run 100")
    if name in syntax.KEYWORDS:
        raise _fault(token, f"'{name}' is a word of the language. Choose another name.")
    return name


def _bounded(token: Token, value: float) -> float:
    if abs(value) > limits.MAGNITUDE:
        raise _fault(token, f"this number is too large; the limit is {limits.MAGNITUDE:g}.")
    return value


def _unquote(token: Token) -> str:
    return str(token)[1:-1]


@v_args(inline=True)
class _Statements(Transformer[Token, Any]):
    """One method for each rule of grammar.lark."""

    def start(self, *lines: list[Statement]) -> tuple[Statement, ...]:
        return tuple(statement for line in lines for statement in line)

    def line(self, statements: list[Statement], when: Any) -> list[Statement]:
        return [replace(statement, when=when) for statement in statements]

    def statements(self, first: Statement, *more: Statement) -> list[Statement]:
        """In `species N = 1, P = 2`, the first word declares them all."""
        if not isinstance(first, syntax.Quantity) or first.implied:
            return [first, *more]
        return [
            first,
            *(
                _declared(first.kind, s.name, s.expression, s.line, meaning=s.meaning)
                if isinstance(s, syntax.Definition)
                else s
                for s in more
            ),
        ]

    def when(self, option: Token, *choices: Token) -> tuple[str, tuple[str, ...]]:
        return str(option), tuple(str(choice) for choice in choices if choice.type != "OR")

    def heading(self, key: Token, text: Token) -> Statement:
        return syntax.Heading(str(key), _unquote(text), line=key.line or 1)

    def run(self, keyword: Token, t_end: float) -> syntax.RunLength:
        if t_end <= 0:
            raise _fault(keyword, "the length of the run must be above 0.")
        return syntax.RunLength(t_end, line=keyword.line or 1)

    def case(self, label: Token, *settings: tuple[Token, float | str]) -> Statement:
        values, options, t_end = {}, {}, None
        for index, (name, value) in enumerate(settings):
            if any((name, name.type) == (other, other.type) for other, _ in settings[:index]):
                raise _fault(name, f"this case gives {_name(name)} twice. Remove one.")
            if isinstance(value, str):
                options[_name(name)] = value
            elif name.type == "RUN":
                t_end = self.run(name, value).t_end
            else:
                values[_name(name)] = value
        return syntax.Case(_unquote(label), values, options, t_end, line=label.line or 1)

    def setting(self, name: Token, value: float | Token) -> tuple[Token, float | str]:
        return name, _name(value) if isinstance(value, Token) else value

    def option(self, name: Token, label: Token, *choices: tuple[str, str]) -> Statement:
        if len(choices) > limits.CHOICES:
            raise _fault(name, f"an option can have at most {limits.CHOICES} choices.")
        return syntax.Option(_name(name), _unquote(label), dict(choices), line=name.line or 1)

    def choice(self, word: Token, label: Token) -> tuple[str, str]:
        return _name(word), _unquote(label)

    def quantity(self, kind: Token, name: Token, value: Expression, *given: Attribute) -> Statement:
        details = _details(name, given, {"meaning", "unit", "range", "of", "limit"})
        span, log = details.get("range", (None, False))
        if span and not (0 if log else -float("inf")) < span[0] < span[1]:
            cause = f"the range of {name} must rise, and a log range must start above 0."
            raise _fault(name, cause)
        return _declared(
            str(kind),
            _new_name(name),
            value,
            name.line or 1,
            name.column or 1,
            meaning=details.get("meaning", ""),
            unit=details.get("unit", ""),
            span=span,
            log=log,
            owner=details.get("of"),
            limits=tuple(limit for key, limit in given if key == "limit"),
        )

    def control(self, name: Token, expression: Expression, *given: Attribute) -> Statement:
        labels = _details(name, given, {"meaning", "above", "below", "sliding"})
        meaning = labels.pop("meaning", "")
        return syntax.Control(_new_name(name), expression, meaning, labels, line=name.line or 1)

    def link(self, names: tuple[str, ...], label: Token, on: Token | None) -> Statement:
        return syntax.Link(names, _unquote(label), on is not None, line=label.line or 1)

    def suggest(self, topic: Token, names: tuple[str, ...]) -> Statement:
        return syntax.Suggestion(_name(topic), names, line=topic.line or 1)

    def assume(self, comparison: Expression, warning: Token) -> Statement:
        return syntax.Assumption(comparison, _unquote(warning), line=comparison.line)

    def extinct(self, name: Token) -> Statement:
        return syntax.Cutoff(_name(name), line=name.line or 1)

    def forcing(self, period: Expression) -> Statement:
        if (number := period.as_number()) is not None and number <= 0:
            raise period.fault("the forcing period must be above 0.")
        return syntax.ForcingPeriod(period, line=period.line)

    def pulse(self, trigger: Token, timing: Expression, *targets: tuple[Token, Expression]) -> Any:
        values: dict[str, Expression] = {}
        for name, value in targets:
            if _new_name(name) in values:
                raise _fault(name, f"this jump sets {name} twice. Remove one.")
            values[str(name)] = value
        if trigger != "whenever":
            _check_timing(str(trigger), timing)
        return syntax.Pulse(str(trigger), timing, values, line=trigger.line or 1)

    def target(self, name: Token, value: Expression) -> tuple[Token, Expression]:
        return name, value

    def random(self, name: Token, call: Expression, *manners: Attribute) -> Statement:
        given = dict(manners)
        if call.op != "call" or call.text not in DISTRIBUTIONS:
            forms = (f"{kind}({', '.join(args)})" for kind, args in DISTRIBUTIONS.items())
            raise call.fault(f"after ~ comes one of: {'; '.join(forms)}.")
        if len(call.args) != len(wanted := DISTRIBUTIONS[call.text]):
            raise call.fault(f"write it as {call.text}({', '.join(wanted)}).")
        if "every" in given:
            _check_timing("every", given["every"])
        if (correlation := given.get("correlation")) and call.text != "normal":
            raise correlation.fault("only normal draws can have a correlation.")
        if correlation and abs(correlation.as_number() or 0) > 1:
            raise correlation.fault("a correlation lies between -1 and 1.")
        return syntax.Random(_new_name(name), call, line=name.line or 1, **given)

    def manner(self, key: Token, value: Expression | None = None) -> Attribute:
        return (str(key), value) if value else self.meaning(key)

    def equation(self, rate: Token, expression: Expression) -> Statement:
        written = rate.partition("'")[0] if "'" in rate else rate[1:]
        name = re.split(r"[(/]", written)[0].strip()
        return syntax.Equation(_new_name(rate, name), expression, line=rate.line or 1)

    def definition(self, name: Token, expression: Expression, text: Token | None) -> Statement:
        meaning = _unquote(text) if text else ""
        return syntax.Definition(_new_name(name), expression, meaning, line=name.line or 1)

    def function(self, name: Token, *parts: Expression) -> Statement:
        """Either f(x, y) = … or the start N(0) = …."""
        *arguments, body = parts
        line = name.line or 1
        if len(arguments) == 1 and arguments[0].as_number() == 0:
            return _declared("species", _new_name(name), body, line, implied=True)
        names = tuple(argument.text for argument in arguments)
        for argument in arguments:
            if argument.op in ("+", "-") and argument.args[0].text == syntax.TIME:
                if len(arguments) == 1 and (argument.op, argument.args[1].as_number()) == ("+", 1):
                    return syntax.Equation(_new_name(name), body, discrete=True, line=line)
                raise _fault(name, f"a map takes one step at a time. Write {name}(t+1) = ….")
            if argument.op != "name" or names.count(argument.text) > 1:
                raise argument.fault("a function's arguments are distinct names, as in f(x, y).")
        if len(names) > limits.ARGUMENTS:
            raise _fault(name, f"a function can have at most {limits.ARGUMENTS} arguments.")
        if name in syntax.FUNCTIONS:
            raise _fault(name, f"{name} is a built-in function. Choose another name.")
        return syntax.Function(_new_name(name), names, body, line=line)

    def names(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(_name, names))

    def number(self, minus: Token | None, digits: Token, divisor: Token | None) -> float:
        if divisor and float(divisor) == 0:
            raise _fault(divisor, "this divides by zero.")
        value = _bounded(digits, float(digits)) / float(divisor or 1)
        return _bounded(digits, -value if minus else value)

    def meaning(self, text: Token) -> Attribute:
        return "meaning", _unquote(text)

    def span(self, low: float, high: float, log: Token | None) -> Attribute:
        return "range", ((low, high), log is not None)

    def owner(self, name: Token) -> Attribute:
        return "of", _name(name)

    def limit(self, relation: Token, bound: float) -> Attribute:
        return "limit", (_SPELLINGS.get(relation, str(relation)), bound)

    def label(self, key: Token, text: Token) -> Attribute:
        return str(key), _unquote(text)

    def conditional(self, keyword: Token, *parts: Expression) -> Expression:
        return _at(keyword, "if", *parts)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return _at(operator, _SPELLINGS.get(operator, str(operator)), left, right)

    def raised(self, base: Expression, superscript: Token) -> Expression:
        digits = superscript.translate(_LOWERED)
        exponent = self.literal(superscript.update(value=digits.lstrip("+-")))
        if digits[0] == "-":
            exponent = _at(superscript, "negative", exponent)
        return _at(superscript, "^", base, exponent)

    def negative(self, sign: Token, operand: Expression) -> Expression:
        return _at(sign, "negative", operand)

    def positive(self, _sign: Token, operand: Expression) -> Expression:
        return operand

    def literal(self, digits: Token) -> Expression:
        _bounded(digits, float(digits))
        return _at(digits, "number")

    def name(self, name: Token) -> Expression:
        _name(name)
        return _at(name, "name")

    def call(self, name: Token, *arguments: Expression) -> Expression:
        _name(name)
        return _at(name, "call", *arguments)


def _check_timing(trigger: str, timing: Expression) -> None:
    number = timing.as_number()
    if number is not None and (objection := syntax.timing_objection(trigger, number)):
        raise timing.fault(objection)


def _declared(
    kind: str, name: str, written: Expression, line: int, column: int = 1, **details: Any
) -> syntax.Quantity:
    """A quantity whose value is `written` as a number or, for a start, as a formula."""
    value = written.as_number()
    if value is None and kind != "parameter":
        return syntax.Quantity(kind, name, math.nan, formula=written, line=line, **details)
    if value is None:
        if written.op == "/" and written.args[1].as_number() == 0:
            raise written.args[1].fault("this divides by zero.")
        raise written.fault(
            "a parameter's default is a plain number, as in: parameter r = 1.5. "
            "To name a formula, leave out the word parameter."
        )
    quantity = syntax.Quantity(kind, name, value, line=line, **details)
    if objection := quantity.objection(value):
        if kind == "species" and value < 0:
            objection += " Declare it as a variable to allow that."
        raise ModelError(objection, line, column)
    return quantity


def _details(name: Token, given: tuple[Attribute, ...], allowed: set[str]) -> dict[str, Any]:
    for key, _ in given:
        if key not in allowed:
            raise _fault(name, f"'{key}' does not apply to {_name(name)}.")
    return dict(given)
