"""Colours and the shared parts of Plotly figures.

Colours are names of CSS variables, which the page fills in: a figure suits either theme.
"""

from html import escape
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import Scenario
from engine.arrays import Floats
from engine.scenario import model_of

Json = dict[str, Any]

INK, MUTED, GRID, PAPER = "var(--ink)", "var(--muted)", "var(--grid)", "var(--card)"
WARNING = "var(--warning)"
MODE_COLOURS = ("var(--below)", "var(--above)", "var(--sliding)")
_SPECIES_COLOURS = 12
# An axis shorter than this has ticks such as 1.95×10⁻⁴. In the usual margin they would lose their
# first digit, and read as other numbers.
_LONG_TICKS = 5e-3


def species_colour(scenario: Scenario, name: str) -> str:
    """The same under every option, also one that hides other species."""
    everyone = [q.name for q in model_of(scenario).quantities.values() if q.kind != "parameter"]
    return nth_colour(everyone.index(name))


def nth_colour(index: int) -> str:
    return f"var(--species-{index % _SPECIES_COLOURS})"


def plain(text: str) -> str:
    """`text` such that Plotly shows it as it is, and not as markup, maths or a template."""
    return escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def wrapped(text: str) -> str:
    """`text` as the lines of a hover label."""
    return "<br>".join(map(plain, wrap(text, 46)))


def compact(values: Floats) -> NDArray[np.floating[Any]]:
    """Single precision, where that can hold the values."""
    return values if (np.abs(values) > 1e30).any() else values.astype(np.float32)


def layout(**parts: Any) -> Json:
    low, high = parts.get("yaxis", {}).get("range") or (0, 1)
    if abs(high - low) < _LONG_TICKS:
        parts["yaxis"] = parts["yaxis"] | {"automargin": True}
    return {
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "font": {"color": INK},
        "margin": {"l": 58, "r": 14, "t": 26, "b": 38},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "bgcolor": "rgba(0,0,0,0)",
        },
        "hoverlabel": {"bgcolor": PAPER, "font": {"color": INK}, "namelength": -1},
        "hovermode": "closest",
        **parts,
    }


def key_beside() -> Json:
    """A legend at the right of a plot that only explains, and hides nothing on a click."""
    look = {"x": 1.01, "y": 1, "font": {"size": 11}, "tracegroupgap": 0}
    return {**look, "itemclick": False, "itemdoubleclick": False}


def axis(title: str, **parts: Any) -> Json:
    return {
        "title": {"text": plain(title), "standoff": 6},
        "type": "linear",  # Or Plotly tries each point as a date.
        "gridcolor": GRID,
        "linecolor": MUTED,
        "showline": True,
        "zeroline": False,
        "exponentformat": "power",
        **parts,
    }


def remark(text: str, panel: str = "") -> Json:
    """An annotation in the middle of a panel, such as why it is empty."""
    place = {"xref": f"x{panel} domain", "yref": f"y{panel} domain", "x": 0.5, "y": 0.5}
    return {"text": wrapped(text), "showarrow": False, "bgcolor": PAPER, **place}


def legend_entry(name: str, dimensions: int = 2, **look: Any) -> Json:
    """A trace that appears in the legend alone."""
    kind = "scatter3d" if dimensions == 3 else "scatter"
    mode = "lines" if "line" in look else "markers"
    nowhere = {key: [None] for key in "xyz"[:dimensions]}
    return {"type": kind, "mode": mode, "name": plain(name), "showlegend": True, **nowhere, **look}


def broken_line(pieces: list[Floats]) -> Json:
    """The coordinates of one trace that draws each of `pieces` [point, axis] on its own."""
    gap = np.full((1, pieces[0].shape[1]), np.nan)
    joined = np.concatenate([part for piece in pieces for part in (piece, gap)])
    return {**dict(zip("xyz", map(compact, joined.T), strict=False)), "connectgaps": False}
