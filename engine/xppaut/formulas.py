"""Parse XPPAUT's formulas into expressions of the model language."""

import re
from functools import cache
from importlib.resources import files

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from engine.errors import ModelError
from engine.language.slips import check_brackets
from engine.language.syntax import CONDITIONS, Expression

#: XPPAUT's functions that the model language has, with their names there.
SHARED = {
    "heav": "step",
    "flr": "floor",
    **{name: name for name in ("exp", "ln", "log", "log10", "sqrt", "sin", "cos", "tan")},
    **{name: name for name in ("sinh", "cosh", "tanh", "abs", "sign", "min", "max")},
    **{name: name for name in ("atan", "ceil", "mod")},
}
#: XPPAUT's other functions, with what they are.
UNSUPPORTED = {
    **dict.fromkeys(("delay", "del_shft"), "delays"),
    **dict.fromkeys(("ran", "normal", "poisson"), "random numbers (noise)"),
    **dict.fromkeys(("shift", "ishift", "sum", "set"), "arrays"),
    **dict.fromkeys(("asin", "acos", "atan2"), "inverse trigonometric functions other than atan"),
    **dict.fromkeys(("erf", "erfc", "lgamma"), "special functions"),
    **dict.fromkeys(("besselj", "bessely", "besseli"), "special functions"),
    "hom_bcs": "boundary conditions",
}
_SPELLINGS = {"**": "^", "&": "and", "|": "or"}
_ZERO = Expression("number", text="0")


def parse_formula(text: str) -> Expression:
    """The formula in `text`, which is one line. Names come out in lower case."""
    for pattern, what in ((r"(?i)\bint\s*[{[]", "integral equations"), (r"(?i)\bsum\s*\(", "sums")):
        if found := re.search(pattern, text):
            raise ModelError(f"{what} are not supported.", 1, found.start() + 1)
    check_brackets(text)
    try:
        return _parser().parse(text.lower())  # type: ignore[return-value]
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        index = len(text) if ended else error.pos_in_stream or 0
        word = re.match(r"\w{1,40}|.", text[index:])
        cause = f"'{word[0]}' does not fit here." if word else "the formula ends too early."
        raise ModelError(f"{cause} Is an operator or a value missing?", 1, index + 1) from None


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("formula.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_Expressions())


def _node(op: str, token: Token, *args: Expression) -> Expression:
    return Expression(op, args, str(token), column=token.column or 1)


def _truth(token: Token, value: Expression) -> Expression:
    """XPPAUT takes any number but 0 for true."""
    return value if value.op in CONDITIONS else _node("!=", token, value, _ZERO)


@v_args(inline=True)
class _Expressions(Transformer[Token, Expression]):
    """One method for each rule of formula.lark."""

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        if operator in ("&", "|"):
            left, right = _truth(operator, left), _truth(operator, right)
        return _node(_SPELLINGS.get(operator, str(operator)), operator, left, right)

    def unary(self, operator: Token, operand: Expression) -> Expression:
        if operator == "not":
            return _node("==", operator, operand, _ZERO)
        return _node("negative", operator, operand) if operator == "-" else operand

    def conditional(self, keyword: Token, test: Expression, *outcomes: Expression) -> Expression:
        return _node("if", keyword, _truth(keyword, test), *outcomes)

    def literal(self, digits: Token) -> Expression:
        return _node("number", digits)

    def name(self, name: Token) -> Expression:
        return _node("name", name)

    def call(self, name: Token, *arguments: Expression) -> Expression:
        return _node("call", name, *arguments)
