"""Names and equations for people: as Unicode text and as LaTeX.

Names hold letters, digits and underscores alone, so only the underscore needs escaping.
"""

import re

from engine.language.names import pieces, pretty
from engine.language.syntax import CONDITIONS, Expression, Pulse, Random
from engine.language.system import System

__all__ = ["equations", "pretty"]

# Spelled out, so that no Markdown or HTML reader can take a < for the start of a tag.
_CONDITIONS = {
    **{">": r"\gt", "<": r"\lt", ">=": r"\ge", "<=": r"\le", "==": "=", "!=": r"\ne"},
    **{"and": r"\text{ and }", "or": r"\text{ or }"},
}
_SUMS = ("+", "-", "negative")


def equations(system: System) -> list[str]:
    """One line of LaTeX for each equation, function, named formula, start, draw and jump."""
    lines = [
        (
            f"{_symbol(name)}(t+1)" if system.discrete else rf"\frac{{d{_symbol(name)}}}{{dt}}",
            equation.expression,
        )
        for name, equation in system.equations.items()
    ]
    lines += [
        (_call(name, [*map(_symbol, function.arguments)], own=True), function.expression)
        for name, function in system.functions.items()
    ]
    lines += [
        (_symbol(name), d.expression)
        for name, d in system.definitions.items()
        if not isinstance(d, Random)
    ]
    lines += [(f"{_symbol(name)}(0)", q.formula) for name, q in system.states.items() if q.formula]

    own = {*system.functions, *system.states}

    def latex(part: Expression, texts: list[str]) -> str:
        if part.op == "call":
            return _call(part.text, _as_values(part, texts), own=part.text in own)
        return _latex(part, _as_values(part, texts))

    def value(expression: Expression) -> str:
        return _as_value(expression, expression.fold(latex))

    written = [f"{left} = {value(right)}" for left, right in lines]
    for random in system.every(Random):
        manners = {"every": random.every, "correlation": random.correlation}
        more = (rf",\ \text{{{word} }} {value(x)}" for word, x in manners.items() if x)
        written.append(rf"{_symbol(random.name)} \sim {value(random.expression)}{''.join(more)}")
    for pulse in system.every(Pulse):
        values = r",\ ".join(rf"{_symbol(n)} \to {value(x)}" for n, x in pulse.values.items())
        written.append(rf"\text{{{pulse.trigger} }} {pulse.timing.fold(latex)}:\quad {values}")
    return written


def _symbol(name: str) -> str:
    stem, index, starred = pieces(name)
    escaped = stem.replace("_", r"\_")
    stem = rf"\mathrm{{{escaped}}}" if len(escaped) > 1 else stem
    return stem + (f"_{{{index}}}" if index else "") + "^{*}" * starred


def _call(name: str, arguments: list[str], own: bool) -> str:
    inner = r",\ ".join(arguments)
    if own:
        return rf"{_symbol(name)}\left({inner}\right)"
    special = {
        "sqrt": rf"\sqrt{{{inner}}}",
        "abs": rf"\left|{inner}\right|",
        "floor": rf"\left\lfloor {inner}\right\rfloor ",
        "ceil": rf"\left\lceil {inner}\right\rceil ",
    }
    return special.get(name, rf"\operatorname{{{name}}}\left({inner}\right)")


def _as_value(expression: Expression, text: str) -> str:
    """A condition that counts as 1 or 0 gets Iverson's square brackets."""
    return rf"\left[{text}\right]" if expression.op in CONDITIONS else text


def _as_values(parent: Expression, texts: list[str]) -> list[str]:
    conditions = {"if": 1, "and": 2, "or": 2}.get(parent.op, 0)
    return texts[:conditions] + [*map(_as_value, parent.args, texts)][conditions:]


def _latex(expression: Expression, texts: list[str]) -> str:
    def bracketed(i: int, needed_for: tuple[str, ...]) -> str:
        return rf"\left({texts[i]}\right)" if expression.args[i].op in needed_for else texts[i]

    match expression.op:
        case "number":
            return re.sub(r"[eE]\+?(-?\d+)", r"\\times 10^{\1}", expression.text)
        case "name":
            return _symbol(expression.text)
        case "negative":
            return "-" + bracketed(0, _SUMS)
        case "+":
            return f"{texts[0]} + {bracketed(1, ('negative',))}"
        case "-":
            return f"{texts[0]} - {bracketed(1, _SUMS)}"
        case "*":
            left, right = bracketed(0, ("+", "-", "if")), bracketed(1, _SUMS)
            return left + (r" \cdot " if right.lstrip("{")[0] in "0123456789." else r"\,") + right
        case "/":
            return rf"\dfrac{{{texts[0]}}}{{{texts[1]}}}"
        case "^":
            scientific = ("number",) * (r"\times" in texts[0])
            base = bracketed(0, (*_SUMS, "*", "/", "^", "if", *scientific))
            return f"{{{base}}}^{{{texts[1]}}}"
        case "if":
            test, then, otherwise = texts
            rows = rf"{then} & \text{{if }} {test} \\ {otherwise} & \text{{otherwise}}"
            return rf"\begin{{cases}} {rows} \end{{cases}}"
        case op:
            looser = ("or",) if op == "and" else ()
            return f"{bracketed(0, looser)} {_CONDITIONS[op]} {bracketed(1, looser)}"
