"""While a class reads a lesson's step, work out the verdict at each notch of its sliders.

The class will ask for nearly all of them within its first round of drags, which is more than a
server can compute in that time. While it reads, the cores have nothing else to do.
"""

import random
import threading
from contextlib import suppress
from functools import lru_cache

from components.classroom import stories
from components.classroom.claims import changed
from components.controls.notches import notches
from components.server.scheduler import Busy
from components.server.work import scheduler
from components.views.parts.run import shared_attractor
from engine import InputError, Scenario
from engine.scenario import system_of

# With more sliders than this, students soon leave the lines through the step's own values.
_MOST_SLIDERS = 2
#: What is left of the latest step. An earlier one is dropped, as the class has moved on.
_agenda: list[tuple[Scenario, dict[str, float]]] = []
_working = threading.Lock()


@lru_cache(maxsize=8)
def rehearse(lesson_or_text: str, number: int) -> None:
    """Returns at once, and does nothing for a step that it has seen lately."""
    lesson = stories.lesson(lesson_or_text)
    number = min(number, len(lesson.steps))
    step, start = lesson.steps[number - 1], lesson.scenarios()[number - 1]
    start = changed(start, step.predict.change) if step.predict else start
    if not (moves := _moves(step, start)):
        return
    random.shuffle(moves)  # So that two workers do not wait for each other at each notch.
    _agenda[:] = [(start, move) for move in moves]
    if _working.acquire(blocking=False):
        threading.Thread(target=_work, name="rehearsal", daemon=True).start()


def _moves(step: stories.Step, start: Scenario) -> list[dict[str, float]]:
    system, sliders = system_of(start), set()
    for name, moved in system.sliders(step.show.get("links")).items():
        if name in (step.sliders or ()):
            # The page switches a link off where its values differ.
            sliders.add(moved if len({start.parameters[one] for one in moved}) == 1 else (name,))
    return [
        dict.fromkeys(moved, value)
        for moved in (sliders if len(sliders) <= _MOST_SLIDERS else ())
        for value in notches(system.parameters[moved[0]])
    ]


def _work() -> None:
    try:
        while _agenda:
            start, move = _agenda.pop()
            # Whoever asks for such a value will be told what is wrong with it.
            with suppress(InputError, Busy), scheduler().job("rehearsal"):
                shared_attractor(start.replace(parameters=move))
    finally:
        _working.release()
