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
#: Of a map's last steps, so many are joined by lines and so many get a point. More hide the rest.
_MOST_LINKS, _MOST_DOTS = 200, 3000
#: A jump by less than this share of the orbit's extent is not drawn as one.
_UNSEEN = 1e-4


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
    if system.discrete:
        thin = space.line_look(size, MODE_COLOURS[1], 0.6)
        links = line("links", thin, space.points(orbit[-_MOST_LINKS:])) | {"opacity": 0.5}
        dots = {"color": MODE_COLOURS[1], "size": 2 if size == 3 else 4}
        steps = space.points(orbit[-_MOST_DOTS:])
        return [
            links,
            space.trace(size, "orbit", mode="markers", marker=dots, **steps, **hover),
            end,
        ]
    after, pulses = _after_pulses(system, t, orbit), []
    if len(after):
        dotted = space.line_look(size, style.MUTED, 1.2, dash="dot")
        leaps = style.broken_line([orbit[i - 1 : i + 1] for i in after])
        pulses = [line("pulse", dotted, leaps) | {"showlegend": True}]
        path = style.broken_line(np.split(orbit, after))
    if modes is None:
        return [line("orbit", space.line_look(size, MODE_COLOURS[1], 1.2), path), *pulses, end]

    looks = [space.line_look(size, colour, 1.4) for colour in MODE_COLOURS]
    labels, used = mode_labels(system), np.flatnonzero(np.bincount(modes))[::-1]
    legend = [style.legend_entry(labels[mode], size, line=looks[mode]) for mode in used]
    if size == 3:
        palette = {
            "colorscale": list(zip((0, 0.5, 1), MODE_COLOURS, strict=True)),
            "cmin": 0,
            "cmax": 2,
        }
        gaps = np.append(after, len(modes)) if pulses else after
        look = space.line_look(size, np.insert(modes, gaps, 0).astype(np.uint8), 1.4, **palette)
        return [line("orbit", look, path), *pulses, *legend, end]
    starts = np.union1d(np.flatnonzero(np.diff(modes, prepend=-1)), after)
    pieces = list(zip(modes[starts], np.split(orbit, starts[1:]), strict=True))
    lines = [
        line("orbit", looks[mode], style.broken_line([piece for m, piece in pieces if m == mode]))
        for mode in used
    ]
    return [*lines, *pulses, *legend, end]


def _after_pulses(system: System, t: Floats, orbit: Floats) -> Integers:
    """The points that the run reaches in no time, from somewhere else."""
    if not system.jumps:
        return np.zeros(0, dtype=np.int64)
    moved = (np.abs(np.diff(orbit, axis=0)) > _UNSEEN * np.ptp(orbit, axis=0)).any(axis=1)
    return np.flatnonzero(moved & (np.diff(t) <= 2 * np.spacing(t[1:]))) + 1
