"""Timing, and the line that reports a result."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

#: Two sides take turns for so many seconds, and at least so many times.
_IN_TURNS, _FEWEST_ROUNDS = 6.0, 3


class Result(NamedTuple):
    name: str
    ratio: float
    #: "at least" or "at most"
    relation: str
    #: None for a figure that is only reported.
    target: float | None
    detail: str

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return (
            self.ratio >= self.target if self.relation == "at least" else self.ratio <= self.target
        )

    def __str__(self) -> str:
        if self.target is None:
            return f"       {self.name}: {self.ratio:.3g}. {self.detail}"
        verdict = "met   " if self.met else "MISSED"
        target = f"({self.relation} {self.target:g})"
        return f"{verdict} {self.name}: {self.ratio:.3g} {target}. {self.detail}"


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs: anything slower was disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(first: Callable[[], float], second: Callable[[], float]) -> tuple[float, float]:
    """The two times of the round with the median ratio, where each callable gives its own time.

    A shared machine has slow spells of many seconds. Timed one after the other, one side could
    fall into such a spell whole, and so change the ratio by a third.
    """
    rounds, end = [], time.perf_counter() + _IN_TURNS
    while len(rounds) < _FEWEST_ROUNDS or time.perf_counter() < end:
        rounds.append((first(), second()))
    return sorted(rounds, key=lambda pair: pair[0] / pair[1])[len(rounds) // 2]


def peak_bytes(work: Callable[[], object]) -> int:
    """Kernels allocate nothing themselves, so Python's tracer sees all of it."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    before = os.environ.get("TROPHICLAB_CORES", "")
    os.environ["TROPHICLAB_CORES"] = str(count)
    try:
        yield
    finally:
        os.environ["TROPHICLAB_CORES"] = before
