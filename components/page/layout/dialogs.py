"""The dialogs that the header opens. assets/js/controls/dialogs.js runs them."""

from itertools import groupby

from dash import html
from dash.development.base_component import Component

from components.classroom import stories
from components.controls.widgets import attributes
from engine.models import STARTER, Entry, catalogue


def dialogs() -> list[Component]:
    own = html.Button("Your own model", **attributes(data_model="typed", data_starter=STARTER))
    return [
        _dialog(
            "models",
            "Choose a model",
            html.Div([html.Span(id="search"), own], className="finder"),
            html.Div(id="models-list"),
            html.P(id="found", role="status"),
        ),
        _dialog("figures", "Published figures, computed live", html.Div(id="figures-list")),
        _dialog(
            "lessons",
            "Lessons",
            html.Div(id="lessons-list"),
            html.P(_opener("Open a lesson file…")),
        ),
        _dialog("help", "Help", html.Div(id="help-list", tabIndex=0)),
        _share(),
        _files(),
    ]


def _dialog(name: str, title: str, *body: Component) -> Component:
    close = html.Button("×", className="close", **attributes(aria_label="Close", data_closes=True))
    return html.Dialog(
        [close, html.H2(title, id=f"{name}-title"), *body],
        id=name,
        **attributes(aria_labelledby=f"{name}-title"),
    )


def _entry(label: str, words: str, *more: Component, **opens: object) -> Component:
    return html.Button(
        [html.B(label), " ", html.Span(words), *more],
        className="entry",
        **attributes(data_open=opens),
    )


def _opener(words: str) -> Component:
    return html.Button(words, **attributes(data_picks_file=True))


def model_list() -> list[Component]:
    def entry(model: Entry) -> Component:
        # A search also finds a model by what its entry does not show.
        more = " ".join([model.id, model.topic, model.source, *model.cases])
        return html.Button(
            [html.B(model.title), " ", html.Span(model.about)],
            className="entry",
            **attributes(data_model=model.id, data_words=more),
        )

    return [
        html.Section([html.H3(topic), html.Div([entry(model) for model in models])])
        for topic, models in groupby(catalogue(), lambda model: model.topic)
    ]


def figure_list() -> list[Component]:
    def entry(figure: stories.Figure) -> Component:
        preview = html.Span(className="preview", **attributes(data_preview=figure.id))
        return _entry(figure.label, figure.title, preview, figure=figure.id)

    return [
        html.Section([html.H3(source.name), html.Div([entry(one) for one in source.figures])])
        for source in stories.sources()
    ]


def lesson_list() -> list[Component]:
    return [
        _entry(lesson.title, lesson.summary, lesson=name)
        for name, lesson in stories.built_in_lessons().items()
    ]


def _share() -> Component:
    def copyable(name: str, words: str) -> Component:
        box = html.Textarea(id=name, readOnly="readonly", rows=2)
        return html.Div(
            [
                html.Label(words, htmlFor=name),
                box,
                html.Button("Copy", **attributes(data_copies=name, aria_label=f"Copy: {words}")),
            ],
            className="copyable",
        )

    return _dialog(
        "share",
        "Share this scene",
        html.Div(id="qr"),
        html.P(id="reach", className="note warning"),
        copyable("link", "Link"),
        copyable("embed", "Frame for a course page"),
    )


def _files() -> Component:
    def row(words: str | Component, forms: dict[str, str]) -> Component:
        buttons = [
            html.Button(label, **attributes(data_exports=form)) for form, label in forms.items()
        ]
        return html.Div(
            [words if isinstance(words, Component) else html.Span(words), *buttons], className="row"
        )

    plots = html.Label(["Plot ", html.Select(id="exported")])
    return _dialog(
        "files",
        "Export and open",
        row(plots, {"svg": "SVG", "png": "PNG", "csv": "Data (CSV)"}),
        row("All values, to open again", {"json": "Scenario"}),
        row("The equations", {"model": "Model text", "ode": "XPPAUT"}),
        html.Div(
            [html.Span("A scenario, model, .ode or lesson file"), _opener("Open a file…")],
            className="row",
        ),
        html.P(id="export-note", className="note warning", role="alert"),
    )
