"""Write an expression as text, in the model language or in XPPAUT's."""

from collections.abc import Callable
from typing import NamedTuple

from engine.language.syntax import Expression


class Text(NamedTuple):
    """A formula, and how tightly its outermost operator binds."""

    text: str
    strength: int

    def at_least(self, strength: int) -> str:
        return self.text if self.strength >= strength else f"({self.text})"


# _SIGNED is a product that starts with a minus, which XPPAUT allows after no other operator.
_IF, _OR, _AND, COMPARISON, _SUM, _SIGNED, _PRODUCT, _POWER, ATOM = range(9)
_STRENGTHS = {"or": _OR, "and": _AND}

#: Gives the text for a name, or for the name of a called function.
Namer = Callable[[Expression], str]


def number(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def in_language(part: Expression, args: list[Text], named: Namer) -> Text:
    """One step of a fold. Signs and powers get brackets wherever the two languages differ."""
    match part.op:
        case "number":
            return Text(part.text, ATOM)
        case "name":
            return Text(named(part), ATOM)
        case "call":
            return Text(f"{named(part)}({', '.join(arg.text for arg in args)})", ATOM)
        case "negative":
            return Text(f"-{args[0].at_least(_PRODUCT)}", _SIGNED)
        case "*" | "/":
            text = args[0].at_least(_SIGNED) + part.op + args[1].at_least(_POWER)
            return Text(text, _SIGNED if text[0] == "-" else _PRODUCT)
        case "+" | "-":
            return Text(f"{args[0].at_least(_SUM)} {part.op} {args[1].at_least(_PRODUCT)}", _SUM)
        case "^":
            return Text(f"{args[0].at_least(ATOM)}^{args[1].at_least(ATOM)}", _POWER)
        case "if":
            return Text(f"if {args[0].text} then {args[1].at_least(_OR)} else {args[2].text}", _IF)
        case op:
            strength = _STRENGTHS.get(op, COMPARISON)
            left = args[0].at_least(strength + (strength == COMPARISON))
            return Text(f"{left} {op} {args[1].at_least(strength + 1)}", strength)


def in_xppaut(part: Expression, args: list[Text], named: Namer) -> Text:
    """One step of a fold. XPPAUT's comparisons bind so tightly that they need every bracket."""
    match part.op:
        case "if":
            return Text("if({})then({})else({})".format(*(arg.text for arg in args)), _IF)
        case "!=":
            return Text(f"not({args[0].at_least(ATOM)}=={args[1].at_least(ATOM)})", _IF)
        case ">" | "<" | ">=" | "<=" | "==" | "and" | "or":
            joint = {"and": "&", "or": "|"}.get(part.op, part.op)
            return Text(args[0].at_least(ATOM) + joint + args[1].at_least(ATOM), _IF)
        case _:
            text, strength = in_language(part, args, named)
            return Text(text.replace(" ", ""), strength)
