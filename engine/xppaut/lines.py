"""Sort the lines of a .ode file into parameters, starts, formulas and options."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.errors import ModelError
from engine.language import limits
from engine.xppaut.arrays import expanded
from engine.xppaut.text import Line, lines_of

#: Comments are dropped, so a file may be longer than the model that it becomes.
LONGEST_FILE = 200_000

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_STEP = rf"({_NAME})\([tT]\+1\)"
#: XPPAUT knows a keyword by its first letters.
_REFUSED = {
    "w": "noise (wiener) is",
    "ta": "tables are",
    "ma": "Markov processes (noise) are",
    "v": "Volterra integral equations are",
    "sp": "special array operations are",
    "so": "algebraic equations (solve) are",
    "ex": "calls to compiled libraries (export) are",
}
#: Boundary conditions, named sets, and choices of output and of window settings.
_IGNORED = ("b", "se", "o")


@dataclass(frozen=True, eq=False)
class Entry:
    """A "parameter" or "start" with a value, or anything else with a formula at `index`.

    The other kinds are "equation", "function", "fixed", "derived", "aux" and "flag".
    The formula runs to `end`, or else to the end of the line.
    """

    kind: str
    name: str
    line: Line
    index: int = 0
    value: float = 0.0
    arguments: tuple[str, ...] = ()
    end: int | None = None


@dataclass(frozen=True, eq=False)
class Flag:
    """A `global` line: when `crossing` passes zero, upwards if `rising`, `assignments` happen."""

    rising: bool
    crossing: Entry
    assignments: list[Entry]


@dataclass
class Contents:
    entries: list[Entry] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    #: Either makes every equation a map's: one written as x(t+1), or the discrete method.
    has_step: bool = False
    discrete_method: bool = False
    #: XPPAUT's own defaults.
    total: float = 20.0
    t0: float = 0.0

    @property
    def discrete(self) -> bool:
        return self.has_step or self.discrete_method


def contents_of(text: str) -> Contents:
    if len(text) > LONGEST_FILE:
        raise ModelError(f"a .ode file can have at most {LONGEST_FILE:,} characters.", 1)
    contents = Contents()
    size = 0
    for line in expanded(lines_of(text)):
        size += len(line.text)
        if size > limits.CHARACTERS:
            raise line.fault(f"the file passes the limit of {limits.CHARACTERS:,} characters here.")
        if re.fullmatch(r"(?i)done\b[^=']*|d\w*(\s[^=]*)?", line.text.strip()):
            break
        if line.text.lstrip().startswith("@"):
            _read_options(line, contents)
        elif keyword := re.match(r"(?i) *g[a-z]* +(?=[-+0-9])", line.text):
            contents.flags.append(_flag(line, keyword.end()))
        else:
            contents.entries += _entries(line)
            contents.has_step |= bool(re.match(f"{_STEP}=", line.text.replace(" ", "")))
    if contents.discrete and contents.flags:
        cause = "global flags in a map are not supported: XPPAUT sets them off between steps."
        raise contents.flags[0].crossing.line.fault(cause)
    return contents


def _read_options(line: Line, contents: Contents) -> None:
    for option in re.finditer(r"\b(\w+) *= *([^ ,;=]+)(?![^ ,;=]*=)", line.text):
        key, number = option[1].lower(), re.match(_NUMBER, option[2])
        value = float(number[0]) if number else None
        if key.startswith("meth"):
            contents.discrete_method = option[2][0] in "dD0"
        if value is None:
            continue
        if key in ("total", "dt") and value < 0:
            raise line.fault("runs backwards in time are not supported.", option.start())
        if key == "total" and value > 0:
            contents.total = _in_range(value, line, option.start())
        elif key == "t0":
            contents.t0 = _in_range(value, line, option.start())


def _flag(line: Line, start: int) -> Flag:
    parts = re.compile(r"([-+]?[01]) +(?:\{([^{}]*)\} *|([^{}]+))\{([^{}]*)\}").fullmatch(
        line.text, start
    )
    if not parts:
        raise line.fault("global flags are written as in: global 1 x-1 {x=0;y=y+1}.", start)
    if int(parts[1]) == 0:
        raise line.fault("global flags with the sign 0 are not supported. Use 1 or -1.", start)
    assignments = []
    for item in re.compile(r"[^; ][^;]*").finditer(line.text, *parts.span(4)):
        name, equals, _ = item[0].partition("=")
        if not equals:
            raise line.fault(f"'{name[:40]}' should read name=formula.", item.start())
        index = item.start() + len(name) + 1
        assignments.append(Entry("flag", name.strip(), line, index, end=item.end()))
    if not assignments:
        raise line.fault("this global flag sets nothing.", parts.start(4))
    index, end = parts.span(3 if parts[2] is None else 2)
    return Flag(int(parts[1]) > 0, Entry("flag", "", line, index, end=end), assignments)


def _entries(line: Line) -> list[Entry]:
    text = line.text
    keyword = re.match(r" *([A-Za-z]+) +(?=[^ =('/])", text)
    word = keyword[1].lower() if keyword else ""
    for start, what in _REFUSED.items():
        if word.startswith(start):
            raise line.fault(f"{what} not supported.")
    if word.startswith(_IGNORED) or re.match(r"(?i) *(b|bdry|bndry) +\(.*\)[^=]*$", text):
        return []
    if "[" in text and not re.search(r"(?i)\bint *\[", text):
        raise line.fault(
            "arrays are written as x[1..4], with [j], [j+1] or [j*2].", text.index("[")
        )
    if keyword and word[0] in "pni":
        return list(_values("start" if word[0] == "i" else "parameter", line, keyword.end()))
    left, equals, _ = text.partition("=")
    index = len(left) + 1
    if keyword and equals and word.startswith("au"):
        return [Entry("aux", left[keyword.end() :].strip(), line, index)]
    if keyword or not equals:
        raise line.fault(f"'{text.split()[0][:40]}' starts no statement that XPPAUT documents.")
    return [_assignment(left.replace(" ", ""), line, index)]


def _assignment(left: str, line: Line, index: int) -> Entry:
    for kind, pattern in (
        ("equation", f"({_NAME})'"),
        ("equation", f"[dD]({_NAME})/[dD][tT]"),
        ("equation", _STEP),
        ("derived", f"!({_NAME})"),
        ("fixed", f"({_NAME})"),
    ):
        if found := re.fullmatch(pattern, left):
            return Entry(kind, found[1], line, index)
    if found := re.fullmatch(rf"({_NAME})\(0\)", left):
        if re.search(r"(?i)\bt\b", line.text[index:]):
            raise line.fault("delays, and their histories x(0)=f(t), are not supported.", index)
        return Entry("start", found[1], line, value=_number(line.text[index:], line, index))
    if found := re.fullmatch(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)", left):
        if re.search(r"(?i)\bint *[{[]", line.text):
            raise line.fault(f"{_REFUSED['v']} not supported.")
        return Entry("function", found[1], line, index, arguments=tuple(found[2].split(",")))
    if left == "0":
        raise line.fault("algebraic equations, written 0=…, are not supported.")
    raise line.fault("the left of the = must be x', dx/dt, x(0), f(x) or a name.")


def _values(kind: str, line: Line, start: int) -> Iterator[Entry]:
    for item in re.compile(r"([^ ,;=]+) *= *([^ ,;]*)|[^ ,;]+").finditer(line.text, start):
        name = item[0] if item[1] is None else item[1]
        name = name.removesuffix("(0)") if kind == "start" else name
        if not re.fullmatch(_NAME, name):
            raise line.fault(f"'{item[0][:40]}' should read name=number.", item.start())
        value = 0.0 if item[1] is None else _number(item[2], line, item.start(2))
        yield Entry(kind, name, line, item.start(), value)


def _number(text: str, line: Line, index: int) -> float:
    if not re.fullmatch(_NUMBER, text.strip(" ,")):
        cause = f"'{text.strip()[:40]}' is not a plain number."
        raise line.fault(f"{cause} XPPAUT would read 1/2 as 1, so write the value out.", index)
    return _in_range(float(text.strip(" ,")), line, index)


def _in_range(value: float, line: Line, index: int) -> float:
    if abs(value) > limits.MAGNITUDE:
        raise line.fault("this number is too large.", index)
    return value
