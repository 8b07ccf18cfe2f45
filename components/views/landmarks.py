"""What the orbit view can show beside the run: equilibria and nullclines."""

import numpy as np

from components.drawing import space, style
from components.drawing.glossary import STABILITY
from components.drawing.style import Json
from components.views.base import starting_at
from components.views.run import shared_equilibria
from engine import Scenario
from engine.analysis.equilibria import Equilibrium
from engine.analysis.manifold import Frame
from engine.analysis.nullclines import nullcline_in
from engine.analysis.verdict import beside
from engine.kernel.lanes import Floats
from engine.language.typeset import pretty


def placed_equilibria(
    scenario: Scenario, axes: tuple[str, ...], log: bool
) -> tuple[list[Equilibrium], Floats]:
    """The equilibria that the axes can show, and their places [equilibrium, axis]."""
    shown = [
        e for e in shared_equilibria(scenario) if not log or all(e.state[name] > 0 for name in axes)
    ]
    places = np.array([[e.state[name] for name in axes] for e in shown]).reshape(-1, len(axes))
    return shown, np.log10(places) if log else places


def equilibrium_marks(equilibria: list[Equilibrium], places: Floats) -> list[Json]:
    size, traces = places.shape[1], []
    for stable, symbol in ((True, "diamond"), (False, "diamond-open")):
        own = [e for e in equilibria if e.stable == stable]
        marks = space.trace(
            size,
            "stable equilibrium" if stable else "other equilibrium",
            **space.points(places[np.array([e.stable == stable for e in equilibria], dtype=bool)]),
            mode="markers",
            marker={"color": style.INK, "symbol": symbol, "size": 5 if size == 3 else 10},
            cliponaxis=False,
            showlegend=True,
            text=[STABILITY[e.stability] for e in own],
            hoverinfo=None,
            hovertemplate="%{text}<br>Click to start beside it.<extra></extra>",
            meta={"sets": [starting_at(beside(e, invaders=True)) for e in own]},
        )
        traces += [marks] * bool(own)
    return traces


def nullcline_traces(scenario: Scenario, frame: Frame) -> list[Json]:
    traces = []
    for name in frame.axes:
        nullcline, colour = (
            nullcline_in(scenario, frame, name),
            style.species_colour(scenario, name),
        )
        traces += space.shape(nullcline.parts, f"{pretty(name)} nullcline", colour, 0.2)
        traces += space.shape(
            nullcline.gap,
            f"its gap at the switch ({pretty(name)})",
            colour,
            0.35,
            width=3,
            dash="dot",
        )
    return traces
