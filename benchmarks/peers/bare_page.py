"""A Dash page that redraws as many points as our time series, and computes nothing.

Run it as `python -m benchmarks.peers.bare_page PORT`.
"""

import base64
import sys

import numpy as np
from dash import Dash, Input, Output, dcc, html

_T = np.linspace(0, 500, 2100, dtype=np.float32)


def _packed(values: np.ndarray) -> dict[str, str]:
    return {"dtype": "f4", "bdata": base64.b64encode(values.tobytes()).decode()}


_CURVES = [[_packed(np.sin(0.4 * _T + phase + i)) for i in range(4)] for phase in range(8)]

app = Dash(health_endpoint="health", update_title=None)
app.layout = html.Div(
    [
        dcc.Slider(0, 400, 1, value=175, marks=None, updatemode="drag", id="slider"),
        dcc.Graph(id="series", style={"height": 330}),
    ],
    style={"width": 500},
)


@app.callback(Output("series", "figure"), Input("slider", "value"))
def redraw(value: int) -> dict[str, object]:
    return {
        "data": [{"x": _packed(_T), "y": y, "mode": "lines"} for y in _CURVES[value % 8]],
        "layout": {"meta": value},
    }


if __name__ == "__main__":
    from waitress import serve

    serve(app.server, listen=f"127.0.0.1:{sys.argv[1]}", threads=4)
