"""Students who drag a slider for 3 s and look for 6 s, and what each of them had to wait for."""

import asyncio
import math
import random
from dataclasses import dataclass, field
from itertools import pairwise

from benchmarks.classroom.page import Log, Page, now
from components.classroom.scenes import Scene, scenario_in
from components.classroom.staging import step_scene
from components.controls.notches import notches
from components.views.map.view import default_axes
from engine import Scenario
from engine.models import BUILT_IN
from engine.scenario import system_of

DRAG, LOOK = 3.0, 6.0
_MOVES_A_SECOND = 30
_PUBLISHED = BUILT_IN[:5]
#: Finding a window of order within chaos: each release asks for a verdict of the costliest kind.
_LESSON = ("foraging", 4)
#: The seconds that its text and goal take to read.
_READING = 27.0


@dataclass(frozen=True)
class Slider:
    #: Those that it moves together.
    places: tuple[str, ...]
    notches: list[float]

    @classmethod
    def of(cls, scenario: Scenario, name: str) -> "Slider":
        system = system_of(scenario)
        places = tuple(f"parameters.{moved}" for moved in system.sliders()[name])
        return cls(places, notches(system.parameters[name]))


@dataclass(frozen=True)
class Student:
    scene: Scene
    slider: Slider
    #: The seconds from opening the page to the first drag.
    reads: float = DRAG + LOOK


def on_their_own(count: int, rng: random.Random) -> list[Student]:
    """Each has a published model with values of their own, and drags one of its sliders.

    One in twelve has the map open, and drags along one of its axes. The others have the sweep.
    """
    students = []
    for i in range(count):
        scenario = Scenario(_PUBLISHED[i % len(_PUBLISHED)])
        system, mapping = system_of(scenario), i % 12 == 11
        names = [name for name, value in scenario.parameters.items() if value > 0]
        name = default_axes(system)[0].split()[0] if mapping else rng.choice(names)
        scene: Scene = {"model": scenario.model, "tab": "map" if mapping else "sweep"}
        students.append(Student(scene | _other_starts(scene, rng), Slider.of(scenario, name)))
    return students


def in_a_lesson(count: int, _rng: random.Random, reads: float = _READING) -> list[Student]:
    """All read one step, and then drag its first slider to anywhere on its track."""
    scene = step_scene(*_LESSON) | {"tab": "sweep"}
    name = scene["shown"][0].removeprefix("parameters.")
    return [Student(scene, Slider.of(scenario_in(scene), name), reads)] * count


def _other_starts(scene: Scene, rng: random.Random) -> Scene:
    usual = Scenario(scene["model"]).initial
    return {f"initial.{name}": round(x * rng.uniform(0.8, 1.2), 5) for name, x in usual.items()}


@dataclass
class Experience:
    log: Log = field(default_factory=Log)
    #: The pictures a second of each drag.
    frame_rates: list[float] = field(default_factory=list)
    #: For "series", "verdict" and "sweep": the seconds from each release to a picture of its value.
    #: One that had not come by the next drag counts as infinite.
    waits: dict[str, list[float]] = field(default_factory=dict)
    #: For each student with a map: the seconds from one piece to the next, or to the end.
    map_gaps: list[list[float]] = field(default_factory=list)


async def drag(page: Page, slider: Slider, first: int, last: int, seconds: float = DRAG) -> None:
    page.dragging, start, notch = True, now(), None
    while notch != last or now() < start + seconds:
        moved = round(first + (last - first) * min((now() - start) / seconds, 1))
        if moved != notch:
            notch = moved
            page.scene |= dict.fromkeys(slider.places, slider.notches[notch])
            page.check()
        await asyncio.sleep(1 / _MOVES_A_SECOND)
    page.dragging = False
    page.check()


async def _attend(
    port: int, student: Student, seconds: float, rng: random.Random, seen: Experience
) -> None:
    # Students come in over one round.
    await asyncio.sleep(rng.uniform(0, DRAG + LOOK))
    page, start, slider = Page(port, student.scene, seen.log), now(), student.slider
    await page.load()
    await asyncio.sleep(student.reads)
    count = len(slider.notches)
    notch = rng.randrange(count)
    for _ in range(round(seconds / (DRAG + LOOK))):
        # At least a quarter of the track, so that a drag has a new value for each picture.
        before, painted = notch, len(page.views["series"].painted)
        notch = rng.choice([i for i in range(count) if abs(i - before) >= count / 4])
        await drag(page, slider, before, notch)
        released = now()
        seen.frame_rates.append((len(page.views["series"].painted) - painted) / DRAG)
        await asyncio.sleep(LOOK)
        for name in page.views.keys() & {"series", "verdict", "sweep"}:
            view = page.views[name]
            # A sweep along the dragged slider does not change, so nobody waited for it.
            if name != "sweep" or not set(slider.places) <= set(view.picture["ignores"]):
                wait = max(view.began - released, 0.0) if view.next_piece() != 0 else math.inf
                seen.waits.setdefault(name, []).append(wait)
        if "map" in page.views and page.views["map"].next_piece() is None:
            page.scene |= _other_starts(page.scene, rng)
            page.check()
    if "map" in page.views:
        times = [start, *page.views["map"].painted, now()]
        seen.map_gaps.append([b - a for a, b in pairwise(times)])
    page.close()


def hold_class(port: int, students: list[Student], seconds: float, seed: float) -> Experience:
    """Each student drags and looks for about `seconds`."""
    seen = Experience()

    async def lesson() -> None:
        rngs = (random.Random(f"{seed} {i}") for i in range(len(students)))
        pairs = zip(students, rngs, strict=True)
        await asyncio.gather(*(_attend(port, one, seconds, rng, seen) for one, rng in pairs))

    asyncio.run(lesson())
    return seen
