"""Translate a .ode file into a model's text."""

import re

from engine.errors import ModelError, suggestion
from engine.language import limits
from engine.language.model import Model
from engine.language.syntax import (
    CONDITIONS,
    FUNCTIONS,
    KEYWORDS,
    TIME,
    UNRESERVED_FUNCTIONS,
    Expression,
)
from engine.xppaut.formulas import SHARED, UNSUPPORTED, parse_formula
from engine.xppaut.lines import Entry, Flag, contents_of
from engine.xppaut.printing import ATOM, COMPARISON, Text, in_language, number
from engine.xppaut.text import Line

_ARGUMENTS = FUNCTIONS | UNRESERVED_FUNCTIONS
_BUILT_IN = {TIME, "pi", "if", "then", "else", "not"} | {
    theirs for theirs, ours in SHARED.items() if ours in FUNCTIONS
}
_TIGHT_COMPARISONS = "XPPAUT reads a-b>c as a-(b>c), so bracket each side of a comparison."

#: A line of the model's text, and the line of the file that it comes from.
Row = tuple[str, Line | None]


def read_ode(text: str) -> str:
    """The model in a .ode file, as checked text. A ModelError counts the file's own lines."""
    translation = _Translation(text)
    rows = translation.rows()
    model = "".join(f"{row}\n" for row, _ in rows)
    try:
        Model(model)
    except ModelError as error:
        line = rows[min(error.line, len(rows)) - 1][1]
        hint = f" {_TIGHT_COMPARISONS}" if line in translation.surprising else ""
        raise ModelError(error.cause + hint, line.number if line else 1) from None
    return model


class _Translation:
    def __init__(self, text: str) -> None:
        self._contents = contents_of(text)
        entries = self._contents.entries
        #: Lines that add to a comparison's result, perhaps without meaning to.
        self.surprising: set[Line] = set()
        #: By name in lower case, as XPPAUT ignores case.
        self._declared: dict[str, Entry] = {}
        for entry in entries:
            if entry.kind not in ("start", "aux"):
                self._declare(entry)
        self._states = [key for key, e in self._declared.items() if e.kind == "equation"]
        if not self._states:
            raise ModelError("the file has no differential equation, such as x'=-x.", 1)
        self._starts = {e.name.lower(): e for e in entries if e.kind == "start"}
        for key, entry in self._starts.items():
            if key not in self._states:
                cause = f"{entry.name} has a starting value but no equation."
                raise entry.line.fault(f"{cause} {suggestion(key, self._states)}", entry.index)
        self._taken = {*KEYWORDS, *FUNCTIONS, *_BUILT_IN, *self._declared}
        self._names = {key: self._usable(entry.name) for key, entry in self._declared.items()}
        if "floor" in self._declared and self._declared["floor"].kind == "function":
            self._names["floor"] = self._fresh("floor")  # Or flr(x) would come to mean it.
        self._uses: dict[Entry, set[str]] = {}
        self._rows: dict[Entry, str] = {}
        self._faults: dict[Entry, ModelError] = {}
        for entry in entries:
            if entry.kind not in ("start", "parameter"):
                try:
                    self._rows[entry] = self._translate(entry)
                except ModelError as error:
                    self._faults[entry] = error

    def rows(self) -> list[Row]:
        self._spread_faults()
        states = [self._declared[key] for key in self._states]
        for entry in states:
            if entry in self._faults:
                raise self._faults[entry]
        starts = {key: start.value for key, start in self._starts.items()}
        t0 = number(self._contents.t0)
        groups: list[list[Row]] = [
            self._formulas("equation"),
            [(self._pulse(flag), flag.crossing.line) for flag in self._contents.flags],
            self._formulas("function", "derived", "fixed"),
            self._formulas("aux", heading="# Auxiliary quantities, which no equation uses."),
            [
                (f"parameter {self._names[key]} = {number(entry.value)}", entry.line)
                for key, entry in self._declared.items()
                if entry.kind == "parameter"
            ],
            [
                (f"{self._names[key]}(0) = {number(starts.get(key, 0))}", entry.line)
                for key, entry in zip(self._states, states, strict=True)
            ],
            [(f"# The file starts at time {t0}; here t counts from there.", None)] * (t0 != "0"),
            [(f"run {number(self._contents.total)}", None)],
        ]
        return [row for group in groups if group for row in [("", None), *group]][1:]

    def _formulas(self, *kinds: str, heading: str = "") -> list[Row]:
        rows: list[Row] = []
        for entry in self._contents.entries:
            if entry.kind not in kinds:
                continue
            if entry in self._faults:
                cause = "".join(filter(str.isprintable, self._faults[entry].cause))
                rows.append((f"# Left out: {_plain(entry.name)}, as {cause}", entry.line))
            else:
                if entry.line in self.surprising:
                    rows.append((f"# {_TIGHT_COMPARISONS}", entry.line))
                rows.append((self._rows[entry], entry.line))
        return [(heading, None), *rows] if rows and heading else rows

    def _declare(self, entry: Entry) -> None:
        key = entry.name.lower()
        if key in _BUILT_IN:
            raise entry.line.fault(f"{entry.name} is a reserved name in XPPAUT. Choose another.")
        if key in self._declared:
            first = self._declared[key].line.number
            cause = f"{entry.name[:60]} is already given on line {first}; XPPAUT ignores case."
            raise entry.line.fault(cause)
        self._declared[key] = entry

    def _usable(self, name: str) -> str:
        """`name`, or a new one if the model language has a use for it."""
        return self._fresh(name) if name in (*KEYWORDS, *FUNCTIONS) else name

    def _fresh(self, stem: str) -> str:
        name, count = stem, 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name.lower())
        return name

    def _pulse(self, flag: Flag) -> str:
        """XPPAUT assigns from left to right, so each new value is written into those after it."""
        crossing, line = self._right_side(flag.crossing, {}), flag.crossing.line
        new: dict[str, Text] = {}
        for entry in flag.assignments:
            if entry.name.lower() not in self._states:
                cause = f"global flags can set only variables, and '{entry.name[:40]}' is none."
                raise line.fault(cause, entry.index)
            local = {key: value.at_least(ATOM) for key, value in new.items()}
            value = self._right_side(entry, local)
            if len(value.text) > limits.CHARACTERS:
                raise line.fault("this global flag is too long when written out.", entry.index)
            if not self._read_by_functions(entry).isdisjoint(new):
                cause = "a function here uses a variable that this global flag has just set."
                raise line.fault(f"{cause} Pass that variable as an argument.", entry.index)
            new[entry.name.lower()] = value
        for entry in (flag.crossing, *flag.assignments):
            for key in sorted(self._uses[entry] - {TIME}):
                if self._declared[key] in self._faults:
                    raise self._faults[self._declared[key]]
        values = ", ".join(f"{self._names[key]} = {value.text}" for key, value in new.items())
        # With = in it, the condition is true of a run that starts at zero, and so does not fire.
        sigma = crossing.text if crossing.strength > COMPARISON else f"({crossing.text})"
        return f"whenever {sigma} {'>=' if flag.rising else '<='} 0: {values}"

    def _read_by_functions(self, entry: Entry) -> set[str]:
        """The names that are used inside the functions that `entry` calls."""
        found: set[str] = set()
        waiting = set(self._uses[entry])
        while waiting:
            called = self._declared.get(waiting.pop())
            if called and called.kind == "function":
                waiting |= self._uses.get(called, set()) - found
                found |= self._uses.get(called, set())
        return found

    def _right_side(self, entry: Entry, local: dict[str, str]) -> Text:
        self._uses[entry] = set()

        def combine(part: Expression, args: list[Text]) -> Text:
            if part.op in ("+", "-") and any(arg.op in CONDITIONS for arg in part.args):
                self.surprising.add(entry.line)
            return in_language(part, args, lambda use: self._name(use, entry, local))

        try:
            return parse_formula(entry.line.text[entry.index : entry.end]).fold(combine)
        except ModelError as error:
            raise entry.line.fault(error.cause, entry.index + error.column - 1) from None

    def _translate(self, entry: Entry) -> str:
        local = {argument.lower(): self._usable(argument) for argument in entry.arguments}
        right = self._right_side(entry, local).text
        if entry.kind == "aux":
            name = self._fresh(_plain(entry.name))
            label = "".join(c for c in entry.name[:60] if c.isprintable() and c != '"')
            return f"{name} = {right}" if name == entry.name else f'{name} = {right}, "{label}"'
        name = self._names[entry.name.lower()]
        if entry.kind == "function":
            arguments = ", ".join(local[argument.lower()] for argument in entry.arguments)
            return f"{name}({arguments}) = {right}"
        if entry.kind == "equation":
            name = f"{name}(t+1)" if self._contents.discrete else f"d{name}/dt"
        return f"{name} = {right}"

    def _name(self, use: Expression, entry: Entry, local: dict[str, str]) -> str:
        key, called = use.text, use.op == "call"
        if key in local and not called:
            return local[key]
        if key in self._declared:
            if called != (self._declared[key].kind == "function"):
                raise use.fault(f"{key} is {'not ' * called}a function.")
            self._uses[entry].add(key)
            return self._names[key]
        if called and key in SHARED:
            if len(use.args) != (count := _ARGUMENTS[SHARED[key]]):
                raise use.fault(f"{key} takes {count} argument(s).")
            return SHARED[key]
        if called and key in UNSUPPORTED:
            raise use.fault(f"{UNSUPPORTED[key]}, such as {key}(…), are not supported.")
        if key == TIME and not called:
            self._uses[entry].add(TIME)
            return f"(t + {number(self._contents.t0)})" if self._contents.t0 else TIME
        if key == "pi" and not called:
            return key
        # A suggestion searches every name, so a file with thousands of faults gets only a few.
        hint = suggestion(key, self._names.values()) if len(self._faults) < 10 else ""
        raise use.fault(f"'{key[:40]}' is not defined. {hint[:200]}".strip())

    def _spread_faults(self) -> None:
        """Give each formula the fault of any that it uses. Only an equation's fault is fatal."""
        users: dict[str, list[Entry]] = {}
        for entry, keys in self._uses.items():
            for key in keys:
                users.setdefault(key, []).append(entry)
        for entry in _reached([TIME, *self._states], users):
            if entry.kind == "derived":
                cause = f"!{entry.name} is computed only once, so it cannot use variables or t."
                self._faults[entry] = entry.line.fault(cause)
        for entry, fault in list(self._faults.items()):
            if entry.kind != "aux" and entry.name.lower() in users:
                for user in _reached([entry.name.lower()], users, consume=True):
                    self._faults.setdefault(user, fault)


def _reached(keys: list[str], users: dict[str, list[Entry]], consume: bool = False) -> list[Entry]:
    """Every formula that uses one of `keys`, directly or through other formulas."""
    left = users if consume else dict(users)
    found = []
    while keys:
        for entry in left.pop(keys.pop(), ()):
            found.append(entry)
            if entry.kind not in ("aux", "equation"):
                keys.append(entry.name.lower())
    return found


def _plain(label: str) -> str:
    """A name for an aux label such as P.E."""
    name = "_".join(re.findall(r"[A-Za-z0-9]+", label))[: limits.NAME_LENGTH - 8]
    return name if name[:1].isalpha() else f"aux{name}"
