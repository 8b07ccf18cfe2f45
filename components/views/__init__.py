"""The views. Each turns a scenario and its own settings into something to show."""

from typing import Any

from components.views import (
    basins,
    branches,
    comparison,
    ensemble,
    equilibria,
    expression,
    growth,
    map,
    orbit,
    press,
    projection,
    resources,
    series,
    sweep,
    synchrony,
    verdict,
    web,
)
from components.views.map import census
from components.views.parts.base import View

#: The views that share the lower card.
TABS: dict[str, View[Any]] = {
    "ensemble": ensemble.VIEW,
    "projection": projection.VIEW,
    "sweep": sweep.VIEW,
    "branches": branches.VIEW,
    "map": map.VIEW,
    "basins": basins.VIEW,
    "equilibria": equilibria.VIEW,
    "growth": growth.VIEW,
    "expression": expression.VIEW,
    "resources": resources.VIEW,
    "press": press.VIEW,
    "synchrony": synchrony.VIEW,
}
VIEWS: dict[str, View[Any]] = {
    "web": web.VIEW,
    "comparison": comparison.VIEW,
    "verdict": verdict.VIEW,
    "series": series.VIEW,
    "orbit": orbit.VIEW,
    **TABS,
    "census": census.VIEW,
}
