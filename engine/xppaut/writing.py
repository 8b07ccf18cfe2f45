"""Write a scenario as a .ode file."""

import re
import unicodedata
from functools import reduce

from engine.errors import InputError
from engine.language import syntax
from engine.language.syntax import PI, TIME, Expression
from engine.language.system import System
from engine.scenario import Scenario, model_of, system_of
from engine.symbolic.graph import symbols_in
from engine.xppaut.flags import flags
from engine.xppaut.formulas import SHARED, UNSUPPORTED
from engine.xppaut.printing import ATOM, Text, in_xppaut, number

_LONGEST_NAME = 9
_MOST_FUNCTIONS = 50
# XPPAUT compiles a formula into 1,024 cells, a function into 256, and overruns them silently.
# A character takes at most two cells.
_LONGEST_FORMULA = 400
_LONGEST_FUNCTION = 110
_ROWS = 4000
_FIXED_STEPS_IN_A_ROW = 100
_RESERVED = {
    *(TIME, "pi", "if", "then", "else", "not", "of", "int", "start", "end", "nxxqq"),
    *("mouse_x", "mouse_y", "mouse_vx", "mouse_vy", *SHARED, *UNSUPPORTED),
    *(f"arg{i}" for i in range(1, 21)),
}
_FUNCTIONS = {ours: theirs for theirs, ours in SHARED.items()}


def write_ode(scenario: Scenario) -> str:
    """A file in ASCII that XPPAUT runs, with the scenario's options resolved and its values."""
    system = system_of(scenario)
    if system.every(syntax.Random):
        raise InputError("Random values cannot be exported: XPPAUT draws differently.", "model")
    if system.discrete and system.every(syntax.Pulse):
        cause = "Pulses in a map cannot be exported: XPPAUT would set them off between steps."
        raise InputError(cause, "model")
    writer = _Writer(system)
    names = writer.names
    for function in system.functions.values():
        arguments = f"({','.join(map(writer.name_for, function.arguments))})"
        writer.add(names[function.name] + arguments, function.expression, function.arguments)
    # XPPAUT computes these from the top down, and would use a later one's stale value.
    for definition in system.ordered_definitions:
        writer.add(names[definition.name], definition.expression)
    cutoffs = _cutoffs(scenario, system)
    for name in system.states:
        formula = system.equations[name].expression
        if system.discrete and name in cutoffs:
            below = Expression("<", (formula, Expression("name", text=cutoffs[name])))
            formula = Expression("if", (below, Expression("number", text="0"), formula))
        writer.add(names[name] + ("(t+1)" if system.discrete else "'"), formula)
    pulses = list(flags(scenario, system, writer.written, writer.fresh))
    if system.control:
        control = names[system.control.name]
        writer.lines.append(f"aux {writer.fresh(control + '_')}={control}")

    values = {q.name: q.value for q in system.every(syntax.Quantity) if q.name in writer.used}
    values = {name: value for name, value in values.items() if name not in system.states}
    values |= scenario.parameters
    title = model_of(scenario).headings.get("title", "A model")
    lines = [
        f"# {_ascii(title)[:200]}, from Trophic Lab",
        *(f"# {_ascii(name)}: {_ascii(choice)}" for name, choice in scenario.options.items()),
        *(f"# {new} stands for {_ascii(old)}" for old, new in names.items() if new != _ascii(old)),
        *(f"par {names[name]}={number(value)}" for name, value in values.items()),
        *(f"init {names[name]}={number(value)}" for name, value in scenario.initial.items()),
        *writer.lines,
        *pulses,
        *(
            f"global -1 {names[state]}-{names[level]} {{{names[state]}=0}}"
            for state, level in cutoffs.items()
            if not system.discrete
        ),
        *(
            f"# Trophic Lab stops {names[name]} at zero, and XPPAUT does not."
            for (name, state), split in zip(system.states.items(), system.per_capita, strict=True)
            if state.kind == "species" and (not split or (system.jumps and not state.implied))
        ),
        *_numerics(scenario, system),
        "done",
    ]
    return "\n".join(lines) + "\n"


class _Writer:
    """Collects the lines for formulas, under names that XPPAUT can tell apart."""

    def __init__(self, system: System) -> None:
        self.lines: list[str] = []
        self.names: dict[str, str] = {}
        self.used: set[str] = set()
        self._taken = set(_RESERVED)
        self._defined = set(system.functions)
        self._functions = len(system.functions)
        quantities = [quantity.name for quantity in system.every(syntax.Quantity)]
        self._own = [*system.states, *quantities, *system.definitions, *system.functions]
        for name in self._own:
            self.name_for(name)

    def name_for(self, name: str) -> str:
        if name not in self.names:
            self.names[name] = self.fresh(name)
        return self.names[name]

    def fresh(self, wanted: str) -> str:
        stem = re.sub(r"\W", "", _ascii(wanted))
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        name, count = stem[:_LONGEST_NAME], 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem[: _LONGEST_NAME - 1 - len(str(count))]}_{count}"
        self._taken.add(name.lower())
        return name

    def add(self, left: str, formula: Expression, arguments: tuple[str, ...] = ()) -> None:
        right = self.written(formula, arguments)
        self.lines.append(f"{left}={right}")

    def written(self, formula: Expression, arguments: tuple[str, ...] = ()) -> str:
        def named(use: Expression) -> str:
            if use.op == "call":
                return self.names[use.text] if use.text in self._defined else _FUNCTIONS[use.text]
            if use.text not in arguments and use.text not in self._own:
                return "pi" if use.text in PI else TIME
            self.used |= {use.text} - set(arguments)
            return self.names[use.text]

        def combine(part: Expression, args: list[Text]) -> Text:
            if part.op == "number":
                return Text(number(float(part.text)), ATOM)
            if part.text in ("min", "max") and len(args) > 2:
                return reduce(lambda a, b: combine(part, [a, b]), args)
            longest = _LONGEST_FUNCTION if arguments else _LONGEST_FORMULA
            if sum(len(arg.text) for arg in args) > longest:
                args = [self._set_aside(arg, arguments) for arg in args]
            if part.op == "call" and part.text == "ceil" and "ceil" not in self._defined:
                # XPPAUT documents ceil, but version 6.11 does not have it.
                return Text(f"(-flr(-{args[0].at_least(ATOM)}))", ATOM)
            return in_xppaut(part, args, named)

        return formula.fold(combine).text

    def _set_aside(self, part: Text, arguments: tuple[str, ...]) -> Text:
        """Give a piece of a long formula a line of its own."""
        if len(part.text) <= 2 * _LONGEST_NAME:
            return part
        left = self.fresh("part")
        if arguments:
            left += f"({','.join(self.names[argument] for argument in arguments)})"
            self._functions += 1
            if self._functions > _MOST_FUNCTIONS:
                raise InputError("The model's functions are too long for XPPAUT.", "model")
        self.lines.append(f"{left}={part.text}")
        return Text(left, ATOM)


def _cutoffs(scenario: Scenario, system: System) -> dict[str, str]:
    """The name of the extinction threshold, for each state to which one applies."""
    return {
        state: cutoff.name
        for cutoff in system.every(syntax.Cutoff)
        if scenario.parameters.get(cutoff.name, 0) != 0
        for state, split in zip(system.states, system.per_capita, strict=True)
        if split and symbols_in([split[1]]) <= set(system.parameters)
    }


def _numerics(scenario: Scenario, system: System) -> list[str]:
    if system.discrete:
        steps = int(scenario.t_end)
        return [f"@ meth=discrete,total={steps},maxstor={steps + 2},bound=1e30"]
    interval = scenario.t_end / _ROWS
    common = f"@ total={number(scenario.t_end)},maxstor={2 * _ROWS},bound=1e30"
    if system.jumps or any(switch.jumps for switch in system.switches):
        return [
            "# Small fixed steps, as XPPAUT neither locates a jump exactly nor slides on a switch.",
            common,
            f"@ meth=rk4,dt={interval / _FIXED_STEPS_IN_A_ROW:.15g},nout={_FIXED_STEPS_IN_A_ROW}",
        ]
    return [common, f"@ meth=qualrk,dt={interval:.15g},toler={max(scenario.tolerance, 1e-12):g}"]


def _ascii(text: str) -> str:
    """`text` with Greek letters spelled out, and without accents or anything unprintable."""
    letters = []
    for character in unicodedata.normalize("NFKD", text.replace("–", "-")):
        greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, ""))
        if greek:
            word = greek[2].lower().replace("lamda", "lambda")
            letters.append(word.capitalize() if greek[1] == "CAPITAL" else word)
        elif " " <= character <= "~" and character not in "\\[]":
            letters.append(character)
    return "".join(letters)
