"""One sentence on where the run ends up, whatever length is plotted."""

from dash import html

from components.drawing.sentences import verdict
from components.views.parts.base import Question, Reply, Settings, View
from engine.analysis.attractors import attractor_of


def draw(question: Question[Settings]) -> Reply:
    sentence = verdict(question.scenario, attractor_of(question.scenario))
    return Reply(content=html.P(sentence), ignores=["t_end"])


VIEW = View(
    "Verdict",
    "Where this run ends up in the long term.",
    Settings,
    draw,
    plot=False,
    content=True,
    spoken=True,
)
