"""An axis along which a parameter, or a linked set of them, varies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.drawing.axes import density_axis
from components.drawing.style import Json
from components.drawing.words import varied_label
from components.views.parts.base import Scale, Settings
from engine import InputError, Scenario
from engine.analysis.attractors import watched_index
from engine.analysis.runs import OPPOSITE, changes_for, checked_values
from engine.arrays import Floats
from engine.language import System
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
        moved = list(changes_for(names, 0))
        check_varied(scenario, moved, [])
        quantity = (system.parameters | system.states)[moved[0]]
        low = quantity.slider_range[0] if low is None else low
        high = quantity.slider_range[1] if high is None else high
        checked_values(scenario, names, [low, high])
        if not low < high:
            raise InputError(f"The range must rise, but goes from {low:g} to {high:g}.")
        group = "initial" if moved[0] in system.states else "parameters"
        places = [
            f"{OPPOSITE * name.startswith(OPPOSITE)}{group}.{name.removeprefix(OPPOSITE)}"
            for name in names
        ]
        log = quantity.log and low > 0 and high > 20 * low
        return cls(names, low, high, log, varied_label(system, names), places)

    @property
    def moved(self) -> list[str]:
        return [place.removeprefix(OPPOSITE) for place in self.places]

    def at(self, shares: Floats) -> Floats:
        """The values at `shares` of the way along the axis."""
        if self.log:
            return np.clip(self.low * (self.high / self.low) ** shares, self.low, self.high)
        return np.clip(self.low + (self.high - self.low) * shares, self.low, self.high)

    def axis(self, **parts: Any) -> Json:
        if not self.log:
            return style.axis(self.title, range=(self.low, self.high), **parts)
        low, high = np.log10([self.low, self.high]).tolist()
        ticks = density_axis(self.title, (low, high), log=True, **parts)
        return {**ticks, "type": "log", "tickvals": [10**tick for tick in ticks["tickvals"]]}


class AlongSettings(Settings):
    """For a view of the species `of` against the parameters in `vary`."""

    vary: str | None = None
    low: float | None = None
    high: float | None = None
    of: str | None = None

    def varying(self, scenario: Scenario) -> Varying:
        choice = self.vary or default_choice(system_of(scenario))
        return Varying.of(scenario, choice, self.low, self.high)


class DiagramSettings(AlongSettings):
    """With an upright axis that can be zoomed."""

    scale: Scale = "linear"
    bottom: float | None = None
    top: float | None = None

    def framed(self, fitted: tuple[float, float]) -> tuple[float, float]:
        if self.bottom is not None and self.top is not None and self.bottom < self.top:
            return self.bottom, self.top
        return fitted


def default_choice(system: System, topic: str = "sweep") -> str:
    return " ".join(system.suggested(topic)) or next(iter(system.parameters | system.states))


def watched_species(system: System) -> str:
    return list(system.states)[watched_index(system)]


def parameter_choices(system: System) -> dict[str, str]:
    groups = [link.names for link in system.links] + [
        (name,) for name in system.parameters or system.states
    ]
    if overlap := system.suggested("overlap"):
        half = len(overlap) // 2
        groups.insert(0, (*overlap[:half], *(OPPOSITE + name for name in overlap[half:])))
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


def diagram_controls(view: str, words: str, system: System, default: str = "") -> list[Component]:
    """The parameter and the range of `DiagramSettings`."""
    choices, default = parameter_choices(system), default or default_choice(system)
    return range_controls(view, words, choices, default, ("vary", "low", "high"))
