"""A gunicorn worker that leaves a new connection to the worker with the fewest.

A connection stays with its worker. Left to chance, one worker gets more of a class than it can
serve while another has time to spare.
"""

import time
from multiprocessing.sharedctypes import RawArray
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

#: After so many seconds it accepts anyway, in case the other worker is stuck.
_HEAD_START = 0.003
# Waiting holds up all its other connections, so it waits only if it has this many times as many.
_UNEVEN = 1.1
_MOST_WORKERS = 1024
# Made before the workers fork, so all see it.
_connections: Any = RawArray("i", _MOST_WORKERS)


class EvenWorker(ThreadWorker):  # type: ignore[misc]
    seat: int

    def notify(self) -> None:
        """Gunicorn calls this in every round of the worker's loop."""
        _connections[self.seat] = self.nr_conns
        super().notify()

    def accept(self, listener: Any) -> None:
        if self.nr_conns > _UNEVEN * min(_connections[: self.cfg.workers]):
            time.sleep(_HEAD_START)
        super().accept(listener)


def give_seat(arbiter: Any, worker: EvenWorker) -> None:
    """The hook before a fork. A new worker takes the seat of the one that it replaces."""
    taken = {other.seat for other in arbiter.WORKERS.values()}
    worker.seat = min(set(range(_MOST_WORKERS)) - taken)
