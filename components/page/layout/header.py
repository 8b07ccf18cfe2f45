"""The bar at the top of the page."""

from dash import html
from dash.development.base_component import Component

from components.classroom.stories import TOUR
from components.controls import widgets
from components.controls.widgets import attributes
from engine.models import catalogue


def header() -> Component:
    def button(words: str, hint: str, **more: object) -> Component:
        return html.Button(words, title=hint, **attributes(**more))

    return html.Header(
        [
            html.Button("Skip to the sliders", id="skip"),
            html.Img(src="assets/logo.svg", alt=""),
            html.H1("Trophic Lab"),
            widgets.model_button({entry.id: entry.title for entry in catalogue()}),
            button("Start here", "A tour of five minutes", id="start", data_open={"lesson": TOUR}),
            button("Figures", "The sources' figures, computed live", data_dialog="figures"),
            button("Lessons", "Short guided lessons", data_dialog="lessons"),
            button("Reset", "Put this model's sliders back where they began", id="reset"),
            button("Pin", "Keep this run as a ghost while the sliders move", id="pin"),
            html.Span(id="connection", role="status"),
            button("Sliders", "Choose which sliders to show", id="choose", aria_pressed="false"),
            button("Share", "A link, a QR code or a frame for this scene", data_dialog="share"),
            button(
                "Export", "Save a plot, its data or the scenario; open a file", data_dialog="files"
            ),
            widgets.toggle(
                "lecture", "Lecture", "Large type and lines, for a projector", chip=False
            ),
            button("Help", "How to use the page, and how to write a model", data_dialog="help"),
            button("◐", "Light or dark", id="theme", aria_label="Switch between light and dark"),
            html.A("Open in Trophic Lab", id="leave-frame", href=".", target="_blank"),
        ]
    )
