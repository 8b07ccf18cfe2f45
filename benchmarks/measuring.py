"""Timing, and the line that reports a result."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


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


def seconds(work: Callable[[], object], repeats: int = 5, lasting: float = 0.0) -> float:
    """The best of several runs, over at least `lasting` seconds: anything slower was disturbed."""
    times: list[float] = []
    while len(times) < repeats or sum(times) < lasting:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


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
