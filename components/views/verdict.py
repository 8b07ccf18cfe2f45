"""One sentence on where the run ends up, whatever length is plotted."""

from dash import html

from components.drawing.sentences import verdict
from components.views.parts.base import Question, Reply, Settings, View
from components.views.parts.run import shared_attractor
from engine.scenario import system_of


def draw(question: Question[Settings]) -> Reply:
    sentence = verdict(question.scenario, shared_attractor(question.scenario))
    if not question.scenario.noise:
        sentence = ["Without noise: ", *sentence]
    # The odds of a random model hold for its run length.
    ignores = [] if system_of(question.scenario).random else ["t_end"]
    return Reply(content=html.P(sentence), ignores=ignores)


VIEW = View(
    "Verdict",
    "Where this run ends up in the long term.",
    Settings,
    draw,
    plot=False,
    content=True,
    spoken=True,
)
