"""Every callback. The browser keeps the store "scene" current, except in the middle of a drag."""

from dash import Dash

from components.page.callbacks import controls, exporting, lists, opening, pictures, previews
from components.server.cache import ResultCache


def register_callbacks(app: Dash, cache: ResultCache) -> None:
    pictures.register(app, cache)
    controls.register(app)
    lists.register(app)
    previews.register(app, cache)
    opening.register(app)
    exporting.register(app)
