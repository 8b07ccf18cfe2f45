"""Results in the shapes that the command line prints. These shapes are public."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.analysis.maps import Map
from engine.analysis.verdict import Analysis

_ATTRACTOR = (
    "kind",
    "survivors",
    "multiplicity",
    "period",
    "lyapunov",
    "mean",
    "invasion",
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
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _pairs(numbers: list[complex]) -> list[list[float]]:
    return [[number.real, number.imag] for number in numbers]


def analysis(result: Analysis) -> dict[str, Any]:
    return {
        "attractor": _fields(result.attractor, _ATTRACTOR),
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
