"""Results in the shapes that the command line prints. These shapes are public."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from engine.analysis.attractors import Analysis, Map
from engine.analysis.continuation import Diagram, Solution
from engine.analysis.runs import MODE_NAMES

_ATTRACTOR = (
    "kind",
    "survivors",
    "multiplicity",
    "period",
    "lyapunov",
    "mean",
    "invasion",
    "swing",
    "neutral",
    "reason",
)
_EQUILIBRIUM = ("state", "stable", "sliding", "invasion", "stability", "isolated")


def _fields(record: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _finite(getattr(record, name)) for name in names}


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _pairs(numbers: list[complex]) -> list[list[float | None]]:
    return [[_finite(number.real), number.imag] for number in numbers]


def analysis(result: Analysis) -> dict[str, Any]:
    attractor = _fields(result.attractor, _ATTRACTOR)
    if result.attractor.growth is not None:
        attractor["growth"] = result.attractor.growth
    if result.attractor.chance:
        attractor["chance"] = _finite(asdict(result.attractor.chance))
    return {
        "attractor": attractor,
        "equilibria": [
            {**_fields(equilibrium, _EQUILIBRIUM), "eigenvalues": _pairs(equilibrium.eigenvalues)}
            for equilibrium in result.equilibria
        ],
    }


def map_rows(result: Map) -> Iterator[list[object]]:
    for i, j in np.ndindex(result.kind.shape):
        survivors = " ".join(name for name, alive in result.survivors.items() if alive[i, j])
        peaks = int(result.multiplicity[i, j]) or ""
        yield [float(result.x[i]), float(result.y[j]), result.kind[i, j], peaks, survivors]


def diagram(result: Diagram, names: list[str]) -> dict[str, Any]:
    branches = [
        {
            **_fields(branch, ("kind", "species", "sliding", "endings")),
            "points": [_solution(solution, names) for solution in branch.solutions],
        }
        for branch in result.branches
    ]
    points = [
        {
            **_fields(point, ("kind", "value", "species", "invader")),
            **_solution(point.solution, names),
        }
        for point in result.points
    ]
    return {"branches": branches, "points": points, "complete": result.complete}


def _solution(solution: Solution, names: list[str]) -> dict[str, Any]:
    def named(values: Any) -> dict[str, float]:
        return {name: x for name, x in zip(names, values.tolist(), strict=True) if not np.isnan(x)}

    entry = {
        "value": solution.values[0],
        **_fields(solution, ("stable", "stability")),
        "state": named(solution.nodes[0]),
        "invasion": _finite(named(solution.invasion)),
    }
    spectrum = _pairs(solution.spectrum.tolist())
    if solution.period is None:
        return {**entry, "eigenvalues": spectrum}
    extremes = {"min": named(solution.low), "max": named(solution.high)}
    modes = [MODE_NAMES[mode] for mode, _ in solution.switches]
    return {**entry, "period": solution.period, **extremes, "multipliers": spectrum, "modes": modes}
