"""Two parameters, coloured by where runs end up."""

from typing import Literal

from dash.development.base_component import Component

from components.controls import widgets
from components.drawing.words import listed
from components.views.map.curves import add_curves
from components.views.parts.base import Question, Reply, View
from components.views.parts.grid import UNDECIDED, Category, Grid, GridSettings, zoom_places
from components.views.parts.varying import Varying, parameter_choices, range_controls
from engine import InputError, Scenario
from engine.analysis.attractors import Kind, Outcomes, outcomes_for
from engine.language import System, pretty
from engine.scenario import system_of

_OTHER_KINDS = {
    Kind.TORUS: Category(39, "torus", "#3f5fa8"),
    Kind.CHAOS: Category(40, "chaos", "#2b2140"),
    Kind.HETEROCLINIC: Category(41, "heteroclinic cycle", "#8c6d31"),
    Kind.UNBOUNDED: Category(980, "unbounded growth", "#f4b6c8"),
    Kind.UNDECIDED: UNDECIDED,
}
#: For 1 to 6 maxima in a period, then for more: ever darker on the way to chaos.
_CYCLE_COLOURS = ("#f7d154", "#f59e2e", "#5fbf8f", "#e0582b", "#23876b", "#b03a72", "#6d3590")
_PALE_CYCLE = "#fcf0bd"
#: Paul Tol's muted scheme, for the sets of up to three species.
_SET_COLOURS = (
    "#dddddd",
    "#88ccee",
    "#ddcc77",
    "#cc6677",
    "#aa4499",
    "#332288",
    "#999933",
    "#44aa99",
)


class MapSettings(GridSettings):
    colour: Literal["kind", "survivors"] = "kind"
    curves: bool = False


def default_axes(system: System) -> tuple[str, str]:
    """A parameter that starts out linked takes its partners along."""
    sliders, suggested = system.sliders(), system.suggested("map")
    names = (*suggested, *system.parameters, *system.states)
    axes = list(dict.fromkeys(" ".join(sliders.get(name, (name,))) for name in names))
    if len(axes) < 2:
        raise InputError("A map needs two parameters.")
    return axes[0], axes[1]


def axes_of(scenario: Scenario, settings: GridSettings) -> tuple[Varying, Varying]:
    x, y = default_axes(system_of(scenario))
    return (
        Varying.of(scenario, settings.x or x, settings.x_low, settings.x_high),
        Varying.of(scenario, settings.y or y, settings.y_low, settings.y_high),
    )


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    choices, (x, y) = parameter_choices(system), default_axes(system)
    curves = widgets.toggle(
        "views.map.curves", "Curves", "Draw the exact borders, found by continuation"
    )
    return [
        *range_controls("map", "Across", choices, x, ("x", "x_low", "x_high")),
        *range_controls("map", "Up", choices, y, ("y", "y_low", "y_high")),
        widgets.segments(
            "views.map.colour", "Colour by", {"kind": "Behaviour", "survivors": "Survivors"}, "kind"
        ),
        *([] if system.forced else [curves]),
        widgets.forget(
            [place for ends in zoom_places("map").values() for place in ends], "Zoom out"
        ),
    ]


def draw(question: Question[MapSettings]) -> Reply:
    scenario, settings = question.scenario, question.settings
    grid = Grid("map", *axes_of(scenario, settings), question.piece, question.crowded)
    cells = []
    if not grid.is_full:
        outcomes = outcomes_for(scenario, grid.changes())
        category = _by_kind if settings.colour == "kind" else _by_survivors
        cells = [category(outcomes, run) for run in range(len(outcomes))]
    reply = grid.reply(cells)
    reply.note = (
        "Each cell is one run from the present start. Click to set both sliders; drag to zoom."
    )
    if settings.curves and question.piece and not system_of(scenario).forced:
        add_curves(reply, scenario, grid)
    return reply


def _by_kind(outcomes: Outcomes, run: int) -> Category:
    kind, whole = outcomes.kind[run], outcomes.survivors[run].all()
    if kind == Kind.EQUILIBRIUM:
        return (
            Category(2, "equilibrium", "#6fa8dc")
            if whole
            else Category(1, "equilibrium, some species lost", "#cfe2f3")
        )
    if kind != Kind.CYCLE:
        return _OTHER_KINDS[kind]
    peaks = min(int(outcomes.multiplicity[run]), len(_CYCLE_COLOURS))
    if outcomes.forcing_period[run] > 0:
        return _forced_cycle(peaks, whole)
    if peaks == 1 and not whole:
        return Category(10, "simple cycle, some species lost", _PALE_CYCLE)
    words = {1: "simple cycle", len(_CYCLE_COLOURS): "longer cycle"}.get(peaks, f"{peaks}-cycle")
    return Category(10 + peaks, words, _CYCLE_COLOURS[peaks - 1])


def _forced_cycle(periods: int, whole: bool) -> Category:
    if periods == 1 and not whole:
        return Category(20, "repeats every forcing period, some species lost", _PALE_CYCLE)
    often = {1: "every forcing period", len(_CYCLE_COLOURS): "less often"}
    words = often.get(periods, f"every {periods} forcing periods")
    return Category(20 + periods, f"repeats {words}", _CYCLE_COLOURS[periods - 1])


def _by_survivors(outcomes: Outcomes, run: int) -> Category:
    if outcomes.kind[run] in (Kind.HETEROCLINIC, Kind.UNBOUNDED, Kind.UNDECIDED):
        return _OTHER_KINDS[outcomes.kind[run]]
    alive = [i for i, survives in enumerate(outcomes.survivors[run]) if survives]
    code = sum(2**i for i in alive)
    # A set has the same colour in every piece. The golden angle keeps many sets apart.
    lightness = 82 - 50 * len(alive) // len(outcomes.names)
    spread = f"hsl({code * 137.508 % 360:.0f}, {45 + 15 * (code % 3)}%, {lightness}%)"
    colour = _SET_COLOURS[code] if len(outcomes.names) <= 3 else spread
    return Category(
        20 - len(alive), listed([pretty(outcomes.names[i]) for i in alive]) or "none", colour
    )


VIEW = View(
    "Map",
    "Where runs end up, for each pair of values of two parameters.",
    MapSettings,
    draw,
    toolbar,
    applies=lambda system: len(system.parameters) > 1,
    needs_certainty=True,
)
