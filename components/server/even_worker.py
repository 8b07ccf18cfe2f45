"""A gunicorn worker that shares a class evenly with the others.

A connection stays with its worker, and a browser sends its next request on the connection that was
answered last, which is the slower worker's. Left to that, one worker falls seconds behind while
another has time to spare. So a new connection is left to the worker with the fewest, and a worker
that is behind hands connections to its partner as their requests arrive.

Workers pair up because a continuation starts anew in each process that it visits.
"""

import os
import selectors
import socket
import time
from contextlib import suppress
from multiprocessing.sharedctypes import RawArray
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

from components.server.heap import return_free_memory
from components.server.work import scheduler

#: After so many seconds it accepts anyway, in case the other worker is stuck.
_HEAD_START = 0.003
# Waiting holds up all its other connections, so it waits only if it has this many times as many.
_UNEVEN = 1.1
# So many more waiting jobs make a worker behind. A lone page seldom has that many, and stays put.
_BEHIND = 4
# A backlog answers slowly to a move. At a higher rate, a whole class would swing between the two.
_MOVES_A_SECOND = 10
_TIDYING_SECONDS = 4
_MOST_WORKERS = 1024
# Made before the workers fork, so all see them.
_connections: Any = RawArray("i", _MOST_WORKERS)
_backlogs: Any = RawArray("i", _MOST_WORKERS)
#: For each pair of seats, the two ends of a channel. They outlive a worker that dies.
_channels: dict[int, tuple[socket.socket, socket.socket]] = {}


class _Hatch:
    """One end of a channel for connections. To gunicorn it looks like a listening socket."""

    def __init__(self, end: socket.socket, listener: Any) -> None:
        end.setblocking(False)
        self._end, self.fileno, self.getsockname = end, end.fileno, listener.getsockname

    def accept(self) -> tuple[socket.socket, Any]:
        _, descriptors, _, _ = socket.recv_fds(self._end, 1, 1)
        if not descriptors:  # This process may open no more files. The page will ask again.
            raise BlockingIOError
        connection = socket.socket(fileno=descriptors[0])
        try:
            return connection, connection.getpeername()
        except OSError:
            connection.close()
            raise

    def hand_over(self, connection: socket.socket) -> bool:
        """False if the channel is full, as it is when the partner is stuck."""
        try:
            socket.send_fds(self._end, [b"."], [connection.fileno()])
        except OSError:
            return False
        return True


class EvenWorker(ThreadWorker):  # type: ignore[misc]
    seat: int
    nr_conns: int
    _next_move = _next_tidying = 0.0

    def run(self) -> None:
        # Its threads take turns. Free to move, they leave a core idle for a twentieth of the time.
        if hasattr(os, "sched_setaffinity") and len(os.sched_getaffinity(0)) == self.cfg.workers:
            os.sched_setaffinity(0, [sorted(os.sched_getaffinity(0))[self.seat % self.cfg.workers]])
        self._hatch = _Hatch(_channels[self.seat // 2][self.seat % 2], self.sockets[0])
        self.poller.register(self._hatch, selectors.EVENT_READ, self._take_over)
        super().run()

    def notify(self) -> None:
        """Gunicorn calls this in every round of the worker's loop."""
        _connections[self.seat], _backlogs[self.seat] = self.nr_conns, scheduler().backlog()
        if time.monotonic() > self._next_tidying:
            self._next_tidying = time.monotonic() + _TIDYING_SECONDS
            return_free_memory()
        super().notify()

    def accept(self, listener: Any) -> None:
        if self.nr_conns > _UNEVEN * min(_connections[: self.cfg.workers]):
            time.sleep(_HEAD_START)
        super().accept(listener)

    def on_client_socket_readable(self, conn: Any, client: socket.socket) -> None:
        """A kept-alive connection has a new request, of which nothing has been read."""
        if self._needs_help() and self._hatch.hand_over(client):
            self._next_move = time.monotonic() + 1 / _MOVES_A_SECOND
            self.poller.unregister(client)
            self.keepalived_conns.remove(conn)
            self.nr_conns -= 1
            client.close()
        else:
            super().on_client_socket_readable(conn, client)

    def _needs_help(self) -> bool:
        partner = self.seat ^ 1
        return (
            partner < self.cfg.workers
            and _backlogs[self.seat] > _UNEVEN * _backlogs[partner] + _BEHIND
            and time.monotonic() > self._next_move
        )

    def _take_over(self, hatch: _Hatch) -> None:
        with suppress(OSError):  # Its page has left meanwhile.
            super().accept(hatch)


def give_seat(arbiter: Any, worker: EvenWorker) -> None:
    """The hook before a fork. A new worker takes the seat of the one that it replaces."""
    taken = {other.seat for other in arbiter.WORKERS.values()}
    worker.seat = min(set(range(_MOST_WORKERS)) - taken)
    if worker.seat // 2 not in _channels:
        _channels[worker.seat // 2] = socket.socketpair(type=socket.SOCK_DGRAM)
