"""Explain why a line does not parse, in terms of what its writer probably meant."""

import re
from difflib import get_close_matches

from engine.errors import ModelError
from engine.language import limits
from engine.language.characters import place
from engine.language.syntax import FUNCTIONS

_EXAMPLES = {
    "species": 'species N = 10, "prey", range 0 to 100',
    "variable": "variable x = -1, range -5 to 5",
    "parameter": 'parameter r = 1.5, "growth rate", range 0 to 3',
    "option": 'option growth, "Growth", fast "Fast", slow "Slow"',
    "link": 'link r1 r2, "growth rates"',
    "suggest": "suggest sweep r",
    "assume": 'assume r > 0, "The prey cannot grow."',
    "extinct": "extinct below cutoff",
    "every": "every 5: N = 0.5*N",
    "at": "at 10: P = P + 2",
    "whenever": "whenever N > 8: N = 2",
    "random": "random z ~ normal(0, 1)",
    "forcing": "forcing period 365",
    "case": 'case "fast growth", r = 3, N = 10, growth is logistic, run 50',
    "topic": 'topic "Predation"',
    "view": 'view "sweep"',
    "run": "run 100",
    "title": 'title "My model"',
    "about": 'about "What the model shows."',
    "source": 'source "Who published it."',
}
#: What stands around the equations in R and in Python.
_PROGRAM = re.compile(
    r"\s*(def\s+\w+\s*\(|(return|import|from)\s+[\w([]|(return|library|with|list)\("
    r"|[\w.]+\s*(<-|=)\s*(function|c|list)\(\s*\w+\s*[=,]|\w+(\s*,\s*\w+)+\s*=)"
)
_CLOSERS = {"(": ")", "[": "]"}
_OPERAND = r"[^\W\d]\w*|\d*\.?\d+"

#: (the line before the fault, the line from the fault on, what to say). The first match counts.
_SLIPS = (
    (r"", r'"[^"]*$', 'this quotation mark is never closed. End the label with ".'),
    (r"", r"\\", "LaTeX is not read. Write a/b for a fraction, and alpha for a Greek letter."),
    (r"\b(sin|cos|tan)(\^\d|²)\s*", r"\(", "put the power after the bracket, as in sin(x)^2."),
    (r"=.*\w\s+", r"d\w+/dt *=|\w+' *=", "give each equation a line of its own."),
    (r"\b(np|numpy|math|sp|scipy)", r"\.", "write a function by its name alone, as in exp(x)."),
    (r"=.*\w", r"\[\s*\d+\s*\]", "there are no vectors. Give each variable a name of its own."),
    (r"=.*[\w)]\s*", r"%%?\s*[\d(]", "write mod(a, b) for a remainder, and # before a comment."),
    (r"", r"[{}]", "curly brackets do not group. Use ( and )."),
    (r"^\s*", r"%|//", "a comment starts with #."),
    (r"^[^=]*", r"<-|:=", "write = to give a name its value."),
    (r"^\s*\w+'", r"'", "only first derivatives can be given. Write x' = v, then v' = …."),
    (r"^\s*d\^?2?\w*\s*", r"[/^²]", "write a first derivative in time as dN/dt = …."),
    (r"=.*\w\s*", r"'", "a derivative cannot stand on the right. Use its formula instead."),
    (r"=.*\d", r",\d", "write decimals with a point, as in 0.5."),
    (r"=.*\d,", r"\d", "write decimals with a point, as in 0.5."),
    (r"=.*", r",$", "the line ends in a comma, and no value follows. Remove the comma."),
    (r"=.*", r",\s*\w+\s*=", "give this statement a line of its own."),
    (r"=.*", r"\|", "write abs(x) for |x|, and join conditions with 'and' or 'or'."),
    (r"=.*", r"&", "join conditions with 'and' or 'or'."),
    (r"=.*\bif\b(?!.*\bthen\b).*", r"=", "compare with <, >, <= or >=."),
    (r"=.*[<>≤≥].*", r"[<>≤≥]", "write a < x < b as a < x and x < b."),
    (r"=.*", r"=", "there is a second = here. Give each statement a line of its own."),
    (r"[-+*/^]\s*if\b.*", r"", "put brackets around it: (if … then … else …)."),
    (r"\bif\b(?!.*\bthen\b).*", r"$|[,:]|else", "write it as: if … then … else …."),
    (r"\bthen\b(?!.*\belse\b).*", r"$|[)\]]", "'if' needs an 'else', such as: else 0."),
    (r"=.*", r"if\b", "the condition comes first: if … then … else …."),
    (r"^\s*", r"[-+*/]", "a formula must stay on one line. Name a part of it to shorten it."),
    (r"[-+*/^]\s*", r"$", "the line ends with an operator. Finish the formula on this line."),
    (r"=\s*", r"$", "a formula must follow the =."),
    (r"[-+*/^]\s*", r"[*/^]", "two operators follow each other. Remove one."),
    (r"[-+*/^(,]\s*", r"[)\]]", "a number or a name is missing before this bracket."),
    (r"^[^=]*", r"[-+*/^].*=", "only a name or dN/dt can stand left of the =."),
)


def check_brackets(text: str) -> None:
    """Point at the bracket that has no partner; a parser would blame the end of the line."""
    waiting: list[re.Match[str]] = []
    for found in re.finditer(r'"[^"\n]*"|#.*|,[ \t]*\n|[][()\n]|\Z', text):
        mark = found[0]
        if mark in _CLOSERS:
            waiting.append(found)
            if len(waiting) > limits.NESTING:
                cause = f"brackets nest more than {limits.NESTING} deep. Name some of the parts."
                raise ModelError(cause, *place(text, found.start()))
        elif mark in (")", "]"):
            if not waiting or _CLOSERS[waiting.pop()[0]] != mark:
                cause = f"this '{mark}' closes no bracket. Remove it, or add the opening one."
                raise ModelError(cause, *place(text, found.start()))
        elif mark in ("\n", "") and waiting:
            opener = waiting[-1][0]
            cause = f"this bracket '{opener}' is never closed. Add a '{_CLOSERS[opener]}'."
            raise ModelError(cause, *place(text, waiting[-1].start()))


def explain(text: str, index: int) -> ModelError:
    """The error for a parser that could not go on at `text[index]`."""
    line, column = place(text, index)
    whole = text.split("\n")[line - 1]
    # The patterns backtrack, so they see only the fault's neighbourhood.
    before, rest = whole[: column - 1], whole[column - 1 :][:200]
    before = before if len(before) < 200 else f"{before[:60]} {before[-140:]}"
    return ModelError(_cause(before, rest.partition("#")[0].rstrip()), line, column)


def _cause(before: str, rest: str) -> str:
    if _PROGRAM.match(before + rest):
        return (
            "this line is part of a program. Keep only the equations, as dN/dt = …, "
            "and the values, as r = 1, K = 10."
        )
    first = re.match(r"\s*(\w+)(\s+[^\s=(']|\s*$)", before + rest)
    if first and first[1] in _EXAMPLES:
        return f"{_found(rest)} Such a line reads: {_EXAMPLES[first[1]]}"
    for left, right, cause in _SLIPS:
        if re.match(right, rest) and re.search(f"(?:{left})$", before):
            return cause
    last, following = re.search(rf"({_OPERAND}|[)\]])\s*$", before), re.match(_OPERAND, rest)
    if "=" in before and last and (following or rest[:1] in _CLOSERS):
        a, b = last[1][:40], following[0][:40] if following else "(…)"
        if a in FUNCTIONS:
            return f"{a} needs brackets. Write {a}({b})."
        return f"an operator is missing between {a} and {b}. To multiply, write {a}*{b}."
    if first and re.fullmatch(r"\s*\w+\s+", before) and following:
        near = get_close_matches(first[1].lower(), [*_EXAMPLES, "control"], n=1)
        hint = f"Did you mean '{near[0]}'?" if near else "If this is a comment, start it with #."
        return f"no statement starts with '{first[1][:40]}'. {hint}"
    if "=" not in before:
        return f"{_found(rest)} Write an equation as dN/dt = …, and start a comment with #."
    return f"{_found(rest)} A formula has numbers, names, brackets and + - * / ^."


def _found(rest: str) -> str:
    word = re.match(r"\w{1,40}|.", rest)
    return f"'{word[0]}' does not fit here." if word else "the line ends too early."
