"""What differs between the pinned run and the present one, and where the pinned one ends up."""

from dash import html

from components.controls import widgets
from components.drawing.sentences import Phrase, verdict
from components.drawing.words import number
from components.views.parts.base import Question, Reply, View
from components.views.parts.pinned import Comparing
from components.views.parts.run import shared_attractor
from engine import Scenario
from engine.language import pretty
from engine.scenario import model_of


def differences(pinned: Scenario, now: Scenario) -> list[str]:
    options = model_of(now).options
    found = []
    for name, option in options.items():
        if pinned.options[name] != now.options[name]:
            earlier, later = (option.choices[run.options[name]] for run in (pinned, now))
            found.append(f"{option.label} {earlier} (now {later})".lower())
    if pinned.noise != now.noise:
        found.append("noise (now none)" if pinned.noise else "no noise")
    elif pinned.seed != now.seed:
        found.append(f"seed {pinned.seed} (now {now.seed})")
    for words, then, present in (
        ("", pinned.parameters, now.parameters),
        ("starting ", pinned.initial, now.initial),
        ("run ", {"length": pinned.t_end}, {"length": now.t_end}),
    ):
        for name, value in then.items():
            if value != present.get(name):
                today = f" (now {number(present[name], 6)})" if name in present else ""
                found.append(f"{words}{pretty(name)} = {number(value, 6)}{today}")
    return found


def draw(question: Question[Comparing]) -> Reply:
    if not (pinned := question.settings.ghost(question.scenario)):
        return Reply(ignores=["parameters", "initial", "t_end", "seed"])
    listed = ", ".join(differences(pinned, question.scenario))
    words: Phrase = ["is the same as this one. Move a slider to compare. "]
    if listed:
        words = [
            f"has {listed}. ",
            html.B("Its fate: "),
            *verdict(pinned, shared_attractor(pinned)),
            " ",
        ]
    unpin = widgets.setter("Unpin", {"pinned": None})
    return Reply(content=html.P([html.B("The faint, pinned run "), *words, unpin]))


VIEW = View("Comparison", "", Comparing, draw, plot=False, content=True, reads=("pinned",))
