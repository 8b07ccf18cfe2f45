"""A class on one server, over loopback: 60 students drag while 5 others ask for maps.

`python -m benchmarks.load SECONDS` makes a shorter run.
"""

import asyncio
import json
import os
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from zlib import crc32

import numpy as np
import psutil

from benchmarks.measuring import Result
from benchmarks.slider import slider_body
from components.views.parts.grid import PIECES
from tests.callbacks import PATH, asking
from tests.conftest import free_port, running, serve_command

_DRAGGERS, _MAPPERS, _RATE, _CORES = 60, 5, 5, 2
#: Small enough to fill during the warm-up, so that any growth after that is a leak.
_CACHE_MB = 8
_CHECKED = {"series": 1000, "map": 8}


@dataclass
class Record:
    latencies: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    #: (view, body, checksum of the reply)
    replies: list[tuple[str, object, int]] = field(default_factory=list)

    def percentile(self, share: float) -> float:
        return 1e3 * float(np.percentile(self.latencies, share))

    def of(self, view: str) -> list[tuple[str, object, int]]:
        return [reply for reply in self.replies if reply[0] == view]


class Student:
    """One kept-alive connection. An HTTP library would take much of the cores under test."""

    def __init__(self, port: int, record: Record, seconds: float) -> None:
        self.port, self.record, self.end = port, record, time.perf_counter() + seconds
        self.link: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def drag(self, rate: float) -> None:
        """Latency counts from when a request was due, so a stall cannot hide by delaying others."""
        due = time.perf_counter() + random.random() / rate
        while due < self.end and time.perf_counter() < self.end + 10:
            await asyncio.sleep(due - time.perf_counter())
            await self.ask("series", slider_body(random.uniform(0, 0.08)))
            self.record.latencies.append(time.perf_counter() - due)
            due += 1 / rate

    async def draw_maps(self) -> None:
        for i in count():
            if time.perf_counter() > self.end:
                return
            if i % PIECES == 0:
                scenario = {"model": "patch", "initial": {"C": random.uniform(1, 2)}}
            await self.ask("map", asking("map", scenario, piece=i % PIECES))

    async def ask(self, view: str, body: object) -> None:
        try:
            async with asyncio.timeout(65):
                status, content = await self._post(f"/{PATH}", json.dumps(body))
        except (OSError, EOFError) as error:
            status, self.link = type(error).__name__, None
        if status == "200":
            self.record.replies.append((view, body, crc32(content)))
        else:
            self.record.errors[status] += 1

    async def _post(self, path: str, body: str) -> tuple[str, bytes]:
        self.link = self.link or await asyncio.open_connection("127.0.0.1", self.port, limit=2**20)
        reader, writer = self.link
        writer.write(
            f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Client: {id(self)}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        head = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
        length = int(head.split("content-length:")[1].split()[0])
        return head.split()[1], await reader.readexactly(length)


def attend(port: int, seconds: float, draggers: int, mappers: int = 0) -> Record:
    record = Record()
    students = [Student(port, record, seconds) for _ in range(draggers + mappers)]

    async def lesson() -> None:
        await asyncio.gather(
            *(student.drag(_RATE) for student in students[:draggers]),
            *(student.draw_maps() for student in students[draggers:]),
        )
        for student in students:
            if student.link:
                student.link[1].close()

    asyncio.run(lesson())
    return record


def wrong_replies(record: Record) -> tuple[int, int]:
    """(wrong, checked): a sample of the replies, against this process computing one at a time."""
    from app import server

    sample = [
        reply
        for view, most in _CHECKED.items()
        for reply in random.sample(record.of(view), min(most, len(record.of(view))))
    ]
    post = server.test_client().post
    wrong = sum(crc32(post(PATH, json=body).data) != seen for _, body, seen in sample)
    return wrong, len(sample)


def run(seconds: float = 60) -> Iterator[Result]:
    slider_body(0)  # Loads the app, which must not happen while latency counts.
    port = free_port()
    chosen = {"WORKERS": _CORES, "CORES": _CORES, "CACHE_MB": _CACHE_MB}
    environment = os.environ | {f"TROPHICLAB_{name}": str(n) for name, n in chosen.items()}
    pin = f"import os; os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{_CORES}]); "
    command = serve_command(port, pin if hasattr(os, "sched_setaffinity") else "")
    with running(command, port, env=environment) as process:
        workers = psutil.Process(process.pid).children

        def megabytes() -> float:
            return sum(worker.memory_info().rss for worker in workers()) / 2**20

        def processor_seconds() -> float:
            return sum(sum(worker.cpu_times()[:2]) for worker in workers())

        attend(port, 2, 20)  # Each worker prepares the model once.
        lone = attend(port, seconds / 4, 1)
        before = processor_seconds()
        sliders = attend(port, seconds / 10, _DRAGGERS)
        cost = (processor_seconds() - before) / len(sliders.latencies)
        tenth = attend(port, seconds / 10, _DRAGGERS, _MAPPERS)
        early = megabytes()
        full = attend(port, seconds, _DRAGGERS, _MAPPERS)
        late = megabytes()

    requests = f"{len(full.latencies)} slider requests, {len(full.of('map'))} pieces of maps"
    errors = lone.errors + full.errors
    yield Result("errors under load", errors.total(), "at most", 0, f"{requests}; {dict(errors)}")
    wrong, checked = wrong_replies(full)
    yield Result("wrong replies under load", wrong, "at most", 0, f"{checked} recomputed")
    yield Result(
        "95th-percentile slider latency, in a lone user's",
        full.percentile(95) / lone.percentile(95),
        "at most",
        10,
        f"{full.percentile(95):.1f} ms against {lone.percentile(95):.1f} ms; medians "
        f"{full.percentile(50):.1f} and {lone.percentile(50):.1f} ms; "
        f"{sliders.percentile(95):.1f} ms with no maps; a core serves {1 / cost:.0f} a second",
    )
    yield Result(
        "memory after ten times the requests",
        late / early,
        "at most",
        1.1,
        f"{late:.0f} MB after {len(full.replies)}, {early:.0f} MB after {len(tenth.replies)}",
    )


if __name__ == "__main__":
    for result in run(*map(float, sys.argv[1:2])):
        print(result, flush=True)
