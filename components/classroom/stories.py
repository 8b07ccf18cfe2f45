"""Published figures and lessons. Both are TOML files: a scenario, a view and a few sentences."""

import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from components.classroom.claims import Claim, Record, changed
from engine import InputError, Scenario
from engine.errors import suggestion, unknown

LONGEST_LESSON = 40_000
_SOURCES = ("apparent", "diet", "patch", "consumers", "gradient")
TOUR = "start"
#: In the order of a term. The end of each leads to the next.
_LESSONS = (
    *(TOUR, "harvesting", "tipping", "chaos", "stages", "variance"),
    *("fragments", "coexistence", "predators"),
    *("p-star", "self-limitation", "enrichment", "foraging", "hydra", "rescue", "epidemics"),
)

R = TypeVar("R", bound=Record)


class Staging(Record):
    """`scenario` is merged into the one before it, unless it names a model."""

    scenario: dict[str, Any] = {}
    #: `tab`, `full`, and the settings of each view, as in `orbit.scale = "log"`.
    show: dict[str, Any] = {}
    #: The only sliders and options to offer.
    sliders: list[str] | None = None

    def merged(self, before: dict[str, Any]) -> dict[str, Any]:
        """Only what was written carries over, so other values follow a change of options."""
        merged = {} if "model" in self.scenario else dict(before)
        for key, value in self.scenario.items():
            both = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = {**merged[key], **value} if both else value
        return merged


class Figure(Staging):
    id: str
    label: str
    title: str
    text: str
    #: Values that the source does not give, and places where computation and print differ.
    chosen: str = ""
    differs: str = ""
    claims: list[Claim] = Field(min_length=1)


class Source(Record):
    name: str
    citation: str
    #: What all of its figures start from.
    scenario: dict[str, Any]
    figures: list[Figure]


class Choice(Record):
    text: str
    #: The choice is right if this holds after the change.
    claim: Claim


class Prediction(Record):
    question: str
    change: dict[str, float] = {}
    choices: list[Choice] = Field(min_length=2, max_length=6)
    why: str = ""


class Goal(Record):
    text: str
    claim: Claim
    done: str = ""
    #: One way to reach it, which the lesson offers to show.
    solution: dict[str, float] = {}


class Step(Staging):
    title: str
    text: str
    predict: Prediction | None = None
    goal: Goal | None = None


class Lesson(Record):
    version: Literal[1]
    title: str
    summary: str = ""
    steps: list[Step] = Field(min_length=1, max_length=40)

    def scenarios(self) -> list[Scenario]:
        found: list[Scenario] = []
        written: dict[str, Any] = {}
        for number, step in enumerate(self.steps, 1):
            try:
                written = step.merged(written)
                found.append(Scenario.from_dict(written))
                for values in (
                    step.predict and step.predict.change,
                    step.goal and step.goal.solution,
                ):
                    changed(found[-1], values or {})
            except InputError as error:
                raise InputError(f"Step {number} of the lesson: {error}") from None
        return found


def _read(kind: type[R], text: str) -> R:
    try:
        return kind.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The lesson is not valid TOML: {str(error)[:200]}.") from None
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        place = " ".join(
            str(part + 1 if isinstance(part, int) else part)[:40] for part in fault["loc"]
        )
        cause = f"{fault['msg']}."
        if fault["type"] == "extra_forbidden":
            known = {
                name
                for record in (Lesson, Step, Prediction, Choice, Goal, Claim)
                for name in record.model_fields
            }
            cause = f"there is no such entry. {suggestion(str(fault['loc'][-1]), sorted(known))}"
        raise InputError(f"In the lesson, at '{place}': {cause}") from None


def _text(folder: str, name: str) -> str:
    return (files(__package__) / folder / f"{name}.toml").read_text(encoding="utf-8")


@cache
def sources() -> list[Source]:
    return [_read(Source, _text("figures", name)) for name in _SOURCES]


def figure(name: str) -> tuple[Source, Figure, Scenario]:
    for source in sources():
        for entry in source.figures:
            if entry.id == name:
                return source, entry, Scenario.from_dict(entry.merged(source.scenario))
    raise unknown("figure", name, [entry.id for source in sources() for entry in source.figures])


def built_in_lessons() -> dict[str, Lesson]:
    return {name: lesson(name) for name in _LESSONS}


@lru_cache(maxsize=32)
def lesson(name_or_text: str) -> Lesson:
    """A built-in lesson by its id, or an instructor's by its whole text."""
    if name_or_text in _LESSONS:
        return _read(Lesson, _text("lessons", name_or_text))
    if "=" not in name_or_text:
        raise unknown("lesson", name_or_text, _LESSONS)
    if len(name_or_text) > LONGEST_LESSON:
        raise InputError(f"A lesson may have {LONGEST_LESSON:,} characters at the most.")
    return _read(Lesson, name_or_text)
