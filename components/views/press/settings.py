"""Which press is made, and what is shown of it."""

from typing import Literal, NamedTuple

from dash.development.base_component import Component

from components.controls import widgets
from components.views.parts.base import Settings
from components.views.parts.varying import parameter_choices
from engine import Scenario
from engine.language import Suggestion, System, pretty
from engine.scenario import system_of

SAME = "pressed"
_RANGE = ["views.press.low", "views.press.high"]


class PressSettings(Settings):
    #: "d1 N1 N2": the mortality, the species that it kills, and the one that responds.
    press: str | None = None
    vary: str = SAME
    low: float | None = None
    high: float | None = None
    show: Literal["coefficient", "density", "exclusion"] = "coefficient"
    means: bool = True


class Experiment(NamedTuple):
    mortality: str
    pressed: str
    other: str

    @property
    def ratio(self) -> str:
        return f"Δ{pretty(self.other)}/Δ{pretty(self.pressed)}"


def experiments_of(system: System) -> dict[str, Experiment]:
    """Those that the model suggests, or else each parameter on the last species and the first."""
    triples = [
        s.names
        for s in system.every(Suggestion)
        if s.topic == "press" and len(s.names) == 3
        if s.names[0] in system.parameters and set(s.names[1:]) <= set(system.states)
    ]
    names = list(system.states)
    triples = triples or [(name, names[-1], names[0]) for name in reversed(system.parameters)]
    return {" ".join(triple): Experiment(*triple) for triple in triples}


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    offered = {
        key: f"{pretty(e.mortality)}, measure {e.ratio}"
        for key, e in experiments_of(system).items()
    }
    along = {SAME: "the pressed parameter"} | parameter_choices(system)
    return [
        widgets.select("views.press.press", "Press", offered, next(iter(offered)), clears=_RANGE),
        widgets.select("views.press.vary", "along", along, SAME, "Vary along", _RANGE),
        widgets.number(_RANGE[0], "from", "Vary along: from"),
        widgets.number(_RANGE[1], "to", "Vary along: to"),
        widgets.segments(
            "views.press.show",
            "What to show",
            {"coefficient": "Competition", "density": "Own density", "exclusion": "Exclusion"},
            "coefficient",
        ),
        widgets.shown_when(
            "views.press.show",
            ["coefficient", "density"],
            [widgets.toggle("views.press.means", "Means", "Add means over whole periods", True)],
        ),
    ]
