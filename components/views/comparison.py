"""What differs between the pinned run and the present one."""

from typing import Any

from components.drawing.elements import element
from components.drawing.sentences import number
from components.views.base import LONGEST_RUN, Question, Reply, Settings, View
from engine import InputError, Scenario
from engine.language import pretty
from engine.scenario import model_of


class Comparing(Settings):
    """For a view that draws the pinned run as a ghost."""

    pinned: dict[str, Any] | None = None

    def ghost(self, scenario: Scenario) -> Scenario | None:
        pinned = Scenario.from_dict(self.pinned) if self.pinned else None
        if pinned and pinned.t_end > LONGEST_RUN:
            raise InputError(f"On the page, the run length cannot be above {LONGEST_RUN:g}.")
        return pinned if pinned and pinned.model == scenario.model else None


def differences(pinned: Scenario, now: Scenario) -> list[str]:
    options = model_of(now).options
    found = []
    for name, option in options.items():
        if pinned.options[name] != now.options[name]:
            earlier, later = (option.choices[run.options[name]] for run in (pinned, now))
            found.append(f"{option.label} {earlier} (now {later})".lower())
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
        return Reply(ignores=["parameters", "initial", "t_end"])
    listed = ", ".join(differences(pinned, question.scenario))
    words = f"has {listed}. " if listed else "is the same as this one. Move a slider to compare. "
    unpin = element("button", "Unpin", type="button", class_="chip", data_set={"pinned": None})
    return Reply(content=element("p", element("b", "The faint, pinned run "), words, unpin))


VIEW = View("Comparison", "", Comparing, draw, reads=("pinned",))
