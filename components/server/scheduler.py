"""Whose turn it is to compute, within one process.

Python runs one thread at a time, so requests that compute together only delay each other. Here
quick jobs run one by one in order of arrival. Slow jobs share the time that is left: each runs for
a moment, and steps aside at its next checkpoint when a quick job arrives.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from components.server.batching import head_start
from engine import InputError
from engine.solver import checkpoints
from engine.solver.batch import Batch

#: How many jobs of each kind may be under way. One more is told that the server is busy.
MOST_QUICK, MOST_SLOW = 40, 24
#: A page has one request in flight for each view on screen, and a few for its menus.
MOST_FOR_A_CLIENT = 10

# All in seconds.
_QUICK = 0.05  # A quick job that needs more is slow from then on.
_TURN = 0.01
_STARVED = 0.25  # After so long, a slow job gets one turn however many quick ones wait.
_SILENT = 0.05  # A job that reaches no checkpoint for so long holds up no other.
_LOOK = 0.05  # How often a job asks whether it is still wanted.
_GLANCE = 0.0005  # Checkpoints that follow more closely are skipped.
_PATIENCE = 50.0  # How long a job may wait in all. Giving up loses what it has done.


class Busy(checkpoints.Interrupted):
    """There is too much to do. The same request may succeed in a moment."""


class Abandoned(checkpoints.Interrupted):
    """Whoever asked has gone."""


class TooLong(InputError):
    def __init__(self, seconds: float) -> None:
        super().__init__(
            f"This needs more than {seconds:g} s of computing, the limit here. Try a shorter run, "
            "a narrower range or a smaller model. The command line has no such limit."
        )


class Scheduler:
    def __init__(self, allowance: float) -> None:
        """`allowance` is the processor time, in seconds, at which a job is refused."""
        self.allowance = allowance
        self._lock = threading.Lock()
        self._jobs: set[Job] = set()
        self._running: set[Job] = set()
        self._quick: deque[Job] = deque()
        self._slow: deque[Job] = deque()
        self._slow_served = 0.0

    @contextmanager
    def job(
        self, quick: bool, client: str = "", gone: Callable[[], bool] = lambda: False
    ) -> Iterator[None]:
        """Run the block in its turn. `gone` tells whether the result is no longer wanted."""
        job = Job(self, quick, client, gone)
        with self._lock:
            if client and sum(other.client == client for other in self._jobs) >= MOST_FOR_A_CLIENT:
                raise Busy
            self._check_room(quick)
            self._jobs.add(job)
        try:
            job.take_turn()
            with checkpoints.paced_by(job):
                yield
        finally:
            with self._lock:
                self._jobs.remove(job)
                self._withdraw(job)
                self._dispatch()

    def demote(self, job: "Job") -> None:
        with self._lock:
            self._check_room(quick=False)
            job.quick = False

    def enqueue(self, job: "Job") -> None:
        with self._lock:
            self._withdraw(job)
            (self._quick if job.quick else self._slow).append(job)
            self._dispatch()

    def step_aside(self, job: "Job") -> None:
        with self._lock:
            self._withdraw(job)
            self._dispatch()

    def review(self) -> None:
        """Turns also fall due as time passes, which only those who wait can notice."""
        with self._lock:
            self._dispatch()

    def turn_is_over(self, job: "Job", now: float) -> bool:
        """For a slow job that is running."""
        with self._lock:
            self._slow_served = now
            return now - job.began > _TURN or (not job.owed and self._is_running(True, now))

    def _check_room(self, quick: bool) -> None:
        if sum(job.quick == quick for job in self._jobs) >= (MOST_QUICK if quick else MOST_SLOW):
            raise Busy

    def _withdraw(self, job: "Job") -> None:
        job.turn.clear()
        self._running.discard(job)
        for line in (self._quick, self._slow):
            if job in line:
                line.remove(job)

    def _is_running(self, quick: bool, now: float) -> bool:
        # A silent job may be blocked on a lock that a waiting job holds.
        return any(job.quick == quick and now - job.seen < _SILENT for job in self._running)

    def _dispatch(self) -> None:
        now = time.monotonic()
        if self._quick and not self._is_running(True, now):
            self._start(self._quick.popleft(), now)
        if self._slow and not self._is_running(False, now):
            pressed = self._is_running(True, now)
            if not pressed or now - self._slow_served > _STARVED:
                self._slow[0].owed, self._slow_served = pressed, now
                self._start(self._slow.popleft(), now)

    def _start(self, job: "Job", now: float) -> None:
        job.began = job.seen = now
        self._running.add(job)
        job.turn.set()


class Job:
    """One request's work, as the engine's pacer. Its methods run on that request's thread."""

    def __init__(
        self, scheduler: Scheduler, quick: bool, client: str, gone: Callable[[], bool]
    ) -> None:
        self._scheduler, self.quick, self.client, self._gone = scheduler, quick, client, gone
        self.turn = threading.Event()
        #: Whether this turn was given against starvation, so that quick jobs do not end it.
        self.owed = False
        self.interruptible = True
        #: When its turn began, and when it last reached a checkpoint.
        self.began = self.seen = self._arrived = self._looked = time.monotonic()
        self._processor_before = time.thread_time()

    def checkpoint(self) -> None:
        now = time.monotonic()
        if now - self.seen < _GLANCE:
            return
        self.seen = now
        if self._used() > self._scheduler.allowance:
            raise TooLong(self._scheduler.allowance)
        self._check_wanted()
        if not self.quick:
            if self._scheduler.turn_is_over(self, now):
                self.take_turn()
        elif self._used() > _QUICK and self.interruptible:
            self._scheduler.demote(self)
            self.take_turn()

    def take_turn(self) -> None:
        self._scheduler.enqueue(self)
        while not self.turn.wait(_LOOK):
            self._check_wanted()
            self._scheduler.review()

    def offer(self, batch: Batch, t_stop: float, budget: int) -> None:
        head_start(batch, t_stop, budget, self.give_way)

    def give_way(self) -> None:
        if self.quick:
            self.take_turn()

    def wait(self, event: threading.Event, seconds: float) -> None:
        self._scheduler.step_aside(self)
        end = time.monotonic() + seconds
        while not event.wait(min(_LOOK, seconds)) and time.monotonic() < end:
            self._check_wanted()
            if self.quick and self.interruptible:  # It must not fill the sliders' places.
                self._scheduler.demote(self)
        self.take_turn()

    def _used(self) -> float:
        return time.thread_time() - self._processor_before

    def _check_wanted(self) -> None:
        now = time.monotonic()
        if self.interruptible and now - self._looked >= _LOOK:
            self._looked = now
            if self._gone():
                raise Abandoned
            if now - self._arrived - self._used() > _PATIENCE:
                raise Busy


def wait(event: threading.Event, seconds: float = 3600.0) -> None:
    """Wait for another thread, which may need this one's turn in order to finish."""
    if isinstance(job := checkpoints.current_pacer(), Job):
        job.wait(event, seconds)
    else:
        event.wait(seconds)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For work that others will go on with. It still takes turns, and still has a time limit."""
    if not isinstance(job := checkpoints.current_pacer(), Job):
        yield
        return
    before, job.interruptible = job.interruptible, False
    try:
        yield
    finally:
        job.interruptible = before
