"""The card beside the sliders: what to look for in a figure, or one step of a lesson."""

from pydantic import Field

from components.classroom import stories
from components.classroom.claims import changed
from components.classroom.stories import Goal, Prediction
from components.drawing.elements import Element, element
from components.drawing.words import listed
from components.views.base import Question, Reply, Settings, View
from engine import Scenario
from engine.language import pretty

_CLOSING = dict.fromkeys(
    ["shown", *(f"views.story.{name}" for name in ("figure", "lesson", "step", "guess"))]
)


class StorySettings(Settings):
    figure: str | None = None
    #: A built-in lesson's id, or a whole lesson file.
    lesson: str | None = None
    step: int = Field(1, ge=1)
    #: The choice that the student predicted, from 0.
    guess: int | None = Field(None, ge=0)


def draw(question: Question[StorySettings]) -> Reply:
    settings = question.settings
    if settings.figure:
        parts = _figure(settings.figure, question.scenario)
    elif settings.lesson:
        parts = _step(settings.lesson, settings, question.scenario)
    else:
        return Reply(ignores=["parameters", "initial", "t_end"])
    close = element(
        "button", "×", type="button", class_="close", aria_label="Close", data_set=_CLOSING
    )
    return Reply(content=element("article", close, *parts))


def _paragraphs(text: str) -> list[Element]:
    return [element("p", paragraph) for paragraph in text.strip().split("\n\n") if paragraph]


def _button(words: str, **attributes: object) -> Element:
    return element("button", words, type="button", **attributes)


def _figure(name: str, now: Scenario) -> list[Element]:
    source, figure, original = stories.figure(name)
    remarks = [("Our choice: ", figure.chosen), ("Against the print: ", figure.differs)]
    return [
        element("small", f"{source.name}, {figure.label}"),
        element("h2", figure.title),
        *_paragraphs(figure.text),
        *(element("p", element("b", lead), text) for lead, text in remarks if text),
        element("small", source.citation),
        *[_button("Back to the figure's values", data_open={"figure": name})] * (now != original),
    ]


def _step(name: str, settings: StorySettings, now: Scenario) -> list[Element]:
    lesson = stories.lesson(name)
    number = min(settings.step, len(lesson.steps))
    step, start = lesson.steps[number - 1], lesson.scenarios()[number - 1]
    parts = [
        element("small", f"{lesson.title}, step {number} of {len(lesson.steps)}"),
        element("h2", step.title),
        *_paragraphs(step.text),
    ]
    if step.predict:
        parts += _prediction(step.predict, start, settings.guess)
    if step.goal and (settings.guess is not None or not step.predict):
        parts += _goal(step.goal, start, now, step.sliders, step.predict)
    moves = [
        _button(words, data_open={"lesson": name, "step": to}, data_key=key)
        for words, to, key in (("← Back", number - 1, "back"), ("Next →", number + 1, "next"))
        if 1 <= to <= len(lesson.steps)
    ]
    if number == len(lesson.steps):
        moves.append(_button("Finish", data_set=_CLOSING))
    return [*parts, element("nav", *moves, aria_label="Steps")]


def _setting(scenario: Scenario, values: dict[str, float]) -> dict[str, object]:
    return {
        f"{'initial' if name in scenario.initial else 'parameters'}.{name}": value
        for name, value in values.items()
    }


def _prediction(prediction: Prediction, start: Scenario, guess: int | None) -> list[Element]:
    """A guess makes the change, so that the pictures show the answer. The engine marks it."""
    question = element("p", element("b", "Predict: "), prediction.question)
    if guess is None or guess >= len(prediction.choices):
        change = _setting(start, prediction.change)
        choices = [
            _button(choice.text, class_="choice", data_set={**change, "views.story.guess": i})
            for i, choice in enumerate(prediction.choices)
        ]
        return [question, *choices]
    after = changed(start, prediction.change)
    true = [choice.text for choice in prediction.choices if not choice.claim.objection(after)]
    right = prediction.choices[guess].text in true
    correction = f"The right choice was “{true[0]}” " if true else "None of the choices is right. "
    answer = "Right. " if right else correction
    return [
        question,
        element("p", element("b", answer), prediction.why, class_="met" if right else "unmet"),
    ]


def _goal(
    goal: Goal,
    start: Scenario,
    now: Scenario,
    sliders: list[str] | None,
    prediction: Prediction | None,
) -> list[Element]:
    def values(scenario: Scenario) -> dict[str, object]:
        return {
            "model": scenario.model,
            **scenario.options,
            **scenario.parameters,
            **scenario.initial,
        }

    free = {*(sliders or ()), *(prediction.change if prediction else ())}
    moved = [
        pretty(k)
        for k, v in values(start).items()
        if sliders is not None and k not in free and values(now).get(k, v) != v
    ]
    objection = f"leave {listed(moved)} as in this step" if moved else goal.claim.objection(now)
    parts = [element("p", element("b", "Goal: "), goal.text)]
    if not objection:
        return [*parts, element("p", element("b", "Done. "), goal.done, class_="met")]
    parts.append(element("p", f"Not yet: {objection}.", class_="unmet"))
    return parts + [
        _button("Show me", class_="chip", data_set=_setting(start, goal.solution))
    ] * bool(goal.solution)


VIEW = View("Guide", "", StorySettings, draw, at_rest=True, spoken=True)
