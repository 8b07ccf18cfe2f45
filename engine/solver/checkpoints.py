"""How a server pauses or stops the engine's work. With no pacer, work simply runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Protocol


class Interrupted(Exception):
    """The work was stopped for a reason that has nothing to do with its input."""


class Pacer(Protocol):
    #: Whether it may raise Interrupted now.
    interruptible: bool

    def checkpoint(self) -> None:
        """Return when the work may go on, or raise to end it."""

    def give_way(self) -> None:
        """Let the waiting work go first, if that takes only a moment."""

    def wait(self, event: Event, seconds: float) -> None:
        """Let other work run until `event` is set, or `seconds` have passed."""


_pacer: ContextVar[Pacer | None] = ContextVar("pacer", default=None)


@contextmanager
def paced_by(pacer: Pacer) -> Iterator[None]:
    token = _pacer.set(pacer)
    try:
        yield
    finally:
        _pacer.reset(token)


def is_paced() -> bool:
    return _pacer.get() is not None


def checkpoint() -> None:
    """Long work calls this every few milliseconds. Batch and Formula do so for their callers."""
    if pacer := _pacer.get():
        pacer.checkpoint()


def give_way() -> None:
    if pacer := _pacer.get():
        pacer.give_way()


def wait(event: Event, seconds: float = 3600.0) -> None:
    """Wait for another thread, which may need this one's turn in order to finish."""
    if pacer := _pacer.get():
        pacer.wait(event, seconds)
    else:
        event.wait(seconds)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For work that others will go on with. It still takes turns, and still has a time limit."""
    if not (pacer := _pacer.get()):
        yield
        return
    before, pacer.interruptible = pacer.interruptible, False
    try:
        yield
    finally:
        pacer.interruptible = before
