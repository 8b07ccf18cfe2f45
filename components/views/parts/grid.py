"""A plane of coloured cells that fills in coarse to fine, for the map and the basins."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from components.drawing import style
from components.drawing.style import Json, plain
from components.views.parts.base import Reply, Settings
from components.views.parts.varying import Varying
from engine.analysis.runs import changes_for, check_independent
from engine.arrays import Floats

#: (columns, rows)
_LEVELS = ((16, 8), (48, 24), (128, 64))
#: The rows in a piece of each level. Narrow strips leave lanes idle: a cell of a piece of 128 costs
#: 1.2 to 1.6 times one of 512. But in a crowd, a wide one would take half a minute to come.
_STRIPS, _STRIPS_IN_A_CROWD = (8, 8, 4), (8, 1, 1)


class GridSettings(Settings):
    x: str | None = None
    x_low: float | None = None
    x_high: float | None = None
    y: str | None = None
    y_low: float | None = None
    y_high: float | None = None


class Category(NamedTuple):
    """What a cell shows. `rank` orders the legend."""

    rank: int
    words: str
    colour: str


UNDECIDED = Category(990, "undecided", "var(--undecided)")


def zoom_places(view: str) -> dict[str, list[str]]:
    return {axis: [f"views.{view}.{axis}_{end}" for end in ("low", "high")] for axis in "xy"}


@dataclass(frozen=True)
class Grid:
    view: str
    x: Varying
    y: Varying
    piece: int
    crowded: bool

    @cached_property
    def _pieces(self) -> list[tuple[int, range]]:
        """The level and the rows of each."""
        strips = _STRIPS_IN_A_CROWD if self.crowded else _STRIPS
        return [
            (level, range(row, row + strip))
            for level, ((_, rows), strip) in enumerate(zip(_LEVELS, strips, strict=True))
            for row in range(0, rows, strip)
        ]

    @property
    def is_full(self) -> bool:
        """Whether the earlier pieces have drawn every cell."""
        return self.piece >= len(self._pieces)

    def _strip(self) -> tuple[int, range]:
        return self._pieces[-1 if self.is_full else self.piece]

    def _edges(self) -> tuple[Floats, Floats]:
        """Of this piece's cells, as shares of each axis."""
        level, strip = self._strip()
        columns, rows = _LEVELS[level]
        return np.arange(columns + 1) / columns, np.arange(strip.start, strip.stop + 1) / rows

    def changes(self) -> dict[str, Floats]:
        """The values at the centres of this piece's cells, row by row."""
        check_independent(self.x.names, self.y.names)
        across, up = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in self._edges()))
        return changes_for(self.x.names, self.x.at(across.ravel())) | changes_for(
            self.y.names, self.y.at(up.ravel())
        )

    def reply(self, cells: Sequence[Category], legend: bool = True) -> Reply:
        """With no `cells`, it adds nothing to the picture."""
        across, up = self._edges()
        level, strip = self._strip()
        kinds, shape = sorted(set(cells)), (-1, len(across) - 1)
        bands = [
            ((i + end) / len(kinds), kind.colour) for i, kind in enumerate(kinds) for end in (0, 1)
        ]
        heatmap = {
            "type": "heatmap",
            "name": f"level {level}",
            "x": self.x.at(across),
            # A strip reaches a little under the next one, which hides the seam.
            "y": self.y.at(np.append(up[:-1], up[-1] + 0.4 * (up[1] - up[0]))),
            "z": np.array([kinds.index(cell) for cell in cells], dtype=np.uint16).reshape(shape),
            "meta": {
                "x": self.x.at((across[1:] + across[:-1]) / 2),
                "y": self.y.at((up[1:] + up[:-1]) / 2),
            },
            "zmin": -0.5,
            "zmax": len(kinds) - 0.5,
            "colorscale": bands,
            "showscale": False,
            "text": np.array([plain(cell.words) for cell in cells]).reshape(shape).tolist(),
            "hovertemplate": "%{text}<br>(%{x:.3g}, %{y:.3g})<extra></extra>",
        }
        entries = [
            style.legend_entry(kind.words, marker=_swatch(kind.colour), legendrank=kind.rank)
            for kind in kinds
        ]
        last_of_level = strip.stop == _LEVELS[level][1]
        return Reply(
            [heatmap, *entries * legend] if cells else [],
            self._layout(legend),
            done=min((self.piece + 1) / len(self._pieces), 1.0),
            adds=self.piece > 0,
            drops=[f"level {level - 1}"] * last_of_level,
            cursor={"x": self.x.places, "y": self.y.places},
            zoom=zoom_places(self.view),
            ignores=[*self.x.moved, *self.y.moved, "t_end"],
            picked={
                "x_low": self.x.low,
                "x_high": self.x.high,
                "y_low": self.y.low,
                "y_high": self.y.high,
            },
        )

    def _layout(self, legend: bool) -> Json:
        return style.layout(
            xaxis=self.x.axis(showgrid=False),
            yaxis=self.y.axis(showgrid=False),
            showlegend=legend,
            legend=style.key_beside(),
            margin={"l": 58, "r": 250 if legend else 14, "t": 8, "b": 38},
        )


def _swatch(colour: str) -> Json:
    return {
        "color": colour,
        "symbol": "square",
        "size": 12,
        "line": {"color": style.MUTED, "width": 0.5},
    }
