"""What the orbit's card shows for a map of one variable: each value against the one before."""

import numpy as np

from components.drawing import space, style
from components.drawing.framing import limited, without_poles
from components.drawing.style import Json, compact
from components.drawing.words import ending
from components.views.orbit.settings import OrbitSettings, limit_places
from components.views.parts import landmarks
from components.views.parts.base import Question, Reply, starting_at
from components.views.parts.curves import variable_range
from components.views.parts.run import shared_equilibria, shared_run
from engine import Scenario
from engine.analysis.geometry import curve_of
from engine.arrays import Floats
from engine.language import pretty
from engine.scenario import system_of

#: More steps than these would fill the plot, and hide the curve.
_MOST_STEPS = 200
#: This share of the steps, the last, is drawn stronger: it shows where the run ends up.
_LATE = 0.25


def draw(question: Question[OrbitSettings]) -> Reply:
    scenario, ranges = question.scenario, question.steady_ranges()
    (name,), system, run = scenario.initial, system_of(scenario), shared_run(scenario)
    t, x, symbol = run.t[-_MOST_STEPS - 1 :], run.densities[name][-_MOST_STEPS - 1 :], pretty(name)
    span = limited(variable_range(scenario, name, ranges), question.settings.limits_of("x"))
    pieces, label = _curve(scenario, span), f"{symbol}(t+1)" + " without noise" * system.random
    dashed = space.line_look(2, style.MUTED, 1, dash="4px,4px")
    data = [space.trace(2, "no change", mode="lines", line=dashed, x=span, y=span, showlegend=True)]
    if pieces:
        look = {"line": space.line_look(2, style.species_colour(scenario, name), 2.2)}
        curve = style.broken_line(pieces)
        data.append(space.trace(2, label, mode="lines", showlegend=True, **look, **curve))
    steps = np.column_stack([x[:-1], x[1:]])
    if system.random or system.forced or len(system.jumps) > 1:
        dots = {"color": style.MODE_COLOURS[1], "size": 5}
        data.append(space.trace(2, "steps", mode="markers", marker=dots, **space.points(steps)))
        note = "Each dot is one step. No one curve gives them all, so there is no cobweb."
    else:
        equilibria = shared_equilibria(scenario)
        rests = np.array([[e.state[name]] * 2 for e in equilibria]).reshape(-1, 2)
        data += _web(x) + landmarks.equilibrium_marks(equilibria, rests)
        note = "The curve gives the next value, and the diagonal makes it the present one."
    if len(x) < len(run.t):
        note += f" These are the last {_MOST_STEPS} steps."
    if len(steps):
        dot = {"color": style.INK, "size": 7}
        played = {"t": compact(t[1:]), "path": space.points(steps)}
        latest = space.trace(2, "latest step", mode="markers", marker=dot, meta=played)
        data.append(latest | space.points(steps[-1:]))

    # The diagonal is whole, and the curve is followed to at most twice its height.
    tops = [np.clip(without_poles(piece[:, 1]), span[0], 2 * span[1] - span[0]) for piece in pieces]
    heights = ranges.fit(label, np.concatenate([span, *tops]), log=False)
    layout = style.layout(
        xaxis=style.axis(f"{symbol}(t)", range=span),
        yaxis=style.axis(f"{symbol}(t+1)", range=heights),
    )
    layout["margin"]["l"] = 68  # Geometric growth soon needs ticks such as 0.5×10⁴.
    return Reply(
        data,
        layout,
        note=ending(run) or note,
        warning=bool(ending(run)),
        ranges=ranges.chosen,
        cursor={"x": [f"initial.{name}"]},
        on_click=starting_at({}),
        zoom={"x": limit_places("x")},
        picked={"x_low": span[0], "x_high": span[1]},
    )


def _curve(scenario: Scenario, span: tuple[float, float]) -> list[Floats]:
    """In pieces. A map that changes with time has none."""
    calm = scenario.replace(noise=False)
    (name,), system = calm.initial, system_of(calm)
    if system.forced:
        return []
    return curve_of(calm, system.jumps[0].values[system.variables[0]], name, *span)


def _web(x: Floats) -> list[Json]:
    """From the diagonal to the curve, and across to the diagonal again."""
    twice = np.repeat(x, 2)
    corners = np.column_stack([twice[:-1], twice[1:]])
    late = int(len(corners) * (1 - _LATE))
    return [
        space.trace(
            2,
            name,
            mode="lines",
            line=space.line_look(2, style.MODE_COLOURS[1], width),
            opacity=opacity,
            **space.points(part),
        )
        for name, part, width, opacity in (
            ("cobweb", corners[: late + 1], 1.0, 0.45),
            ("last steps", corners[late:], 1.4, 1.0),
        )
    ]
