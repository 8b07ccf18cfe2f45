"""The tab in which a model's text is edited. assets/js/controls/editor.js runs it."""

from dash import html
from dash.development.base_component import Component

from components.controls import widgets
from components.controls.widgets import attributes
from engine import Scenario
from engine.language import equations
from engine.models import STARTER, built_in
from engine.scenario import model_of, system_of

TITLE, HINT = "Edit model", "Change these equations, or write your own."
_TEMPLATES = ("rosenzweig-macarthur", "food-chain", "competition", "threshold-harvest")


def typeset(scenario: Scenario) -> Component:
    """assets/js/controls/maths.js fills it in."""
    return html.Div(className="maths", **attributes(data_tex=list(equations(system_of(scenario)))))


def editor() -> Component:
    """The text box is made once, so that it keeps its cursor while all around it is redrawn."""
    starts = {"Start from…": "", "One equation": STARTER}
    starts |= {model.headings["title"]: model.text for model in map(built_in, _TEMPLATES)}
    menu = html.Select(
        [html.Option(title, value=text) for title, text in starts.items()],
        id="template",
        **attributes(aria_label="Start from a template"),
    )
    advice = html.Small("Unknown names become sliders.")
    syntax = html.Button("Syntax", className="chip", **attributes(data_dialog="help"))
    box = html.Textarea(
        id="model-text",
        spellCheck="false",
        wrap="off",
        **attributes(aria_label="The model's text", aria_describedby="fault"),
    )
    numbers = html.Div(id="line-numbers", **attributes(aria_hidden="true"))
    body = [
        html.Div([menu, syntax, advice], className="view-head"),
        html.Div(
            [
                html.Div([numbers, box], className="code"),
                html.Div(id="edited", className="fitted", tabIndex=0),
            ],
            className="view-body",
        ),
        html.P(id="fault", className="note warning", role="alert"),
    ]
    return widgets.shown_when(
        "tab",
        ["editor"],
        body,
        id="editor",
        className="view",
        **attributes(data_hint=f"{HINT} Help has the syntax."),
    )


def fitted(scenario: Scenario) -> list[Component]:
    """The typeset equations, and the text that the box starts from."""
    return [html.Div(typeset(scenario), **attributes(data_text=model_of(scenario).text))]


def outdated() -> Component:
    """Shown above the faded results while the text has an error, whichever tab is open."""
    return html.Div(
        [
            "Your text has an error. All results are those of the last text that worked. ",
            widgets.setter("Show the text", {"tab": "editor", "full": None}),
            widgets.setter("Drop the edit", {"draft": None}),
        ],
        id="outdated",
    )
