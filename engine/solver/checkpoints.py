"""Where a server may pause or stop the engine's work. With no pacer, work simply runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from engine.solver.batch import Batch


class Interrupted(Exception):
    """The work was stopped for a reason that has nothing to do with its input."""


class Pacer(Protocol):
    def checkpoint(self) -> None:
        """Return when the work may go on, or raise to end it."""

    def offer(self, batch: "Batch", room: int, t_stop: float, budget: int) -> None:
        """`batch` is one new run. The pacer may start it, keeping up to `room` of its steps."""


_pacer: ContextVar[Pacer | None] = ContextVar("pacer", default=None)


@contextmanager
def paced_by(pacer: Pacer) -> Iterator[None]:
    token = _pacer.set(pacer)
    try:
        yield
    finally:
        _pacer.reset(token)


def current_pacer() -> Pacer | None:
    return _pacer.get()


def is_paced() -> bool:
    return _pacer.get() is not None


def checkpoint() -> None:
    """Long work calls this every few milliseconds. Batch and Formula do so for their callers."""
    if pacer := _pacer.get():
        pacer.checkpoint()


def offer(batch: "Batch", room: int, t_stop: float, budget: int) -> None:
    if pacer := _pacer.get():
        pacer.offer(batch, room, t_stop, budget)
