"""The card beside the sliders: what to look for in a figure, or one step of a lesson."""

from itertools import pairwise

from dash import html
from dash.development.base_component import Component
from pydantic import Field

from components.classroom import stories
from components.classroom.claims import changed, place_of
from components.classroom.mentions import sliders_named
from components.classroom.rehearsal import rehearse
from components.classroom.stories import Goal, Prediction
from components.controls.widgets import attributes, setter
from components.drawing.words import listed
from components.views.parts.base import Question, Reply, Settings, View
from engine import Scenario
from engine.language import pretty

_CLOSING = dict.fromkeys(
    [
        "shown",
        *(f"views.story.{name}" for name in ("figure", "lesson", "step", "guess", "revealed")),
    ]
)


class StorySettings(Settings):
    figure: str | None = None
    #: A built-in lesson's id, or a whole lesson file.
    lesson: str | None = None
    step: int = Field(1, ge=1)
    #: The choice that the student predicted, from 0.
    guess: int | None = Field(None, ge=0)
    #: Whether the answer is shown without a guess, as in a lecture.
    revealed: bool = False


def draw(question: Question[StorySettings]) -> Reply:
    settings = question.settings
    if settings.figure:
        parts = _figure(settings.figure, question.scenario)
    elif settings.lesson:
        parts = _step(settings.lesson, settings, question.scenario)
        if question.crowded:
            rehearse(settings.lesson, settings.step)
    else:
        return Reply(ignores=["parameters", "initial", "t_end"])
    close = html.Button("×", className="close", **attributes(aria_label="Close", data_set=_CLOSING))
    return Reply(content=html.Article([*parts, close]))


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
    gallery = [entry.id for source in stories.sources() for entry in source.figures]
    here = gallery.index(name)
    moves = [
        _opener(words, key, figure=gallery[to])
        for words, to, key in (("← Previous", here - 1, "back"), ("Next →", here + 1, "next"))
        if 0 <= to < len(gallery)
    ]
    return [
        html.Small(f"{source.name}, {figure.label}"),
        html.H2(figure.title, **attributes(data_names=sliders_named(figure.text, original))),
        *_paragraphs(figure.text),
        *(_led(lead, text) for lead, text in remarks if text),
        html.Small(source.citation),
        *way_back,
        html.Nav(moves, **attributes(aria_label="Gallery")),
    ]


def _step(name: str, settings: StorySettings, now: Scenario) -> list[Component]:
    lesson = stories.lesson(name)
    number = min(settings.step, len(lesson.steps))
    step, start = lesson.steps[number - 1], lesson.scenarios()[number - 1]
    prediction, guess = step.predict, settings.guess
    if prediction and guess is not None and guess >= len(prediction.choices):
        guess = None
    asking = prediction is not None and guess is None and not settings.revealed
    told = f"{step.text} {step.goal.text if step.goal else ''}"
    named = sliders_named(told, start) if step.sliders is None else []
    parts = [
        html.Small(f"{lesson.title}, step {number} of {len(lesson.steps)}"),
        html.H2(step.title, **attributes(data_names=named)),
    ]
    if prediction and prediction.change and not asking:
        # The text describes a picture that the answer has replaced.
        parts.append(html.Details([html.Summary("Before the change"), *_paragraphs(step.text)]))
    else:
        parts += _paragraphs(step.text)
    if prediction:
        parts += _question(prediction, start) if asking else _answer(prediction, start, guess)
    if step.goal and not asking:
        parts += _goal(step.goal, start, now, step.sliders, prediction)

    moves = [_opener("← Back", "back", lesson=name, step=number - 1)] if number > 1 else []
    if prediction and asking:
        # A clicker presses the first button for its key, so it reveals before it moves on.
        reveal = changes_to(start, prediction.change) | {"views.story.revealed": True}
        moves.append(html.Button("Reveal", **attributes(data_set=reveal, data_key="next")))
    if number < len(lesson.steps):
        moves.append(_opener("Next →", "next", lesson=name, step=number + 1))
    else:
        moves.append(_finish(name))
    return [*parts, html.Nav(moves, **attributes(aria_label="Steps"))]


def _finish(name: str) -> Component:
    """It opens the next lesson. An instructor's lesson has none, nor has the last."""
    lessons = stories.built_in_lessons()
    if following := dict(pairwise(lessons)).get(name):
        return _opener(f"Finish. Next: {lessons[following].title} →", "next", lesson=following)
    return html.Button("Finish", **attributes(data_set=_CLOSING, data_dialog="lessons"))


def changes_to(scenario: Scenario, values: dict[str, float]) -> dict[str, object]:
    return {place_of(scenario, name): value for name, value in values.items()}


def _question(prediction: Prediction, start: Scenario) -> list[Component]:
    """A guess makes the change, so that the pictures show the answer."""
    change = changes_to(start, prediction.change)
    choices = [
        setter(choice.text, {**change, "views.story.guess": i}, look="choice")
        for i, choice in enumerate(prediction.choices)
    ]
    return [_led("Predict: ", prediction.question), *choices]


def _answer(prediction: Prediction, start: Scenario, guess: int | None) -> list[Component]:
    """The engine says which choice is right."""
    after = changed(start, prediction.change)
    true = [choice.text for choice in prediction.choices if not choice.claim.objection(after)]
    if not true:
        lead, look = "None of the choices is right. ", "unmet"
    elif guess is None:
        lead, look = f"{true[0]} ", "met"
    elif prediction.choices[guess].text in true:
        lead, look = "Right. ", "met"
    else:
        lead, look = f"The right choice was “{true[0]}” ", "unmet"
    return [_led("The question: ", prediction.question), _led(lead, prediction.why, look)]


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
