"""The long lists in dialogs. They are on the page only while they are open, or drags would slow.

To add one, give a dialog NAME an element NAME-list, and list it here.
"""

from collections.abc import Callable

from dash import Dash, Input, Output, no_update
from dash.development.base_component import Component

from components.page.layout import dialogs, help

_LISTS: dict[str, Callable[[], list[Component]]] = {
    "models": dialogs.model_list,
    "figures": dialogs.figure_list,
    "lessons": dialogs.lesson_list,
    "help": help.contents,
}


def register(app: Dash) -> None:
    @app.callback([Output(f"{name}-list", "children") for name in _LISTS], Input("dialog", "data"))
    def fill_list(opened: object) -> list[object]:
        return [
            entries() if opened == {"name": name} else no_update for name, entries in _LISTS.items()
        ]
