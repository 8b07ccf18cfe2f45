"""A model: one text, and the systems of equations that its options choose between."""

from collections.abc import Mapping

from engine.errors import InputError, ModelError, suggestion, unknown
from engine.language.parser import parse
from engine.language.syntax import Heading, Option, Quantity
from engine.language.system import System


class Model:
    def __init__(self, text: str) -> None:
        self.text = text
        self.statements = parse(text)
        self.headings = {s.key: s.text for s in self.statements if isinstance(s, Heading)}
        self.options = {s.name: s for s in self.statements if isinstance(s, Option)}
        #: Every parameter and state under any option, with its last declaration.
        self.quantities = {s.name: s for s in self.statements if isinstance(s, Quantity)}
        self._systems: dict[tuple[str, ...], System] = {}
        self._check_conditions()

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
        chosen = self.complete(options)
        key = tuple(chosen.values())
        if key not in self._systems:
            self._systems[key] = System([s for s in self.statements if s.holds(chosen)])
        return self._systems[key]

    def _check_conditions(self) -> None:
        for statement in self.statements:
            if statement.when:
                name, choices = statement.when
                try:
                    for choice in choices:
                        self.complete({name: choice})
                except InputError as error:
                    raise ModelError(str(error), statement.line) from None
