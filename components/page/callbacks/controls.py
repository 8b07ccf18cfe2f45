"""From the model and its options, in the store "choice", to its sliders, tabs and toolbars."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from components.controls.widgets import attributes
from components.page.callbacks.inputs import Data, checked
from components.page.layout import editor, frame
from components.page.layout.about import about
from components.page.layout.panel import panel
from components.server.work import quick_work
from components.views import VIEWS
from engine import Scenario


class _Choice(Data):
    scenario: dict[str, Any]
    #: By this the page knows the controls when they have been drawn.
    key: int


def register(app: Dash) -> None:
    with_toolbar = {name: view for name, view in VIEWS.items() if view.toolbar}

    @app.callback(
        Output("about", "children"),
        Output("panel", "children"),
        Output("tabs", "children"),
        Output("edited", "children"),
        [Output(f"{name}-toolbar", "children") for name in with_toolbar],
        Input("choice", "data"),
    )
    def fit_to_model(data: object) -> list[Component]:
        choice = checked(_Choice, data)
        with quick_work():
            scenario = Scenario.from_dict(choice.scenario)
            parts = [
                about(scenario),
                panel(scenario),
                frame.tabs(scenario),
                editor.fitted(scenario),
                *(frame.toolbar(view, scenario) for view in with_toolbar.values()),
            ]
        # A new id makes Dash draw the part afresh, without what the scripts put into the old one.
        return [
            html.Div(part, id=f"part-{i}-of-{choice.key}", **attributes(data_choice=choice.key))
            for i, part in enumerate(parts)
        ]
