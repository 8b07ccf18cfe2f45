"""Callbacks, fired over HTTP as Dash's renderer fires them."""

from base64 import b64decode
from functools import cache

import numpy as np
import orjson

PATH = "_dash-update-component"


@cache
def _callback_of(store):
    from app import app

    return next(
        (output, callback["state"])
        for output, callback in app.callback_map.items()
        if callback["inputs"] == [{"id": store, "property": "data"}]
    )


def firing(store, data, *state):
    """The body that the page posts when `store` gets `data`."""
    output, states = _callback_of(store)
    outputs = [
        dict(zip(("id", "property"), one.split("."), strict=True))
        for one in output.strip(".").split("...")
    ]
    return {
        "output": output,
        "outputs": outputs if output.startswith("..") else outputs[0],
        "inputs": [{"id": store, "property": "data", "value": data}],
        "state": [one | {"value": value} for one, value in zip(states, state, strict=True)],
        "changedPropIds": [f"{store}.data"],
    }


def scene_with(scenario):
    """The places of a scenario, given as in a file."""
    scene = {}
    for key, value in scenario.items():
        parts = value.items() if isinstance(value, dict) else None
        scene |= {key: value} if parts is None else {f"{key}.{name}": x for name, x in parts}
    return scene


def asking(view, scenario, settings={}, piece=0, crowded=False):
    """The body that asks for a view, or for several with "+" between them."""
    from components.page.layout.frame import GROUPS

    views = view.split("+")
    group = next(group for group, names in GROUPS.items() if views[0] in names)
    scene = scene_with(scenario) | {f"views.{views[0]}.{name}": x for name, x in settings.items()}
    wanted = {name: {"piece": piece, "crowded": crowded} for name in views}
    return firing(f"{group}-scene", {"scene": scene, "views": wanted})


def picture_in(content, view):
    """A view's picture in the body of a reply, with its content, and with arrays as NumPy's."""
    outputs = orjson.loads(content)["response"]
    (pictures,) = (props["data"] for name, props in outputs.items() if name.endswith("-pictures"))
    picture = _with_arrays(pictures["views"][view])
    if picture["shared_x"] is not None:
        picture["data"] = [{"x": picture["shared_x"], **trace} for trace in picture["data"]]
    return picture | {"content": outputs.get(f"{view}-content", {}).get("children")}


def _with_arrays(value):
    if isinstance(value, list):
        return [_with_arrays(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "bdata" in value:
        shape = [int(size) for size in value.get("shape", "-1").split(",")]
        return np.frombuffer(b64decode(value["bdata"]), value["dtype"]).reshape(shape)
    return {key: _with_arrays(item) for key, item in value.items()}
