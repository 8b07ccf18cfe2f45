"""Names and equations for people: as Unicode text and as LaTeX."""

import re
import unicodedata

from engine.language.syntax import Expression
from engine.language.system import System

_GREEK = {
    name: unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}")
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa"),
        *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    )
}
_GREEK |= {name.capitalize(): letter.upper() for name, letter in _GREEK.items()}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_RELATIONS = {">": ">", "<": "<", ">=": r"\ge", "<=": r"\le"}
_SUMS = ("+", "-", "negative")


def _pieces(name: str) -> tuple[str, str, bool]:
    """(stem, index, starred): `lambda1star` is λ, 1, starred."""
    match = re.fullmatch(r"(.+?)_?([0-9]*)(star)?", name)
    assert match
    return _GREEK.get(match[1], match[1]), match[2], bool(match[3])


def pretty(name: str) -> str:
    """`lambda1` as λ₁."""
    stem, index, starred = _pieces(name)
    return stem + index.translate(_SUBSCRIPTS) + "*" * starred


def equations(system: System) -> list[str]:
    """One line of LaTeX for each equation, then for each named sub-expression."""
    rates = [
        rf"\frac{{d{_symbol(name)}}}{{dt}} = {_latex(equation.expression)}"
        for name, equation in system.equations.items()
    ]
    return rates + [
        f"{_symbol(name)} = {_latex(definition.expression)}"
        for name, definition in system.definitions.items()
    ]


def _symbol(name: str) -> str:
    stem, index, starred = _pieces(name)
    if len(stem) > 1:
        stem = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    return stem + (f"_{{{index}}}" if index else "") + "^{*}" * starred


def _bracketed(expression: Expression, needed_for: tuple[str, ...]) -> str:
    text = _latex(expression)
    return rf"\left({text}\right)" if expression.op in needed_for else text


def _latex(expression: Expression) -> str:
    args = expression.args
    match expression.op:
        case "number":
            return re.sub(r"[eE]\+?(-?\d+)", r"\\times 10^{\1}", expression.text)
        case "name":
            return _symbol(expression.text)
        case "negative":
            return "-" + _bracketed(args[0], _SUMS)
        case "+":
            return f"{_latex(args[0])} + {_bracketed(args[1], ('negative',))}"
        case "-":
            return f"{_latex(args[0])} - {_bracketed(args[1], _SUMS)}"
        case "*":
            left, right = _bracketed(args[0], ("+", "-")), _bracketed(args[1], _SUMS)
            return left + (r" \cdot " if right[0] in "0123456789." else r"\,") + right
        case "/":
            return rf"\dfrac{{{_latex(args[0])}}}{{{_latex(args[1])}}}"
        case "^":
            base = _bracketed(args[0], (*_SUMS, "*", "/", "^", "if"))
            return f"{{{base}}}^{{{_latex(args[1])}}}"
        case "if":
            test, then, otherwise = map(_latex, args)
            rows = rf"{then} & \text{{if }} {test} \\ {otherwise} & \text{{otherwise}}"
            return rf"\begin{{cases}} {rows} \end{{cases}}"
        case "call":
            inner = r",\ ".join(map(_latex, args))
            special = {"sqrt": rf"\sqrt{{{inner}}}", "abs": rf"\left|{inner}\right|"}
            name = expression.text.replace("_", r"\_")
            return special.get(name, rf"\operatorname{{{name}}}\left({inner}\right)")
        case relation:
            return f"{_latex(args[0])} {_RELATIONS[relation]} {_latex(args[1])}"
