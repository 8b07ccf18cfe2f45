"""A figure's data as a small SVG without axes or words, in the page's own colours."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from components.drawing.style import INK, Json
from engine.arrays import Floats

#: Twice the size on screen, so that whole numbers are fine enough.
_WIDTH, _HEIGHT = 192, 128
#: Where the three axes of a space point on the paper, and where their origin lies.
_OBLIQUE, _ORIGIN = np.array([[0.62, -0.16], [0.38, 0.22], [0.0, 0.62]]), np.array([0.0, 0.16])


def thumbnail(data: list[Json], layout: Json) -> str:
    """Of two panels side by side it shows the right one, which holds the result."""
    panel = "x2" if any(trace.get("xaxis") == "x2" for trace in data) else "x"
    traces = [
        trace
        for trace in data
        if trace.get("xaxis", "x") == panel and trace.get("type") != "mesh3d"
    ]
    if not traces:
        return ""
    if "scene" in layout:
        axes = [layout["scene"][f"{letter}axis"] for letter in "xyz"]
    else:
        axes = [layout[f"{letter}axis{panel[1:]}"] for letter in "xy"]
    shares = [
        _shares(axis, [trace[letter] for trace in traces])
        for letter, axis in zip("xyz", axes, strict=False)
    ]
    shapes = [
        shape
        for trace, *along in zip(traces, *shares, strict=True)
        for shape in (_cells if trace.get("type") == "heatmap" else _marks)(trace, along)
    ]
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true">{"".join(shapes)}</svg>'


def _shares(axis: Json, columns: list[object]) -> list[Floats]:
    """Each value's place along `axis`, from 0 to 1."""
    values = [np.array(column, dtype=float) for column in columns]
    if axis.get("type") == "log":
        values = [np.log10(np.where(column > 0, column, np.nan)) for column in values]
    everything = np.concatenate(values)
    finite = everything[np.isfinite(everything)]
    low, high = axis["range"] if "range" in axis else (finite.min(initial=0), finite.max(initial=0))
    return [(column - low) / ((high - low) or 1) for column in values]


def _marks(trace: Json, along: list[Floats]) -> Iterator[str]:
    mode, points = trace.get("mode", "lines"), np.column_stack(along)
    near = np.asarray((np.abs(points - 0.5) < 2).all(axis=1))  # Also false at a gap.
    points = np.where(near[:, None], points, 0.0)
    if len(along) == 3:
        points = _ORIGIN + points @ _OBLIQUE
    pixels = [f"{x:.0f} {y:.0f}" for x, y in (points - (0, 1)) * (_WIDTH, -_HEIGHT)]
    if "lines" in mode:
        look, width = trace.get("line", {}), 1.5
        pieces = groupby(zip(near, pixels, strict=True), lambda point: point[0])
        path = "".join(
            "M" + " ".join(pixel for pixel, _ in groupby(pixel for _, pixel in piece))
            for drawn, piece in pieces
            if drawn
        )
    elif "markers" in mode:
        look = trace.get("marker", {})
        width = 2 if trace.get("type") == "scattergl" else 3
        path = "".join(f"M{pixel}h0" for pixel in dict.fromkeys(np.array(pixels)[near]))
    else:
        return
    colour = look["color"] if isinstance(look.get("color"), str) else INK
    if path:
        yield f'<path d="{path}" style="stroke: {colour}" stroke-width="{width}"/>'


def _cells(trace: Json, along: list[Floats]) -> Iterator[str]:
    """A heat map of categories, whose scale has two stops for each."""
    across, up = along[0] * _WIDTH, (1 - along[1]) * _HEIGHT
    for category, (_, colour) in enumerate(trace["colorscale"][::2]):
        path = "".join(
            f"M{across[j]:.0f} {up[i]:.0f}H{across[j + 1]:.0f}V{up[i + 1]:.0f}H{across[j]:.0f}"
            for i, j in np.argwhere(trace["z"] == category)
        )
        yield f'<path d="{path}" style="fill: {colour}"/>'
