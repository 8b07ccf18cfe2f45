"""Results that several requests need, computed once."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import wraps
from typing import TypeVar

import orjson

from engine import Scenario

T = TypeVar("T")


def shared(kept: int) -> Callable[[Callable[[Scenario], T]], Callable[[Scenario], T]]:
    """Remember the last `kept` results. A caller waits for one that is being computed."""

    def decorate(compute: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
        recent: dict[bytes, Future[T]] = {}
        lock = threading.Lock()

        @wraps(compute)
        def remembered(scenario: Scenario) -> T:
            key = orjson.dumps(scenario.to_dict())
            mine: Future[T] = Future()
            with lock:
                result = recent[key] = recent.pop(key, mine)
                if len(recent) > kept:
                    del recent[next(iter(recent))]
            if result is mine:
                try:
                    mine.set_result(compute(scenario))
                except BaseException as error:
                    mine.set_exception(error)
                    with lock:
                        recent.pop(key, None)
            return result.result()

        return remembered

    return decorate
