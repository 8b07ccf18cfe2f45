"""Recognise equations that were pasted from R or Python, where a rate is a name such as dN.

Such a line is a valid named formula, so whatever fails because of it fails somewhere else, and
with a message that is beside the point.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from engine.errors import ModelError
from engine.language import limits
from engine.language.characters import place
from engine.language.syntax import Assumption, Expression

_NAME = rf"[^\W\d]\w{{0,{limits.NAME_LENGTH}}}?"
_PASTED_RATE = re.compile(
    rf"(?:^|;)[ \t]*(?P<left>d_?(?P<state>{_NAME})(?P<dt>[_.]?dt)?|(?P<dotted>{_NAME})[_.]?dot)"
    r"(?P<index>\[\d+\])?[ \t]*(?P<sign><-|=)(?P<right>[^;\n]*)",
    re.MULTILINE,
)
_EQUATION = re.compile(r"\bd[ \t]*(\w+)(?:\(t\))?[ \t]*/[ \t]*d[ \t]*t\b|\b(\w+)[ \t]*['′’]")


def advice(text: str) -> Iterator[ModelError]:
    """What to say of each line that seems meant as an equation, and is none."""
    code = "\n".join(text[: limits.CHARACTERS].splitlines())
    code = re.sub(r'"[^"\n]*"|#.*', lambda found: " " * len(found[0]), code)
    changing = {first or second for first, second in _EQUATION.findall(code)}
    words = Counter(re.findall(r"\w+", code))
    for found in _PASTED_RATE.finditer(code):
        left, state = found["left"], found["state"] or found["dotted"]
        if state in changing or not re.search(r"(?<![\d.])[^\W\d]", found["right"]):
            continue
        # A name such as `death` is a rate of `eath` only if there is such a thing.
        exists = state in (re.findall(r"\w+", found["right"]) if changing else words)
        if not (exists or found["dt"]) or (changing and words[left] > 1):
            continue
        if found["index"]:
            cause = "there are no vectors. Give each variable a name, and an equation dN/dt = …."
        else:
            cause = (
                f"{left} {found['sign']} … is how R or Python names a rate, and is no equation "
                f"here. Write d{state}/dt = … instead."
            )
        yield ModelError(cause, *place(code, found.start("left")))


def warnings(text: str) -> list[Assumption]:
    """The same advice for a text that runs all the same, as assumptions that never hold."""
    never = Expression(">", (Expression("number", text="0"), Expression("number", text="1")))
    first = islice(advice(text), limits.STATES)
    return [Assumption(never, f"Line {a.line}: {a.cause}", line=a.line) for a in first]
