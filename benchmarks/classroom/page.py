"""What a page sends to the server, without a browser.

This follows assets/js/scene/{gate,view,connection}.js, rule for rule, for a scene in which only
sliders move. tests/browser/test_simulated_page.py holds the two alike.
"""

import asyncio
import random
import re
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from zlib import crc32

import orjson

from components.classroom.scenes import ALL_VIEWS, Scene
from components.page.layout.frame import GROUPS
from components.views import TABS
from tests.callbacks import PATH, firing

_SCENARIO = re.compile(r"(model|t_end|tolerance|seed|noise|(options|parameters|initial)\..*)$")
_ALWAYS_VISIBLE = ("story", "web", "verdict", "comparison", "series", "orbit")
_LEADER = "series"
# In seconds, as in the scripts.
_CROWDED, _PATIENCE, _GRACE, _LATE = 0.1, 3.0, 0.15, 8.0
_TAB_REST, _REST = 0.045, 0.4
# What Chromium takes from a reply to the next request, and the rest of a 3D orbit in a drag. They
# are those of a quick laptop, which asks more of the server than a slow one.
_PAINTING, _ORBIT_REST = 0.025, 0.25

now = time.perf_counter


def checksum(reply: object) -> int:
    """Dash lists a component's attributes in an order that differs between processes."""
    return crc32(orjson.dumps(reply, option=orjson.OPT_SORT_KEYS))


class Exchange(NamedTuple):
    """One request that was answered."""

    views: str
    body: bytes
    checksum: int


@dataclass
class Log:
    """What all pages of a class have seen."""

    exchanges: list[Exchange] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    #: How often a page showed "The server is busy".
    busy_notices: int = 0
    received: int = 0


class Question(NamedTuple):
    scene: Scene
    piece: int
    ranges: dict[str, Any]
    dragging: bool
    crowded: bool


class View:
    def __init__(self, page: "Page", name: str) -> None:
        self.page, self.name, self.rest_until = page, name, 0.0
        self.picture: dict[str, Any] = {"ranges": {}, "ignores": [], "done": 1}
        self.shown: Question | None = None
        #: When each picture came, and when the last first piece did.
        self.painted: list[float] = []
        self.began = 0.0

    def scene(self) -> Scene:
        own, reads = f"views.{self.name}.", ALL_VIEWS[self.name].reads
        return {
            place: value
            for place, value in sorted(self.page.scene.items())
            if _SCENARIO.match(place) or place.startswith(own) or place in reads
        }

    def wants(self, question: Question | None) -> bool:
        ignores = self.picture["ignores"]
        return question is not None and not any(
            value != question.scene.get(place)
            and place not in ignores
            and place.partition(".")[0] not in ignores
            for place, value in self.scene().items()
        )

    def waits_for_release(self) -> bool:
        crowded = self.name != _LEADER and self.page.pace >= _CROWDED
        return self.page.dragging and (ALL_VIEWS[self.name].at_rest or crowded)

    def next_piece(self) -> int | None:
        if self.waits_for_release():
            return None
        if self.shown is None or not self.wants(self.shown):
            return 0
        if self.shown.dragging and not self.page.dragging and self.picture["ranges"]:
            return 0
        return self.shown.piece + 1 if self.picture["done"] < 1 else None

    def question(self) -> Question | None:
        """None unless the view is due."""
        if (self.page.dragging and now() < self.rest_until) or (piece := self.next_piece()) is None:
            return None
        if piece and self.shown:
            return self.shown._replace(
                scene=self.scene(), piece=piece, ranges=self.picture["ranges"]
            )
        crowded = self.page.pace >= _CROWDED
        ranges = {} if crowded else self.picture["ranges"]
        return Question(self.scene(), piece, ranges, self.page.dragging, crowded)

    def is_pointless(self, question: Question, waited: float) -> bool:
        follows = self.page.dragging and not self.waits_for_release()
        live = self.name == _LEADER or (question.dragging and not question.piece and follows)
        return waited > (_PATIENCE if live else _GRACE) and not self.wants(question)

    def show(self, question: Question, picture: dict[str, Any], sent: float) -> None:
        self.shown, self.picture = question, {key: picture[key] for key in self.picture}
        self.painted.append(now())
        self.began = self.began if question.piece else now()
        rest = _TAB_REST if self.name in TABS else _ORBIT_REST if self.name == "orbit" else _REST
        self.rest_until = sent + self.page.pace if self.name == _LEADER else now() + rest
        if self.page.dragging:
            asyncio.get_running_loop().call_later(self.rest_until - now() + 1e-3, self.page.check)


class Gate:
    def __init__(self, page: "Page", group: str) -> None:
        self.page, self.group = page, group
        self.views = [page.views[name] for name in GROUPS[group] if name in page.views]
        self.flight: asyncio.Task[None] | None = None
        self.questions: dict[View, Question] = {}
        self.sent, self.failures = 0.0, 0

    def check(self) -> None:
        if self.flight:
            asked, waited = self.questions.items(), now() - self.sent
            if asked and all(view.is_pointless(question, waited) for view, question in asked):
                self.withdraw()
            return
        self.questions = {view: asked for view in self.views if (asked := view.question())}
        if self.questions:
            self.sent, self.flight = now(), asyncio.create_task(self._ask(self.page.dragging))
            self.flight.add_done_callback(self._landed)

    def withdraw(self) -> None:
        if self.flight:
            self.flight.cancel()

    def _landed(self, flight: asyncio.Task[None]) -> None:
        self.flight = None
        if not flight.cancelled() and (error := flight.exception()):
            self.page.log.errors[repr(error)] += 1
        self.page.check()

    async def _ask(self, dragging: bool) -> None:
        questions, log, loop = self.questions, self.page.log, asyncio.get_running_loop()
        wanted = {
            "scene": {k: v for question in questions.values() for k, v in question.scene.items()},
            "views": {
                v.name: {"piece": q.piece, "ranges": q.ranges, "crowded": q.crowded}
                for v, q in questions.items()
            },
            "dragging": dragging,
        }
        body = orjson.dumps(firing(f"{self.group}-scene", wanted))
        timers = loop.call_later(_GRACE + 1e-3, self.check), loop.call_later(_LATE, self._say_busy)
        try:
            status, content = await self.page.post(body)
        finally:
            for timer in timers:
                timer.cancel()
        self.questions = {}
        self.failures = 0 if status == "200" else self.failures + 1
        if self.failures:
            log.errors[status] += 1
            log.busy_notices += status == "429"
            await asyncio.sleep((0.25 + random.random()) * min(self.failures, 3))
            return
        reply = orjson.loads(content)
        log.exchanges.append(Exchange("+".join(wanted["views"]), body, checksum(reply)))
        pictures = reply["response"][f"{self.group}-pictures"]["data"]["views"]
        for view, question in questions.items():
            view.show(question, pictures[view.name], self.sent)
        await asyncio.sleep(_PAINTING)

    def _say_busy(self) -> None:
        self.page.log.busy_notices += 1


class Page:
    """Open on `scene`, whose "tab" is the analysis in view."""

    def __init__(self, port: int, scene: Scene, log: Log) -> None:
        self.port, self.scene, self.log = port, dict(scene), log
        self.dragging, self.pace, self.open = False, 0.0, True
        self.views = {name: View(self, name) for name in (*_ALWAYS_VISIBLE, scene["tab"])}
        self.gates = [gate for group in GROUPS if (gate := Gate(self, group)).views]
        self._client = f"{random.getrandbits(64)}"
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def load(self) -> None:
        """The controls come before any picture."""
        scenario = {"model": self.scene["model"]}
        body = orjson.dumps(firing("choice", {"scenario": scenario, "key": 1}))
        while (status := (await self.post(body))[0]) != "200":
            self.log.errors[status] += 1
            await asyncio.sleep(1 + random.random())
        self.check()

    def check(self) -> None:
        for gate in self.gates * self.open:
            gate.check()

    def close(self) -> None:
        self.open = False
        for gate in self.gates:
            gate.withdraw()
        for _, writer in self._idle:
            writer.close()

    async def post(self, body: bytes) -> tuple[str, bytes]:
        """Over kept-alive connections. An HTTP library would take much of the cores under test."""
        opening = self._idle or [await asyncio.open_connection("127.0.0.1", self.port, limit=2**20)]
        reader, writer = opening.pop()
        head = (
            f"POST /{PATH} HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Client: {self._client}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        try:
            writer.write(head.encode() + body)
            first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().lower().splitlines()[:-1]
            headers = dict(line.split(": ", 1) for line in lines)
            content = await reader.readexactly(int(headers["content-length"]))
        except BaseException:
            writer.close()
            raise
        self._idle.append((reader, writer))
        self.pace = int(headers["x-pace"]) / 1e3
        self.log.received += len(content)
        return first.split()[1], content
