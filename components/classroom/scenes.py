"""A scene: all that the page shows, as a flat map from places to values.

assets/js/scene/scene.js lists the places.
Whatever comes from outside passes through `salvage`, which keeps all that is sound.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote

from pydantic import ValidationError

from components.classroom import guide
from components.views import TABS, VIEWS
from components.views.parts.base import View, within_page_limit
from engine import InputError, Scenario
from engine.errors import unknown
from engine.models import BUILT_IN
from engine.scenario import model_of, system_of

Scene = dict[str, Any]

ALL_VIEWS: dict[str, View[Any]] = {**VIEWS, "story": guide.VIEW}
LINK_VERSION = 1
_SINGLE_VALUES = ("t_end", "tolerance", "seed", "noise")
_CARDS = ("series", "orbit", "lower", "all")
_SHAPES: dict[str, Callable[[Any], bool]] = {
    "tab": lambda value: value in (*TABS, "editor"),
    "full": lambda value: value in _CARDS,
    "lecture": lambda value: isinstance(value, bool),
    "draft": lambda value: isinstance(value, str),
    "shown": lambda value: isinstance(value, list) and all(isinstance(v, str) for v in value),
}


class Opened(NamedTuple):
    scene: Scene
    #: What was wrong, and what became of it, in sentences.
    problems: list[str]


def read_link(fragment: str) -> Opened:
    """The scene in the part of an address after #, which is `v=1&place=value&…&end`.

    One with neither `v` nor `end` was typed by hand, as in `model=diet`.
    """
    entries, problems = fragment.removeprefix("#").split("&"), []
    if entries[-1] != "end" and not any(entry.startswith("v=") for entry in entries):
        entries = [f"v={LINK_VERSION}", *filter(None, entries), "end"]
    if entries.pop() != "end":
        problems.append("The link is cut short, so its last values are missing.")
    given: Scene = {}
    for entry in entries:
        place, equals, text = (unquote(part) for part in entry.partition("="))
        if not equals:
            problems.append(f"'{place[:40]}' in the link has no value.")
            continue
        try:
            given[place] = json.loads(text)
        except (ValueError, RecursionError):
            given[place] = text
    if (version := given.pop("v", None)) != LINK_VERSION:
        found = "has no version" if version is None else f"has version {str(version)[:20]}"
        problems.append(f"The link {found}; this release reads version {LINK_VERSION}.")
    scene, more = salvage(given)
    return Opened(scene, problems + more)


def salvage(given: Mapping[str, Any]) -> Opened:
    """Each place is tried on its own; one that fails is left at its default."""
    problems: list[str] = []
    scene: Scene = {"model": given.get("model", BUILT_IN[0])}
    try:
        Scenario(scene["model"])
    except InputError as error:
        # A model's text that no longer parses is still its author's work: it goes to the editor.
        typed = isinstance(scene["model"], str) and "=" in scene["model"]
        scene = {
            "model": BUILT_IN[0],
            **({"draft": scene["model"], "tab": "editor"} if typed else {}),
        }
        return Opened(scene, [f"{error} The page shows another model."])
    # Options come first, as they decide what the other names mean.
    for place in sorted(
        given.keys() - {"model"}, key=lambda place: (not place.startswith("options."), place)
    ):
        try:
            _check(scene, place, given[place])
            scene[place] = given[place]
        except InputError as error:
            problems.append(f"{error} It is left at its default.")
    return Opened(_without_defaults(scene), problems)


def scenario_in(scene: Mapping[str, Any]) -> Scenario:
    document: dict[str, Any] = {}
    for place, value in scene.items():
        group, _, name = place.partition(".")
        if group in ("options", "parameters", "initial"):
            document.setdefault(group, {})[name] = value
        elif place in ("model", *_SINGLE_VALUES):
            document[place] = value
    return Scenario.from_dict(document)


def settings_in(scene: Mapping[str, Any], name: str) -> dict[str, Any]:
    """What the scene holds for the view `name`, not yet checked."""
    view = ALL_VIEWS[name]
    prefix = f"views.{view.beside[0] if view.beside else name}."
    return {
        place.removeprefix(prefix): value
        for place, value in scene.items()
        if place.startswith(prefix) or place in view.reads
    }


def scene_of(scenario: Scenario) -> Scene:
    """A link that would make unequal parameters equal starts out undone."""
    scene: Scene = {
        "model": scenario.model,
        "t_end": scenario.t_end,
        "tolerance": scenario.tolerance,
        "seed": scenario.seed,
        "noise": scenario.noise,
    }
    for group in ("options", "parameters", "initial"):
        scene |= {f"{group}.{name}": value for name, value in scenario.to_dict()[group].items()}
    return _without_defaults(scene)


def with_new_text(scene: Mapping[str, Any], text: str) -> Scene:
    """The scene after an edit. A slider keeps its place unless the text gave it a new default."""
    before, after = (system_of(Scenario(model)) for model in (scene["model"], text))
    old, new = (system.parameters | system.states for system in (before, after))
    redefined = {name for name in old.keys() & new.keys() if old[name].value != new[name].value}
    kept = {
        place: value
        for place, value in scene.items()
        if place not in ("draft", "pinned", "shown") and not place.startswith("views.story.")
        if place.partition(".")[2] not in redefined
        and (place != "t_end" or before.t_end == after.t_end)
    }
    return salvage({**kept, "model": text}).scene


def _check(scene: Scene, place: str, value: Any) -> None:
    group, _, name = place.partition(".")
    if group in ("options", "parameters", "initial") or place in _SINGLE_VALUES:
        context = {
            key: own for key, own in scene.items() if key == "model" or key.startswith("options.")
        }
        within_page_limit(scenario_in({**context, place: value}))
    elif group == "views" and name.partition(".")[0] in ALL_VIEWS:
        view, _, setting = name.partition(".")
        try:
            ALL_VIEWS[view].settings.model_validate({setting: value})
        except ValidationError as error:
            raise InputError(
                f"'{place[:60]}' cannot be used: {error.errors()[0]['msg']}."
            ) from None
    elif place == "pinned":
        Scenario.from_dict(value)
    elif group == "links" or place in _SHAPES:
        if not _SHAPES.get(place, _SHAPES["lecture"])(value):
            raise InputError(f"'{place[:60]}' cannot be {json.dumps(value)[:40]}.")
    else:
        raise unknown("entry", place, [*_SHAPES, "model", "t_end", "pinned"])


def _without_defaults(scene: Scene) -> Scene:
    """So that a value the user never chose follows the options, as it did before the link."""
    scenario = scenario_in(scene)
    usual = Scenario(scenario.model, options=scenario.options)
    defaults: Scene = {"t_end": usual.t_end, "tolerance": usual.tolerance, "seed": 0, "noise": True}
    for group in ("parameters", "initial"):
        defaults |= {f"{group}.{name}": value for name, value in usual.to_dict()[group].items()}
    defaults |= {
        f"options.{name}": choice for name, choice in model_of(scenario).complete({}).items()
    }
    lean = {place: value for place, value in scene.items() if defaults.get(place, ...) != value}
    for link in system_of(scenario).links:
        if link.on and len({scenario.parameters[name] for name in link.names}) > 1:
            lean["links." + " ".join(link.names)] = False
    return lean
