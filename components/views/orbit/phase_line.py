"""What the orbit's card shows for a single equation: the rate of change against the state."""

import numpy as np

from components.drawing import space, style
from components.drawing.axes import SteadyRanges
from components.drawing.style import Json, compact
from components.views.parts import landmarks
from components.views.parts.base import Reply, starting_at
from components.views.parts.run import shared_equilibria, shared_run
from engine import Scenario
from engine.analysis.geometry import rate_curve
from engine.arrays import Floats
from engine.language import System, pretty
from engine.scenario import system_of

_ARROWS, _BEYOND = 13, 1.15
#: The upright axis ends at this many typical rates, or a pole would flatten all the rest.
_TALLEST = 10


def applies(system: System) -> bool:
    return len(system.states) == 1 and not system.forced


def draw(scenario: Scenario, ranges: SteadyRanges) -> Reply:
    ((name, start),) = scenario.initial.items()
    run, equilibria = shared_run(scenario), shared_equilibria(scenario)
    x, rests = run.densities[name], np.array([e.state[name] for e in equilibria])
    # A run moves one way, so with its start and every equilibrium the axis holds all that matters.
    held = np.append(rests, [0.0, start])
    if system_of(scenario).states[name].kind == "variable":
        held = np.append(held, -held)
    span = ranges.fit(name, _BEYOND * held, log=False)
    pieces = rate_curve(scenario, *span)
    curve = np.concatenate([np.zeros((0, 2)), *pieces])
    label, colour = f"d{pretty(name)}/dt", style.species_colour(scenario, name)

    data = [_arrows(curve)]
    if pieces:
        look = {"mode": "lines", "line": space.line_look(2, colour, 2)}
        data.append(space.trace(2, label, **look, **style.broken_line(pieces)))
    data += landmarks.equilibrium_marks(equilibria, _on_axis(rests))
    dot = {"color": style.MODE_COLOURS[1], "size": 7}
    latest = space.trace(2, "latest state", mode="markers", marker=dot, showlegend=True)
    path = {"t": compact(run.t), "path": space.points(_on_axis(x))}  # For Play.
    data.append(latest | space.points(_on_axis(x[-1:])) | {"meta": path})

    rates = np.append(curve[:, 1], 0.0)
    limit = _TALLEST * np.quantile(np.abs(rates), 0.75) or np.inf
    heights = ranges.fit(label, np.clip(rates, -limit, limit), log=False)
    layout = style.layout(
        xaxis=style.axis(pretty(name), range=span),
        yaxis=style.axis(label, range=heights, zeroline=True, zerolinecolor=style.MUTED),
        margin={"l": 58, "r": 70, "t": 26, "b": 38},
        uirevision=name,
    )
    return Reply(
        data,
        layout,
        note=f"{pretty(name)} rises where the curve is above zero. A click moves the start.",
        ranges=ranges.chosen,
        cursor={"x": [f"initial.{name}"]},
        on_click=starting_at({}),
    )


def _on_axis(x: Floats) -> Floats:
    return np.column_stack([x, np.zeros(len(x))])


def _arrows(curve: Floats) -> Json:
    """Which way the state moves, at places spread along the axis."""
    spacing = max(len(curve) // _ARROWS, 1)
    places, rates = curve[spacing // 2 :: spacing].T
    symbols = ["triangle-right" if rate > 0 else "triangle-left" for rate in rates if rate]
    look = {"color": style.MUTED, "size": 9, "symbol": symbols}
    moving = _on_axis(places[rates != 0])
    return space.trace(2, "direction", mode="markers", marker=look, **space.points(moving))
