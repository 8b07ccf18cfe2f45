"""The frame of the page: its cards, a place for each view, and the stores that callbacks read."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.classroom.scenes import ALL_VIEWS
from components.controls import widgets
from components.controls.widgets import attributes
from components.drawing.glossary import glossary, marks
from components.page.layout import editor
from components.page.layout.dialogs import dialogs
from components.page.layout.header import header
from components.views import TABS
from components.views.parts.base import View
from engine import Scenario
from engine.scenario import model_of, system_of

#: The views of a group share one callback. The time series and the orbit show the same run.
GROUPS: dict[str, tuple[str, ...]] = {"run": ("series", "orbit")}
GROUPS |= {name: (name,) for name in ALL_VIEWS if name not in GROUPS["run"]}

_GRAPH_CONFIG: Any = {"displayModeBar": False, "showTips": False, "doubleClick": "reset"}
_NO_FIGURE = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}


def layout() -> Component:
    side = html.Aside(
        [
            _view("story"),
            html.Div(id="named"),
            html.Div(id="about", className="fitted"),
            _view("web"),
            html.Div(id="panel", className="fitted"),
        ],
        tabIndex=-1,
        **attributes(aria_label="Model and parameters"),
    )
    tab_bar = html.Div(
        [
            html.Div(id="tabs", className="fitted"),
            widgets.explainer("the analysis"),
            widgets.enlarger("lower", "the analysis"),
        ],
        className="tabs",
    )
    lower = html.Div(
        [tab_bar, *(_view(name, tab=name) for name in TABS), _view("census"), editor.editor()],
        id="lower",
        className="card",
    )
    cards = {"series": "Time series", "orbit": "Orbit", "lower": "Analysis", "all": "All"}
    switcher = html.Div(
        [html.Button(words, **attributes(data_card=card)) for card, words in cards.items()],
        id="cards",
        className="segments",
    )
    top = html.Div(
        [_notice(), editor.outdated(), _view("verdict"), _view("comparison"), switcher],
        id="top",
    )
    main = html.Main([top, _view("series", card=True), _view("orbit", card=True), lower])
    maths_loader = html.Div(id="maths-loader", hidden=True)
    tip = html.Div(id="tip", role="status", **attributes(data_terms=glossary(), data_marks=marks()))
    # The plots come before the sliders, of which there may be dozens, for those who use Tab.
    parts = [header(), main, side, *dialogs(), tip, maths_loader, *_stores()]
    return html.Div(parts, className="page")


def _notice() -> Component:
    close = html.Button("×", id="dismiss", className="close", **attributes(aria_label="Dismiss"))
    return html.Div([html.Span(id="notice-text", role="alert"), close], id="notice")


def _stores() -> list[Component]:
    """The folder `callbacks` says what each one holds."""
    names = [
        "scene",
        "choice",
        "dialog",
        "preview",
        "previewed",
        "opening",
        "opened",
        "edit",
        "edit-result",
        "export",
        "address",
    ]
    names += [f"{group}-{part}" for group in GROUPS for part in ("scene", "pictures")]
    return [*(dcc.Store(id=name) for name in names), dcc.Download(id="download")]


def tabs(scenario: Scenario) -> list[Component]:
    """They open on the view that the model names."""
    offered = {name: view for name, view in TABS.items() if view.applies(system_of(scenario))}
    titles = {name: view.title for name, view in offered.items()} | {"editor": editor.TITLE}
    hints = {name: view.hint for name, view in offered.items()} | {"editor": editor.HINT}
    also = {name: view.on_opening for name, view in offered.items()}
    view = model_of(scenario).headings.get("view")
    first = view if view in offered else next(iter(titles))
    card = "lower" if view in offered else "orbit" if view == "orbit" else "series"
    bar = widgets.segments("tab", "Analysis", titles, first, hints=hints, also=also)
    # assets/js/controls/cards.js gives that card the most room.
    return [html.Div(bar, **attributes(data_leads=card))]


def toolbar(view: View[Any], scenario: Scenario) -> Sequence[Component]:
    if view.needs_certainty and system_of(scenario).random:
        return [widgets.setter("Show the model without its noise", {"noise": False})]
    return view.toolbar(scenario) if view.toolbar and view.applies(system_of(scenario)) else []


def _view(name: str, card: bool = False, tab: str | None = None) -> Component:
    """assets/js/scene/view.js reads its data attributes."""
    view, needs = ALL_VIEWS[name], None
    if view.beside:
        tab, needs = view.beside[0], f"views.{'.'.join(view.beside)}"
    head: list[Component] = []
    body: list[Component] = []
    if view.toolbar:
        head.append(html.Div(id=f"{name}-toolbar", className="toolbar fitted"))
    if card:
        words = view.title.lower()
        head = [html.H2(view.title), widgets.explainer(words), *head, widgets.enlarger(name, words)]
    if view.plot:
        graph = dcc.Graph(
            id=f"{name}-graph", className="graph", figure=_NO_FIGURE, config=_GRAPH_CONFIG
        )
        body.append(html.Div(graph, className="plot", hidden=True))
    if view.content:
        body.append(html.Div(id=f"{name}-content", className="content", tabIndex=0 if tab else -1))
    spoken = attributes(aria_live="polite" if view.spoken else None)
    return html.Div(
        [
            *([html.Div(head, className="view-head")] if head else []),
            html.Div(body, className="view-body", **spoken),
            html.P(id=f"{name}-note", className="note", role="status"),
        ],
        id=name,
        className="view card" if card else "view",
        role="region",
        hidden=bool(tab),
        **attributes(
            data_view=name,
            data_group=next(group for group, names in GROUPS.items() if name in names),
            data_hint=view.hint,
            data_tab=tab,
            data_needs=needs,
            data_reads=view.reads,
            data_at_rest=view.at_rest or None,
            aria_label=view.title,
        ),
    )
