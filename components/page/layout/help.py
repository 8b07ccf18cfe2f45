"""The Help dialog: the page, the model language and the terms, each in brief."""

from dash import html
from dash.development.base_component import Component

from components.drawing.glossary import glossary
from engine.models import STARTER

_PAGE = {
    "Choose a model": "Its name at the top opens the library. Then try one of its cases.",
    "Drag a slider": "Every picture follows. The field beside it takes an exact value.",
    "Read the sentence": "It says where the run ends up, however short the plotted run is.",
    "Ask": "Tap a dotted word for its meaning, or “?” for a whole view.",
    "Compare": "Pin keeps a run as a faint ghost while you change something.",
    "Undo": "Ctrl+Z (⌘Z) or Back undoes a change. Reset restores the model's values.",
    "Hand in": "Share gives a link that holds everything. Export saves a plot or its data.",
}
#: Each is a line that may be added to the starter.
FLOWS = {
    "dP/dt = c*N - m*P": "Another equation. Every product needs its *.",
    "N(0) = 2": "Where a variable starts.",
    "intake = a*N/(1 + a*h*N)": "A named expression, to use in an equation or to plot.",
    "catch = if N > 5 then 0.2*N else 0": "A switch.",
    "season = 1 + 0.5*sin(2*pi*t)": "Time is t. Also exp, log, sqrt, cos, tanh, min, max, abs, ^.",
    'species N = 2, "hares", range 0 to 20': "A density, with its label and its slider.",
    "run 200  # a comment": "The length of a run.",
}
JUMPS = {
    "N(t+1) = N*exp(r*(1 - N/K))": "A map, for separate generations. It takes the place of dN/dt.",
    "every 5: N = 0.5*N": "A pulse, at t = 5, 10, …",
    "at 10: N = N + 2": "A pulse, once.",
    "whenever N > 8: N = 2": "A jump, each time that the condition turns true.",
    "random z ~ normal(0, 1), every 0.5": (
        "Chance, to use in an equation. A map draws at each step, and needs no “every”. "
        "Also uniform(a, b), poisson(mean), binomial(n, p)."
    ),
}


def contents() -> list[Component]:
    def listed(entries: dict[str, str], look: str | None = None) -> Component:
        pairs = ((html.Dt(name), html.Dd(words)) for name, words in entries.items())
        return html.Dl([part for pair in pairs for part in pair], className=look)

    terms = dict(sorted(glossary().items(), key=lambda entry: entry[0].lower()))
    return [
        html.H3("Using the page"),
        listed(_PAGE),
        html.H3("Writing a model"),
        html.P("Under Edit model, two lines are enough. Any name that is left open gets a slider."),
        html.Pre(STARTER),
        listed(FLOWS | JUMPS, "syntax"),
        html.H3("Words"),
        listed(terms),
    ]
