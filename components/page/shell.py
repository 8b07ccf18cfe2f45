"""The frame of the page, and the callback that fits it to a model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import plotly
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from components.page import editor, widgets
from components.page.dialogs import dialogs
from components.page.header import header
from components.page.panel import panel
from components.page.widgets import attributes
from components.views import TABS, VIEWS
from components.views.base import View
from engine import Scenario
from engine.scenario import system_of

_ASSETS = Path(__file__).parents[2] / "assets"
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/logo.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_dash() -> Dash:
    app = Dash(
        __name__,
        title="Trophic Lab",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(_ASSETS),
        assets_path_ignore=["js"],  # They are modules: main.js imports the rest.
        external_scripts=[
            f"vendor/plotly-{plotly.__version__}.js",
            {"src": "assets/js/main.js", "type": "module"},
        ],
        health_endpoint="health",
    )
    app.layout = _layout()
    toolbars = [name for name, view in VIEWS.items() if view.toolbar]

    @app.callback(
        Output("panel", "children"),
        Output("tabs", "children"),
        Output("edited", "children"),
        [Output(f"{name}-toolbar", "children") for name in toolbars],
        Input("choice", "data"),
        prevent_initial_call=True,
    )
    def fit_to_model(choice: dict[str, Any]) -> list[Component]:
        """`choice` holds a model and its options, with a key by which the page knows the reply."""
        scenario = Scenario.from_dict(choice["scenario"])
        parts = [
            panel(scenario),
            _tabs(scenario),
            editor.fitted(scenario),
            *(_toolbar(VIEWS[name], scenario) for name in toolbars),
        ]
        key = str(choice["key"])
        return [html.Div(part, key=key, **attributes(data_choice=key)) for part in parts]

    return app


def _layout() -> Component:
    side = html.Aside(
        [_view("story"), _view("web"), html.Div(id="panel", className="fitted")],
        **attributes(aria_label="Model and parameters"),
    )
    tabs = html.Div(
        [html.Div(id="tabs", className="fitted"), widgets.enlarger("lower", "the analysis")],
        className="tabs",
    )
    lower = html.Div(
        [tabs, *(_view(name, tab=name) for name in TABS), _view("census"), editor.editor()],
        id="lower",
        className="card",
    )
    cards = {"series": "Time series", "orbit": "Orbit", "lower": "Analysis", "": "All"}
    switcher = html.Div(
        [html.Button(words, **attributes(data_card=card)) for card, words in cards.items()],
        id="cards",
        className="segments",
    )
    top = html.Div(
        [html.Div(id="notice", role="alert"), _view("verdict"), _view("comparison"), switcher],
        id="top",
    )
    main = html.Main([top, _view("series", card=True), _view("orbit", card=True), lower])
    return html.Div([header(), side, main, *dialogs(), dcc.Store(id="choice")], className="page")


def _tabs(scenario: Scenario) -> list[Component]:
    offered = {name: view for name, view in TABS.items() if view.applies(system_of(scenario))}
    titles = {name: view.title for name, view in offered.items()} | {"editor": editor.TITLE}
    hints = {name: view.hint for name, view in offered.items()} | {"editor": editor.HINT}
    also = {name: view.on_opening for name, view in offered.items()}
    return [widgets.segments("tab", "Analysis", titles, next(iter(titles)), hints=hints, also=also)]


def _toolbar(view: View[Any], scenario: Scenario) -> Sequence[Component]:
    return view.toolbar(scenario) if view.toolbar and view.applies(system_of(scenario)) else []


def _view(name: str, card: bool = False, tab: str | None = None) -> Component:
    view, needs = VIEWS[name], None
    if view.beside:
        tab, needs = view.beside[0], f"views.{'.'.join(view.beside)}"
    heading = [html.H2(view.title, title=view.hint)] if card else []
    toolbar = [html.Div(id=f"{name}-toolbar", className="toolbar fitted")] if view.toolbar else []
    return html.Div(
        [
            html.Div(
                heading + toolbar + [widgets.enlarger(name, view.title.lower())] * card,
                className="view-head",
            ),
            html.Div(
                className="view-body", **attributes(aria_live="polite" if view.spoken else None)
            ),
            html.P(className="note", role="status"),
        ],
        id=name,
        className="view card" if card else "view",
        role="region",
        hidden=bool(tab),
        **attributes(
            data_view=name,
            data_tab=tab,
            data_needs=needs,
            data_reads=view.reads,
            data_at_rest=view.at_rest or None,
            aria_label=view.title,
        ),
    )
