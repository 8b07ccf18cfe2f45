"""The run itself as a curve in phase space, coloured by mode."""

import numpy as np

from components.drawing import space, style
from components.drawing.axes import hover_value
from components.drawing.style import MODE_COLOURS, Json, compact
from components.drawing.words import mode_labels
from engine.analysis.geometry import Frame
from engine.arrays import Floats, Integers
from engine.language import System, pretty

#: Play moves the dot through so many points, about one for each frame.
_STOPS = 1000


def orbit_traces(
    system: System, frame: Frame, t: Floats, orbit: Floats, modes: Integers | None
) -> list[Json]:
    size = len(frame.axes)
    values = [
        f"{pretty(n)} = {hover_value(c, frame.log)}"
        for c, n in zip("xyz", frame.axes, strict=False)
    ]
    hover = (
        {}
        if frame.horizon
        else {"hoverinfo": None, "hovertemplate": "<br>".join(values) + "<extra></extra>"}
    )
    path = space.points(orbit)

    def line(name: str, look: Json, coordinates: Json) -> Json:
        return space.trace(size, name, mode="lines", line=look, **coordinates, **hover)

    dot = {"color": style.INK, "size": 3.5 if size == 3 else 7}
    end = space.trace(size, "latest state", mode="markers", marker=dot, showlegend=True, **hover)
    stops = np.unique(np.linspace(0, len(t) - 1, _STOPS).astype(int))
    played = {"t": compact(t[stops]), "path": space.points(orbit[stops])}
    end |= space.points(orbit[-1:]) | {"meta": played}
    if modes is None:
        return [
            line("orbit", space.line_look(size, MODE_COLOURS[1], 1.2), path),
            end,
        ]

    looks = [space.line_look(size, colour, 1.4) for colour in MODE_COLOURS]
    labels, used = mode_labels(system), np.flatnonzero(np.bincount(modes))[::-1]
    legend = [style.legend_entry(labels[mode], size, line=looks[mode]) for mode in used]
    if size == 3:
        palette = {
            "colorscale": list(zip((0, 0.5, 1), MODE_COLOURS, strict=True)),
            "cmin": 0,
            "cmax": 2,
        }
        look = space.line_look(size, modes.astype(np.uint8), 1.4, **palette)
        return [line("orbit", look, path), *legend, end]
    starts = np.flatnonzero(np.diff(modes, prepend=-1))
    pieces = list(zip(modes[starts], np.split(orbit, starts[1:]), strict=True))
    lines = [
        line("orbit", looks[mode], style.broken_line([piece for m, piece in pieces if m == mode]))
        for mode in used
    ]
    return [*lines, *legend, end]
