"""The exact borders between a map's regions, drawn over it."""

from components.drawing import style
from components.drawing.glossary import CHANGES
from components.drawing.style import Json
from components.drawing.words import listed
from components.server.sharing import Unfolding, shared
from components.views.parts.base import Reply
from components.views.parts.diagrams import SLICE_SECONDS, without_the_run
from components.views.parts.grid import Grid
from engine import Scenario
from engine.analysis.continuation import Change, Locus, Span, loci, span_of
from engine.language import pretty

_DASHES = {
    Change.HOPF: "solid",
    Change.TRANSCRITICAL: "2px,3px",
    Change.FOLD: "7px,4px",
    Change.CYCLE_FOLD: "9px,3px,2px,3px",
    Change.CYCLE_INVASION: "8px,3px,2px,3px,2px,3px",
    Change.PERIOD_DOUBLING: "14px,4px",
}
_NAME = "curve"


@shared(4)
def _unfolding_loci(scenario: Scenario, x: Span, y: Span) -> Unfolding[list[Locus]]:
    return Unfolding((list(found) for found in loci(scenario, x, y)), [])


def add_curves(reply: Reply, scenario: Scenario, grid: Grid) -> None:
    """Work on the curves for a moment, and have `reply` redraw all that are known."""
    x, y = (span_of(scenario, axis.names, axis.low, axis.high) for axis in (grid.x, grid.y))
    found, done = _unfolding_loci(without_the_run(scenario, x, y), x, y).advance(SLICE_SECONDS)
    reply.drops.append(_NAME)
    reply.done = min(reply.done, done)
    for locus in found:
        reply.data += _traces(locus, len(scenario.initial))
    for rank, (kind, dash) in enumerate(_DASHES.items()):
        if any(locus.kind == kind for locus in found):
            look = {"color": style.INK, "width": 1.5, "dash": dash}
            reply.data.append(style.legend_entry(CHANGES[kind][1], line=look, legendrank=rank - 10))


def _traces(locus: Locus, everyone: int) -> list[Json]:
    """A dark line on a pale one, which shows on every colour of the map."""
    _, name, meaning = CHANGES[locus.kind]
    who = listed([pretty(species) for species in locus.species])
    invader = f", invaded by {pretty(locus.invader)}" if locus.invader else ""
    words = style.wrapped(f"{name[0].upper()}{name[1:]} ({who}{invader}). {meaning}")
    width = 2.2 if len(locus.species) == everyone else 1.2
    x, y = locus.values.T.copy()
    curve = {"name": _NAME, "x": x, "y": y, "mode": "lines", "showlegend": False}
    return [
        {
            **curve,
            "line": {"color": "rgba(255,255,255,0.75)", "width": width + 2},
            "hoverinfo": "skip",
        },
        {
            **curve,
            "line": {"color": "#111111", "width": width, "dash": _DASHES[locus.kind]},
            "meta": {"name": f"{name} ({who}{invader})"},
            "hovertemplate": words + "<extra></extra>",
        },
    ]
