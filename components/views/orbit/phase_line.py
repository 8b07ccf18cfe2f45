"""What the orbit's card shows for a single equation: the rate of change against the state."""

import numpy as np

from components.drawing import space, style
from components.drawing.framing import limited, without_poles
from components.drawing.style import Json, compact
from components.drawing.words import species_label
from components.views.orbit.settings import OrbitSettings, limit_places
from components.views.parts import landmarks
from components.views.parts.base import Question, Reply, starting_at
from components.views.parts.curves import variable_range
from components.views.parts.run import has_equilibria, shared_equilibria, shared_run
from engine.analysis.geometry import rate_curve
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

_ARROWS = 13


def draw(question: Question[OrbitSettings]) -> Reply:
    scenario, ranges = question.scenario, question.steady_ranges()
    (name,) = scenario.initial
    system, run = system_of(scenario), shared_run(scenario)
    equilibria = shared_equilibria(scenario) if has_equilibria(system) else []
    x, rests = run.densities[name], np.array([e.state[name] for e in equilibria])
    span = limited(variable_range(scenario, name, ranges), question.settings.limits_of("x"))
    pieces = rate_curve(scenario.replace(noise=False), *span)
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

    heights = ranges.fit(label, np.append(without_poles(curve[:, 1]), 0.0), log=False)
    layout = style.layout(
        xaxis=style.axis(species_label(system_of(scenario).states[name]), range=span),
        yaxis=style.axis(label, range=heights, zeroline=True, zerolinecolor=style.MUTED),
    )
    # Placed by the plot's edge, Plotly leaves it astray when the last model's stood at the side.
    layout["legend"] |= {"yref": "container", "yanchor": "top"}
    when = " between pulses" * any(not jump.hidden for jump in system.jumps)
    when += " without noise" * system.random
    rule = f"{pretty(name)} rises where the curve is above zero."
    return Reply(
        data,
        layout,
        note=f"This is the rate{when}. {rule}" if when else f"{rule} A click moves the start.",
        ranges=ranges.chosen,
        cursor={"x": [f"initial.{name}"]},
        on_click=starting_at({}),
        zoom={"x": limit_places("x")},
        picked={"x_low": span[0], "x_high": span[1]},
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
