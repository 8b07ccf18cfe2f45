"""Whose turn it is to compute, within one process.

Python runs one thread at a time, so requests that compute together only delay each other. Here
quick jobs run one by one in order of arrival. Slow jobs share the time that is left: each runs for
a moment, and steps aside at its next checkpoint when a quick job arrives.

Slow jobs wait in lines. Most of their time goes to the line of ANSWERS, for which someone sees
nothing yet. Work that only improves a picture has a line for each view, and gets little until it
is overdue: by then it is clear that the student has stayed, and is waiting for it.
"""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from components.server.batching import head_start
from engine import InputError
from engine.solver import checkpoints
from engine.solver.batch import Batch

#: Two lines that have a meaning. Any other name is a line of work that can wait.
QUICK, ANSWERS = "quick", "answers"
#: How many jobs may be under way in those two, and in all others together. One more is told that
#: the server is busy. Waiting costs a job only its thread, and less than asking again.
MOST_QUICK, MOST_ANSWERS, MOST_LATER = 96, 256, 128
#: A page has one request in flight for each view on screen, and a few for its menus.
MOST_FOR_A_CLIENT = 10

# All in seconds.
_QUICK = 0.05  # A quick job that needs more is slow from then on.
_TURN = 0.01
# A job keeps its place in its line for so long, which is enough for a verdict on chaos. If all
# took turns, a busy server would finish none before its student had moved on. Much longer, and a
# heavy model would hold up light ones. So after a second stay, a job gets only single turns.
_STAY = 0.4
_STARVED = 0.04  # After so long, a slow job gets one turn however many quick ones wait.
_SILENT = 0.05  # A job that reaches no checkpoint for so long holds up no other.
_LOOK = 0.05  # How often a job asks whether it is still wanted.
_GLANCE = 0.0005  # Checkpoints that follow more closely are skipped.
_PATIENCE = 50.0  # How long a job may wait in all. Giving up loses what it has done.
_OVERDUE = 6.0  # A student who is trying values has moved on by then.

# Lines get turns in these proportions.
_WEIGHT_OF_ANSWERS, _WEIGHT_OVERDUE, _WEIGHT_OTHERWISE = 32, 8, 1
# With more jobs than this, each looks about less often, so that looking costs no more in all.
_FEW_JOBS = 8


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
        self._lines: defaultdict[str, deque[Job]] = defaultdict(deque)
        #: The time that each slow line has had, over its weight; and that of the last one served.
        self._had: defaultdict[str, float] = defaultdict(float)
        self._level = 0.0
        self._slow_served = 0.0

    @contextmanager
    def job(
        self, line: str, client: str = "", gone: Callable[[], bool] = lambda: False
    ) -> Iterator[None]:
        """Run the block in its turn. `gone` tells whether the result is no longer wanted."""
        job = Job(self, line, client, gone)
        with self._lock:
            if client and sum(other.client == client for other in self._jobs) >= MOST_FOR_A_CLIENT:
                raise Busy
            self._check_room(line)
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
            self._check_room(ANSWERS)
            job.line = ANSWERS

    def enqueue(self, job: "Job", at_the_front: bool = False) -> None:
        with self._lock:
            self._withdraw(job)
            line = self._lines[job.line]
            line.appendleft(job) if at_the_front else line.append(job)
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

    def backlog(self) -> int:
        """How many jobs wait for which someone sees nothing yet."""
        with self._lock:
            return len(self._lines[QUICK]) + len(self._lines[ANSWERS])

    def pause_between_looks(self) -> float:
        return _LOOK * max(len(self._jobs) / _FEW_JOBS, 1.0)

    def _check_room(self, line: str) -> None:
        most = {QUICK: MOST_QUICK, ANSWERS: MOST_ANSWERS}
        alike = sum(
            job.line == line if line in most else job.line not in most for job in self._jobs
        )
        if alike >= most.get(line, MOST_LATER):
            raise Busy

    def _withdraw(self, job: "Job") -> None:
        job.turn.clear()
        if job in self._running:
            self._running.remove(job)
            self._had[job.line] += min(time.monotonic() - job.began, _SILENT) / job.weight
        elif job in self._lines[job.line]:
            self._lines[job.line].remove(job)

    def _is_running(self, quick: bool, now: float) -> bool:
        # A silent job may be blocked on a lock that a waiting job holds.
        return any(job.quick == quick and now - job.seen < _SILENT for job in self._running)

    def _dispatch(self) -> None:
        now = time.monotonic()
        if self._lines[QUICK] and not self._is_running(True, now):
            self._start(self._lines[QUICK].popleft(), now)
        waiting = [name for name, line in self._lines.items() if line and name != QUICK]
        if waiting and not self._is_running(False, now):
            pressed = self._is_running(True, now)
            if not pressed or now - self._slow_served > _STARVED:
                name = min(waiting, key=lambda name: (self._had[name], name != ANSWERS))
                # A line that was empty has saved nothing up.
                self._level = self._had[name] = max(self._had[name], self._level)
                job = self._lines[name].popleft()
                job.owed, self._slow_served = pressed, now
                self._start(job, now)

    def _start(self, job: "Job", now: float) -> None:
        job.began = job.seen = now
        self._running.add(job)
        job.turn.set()


class Job:
    """One request's work, as the engine's pacer. Its methods run on that request's thread."""

    def __init__(
        self, scheduler: Scheduler, line: str, client: str, gone: Callable[[], bool]
    ) -> None:
        self._scheduler, self.line, self.client, self._gone = scheduler, line, client, gone
        self.turn = threading.Event()
        #: Whether this turn was given against starvation, so that quick jobs do not end it.
        self.owed = False
        self.interruptible = True
        #: When its turn began, and when it last reached a checkpoint.
        self.began = self.seen = self._arrived = self._looked = time.monotonic()
        self._processor_before = time.thread_time()
        self._stays_until = _STAY

    @property
    def quick(self) -> bool:
        return self.line == QUICK

    @property
    def weight(self) -> int:
        if self.line == ANSWERS:
            return _WEIGHT_OF_ANSWERS
        return _WEIGHT_OVERDUE if self.began - self._arrived > _OVERDUE else _WEIGHT_OTHERWISE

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
                self.take_turn(at_the_front=self._keeps_its_place())
        elif self._used() > _QUICK and self.interruptible:
            self._scheduler.demote(self)
            self.take_turn()

    def take_turn(self, at_the_front: bool = False) -> None:
        self._scheduler.enqueue(self, at_the_front)
        while not self.turn.wait(self._scheduler.pause_between_looks()):
            self._check_wanted()
            self._scheduler.review()
        self._check_wanted()

    def offer(self, batch: Batch, room: int, t_stop: float, budget: int) -> None:
        head_start(batch, room, t_stop, budget, self.give_way)

    def give_way(self) -> None:
        if self.quick:
            self.take_turn()

    def wait(self, event: threading.Event, seconds: float) -> None:
        self._scheduler.step_aside(self)
        end = time.monotonic() + seconds
        while (
            not event.wait(min(self._scheduler.pause_between_looks(), seconds))
            and time.monotonic() < end
        ):
            self._check_wanted()
            if self.quick and self.interruptible:  # It must not fill the sliders' places.
                self._scheduler.demote(self)
        self.take_turn(at_the_front=True)  # It has waited already, and has little left to do.

    def _keeps_its_place(self) -> bool:
        stays = self._used() < self._stays_until
        if not stays:
            self._stays_until = 2 * _STAY
        return stays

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
