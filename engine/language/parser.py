"""Turn a model's text into statements."""

from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from engine.errors import ModelError
from engine.language import syntax
from engine.language.syntax import Expression, Statement

Attribute = tuple[str, Any]


def parse(text: str) -> tuple[Statement, ...]:
    try:
        return _parser().parse(text + "\n")  # type: ignore[return-value]
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken):
            found = str(error.token).strip()
        else:
            found = text[error.pos_in_stream or 0]
        cause = f"'{found}' does not fit here." if found else "the line ends too early."
        raise ModelError(cause, error.line, error.column) from None


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_Statements(), maybe_placeholders=True)


def _at(token: Token, op: str, *args: Expression) -> Expression:
    return Expression(op, args, str(token), token.line or 1, token.column or 1)


def _unquote(token: Token) -> str:
    return str(token)[1:-1]


@v_args(inline=True)
class _Statements(Transformer[Token, Any]):
    """One method for each rule of grammar.lark."""

    def start(self, *statements: Statement) -> tuple[Statement, ...]:
        return statements

    def line(self, statement: Statement, when: Any) -> Statement:
        return replace(statement, when=when)

    def when(self, option: Token, *choices: Token) -> tuple[str, tuple[str, ...]]:
        return str(option), tuple(map(str, choices))

    def heading(self, key: Token, text: Token) -> Statement:
        return syntax.Heading(str(key), _unquote(text), line=key.line or 1)

    def run(self, t_end: float) -> Statement:
        return syntax.RunLength(t_end)

    def option(self, name: Token, label: Token, *choices: tuple[str, str]) -> Statement:
        return syntax.Option(str(name), _unquote(label), dict(choices), line=name.line or 1)

    def choice(self, word: Token, label: Token) -> tuple[str, str]:
        return str(word), _unquote(label)

    def quantity(self, kind: Token, name: Token, value: float, *given: Attribute) -> Statement:
        details = _details(name, given, {"meaning", "unit", "range", "of", "limit"})
        span, log = details.get("range", (None, False))
        if span and not (0 if log else -float("inf")) < span[0] < span[1]:
            cause = f"the range of {name} must rise, and a log range must start above 0."
            raise ModelError(cause, name.line or 1)
        return syntax.Quantity(
            str(kind),
            str(name),
            value,
            meaning=details.get("meaning", ""),
            unit=details.get("unit", ""),
            span=span,
            log=log,
            owner=details.get("of"),
            limits=tuple(limit for key, limit in given if key == "limit"),
            line=name.line or 1,
        )

    def control(self, name: Token, expression: Expression, *given: Attribute) -> Statement:
        labels = _details(name, given, {"meaning", "above", "below", "sliding"})
        meaning = labels.pop("meaning", "")
        return syntax.Control(str(name), expression, meaning, labels, line=name.line or 1)

    def link(self, names: tuple[str, ...], label: Token, on: Token | None) -> Statement:
        return syntax.Link(names, _unquote(label), on is not None, line=label.line or 1)

    def suggest(self, topic: Token, names: tuple[str, ...]) -> Statement:
        return syntax.Suggestion(str(topic), names, line=topic.line or 1)

    def assume(self, comparison: Expression, warning: Token) -> Statement:
        return syntax.Assumption(comparison, _unquote(warning), line=comparison.line)

    def extinct(self, name: Token) -> Statement:
        return syntax.Cutoff(str(name), line=name.line or 1)

    def equation(self, rate: Token, expression: Expression) -> Statement:
        return syntax.Equation(rate[1:].split("/")[0].strip(), expression, line=rate.line or 1)

    def definition(self, name: Token, expression: Expression) -> Statement:
        return syntax.Definition(str(name), expression, line=name.line or 1)

    def names(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(str, names))

    def number(self, minus: Token | None, digits: Token, divisor: Token | None) -> float:
        if divisor and float(divisor) == 0:
            raise ModelError("this divides by zero.", divisor.line or 1, divisor.column or 1)
        return (-1 if minus else 1) * float(digits) / float(divisor or 1)

    def meaning(self, text: Token) -> Attribute:
        return "meaning", _unquote(text)

    def span(self, low: float, high: float, log: Token | None) -> Attribute:
        return "range", ((low, high), log is not None)

    def owner(self, name: Token) -> Attribute:
        return "of", str(name)

    def limit(self, relation: Token, bound: float) -> Attribute:
        return "limit", (str(relation), bound)

    def label(self, key: Token, text: Token) -> Attribute:
        return str(key), _unquote(text)

    def conditional(self, test: Expression, then: Expression, otherwise: Expression) -> Expression:
        return replace(test, op="if", args=(test, then, otherwise))

    def comparison(self, left: Expression, relation: Token, right: Expression) -> Expression:
        return _at(relation, str(relation), left, right)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return _at(operator, "^" if operator == "**" else str(operator), left, right)

    def negative(self, sign: Token, operand: Expression) -> Expression:
        return _at(sign, "negative", operand)

    def positive(self, _sign: Token, operand: Expression) -> Expression:
        return operand

    def literal(self, digits: Token) -> Expression:
        return _at(digits, "number")

    def name(self, name: Token) -> Expression:
        return _at(name, "name")

    def call(self, name: Token, *arguments: Expression) -> Expression:
        return _at(name, "call", *arguments)


def _details(name: Token, given: tuple[Attribute, ...], allowed: set[str]) -> dict[str, Any]:
    for key, _ in given:
        if key not in allowed:
            raise ModelError(f"'{key}' does not apply to {name}.", name.line or 1)
    return dict(given)
