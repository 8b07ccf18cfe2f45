"""What makes a plane a phase portrait: arrows, saddles' manifolds, and runs from other starts."""

from contextlib import suppress

import numpy as np

from components.drawing import space, style
from components.drawing.style import Json
from components.server.sharing import shared
from components.views.parts import landmarks
from components.views.parts.run import shared_equilibria
from engine import InputError, Scenario, simulate
from engine.analysis.geometry import Frame, directions, saddle_manifolds
from engine.analysis.runs import Trajectory
from engine.arrays import Floats

_COLUMNS, _ROWS = 13, 10
#: In widths of the frame.
_ARROW_LENGTH = 0.04
#: Two dozen earlier runs are redrawn in a drag, so each gets few points and steps.
_POINTS, _STEPS = 200, 3000


def field_arrows(scenario: Scenario, frame: Frame) -> list[Json]:
    """All of one length: speeds differ too much across a plane to be drawn."""
    shares = [(np.arange(count) + 0.5) / count for count in (_COLUMNS, _ROWS)]
    grid = np.reshape(np.meshgrid(*shares), (2, -1)).T
    places = frame.box[:, 0] + grid * np.ptp(frame.box, axis=1)
    half = directions(scenario, frame, places) * _ARROW_LENGTH / 2
    return space.arrows("direction", places - half, places + half, style.MUTED, 6, opacity=0.5)


def manifold_traces(scenario: Scenario, frame: Frame) -> list[Json]:
    found = saddle_manifolds(scenario, frame, shared_equilibria(scenario))
    traces = []
    for name, branches, dash, words in (
        ("stable manifold", found.stable, "7px,4px", "Runs on either side of it part ways."),
        ("unstable manifold", found.unstable, "2px,3px", "Runs leave the saddle along it."),
    ):
        if branches:
            traces.append(
                space.trace(
                    2,
                    name,
                    mode="lines",
                    line=space.line_look(2, style.WARNING, 1.8, dash=dash),
                    showlegend=True,
                    hoverinfo=None,
                    hovertemplate=f"The {name} of a saddle.<br>{words}<extra></extra>",
                    **style.broken_line(branches),
                )
            )
    return traces


def earlier_paths(scenario: Scenario, frame: Frame, starts: list[dict[str, float]]) -> list[Floats]:
    """The runs from `starts` under the present parameters. One that they rule out is left out."""
    paths = []
    for start in starts:
        with suppress(InputError):
            paths.append(landmarks.path_in(frame, _short_run(scenario.replace(initial=start)))[1])
    return [path for path in paths if len(path)]


@shared(48)
def _short_run(scenario: Scenario) -> Trajectory:
    return simulate(scenario, points=_POINTS, budget=_STEPS)


def earlier_traces(frame: Frame, paths: list[Floats]) -> list[Json]:
    paths = [near for path in paths if len(near := space.while_near(frame, path))]
    if not paths:
        return []
    size, colour = len(frame.axes), style.MODE_COLOURS[1]
    lines = {"mode": "lines", "line": space.line_look(size, colour, 1), "opacity": 0.6}
    rings = {"mode": "markers", "marker": {"color": colour, "size": 6, "symbol": "circle-open"}}
    return [
        space.trace(size, "earlier runs", **lines, **style.broken_line(paths)),
        space.trace(
            size, "earlier starts", **rings, **space.points(np.array([p[0] for p in paths]))
        ),
    ]


def heads(frame: Frame, paths: list[Floats]) -> list[Json]:
    """An arrowhead on each path, a little way from its start."""
    steps = []
    for path in paths:
        path = space.while_near(frame, path)
        length = np.cumsum(np.hypot(*(np.diff(path, axis=0) / np.ptp(frame.box, axis=1)).T))
        if len(length) and length[-1] > _ARROW_LENGTH:
            at = int(np.searchsorted(length, min(length[-1] / 2, 5 * _ARROW_LENGTH)))
            steps.append(path[at : at + 2])
    tails, tips = np.reshape(steps, (-1, 2, 2)).transpose(1, 0, 2)
    return space.arrows("heading", tails, tips, style.MODE_COLOURS[1], 10)
