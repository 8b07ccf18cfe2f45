"""What a view is, what it is asked, and what it may answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from dash.development.base_component import Component
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from components.drawing.axes import Ranges, SteadyRanges
from components.drawing.style import Json
from engine import InputError, Scenario
from engine.language import System

LONGEST_RUN = 100_000.0

Scale = Literal["linear", "log"]


def within_page_limit(scenario: Scenario) -> Scenario:
    if scenario.t_end > LONGEST_RUN:
        raise InputError(f"On the page, the run length cannot be above {LONGEST_RUN:g}.", "t_end")
    return scenario


def starting_at(densities: Mapping[str, float]) -> dict[str, object]:
    """The changes to the scene that start a run there, and show it from its start."""
    return {f"initial.{name}": float(f"{x:.6g}") for name, x in densities.items()} | {
        "views.orbit.skip": "0"
    }


class Settings(BaseModel):
    """A view's own choices. None leaves a choice to the view."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Question(Generic[S]):
    scenario: Scenario
    settings: S
    #: A slow picture comes in pieces, coarse to fine. Each is computed from the question alone.
    piece: int = 0
    #: The axis ranges on screen, and whether a slider is being dragged.
    ranges: Ranges = field(default_factory=dict)
    dragging: bool = False
    #: Whether a class was sharing the server when this picture began. Its first piece may be rough.
    crowded: bool = False

    def steady_ranges(self) -> SteadyRanges:
        # A later piece must not shrink the axes around its own points.
        return SteadyRanges(self.ranges, self.dragging or self.piece > 0)


@dataclass
class Reply:
    """A Plotly figure (`data`, `layout`), Dash components as `content`, or both.

    A place in the scene is named as widgets name it: "parameters.h1", "views.sweep.low".
    """

    data: list[Json] = field(default_factory=list)
    layout: Json | None = None
    content: Component | None = None
    #: An array that many traces have as their `x`, and that is worth sending only once.
    shared_x: NDArray[Any] | None = None
    #: A piece that `adds` and has no note keeps the note before it.
    note: str = ""
    warning: bool = False
    ranges: Ranges = field(default_factory=dict)
    #: The share of the picture that is done; below 1, the page asks for the next piece.
    done: float = 1.0
    #: Whether `data` adds to the earlier pieces.
    adds: bool = False
    #: The names of earlier traces that this piece makes needless.
    drops: list[str] = field(default_factory=list)
    #: For axis "x", "x2" or "y": the places that a cursor shows and a click sets. The prefix
    #: "1-" takes one minus the axis' value, and "10^" ten to its power.
    cursor: dict[str, list[str]] = field(default_factory=dict)
    #: What else a click sets.
    on_click: dict[str, object] = field(default_factory=dict)
    #: The place of a list, to which a click adds the values that it replaces.
    trail: str | None = None
    #: For axis "x" or "y": the two places that a zoom sets. They may have the same prefixes.
    zoom: dict[str, list[str]] = field(default_factory=dict)
    #: Places whose values make no difference to this picture.
    ignores: list[str] = field(default_factory=list)
    #: The starts that follow a formula, for their sliders. The callback fills them in.
    starts: dict[str, float] = field(default_factory=dict)
    #: The values that the view picked for settings left empty.
    picked: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class View(Generic[S]):
    title: str
    hint: str
    settings: type[S]
    draw: Callable[[Question[S]], Reply]
    toolbar: Callable[[Scenario], Sequence[Component]] | None = None
    #: Whether it has a dcc.Graph, and whether it has a place for other content.
    plot: bool = True
    content: bool = False
    #: Whether it waits for the end of a drag.
    at_rest: bool = False
    #: Places of the scene that it is sent along with its own settings.
    reads: tuple[str, ...] = ()
    #: Whether screen readers announce its content.
    spoken: bool = False
    #: For a tab: whether it suits a model, and what opening it sets.
    applies: Callable[[System], bool] = lambda _system: True
    on_opening: Mapping[str, object] = field(default_factory=dict)
    #: Whether it has no meaning for a random model. It then offers the model without its noise.
    needs_certainty: bool = False
    #: For a view that goes with a tab and shares its settings: (the tab, the one that shows it).
    beside: tuple[str, str] | None = None
