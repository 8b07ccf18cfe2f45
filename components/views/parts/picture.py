"""A view's reply as JSON, the form in which it is cached and a callback returns it."""

from base64 import b64encode
from typing import Any

import numpy as np
import orjson
from dash.development.base_component import Component

from components.views.parts.base import Reply


def as_json(reply: Reply) -> bytes:
    """Figures are plain dicts, since `go.Figure` takes longer to check one than a run takes."""
    data = [
        {key: value for key, value in trace.items() if key != "x" or value is not reply.shared_x}
        for trace in reply.data
    ]
    return orjson.dumps({**vars(reply), "data": data}, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, Component):
        return value.to_plotly_json()
    if isinstance(value, np.generic):
        return value.item()
    if value.dtype == np.int64:  # JavaScript has no such numbers.
        value = value.astype(np.float64)
    # Plotly's typed array is a third of the size of a JSON list.
    typed = {"dtype": value.dtype.str[1:], "bdata": b64encode(value.tobytes()).decode()}
    return typed if value.ndim == 1 else {**typed, "shape": ",".join(map(str, value.shape))}
