"""Meshes of simplices, cut where a function is zero (marching tetrahedra)."""

from collections.abc import Callable
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from engine.analysis.runs.brackets import falling_roots
from engine.arrays import Floats, Integers

Function = Callable[[Floats], Floats]


class Mesh(NamedTuple):
    """Segments, triangles or tetrahedra: each row of `cells` lists rows of `vertices`."""

    vertices: Floats
    cells: Integers


# With a cell's positive corners first, these give the pieces for each count of positive corners.
# "01" is the zero on the edge from corner 0 to corner 1, and "00" is corner 0 itself.
_ZERO_SET = {
    2: {1: ["01"]},
    3: {1: ["01 02"], 2: ["02 12"]},
    4: {1: ["01 02 03"], 2: ["02 03 13", "02 13 12"], 3: ["03 13 23"]},
}
_POSITIVE_PART = {
    2: {1: ["00 01"], 2: ["00 11"]},
    3: {1: ["00 01 02"], 2: ["00 11 12", "00 12 02"], 3: ["00 11 22"]},
}
_EDGE_TOLERANCE = 0.01


def box_mesh(box: Floats, divisions: int) -> Mesh:
    """Triangles or tetrahedra that fill `box` [axis, (low, high)]."""
    unit = _unit_mesh(len(box), divisions)
    return Mesh(box[:, 0] + unit.vertices * (box[:, 1] - box[:, 0]), unit.cells)


@cache
def _unit_mesh(dimensions: int, divisions: int) -> Mesh:
    """Each cube is split along its diagonal, one simplex for each order of the axes."""
    shape = (divisions + 1,) * dimensions
    grid = np.indices(shape).reshape(dimensions, -1).T
    origins = np.flatnonzero((grid < divisions).all(axis=1))
    strides = (divisions + 1) ** np.arange(dimensions)
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    return Mesh(grid / divisions, (origins[:, None, None] + paths).reshape(-1, dimensions + 1))


def zero_set(mesh: Mesh, function: Function) -> Mesh:
    """Where `function` is zero: a mesh of one dimension less."""
    return _cut(mesh, function, [_ZERO_SET[mesh.cells.shape[1]]])[0]


def positive_part(mesh: Mesh, function: Function) -> tuple[Mesh, Mesh]:
    """The part of segments or triangles where `function` is positive, and its new edge."""
    corners = mesh.cells.shape[1]
    part, edge = _cut(mesh, function, [_POSITIVE_PART[corners], _ZERO_SET[corners]])
    return part, edge


def rim(surface: Mesh) -> Mesh:
    """The segments that belong to only one of the triangles."""
    sides = np.sort(surface.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    segments, uses = np.unique(sides, axis=0, return_counts=True)
    return Mesh(surface.vertices, segments[uses == 1])


@cache
def _edges(pieces: tuple[str, ...]) -> Integers:
    """[piece, corner of the piece, end of its edge]."""
    return np.array([[list(map(int, edge)) for edge in piece.split()] for piece in pieces])


def _cut(mesh: Mesh, function: Function, tables: list[dict[int, list[str]]]) -> list[Mesh]:
    values = function(mesh.vertices)
    count = max(len(values), 1)
    # A corner where the function is undefined counts so much that its cell matches no table.
    positives = np.where(np.isnan(values), 100, values > 0)[mesh.cells].sum(axis=1)
    keys = []
    for table in tables:
        pieces = []
        for number, patterns in table.items():
            cells = mesh.cells[positives == number]
            order = np.argsort(values[cells] <= 0, axis=1, kind="stable")
            ends = np.take_along_axis(cells, order, axis=1)[:, _edges(tuple(patterns))]
            pieces.append((ends[..., 0] * count + ends[..., 1]).reshape(-1, ends.shape[2]))
        keys.append(np.concatenate(pieces))
    edges = np.unique(keys[0])  # Any further table uses no other edges.
    first, second = np.divmod(edges, count)
    vertices = mesh.vertices[first]
    if (cut := first != second).any():
        start, span = vertices[cut], mesh.vertices[second[cut]] - vertices[cut]
        share = falling_roots(
            lambda s: function(start + s[:, None] * span),
            values[first[cut]],
            values[second[cut]],
            _EDGE_TOLERANCE,
        )
        vertices[cut] = start + share[:, None] * span
    return [Mesh(vertices, np.searchsorted(edges, key)) for key in keys]
