"""Results that several requests need, computed once."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import wraps
from typing import Concatenate, Generic, ParamSpec, TypeVar

from engine import Scenario

T = TypeVar("T")
P = ParamSpec("P")
#: Its further arguments are told apart by their repr, so they must be plain values.
Task = Callable[Concatenate[Scenario, P], T]


def shared(kept: int) -> Callable[[Task[P, T]], Task[P, T]]:
    """Remember the last `kept` results. A caller waits for one that is being computed."""

    def decorate(compute: Task[P, T]) -> Task[P, T]:
        recent: dict[str, Future[T]] = {}
        lock = threading.Lock()

        @wraps(compute)
        def remembered(scenario: Scenario, /, *more: P.args, **named: P.kwargs) -> T:
            key = repr((scenario, more, named))
            mine: Future[T] = Future()
            with lock:
                result = recent[key] = recent.pop(key, mine)
                if len(recent) > kept:
                    del recent[next(iter(recent))]
            if result is mine:
                try:
                    mine.set_result(compute(scenario, *more, **named))
                except BaseException as error:
                    mine.set_exception(error)
                    with lock:
                        recent.pop(key, None)
            return result.result()

        return remembered

    return decorate


class Unfolding(Generic[T]):
    """Long work that is done a slice at a time, and only while someone asks for it."""

    def __init__(self, work: Iterator[T], nothing_yet: T) -> None:
        self._work, self._latest, self._lock = work, nothing_yet, threading.Lock()
        self._slices, self._finished = 0, False

    def advance(self, seconds: float) -> tuple[T, float]:
        """The latest result after working for about `seconds`, and a guess at the share done."""
        with self._lock:
            deadline = time.monotonic() + seconds
            for latest in self._work:
                self._latest = latest
                if time.monotonic() > deadline:
                    break
            else:
                self._finished = True
            self._slices += 1
            return self._latest, 1.0 if self._finished else self._slices / (self._slices + 4)
