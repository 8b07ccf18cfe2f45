"""The card beside the sliders: what to look for in a figure, or one step of a lesson."""

from dash import html
from dash.development.base_component import Component
from pydantic import Field

from components.classroom import stories
from components.classroom.claims import changed
from components.classroom.stories import Goal, Prediction
from components.controls.widgets import attributes, setter
from components.drawing.words import listed
from components.views.parts.base import Question, Reply, Settings, View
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
    close = html.Button("×", className="close", **attributes(aria_label="Close", data_set=_CLOSING))
    return Reply(content=html.Article([close, *parts]))


def _paragraphs(text: str) -> list[Component]:
    return [html.P(paragraph) for paragraph in text.strip().split("\n\n") if paragraph]


def _led(lead: str, text: str, look: str | None = None) -> Component:
    return html.P([html.B(lead), text], className=look)


def _opener(words: str, key: str | None = None, **opens: object) -> Component:
    """`key` says which of a clicker's keys presses it."""
    return html.Button(words, **attributes(data_open=opens, data_key=key))


def _figure(name: str, now: Scenario) -> list[Component]:
    source, figure, original = stories.figure(name)
    remarks = [("Our choice: ", figure.chosen), ("Against the print: ", figure.differs)]
    way_back = [] if now == original else [_opener("Back to the figure's values", figure=name)]
    return [
        html.Small(f"{source.name}, {figure.label}"),
        html.H2(figure.title),
        *_paragraphs(figure.text),
        *(_led(lead, text) for lead, text in remarks if text),
        html.Small(source.citation),
        *way_back,
    ]


def _step(name: str, settings: StorySettings, now: Scenario) -> list[Component]:
    lesson = stories.lesson(name)
    number = min(settings.step, len(lesson.steps))
    step, start = lesson.steps[number - 1], lesson.scenarios()[number - 1]
    parts = [
        html.Small(f"{lesson.title}, step {number} of {len(lesson.steps)}"),
        html.H2(step.title),
        *_paragraphs(step.text),
    ]
    if step.predict:
        parts += _prediction(step.predict, start, settings.guess)
    if step.goal and (settings.guess is not None or not step.predict):
        parts += _goal(step.goal, start, now, step.sliders, step.predict)
    moves = [
        _opener(words, key, lesson=name, step=to)
        for words, to, key in (("← Back", number - 1, "back"), ("Next →", number + 1, "next"))
        if 1 <= to <= len(lesson.steps)
    ]
    if number == len(lesson.steps):
        moves.append(setter("Finish", _CLOSING, look=None))
    return [*parts, html.Nav(moves, **attributes(aria_label="Steps"))]


def changes_to(scenario: Scenario, values: dict[str, float]) -> dict[str, object]:
    return {
        f"{'initial' if name in scenario.initial else 'parameters'}.{name}": value
        for name, value in values.items()
    }


def _prediction(prediction: Prediction, start: Scenario, guess: int | None) -> list[Component]:
    """A guess makes the change, so that the pictures show the answer. The engine marks it."""
    question = _led("Predict: ", prediction.question)
    if guess is None or guess >= len(prediction.choices):
        change = changes_to(start, prediction.change)
        choices = [
            setter(choice.text, {**change, "views.story.guess": i}, look="choice")
            for i, choice in enumerate(prediction.choices)
        ]
        return [question, *choices]
    after = changed(start, prediction.change)
    true = [choice.text for choice in prediction.choices if not choice.claim.objection(after)]
    right = prediction.choices[guess].text in true
    correction = f"The right choice was “{true[0]}” " if true else "None of the choices is right. "
    answer = "Right. " if right else correction
    return [question, _led(answer, prediction.why, "met" if right else "unmet")]


def _goal(
    goal: Goal,
    start: Scenario,
    now: Scenario,
    sliders: list[str] | None,
    prediction: Prediction | None,
) -> list[Component]:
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
    parts = [_led("Goal: ", goal.text)]
    if not objection:
        return [*parts, _led("Done. ", goal.done, "met")]
    parts.append(html.P(f"Not yet: {objection}.", className="unmet"))
    if goal.solution:
        parts.append(setter("Show me", changes_to(start, goal.solution)))
    return parts


VIEW = View("Guide", "", StorySettings, draw, plot=False, content=True, at_rest=True, spoken=True)
