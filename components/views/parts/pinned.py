"""The pinned run, which views draw as a ghost."""

from typing import Any

from components.views.parts.base import Settings, within_page_limit
from engine import Scenario


class Comparing(Settings):
    """For a view that draws the pinned run as a ghost."""

    pinned: dict[str, Any] | None = None

    def ghost(self, scenario: Scenario) -> Scenario | None:
        pinned = within_page_limit(Scenario.from_dict(self.pinned)) if self.pinned else None
        return pinned if pinned and pinned.model == scenario.model else None
