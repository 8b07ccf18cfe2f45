"""One sentence on where the run ends up, whatever length is plotted."""

from components.drawing.elements import element
from components.drawing.sentences import verdict
from components.views.base import Question, Reply, Settings, View
from engine.analysis.attractors import attractor_of


def draw(question: Question[Settings]) -> Reply:
    sentence = verdict(question.scenario, attractor_of(question.scenario))
    return Reply(content=element("p", *sentence), ignores=["t_end"])


VIEW = View("Verdict", "Where this run ends up in the long term.", Settings, draw, spoken=True)
