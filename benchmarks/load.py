"""A class on one server with two cores, over loopback. The simulated pages share those cores.

`python -m benchmarks.load own 80` tries one class of another size. The other kinds are `lesson`,
and `hasty` for one that drags before it has read the step.
"""

import os
import random
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from http.client import HTTPConnection

import numpy as np
import psutil

from benchmarks.classroom.page import Exchange, checksum
from benchmarks.classroom.students import LOOK, Experience, hold_class, in_a_lesson, on_their_own
from benchmarks.measuring import Result
from benchmarks.slider import post
from engine.models import BUILT_IN
from tests.callbacks import PATH, asking
from tests.conftest import free_port, running, serve_command

_KINDS = {"own": on_their_own, "lesson": in_a_lesson, "hasty": partial(in_a_lesson, reads=9)}
_SIZES = {"own": 60, "lesson": 300}
_CORES, _RUNS, _SECONDS = 2, 5, 45
#: A map keeps moving if it never waits longer for its next piece than two rounds of drag and look.
_LONGEST_STANDSTILL = 18.0
#: So many replies of each callback are computed again.
_CHECKED = 20


class Server:
    def __init__(self, port: int, process: psutil.Process) -> None:
        self.port, self._process = port, process

    def megabytes(self) -> float:
        """What the workers hold beside their libraries and the cache, which has a fixed size."""
        sizes = [worker.memory_info() for worker in self._process.children()]
        return sum(size.rss - size.shared for size in sizes) / 2**20

    def processor_seconds(self) -> float:
        return sum(sum(worker.cpu_times()[:2]) for worker in self._process.children())

    def first_answers(self, scenario: dict[str, object]) -> float:
        """The seconds until a new page has its run and its verdict."""
        link = HTTPConnection("127.0.0.1", self.port)
        return sum(post(link, asking(view, scenario))[0] for view in ("series", "verdict"))


@contextmanager
def _server() -> Iterator[Server]:
    """With the usual settings. The workers have read the models, and know no picture yet."""
    port, chosen = (
        free_port(),
        dict.fromkeys(["TROPHICLAB_WORKERS", "TROPHICLAB_CORES"], f"{_CORES}"),
    )
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:_CORES])
    with running(serve_command(port), port, env=os.environ | chosen) as process:
        server = Server(port, psutil.Process(process.pid))
        for model in BUILT_IN[:5] * 2 * _CORES:
            server.first_answers({"model": model, "t_end": 1})
        yield server


@contextmanager
def _sampled(measure: Callable[[], float]) -> Iterator[list[float]]:
    samples, done = [measure()], threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            samples.append(measure())

    threading.Thread(target=watch, daemon=True).start()
    yield samples
    done.set()


def _wrong_replies(exchanges: list[Exchange]) -> tuple[Counter[str], int]:
    """(wrong, checked): a sample of the replies, against this process computing one at a time."""
    from app import server

    sample = []
    for views in {one.views for one in exchanges}:
        own = list({one for one in exchanges if one.views == views})
        sample += random.sample(own, min(_CHECKED, len(own)))
    ask = partial(server.test_client().post, PATH, content_type="application/json")
    wrong = [one.views for one in sample if checksum(ask(data=one.body).json) != one.checksum]
    return Counter(wrong), len(sample)


def _felt(name: str, seen: Experience) -> Iterator[Result]:
    log, rates = seen.log, seen.frame_rates
    detail = f"median {np.median(rates):.1f} in {len(rates)} drags"
    yield Result(
        f"{name}: pictures a second, 5th percentile",
        np.quantile(rates, 0.05),
        "at least",
        3,
        detail,
    )
    for view, waits in sorted(seen.waits.items()):
        late, target = np.quantile(waits, 0.95, method="higher"), 0.5 if view == "series" else 3
        detail = f"median {np.median(waits):.2f} of {len(waits)}"
        yield Result(
            f"{name}: seconds to the {view}, 95th percentile", late, "at most", target, detail
        )
    if gaps := seen.map_gaps:
        detail = f"pieces of each: {[len(own) - 1 for own in gaps]}"
        longest = max(map(max, gaps))
        yield Result(
            f"{name}: a map's longest standstill", longest, "at most", _LONGEST_STANDSTILL, detail
        )
    detail = f"{len(log.exchanges)} replies, {log.received / 1e6:.0f} MB; {dict(log.errors)}"
    yield Result(f"{name}: errors", log.errors.total(), "at most", 0, detail)


def one_class(kind: str, size: int, seed: int) -> Iterator[Result]:
    students, name = _KINDS[kind](size, random.Random(seed)), f"{size}, {kind}, run {seed}"
    with _server() as server:
        own, start = time.process_time(), time.perf_counter()
        seen = hold_class(server.port, students, _SECONDS, seed)
        spent = np.array([server.processor_seconds(), time.process_time() - own])
        theirs, ours = spent / (time.perf_counter() - start)
    yield Result(
        f"{name}: cores that the server used", theirs, "at most", None, f"the pages {ours:.2f}"
    )
    yield from _felt(name, seen)
    wrong, checked = _wrong_replies(seen.log.exchanges)
    yield Result(
        f"{name}: wrong replies",
        wrong.total(),
        "at most",
        0,
        f"{checked} computed again; {dict(wrong)}",
    )


def memory(kind: str) -> Iterator[Result]:
    """In a pause after two rounds of a class, and after ten times as many replies."""
    make, size = _KINDS[kind], _SIZES[kind]
    with _server() as server:
        sizes, counts = [], []
        while not counts or counts[-1] < 10 * counts[0]:
            seed, seconds = len(counts), 108 if counts else 18
            seen = hold_class(server.port, make(size, random.Random(seed)), seconds, seed)
            time.sleep(LOOK)
            sizes.append(server.megabytes())
            counts.append(len(seen.log.exchanges) + sum(counts[-1:]))
    detail = f"{sizes[0]:.0f} MB after {counts[0]} replies, {sizes[-1]:.0f} MB after {counts[-1]}"
    yield Result(f"{size}, {kind}: growth of memory", sizes[-1] / sizes[0], "at most", 1.1, detail)


def overload(kind: str) -> Iterator[Result]:
    make, size = _KINDS[kind], _SIZES[kind]
    name = f"{3 * size}, {kind}"
    with _server() as server:
        hold_class(server.port, make(size, random.Random(0)), 18, 0)
        with _sampled(server.megabytes) as sizes:
            seen = hold_class(server.port, make(3 * size, random.Random(1)), _SECONDS, 1)
        start = time.perf_counter()
        server.first_answers({"model": "patch", "parameters": {"r1": 1.234}})
        recovery = time.perf_counter() - start
    log, rate = seen.log, np.median(seen.frame_rates)
    yield Result(f"{name}: pictures a second, median", rate, "at least", None, "")
    yield Result(f"{name}: busy notices", log.busy_notices, "at least", None, "")
    faults = log.errors.total() - log.errors["429"]
    yield Result(f"{name}: errors other than busy", faults, "at most", 0, f"{dict(log.errors)}")
    detail = f"{max(sizes):.0f} MB at the most"
    yield Result(
        f"{name}: memory, in the usual class's", max(sizes) / sizes[0], "at most", 1.5, detail
    )
    yield Result(f"{name}: seconds to a verdict afterwards", recovery, "at most", 5, "")


def run() -> Iterator[Result]:
    for kind, size in _SIZES.items():
        for seed in range(_RUNS):
            yield from one_class(kind, size, seed)
        yield from memory(kind)
        yield from overload(kind)


if __name__ == "__main__":
    for result in one_class(sys.argv[1], int(sys.argv[2]), seed=0):
        print(result, flush=True)
