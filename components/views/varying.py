"""An axis along which a parameter, or a linked set of them, varies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dash.development.base_component import Component

from components.drawing import style
from components.drawing.style import Json
from components.drawing.words import varied_label
from components.page import widgets
from engine import InputError, Scenario
from engine.kernel.lanes import Floats
from engine.language.system import System
from engine.scenario import check_varied, system_of


@dataclass(frozen=True)
class Varying:
    names: list[str]
    low: float
    high: float
    log: bool
    title: str
    #: Where the names are in the scene.
    places: list[str]

    @classmethod
    def of(
        cls, scenario: Scenario, choice: str, low: float | None, high: float | None
    ) -> "Varying":
        """`choice` is names with spaces between; a missing end is that of the slider."""
        system, names = system_of(scenario), choice.split()
        check_varied(scenario, names, [])
        quantity = (system.parameters | system.states)[names[0]]
        low = quantity.slider_range[0] if low is None else low
        high = quantity.slider_range[1] if high is None else high
        check_varied(scenario, names, [low, high])
        if not low < high:
            raise InputError(f"The range must rise, but goes from {low:g} to {high:g}.")
        places = [
            f"{'initial' if name in system.states else 'parameters'}.{name}" for name in names
        ]
        log = quantity.log and low > 0 and high > 20 * low
        return cls(names, low, high, log, varied_label(system, names), places)

    def at(self, shares: Floats) -> Floats:
        """The values at `shares` of the way along the axis."""
        if self.log:
            return np.clip(self.low * (self.high / self.low) ** shares, self.low, self.high)
        return np.clip(self.low + (self.high - self.low) * shares, self.low, self.high)

    def axis(self, **parts: Any) -> Json:
        span = np.log10([self.low, self.high]).tolist() if self.log else (self.low, self.high)
        return style.axis(self.title, type="log" if self.log else "linear", range=span, **parts)


def default_choice(system: System, topic: str = "sweep") -> str:
    return " ".join(system.suggested(topic)) or next(iter(system.parameters | system.states))


def parameter_choices(system: System) -> dict[str, str]:
    groups = [link.names for link in system.links] + [(name,) for name in system.parameters]
    return {" ".join(names): varied_label(system, names) for names in groups}


def range_controls(
    view: str, words: str, choices: dict[str, str], default: str, fields: tuple[str, str, str]
) -> list[Component]:
    """A list of `choices` and two number fields, bound to the view's three `fields`."""
    choice, low, high = (f"views.{view}.{field}" for field in fields)
    return [
        widgets.select(choice, words, choices, default, clears=[low, high]),
        widgets.number(low, "from", f"{words}: from"),
        widgets.number(high, "to", f"{words}: to"),
    ]
