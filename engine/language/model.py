"""A model: one text, and the systems of equations that its options choose between."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

from engine.errors import InputError, ModelError, suggestion, unknown
from engine.language import pasted
from engine.language.chance import at_its_mean
from engine.language.implied import with_implied
from engine.language.parser import parse
from engine.language.references import check_references, check_sizes
from engine.language.syntax import Case, Equation, Heading, Option, Quantity, Random, Statement
from engine.language.system import System, by_name


class Model:
    def __init__(self, text: str) -> None:
        self.text = text
        try:
            self._read(text)
        except ModelError as error:
            raise next(pasted.advice(text), error) from None

    def _read(self, text: str) -> None:
        written = parse(text)
        check_sizes(written)
        self.statements = (*with_implied(written), *pasted.warnings(text))
        check_sizes(self.statements)
        self.headings = {s.key: s.text for s in self.statements if isinstance(s, Heading)}
        self.options = by_name(s for s in self.statements if isinstance(s, Option))
        #: Every parameter and state under any option, with its last declaration.
        self.quantities = {s.name: s for s in self.statements if isinstance(s, Quantity)}
        self._system = lru_cache(maxsize=16)(self._new_system)
        self._check_conditions()
        # Only the equations tell whether an undeclared state is a species.
        self.quantities |= {n: q for n, q in self.system().states.items() if q.implied or q.formula}
        check_references(self.statements)
        #: For each named case, the entries of a scenario file that set it up.
        self.cases = {
            name: self._entries(case)
            for name, case in by_name(s for s in self.statements if isinstance(s, Case)).items()
        }

    @cached_property
    def without_noise(self) -> "Model":
        """The same model, with each random value at its mean."""
        if not any(isinstance(s, Random) for s in self.statements):
            return self
        calm = copy.copy(self)
        calm.statements = tuple(
            at_its_mean(s) if isinstance(s, Random) else s for s in self.statements
        )
        calm._system = lru_cache(maxsize=16)(calm._new_system)
        return calm

    def complete(self, options: Mapping[str, str]) -> dict[str, str]:
        """`options` checked, with the default for each one that is missing."""
        for name, choice in options.items():
            if name not in self.options:
                raise unknown("option", name, self.options)
            if choice not in self.options[name].choices:
                hint = suggestion(choice, self.options[name].choices)
                raise InputError(f"Option '{name}' cannot be '{choice[:60]}'. {hint}", field=name)
        return {
            name: options.get(name, next(iter(option.choices)))
            for name, option in self.options.items()
        }

    def system(self, options: Mapping[str, str] = {}) -> System:
        """The equations under `options`."""
        return self._system(tuple(self.complete(options).values()))

    def _new_system(self, choices: tuple[str, ...]) -> System:
        chosen = dict(zip(self.options, choices, strict=True))
        holding = [s for s in self.statements if s.holds(chosen)]
        # An undeclared state exists only under the options that give it an equation.
        absent = _changing(self.statements) - _changing(holding)
        return System(
            [s for s in holding if not (isinstance(s, Quantity) and s.implied and s.name in absent)]
        )

    def _entries(self, case: Case) -> dict[str, Any]:
        entries: dict[str, Any] = {"options": dict(case.options), "parameters": {}, "initial": {}}
        try:
            self.complete(case.options)
        except InputError as error:
            raise ModelError(str(error), case.line) from None
        for name, value in case.values.items():
            quantity = self.quantities[name]
            if objection := quantity.objection(value):
                raise ModelError(objection, case.line)
            entries["parameters" if quantity.kind == "parameter" else "initial"][name] = value
        return entries | ({"t_end": case.t_end} if case.t_end else {})

    def _check_conditions(self) -> None:
        for statement in self.statements:
            if statement.when:
                name, choices = statement.when
                try:
                    for choice in choices:
                        self.complete({name: choice})
                except InputError as error:
                    raise ModelError(str(error), statement.line) from None


def _changing(statements: Iterable[Statement]) -> set[str]:
    return {s.name for s in statements if isinstance(s, Equation)}
