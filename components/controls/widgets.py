"""Controls. Each names the place in the scene that it edits; assets/js/controls runs them.

They keep no state in Dash, so a drag costs no React render and a late callback resets nothing.
Each is one Dash component, which the script fills: at every step of a callback, Dash visits every
component on the page, so their number sets the pace of a drag.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from engine.language import Quantity


def attributes(**named: object) -> dict[str, Any]:
    """`aria_label=…` as the keyword `aria-label`; anything but text goes as JSON."""
    return {
        name.replace("_", "-"): value if isinstance(value, str) else json.dumps(value)
        for name, value in named.items()
        if value is not None
    }


def _widget(kind: str, bind: str, **details: object) -> dict[str, Any]:
    return attributes(data_widget=kind, data_bind=bind, data_spec=details)


def slider(
    bind: str, quantity: Quantity, words: str, symbol: str, colour: str | None = None
) -> Component:
    """A slider with a field for the exact value, which may lie outside the slider's range."""
    low, high = quantity.slider_range
    return html.Div(
        className="slider",
        style={"--tint": colour} if colour else None,
        **_widget(
            "slider",
            bind,
            words=words,
            symbol=symbol,
            unit=quantity.unit,
            default=quantity.value,
            follows=quantity.formula is not None,
            low=low,
            high=high,
            log=quantity.log,
            rules=quantity.rules,
        ),
    )


def number(
    bind: str, words: str, name: str, rules: Sequence[tuple[str, float, str]] = ()
) -> Component:
    """A field that may stay empty; the view then picks the value, and shows it in grey."""
    return html.Span(
        className="number", **_widget("number", bind, words=words, name=name, rules=rules)
    )


def select(
    bind: str,
    words: str,
    choices: Mapping[str, str],
    default: str,
    name: str = "",
    clears: Sequence[str] = (),
) -> Component:
    """A list of `choices` {value: label}. A new choice forgets the values bound at `clears`."""
    details = {"words": words, "name": name or words, "default": default, "clears": clears}
    return html.Label(
        className="select", **_widget("select", bind, choices=list(choices.items()), **details)
    )


def segments(
    bind: str,
    name: str,
    choices: Mapping[str, str],
    default: str,
    clears: Sequence[str] = (),
    hints: Mapping[str, str] = {},
    also: Mapping[str, Mapping[str, object]] = {},
) -> Component:
    """A few `choices` {value: label} side by side. `also` has further changes for a value."""
    details = {"default": default, "clears": clears, "hints": hints, "also": also}
    return html.Div(
        className="segments",
        role="group",
        **attributes(aria_label=name),
        **_widget("segments", bind, choices=list(choices.items()), **details),
    )


def setter(words: str, changes: Mapping[str, object], look: str | None = "chip") -> Component:
    """A button that makes these `changes` to the scene. None forgets a value."""
    return html.Button(words, type="button", className=look, **attributes(data_set=changes))


def enlarger(card: str, name: str) -> Component:
    """A button that lets the card with this id fill the page."""
    words = f"Enlarge {name}"
    return html.Button(
        className="enlarger", title=words, **attributes(aria_label=words, data_card=card)
    )


def explainer(name: str) -> Component:
    """A button that explains the view it is in, or the open tab, and the words in it."""
    words = f"Explain {name}"
    return html.Button("?", className="explainer", title=words, **attributes(aria_label=words))


def model_button(titles: Mapping[str, str]) -> Component:
    """Shows the model's title, and opens the library."""
    return html.Button(
        id="model",
        **attributes(data_dialog="models", aria_haspopup="dialog"),
        **_widget("model", "model", titles=titles, default=next(iter(titles))),
    )


def cases(scenes: Mapping[str, Mapping[str, object]]) -> Component:
    """A button for each of `scenes` {label: all that differs from the model's defaults}."""
    return html.Div(
        className="cases",
        role="group",
        **attributes(aria_label="Cases"),
        **_widget("cases", "cases", scenes=list(scenes.items())),
    )


def comparer(option: str, label: str, choices: Sequence[str]) -> Component:
    """A button that pins the present run as it would be under another choice of `option`."""
    words = f"Compare with the other choice of {label.lower()}"
    return html.Button(
        "⇄",
        className="compare",
        title=words,
        **attributes(aria_label=words),
        **_widget("comparer", f"options.{option}", choices=choices),
    )


def redrawer() -> Component:
    """A button that moves on to the next seed."""
    return html.Button(
        "Draw again", type="button", className="chip", **_widget("redrawer", "seed", default=0)
    )


def player(words: str) -> Component:
    return html.Button(
        words,
        className="chip play",
        title="Run through the orbit in step with the time series",
        **_widget("player", "play"),
    )


def scale(bind: str, name: str, default: str = "linear", clears: Sequence[str] = ()) -> Component:
    return segments(bind, name, {"linear": "Linear", "log": "Log"}, default, clears)


def toggle(bind: str, words: str, hint: str, default: bool = False, chip: bool = True) -> Component:
    return html.Button(
        words,
        type="button",
        className="chip" if chip else None,
        title=hint,
        **_widget("toggle", bind, default=default),
    )


def forget(binds: Sequence[str], words: str) -> Component:
    """A button that forgets the values at `binds`, shown while there are any."""
    return html.Button(
        words, type="button", className="chip", **_widget("forget", binds[0], clears=binds)
    )


def shown_when(
    bind: str, values: Sequence[object], children: Sequence[Component], **look: Any
) -> Component:
    return html.Div(
        list(children), **{"className": "when", **look}, **_widget("when", bind, values=values)
    )
