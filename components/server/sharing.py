"""Results that several requests need, computed once."""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Concatenate, Generic, ParamSpec, TypeVar, cast

from flask_caching import Cache
from flask_caching.backends.base import BaseCache

from components.server import scheduler
from components.server.memory_cache import RecentBytes
from engine import Scenario
from engine.solver import checkpoints

T = TypeVar("T")
P = ParamSpec("P")
#: Its further arguments are told apart by their repr, so they must be plain values.
Task = Callable[Concatenate[Scenario, P], T]

#: How long other processes wait for the one that began a result. It may have died.
_CLAIM_SECONDS = 2
_POLL_SECONDS = 0.03
# In bytes: a few thousand verdicts, where a class asks for one at each notch of a slider.
_SMALL_RESULTS = 2 * 2**20


class _Attempt(Generic[T]):
    result: T

    def __init__(self) -> None:
        self.ended = threading.Event()
        self.error: BaseException | None = None


class Once(Generic[T]):
    """Callers with the same key share one computation. The last `kept` results stay."""

    def __init__(self, kept: int = 0) -> None:
        self._kept, self._lock = kept, threading.Lock()
        self._results: dict[str, T] = {}
        self._attempts: dict[str, _Attempt[T]] = {}

    def get(self, key: str, compute: Callable[[], T]) -> T:
        while True:
            mine = _Attempt[T]()
            with self._lock:
                if key in self._results:
                    result = self._results[key] = self._results.pop(key)
                    return result
                attempt = self._attempts.setdefault(key, mine)
            if attempt is mine:
                return self._lead(key, mine, compute)
            while not attempt.ended.is_set():
                scheduler.wait(attempt.ended)
            if attempt.error is None:
                return attempt.result
            # If the caller that did the work has left, one who still waits takes over.
            if not isinstance(attempt.error, checkpoints.Interrupted):
                raise attempt.error

    def _lead(self, key: str, attempt: _Attempt[T], compute: Callable[[], T]) -> T:
        try:
            attempt.result = compute()
            return attempt.result
        except BaseException as error:
            attempt.error = error
            raise
        finally:
            with self._lock:
                del self._attempts[key]
                if attempt.error is None:
                    self._results[key] = attempt.result
                if len(self._results) > self._kept:
                    del self._results[next(iter(self._results))]
            attempt.ended.set()


def shared(kept: int) -> Callable[[Task[P, T]], Task[P, T]]:
    """Remember the last `kept` results. A caller waits for one that is being computed."""

    def decorate(compute: Task[P, T]) -> Task[P, T]:
        once = Once[T](kept)

        @wraps(compute)
        def remembered(scenario: Scenario, /, *more: P.args, **named: P.kwargs) -> T:
            key = repr((scenario, more, named))
            return once.get(key, lambda: compute(scenario, *more, **named))

        return remembered

    return decorate


def claimed(cache: Cache | BaseCache, key: str, compute: Callable[[], bytes]) -> bytes:
    """Compute and cache a value, unless another process that is at it delivers in time."""
    claim = f"claim:{key}"
    for _ in range(round(_CLAIM_SECONDS / _POLL_SECONDS)):
        if cache.add(claim, b"", timeout=_CLAIM_SECONDS):
            break
        scheduler.wait(threading.Event(), _POLL_SECONDS)
    try:
        content: bytes | None = cache.get(key)
        if content is None:
            content = compute()
            cache.set(key, content)
        return content
    finally:
        cache.delete(claim)


def shared_by_workers(compute: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """For a small result that takes long, and that callbacks on different workers need."""
    # Only this server's own processes can write there, so unpickling is safe.
    known = RecentBytes(_SMALL_RESULTS)

    @shared(0)
    def remembered(scenario: Scenario) -> T:
        key = repr(scenario)
        pickled = known.get(key) or claimed(known, key, lambda: pickle.dumps(compute(scenario)))
        return cast(T, pickle.loads(pickled))

    return remembered


class Unfolding(Generic[T]):
    """Long work that is done a slice at a time, and only while someone asks for it."""

    def __init__(self, work: Iterator[T], nothing_yet: T) -> None:
        self._work, self._latest, self._slice = work, nothing_yet, Once[tuple[T, float]]()
        self._slices, self._finished = 0, False
        self._error: Exception | None = None

    def advance(self, seconds: float) -> tuple[T, float]:
        """The latest result after working for about `seconds`, and a guess at the share done."""
        return self._slice.get("", lambda: self._advance(seconds))

    def _advance(self, seconds: float) -> tuple[T, float]:
        # A generator that has raised looks finished, and half a picture would pass for a whole.
        if self._error:
            raise self._error.with_traceback(None)
        deadline = time.monotonic() + seconds
        try:
            with scheduler.uninterrupted():
                for latest in self._work:
                    self._latest = latest
                    if time.monotonic() > deadline:
                        break
                else:
                    self._finished = True
        except Exception as error:
            self._error = error
            raise
        self._slices += 1
        return self._latest, 1.0 if self._finished else self._slices / (self._slices + 4)
