"""What can be chosen for the orbit, and what it shows when nothing is."""

from typing import Annotated, Literal

from dash.development.base_component import Component
from pydantic import Field

from components.controls import widgets
from components.views.parts.landmarks import Picked
from components.views.parts.pinned import Comparing
from components.views.parts.run import has_equilibria
from engine import Scenario
from engine.analysis.geometry import arguments_of, is_phase_plane
from engine.language import System, pretty
from engine.language.formulas import TIME
from engine.scenario import system_of

EARLIER = "views.orbit.earlier"
#: As in assets/js/plots/cursor.js.
_MOST_EARLIER = 24
_AXES = {"x": "First", "y": "Depth", "z": "Upright"}


class OrbitSettings(Comparing):
    """A plane shows x and z, so that the upright axis stays upright."""

    dimensions: Literal["2", "3"] | None = None
    x: str | None = None
    y: str | None = None
    z: str | None = None
    scale: Literal["linear", "log", "sphere"] = "linear"
    #: The percentage of the run to leave out as transient.
    skip: Annotated[int, Field(ge=0, le=99)] | Literal["auto"] | None = "auto"
    equilibria: bool | None = None
    nullclines: bool | None = None
    arrows: bool = True
    picked: Picked | None = None
    #: The starts that clicks have replaced, by the variables on the axes.
    earlier: list[dict[str, float]] = Field(default=[], max_length=_MOST_EARLIER)
    #: Whether the fields for the limits are open. Limits are densities, on any scale.
    limits: bool = False
    x_low: float | None = None
    x_high: float | None = None
    y_low: float | None = None
    y_high: float | None = None
    z_low: float | None = None
    z_high: float | None = None

    def axes(self, system: System) -> dict[str, str]:
        """The variable on each axis, by the axis' letter."""
        spatial = (self.dimensions or _dimensions(system)) == "3" and len(system.states) > 2
        return {
            letter: getattr(self, letter) or name
            for letter, name in _default_axes(system).items()
            if spatial or letter != "y"
        }

    def limits_of(self, letter: str) -> tuple[float | None, float | None]:
        return getattr(self, f"{letter}_low"), getattr(self, f"{letter}_high")


def limit_places(letter: str) -> list[str]:
    return [f"views.orbit.{letter}_{end}" for end in ("low", "high")]


def is_phase_line(system: System) -> bool:
    """Or a cobweb, for a map. Timed jumps do not change the rate between them."""
    if len(system.states) > 1:
        return False
    timeless = bool(system.jumps) and TIME not in arguments_of(system, system.rates[0])
    return system.discrete or timeless or not system.forced


def opens_as_phase_plane(system: System) -> bool:
    return is_phase_plane(system, tuple(OrbitSettings().axes(system).values()))


def _default_axes(system: System) -> dict[str, str]:
    names = system.suggested("axes") or tuple(system.states)[:3]
    spare = [name for name in system.states if name not in names]
    depth = spare[0] if len(names) == 2 and spare else names[len(names) // 2]
    return {"x": names[0], "y": depth, "z": names[-1]}


def _dimensions(system: System) -> str:
    return "2" if len(system.suggested("axes")) == 2 else "3"


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    if is_phase_line(system):
        return [widgets.player("Play"), *_limits("x")]
    species = {name: pretty(name) for name in system.states}
    x, y, z = (
        widgets.select(
            f"views.orbit.{letter}",
            "",
            species,
            name,
            f"{_AXES[letter]} axis",
            [*limit_places(letter), EARLIER],
        )
        for letter, name in _default_axes(system).items()
    )
    scales = {"linear": "linear", "log": "log", "sphere": "with ∞"}
    skips = {"auto": "skip: auto", "0": "whole run"}
    skips |= {str(share): f"skip {share}%" for share in (25, 50, 75, 90)}
    spatial = [
        widgets.segments(
            "views.orbit.dimensions", "Dimensions", {"3": "3D", "2": "2D"}, _dimensions(system)
        ),
        x,
        _in_space([y]),
        z,
    ]
    return [
        *(spatial if len(species) > 2 else [x, z]),
        widgets.select("views.orbit.scale", "", scales, "linear", "Scale of the orbit"),
        widgets.select("views.orbit.skip", "", skips, "auto", "Transient to leave out"),
        *(_landmarks(opens_as_phase_plane(system)) if has_equilibria(system) else []),
        widgets.player("Play"),
        widgets.forget([EARLIER], "Clear runs"),
        *_limits("xyz" if len(species) > 2 else "xz"),
    ]


def _landmarks(plane: bool) -> list[Component]:
    hints = {
        "equilibria": "Mark every state of rest, and in a phase plane the manifolds of saddles",
        "nullclines": "Show where each species neither grows nor shrinks",
        **({"arrows": "Show which way the state moves"} if plane else {}),
    }
    return [
        widgets.toggle(f"views.orbit.{name}", name.capitalize(), hint, default=plane)
        for name, hint in hints.items()
    ]


def _limits(letters: str) -> list[Component]:
    words = {"x": "across", "y": "deep", "z": "up"}
    fields: list[Component] = []
    for letter in letters:
        low, high = limit_places(letter)
        pair = [
            widgets.number(low, words[letter], f"{_AXES[letter]} axis: from"),
            widgets.number(high, "to", f"{_AXES[letter]} axis: to"),
        ]
        fields += [_in_space(pair)] if letter == "y" else pair
    return [
        widgets.toggle("views.orbit.limits", "Limits", "Set where the axes begin and end"),
        widgets.forget([place for letter in letters for place in limit_places(letter)], "Zoom out"),
        widgets.shown_when("views.orbit.limits", [True], fields),
    ]


def _in_space(controls: list[Component]) -> Component:
    return widgets.shown_when("views.orbit.dimensions", ["3"], controls)
