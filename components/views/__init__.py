"""The views. Each turns a scenario and its own settings into something to show."""

from typing import Any

from components.views import orbit, series, sweep, web
from components.views.base import View

VIEWS: dict[str, View[Any]] = {
    "web": web.VIEW,
    "series": series.VIEW,
    "orbit": orbit.VIEW,
    "sweep": sweep.VIEW,
}
#: The views that share the lower card.
TABS = ("sweep",)
