"""Taking turns: who goes first, and that pausing or stopping work changes no result."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from components.server import scheduler as turns
from components.server.scheduler import ANSWERS, QUICK, Abandoned, Busy, Scheduler, TooLong
from components.server.sharing import Once, Unfolding
from engine import simulate, sweep
from engine.analysis.attractors.maps import outcomes_for
from engine.kernel.lanes import WIDE
from engine.solver import checkpoints, dispatch
from engine.solver.batch import Batch
from tests.conftest import eventually
from tests.helpers import fig_1


def work_until(event):
    while not event.is_set():
        checkpoints.checkpoint()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as pool:
        yield pool


@pytest.mark.parametrize("rows", [1, 9000])
def test_slicing_changes_no_result(monkeypatch, rows):
    def results():
        values = np.linspace(0, 0.08, 70)
        run = simulate(fig_1(0.035, t_end=3000), budget=5000)
        swept = sweep(fig_1(0, t_end=1200), ["h1", "h2"], values, "C")
        cells = outcomes_for(fig_1(0), {"h1": values[:3], "h2": values[:3]})
        return run.status, *(a.tobytes() for a in (run.densities["C"], swept.y, cells.state))

    whole = results()
    monkeypatch.setattr(dispatch, "_ROWS_IN_A_TURN", rows)
    with Scheduler(60).job(ANSWERS):
        assert results() == whole


def test_runs_of_unequal_length_end_together_and_keep_the_lanes_full(monkeypatch):
    """In the order given, the four long runs would go on alone for most of the time."""
    count, waiting, integrate = 3 * WIDE, [], dispatch.integrate

    def counted(work, program, runs, watch, trace, queue, *more):
        waiting.append(len(queue.runs))
        return integrate(work, program, runs, watch, trace, queue, *more)

    batch = Batch.of(fig_1(0.035), {"h1": np.full(count, 0.035)})
    monkeypatch.setenv("TROPHICLAB_CORES", "1")
    monkeypatch.setattr(dispatch, "integrate", counted)
    monkeypatch.setattr(dispatch, "_ROWS_IN_A_TURN", 20 * batch.program.tape.rows)
    with Scheduler(60).job(ANSWERS):
        batch.advance(np.where(np.arange(count) < count - 4, 500.0, 1500.0), 100_000)
    assert (batch.runs.t >= 500).all()
    assert np.mean(np.array(waiting) >= WIDE) > 0.9


def test_slow_work_stands_still_during_quick_work_but_does_not_starve(monkeypatch, pool):
    for name in ("_STARVED", "_SILENT", "_QUICK"):
        monkeypatch.setattr(turns, name, 60)
    scheduler, stop, steps = Scheduler(60), threading.Event(), [0]

    def slow():
        with scheduler.job(ANSWERS):
            while not stop.wait(0.001):
                checkpoints.checkpoint()
                steps[0] += 1

    pool.submit(slow)
    try:
        eventually(lambda: steps[0])
        with scheduler.job(QUICK):
            before = steps[0]
            stop.wait(0.2)
            assert steps[0] <= before + 1
            monkeypatch.setattr(turns, "_STARVED", 0.01)
            eventually(lambda: steps[0] > before + 5)
    finally:
        stop.set()


@pytest.mark.parametrize(("overdue", "share"), [(60, 1 / 34), (-1, 8 / 48)])
def test_answers_get_most_turns_and_no_other_line_stands_still(monkeypatch, pool, overdue, share):
    monkeypatch.setattr(turns, "_OVERDUE", overdue)
    for name in ("_SILENT", "_QUICK", "_STAY"):
        monkeypatch.setattr(turns, name, 60)
    # A clock that only work moves, so that a busy machine changes nothing.
    clock = SimpleNamespace(thread_time=time.thread_time, monotonic=lambda: len(done) / 1000)
    monkeypatch.setattr(turns, "time", clock)
    scheduler, done = Scheduler(60), []

    def work(name, line):
        with scheduler.job(line):
            while len(done) < 2200:
                done.append(name)
                checkpoints.checkpoint()

    jobs = {"verdict": ANSWERS, "map": "map", "first sweep": "sweep", "second sweep": "sweep"}
    with scheduler.job(QUICK):
        monkeypatch.setattr(turns, "_STARVED", 60)
        futures = []
        for job in jobs.items():
            futures.append(pool.submit(work, *job))
            eventually(lambda: sum(map(len, scheduler._lines.values())) == len(futures))
    for future in futures:
        future.result()
    shares = {name: done.count(name) / len(done) for name in jobs}
    expected = {"verdict": 1 - 2 * share, "map": share, "first sweep": share, "second sweep": 0}
    assert shares == pytest.approx(expected, abs=0.015)


def test_a_job_blocked_on_a_paused_jobs_lock_does_not_deadlock(pool):
    scheduler, lock, blocked = Scheduler(60), threading.Lock(), threading.Event()

    def second():
        with scheduler.job(ANSWERS):
            blocked.set()
            return lock.acquire(timeout=10)

    with scheduler.job(ANSWERS), lock:
        other = pool.submit(second)
        work_until(blocked)
    assert other.result()


def test_one_page_cannot_take_every_place():
    scheduler = Scheduler(60)
    with ExitStack() as held:
        for _ in range(turns.MOST_FOR_A_CLIENT):
            held.enter_context(scheduler.job(QUICK, "greedy"))
        with pytest.raises(Busy):
            held.enter_context(scheduler.job(QUICK, "greedy"))
        held.enter_context(scheduler.job(QUICK, "neighbour"))


def test_someone_who_still_waits_takes_over_abandoned_work(pool):
    scheduler, once = Scheduler(60), Once()
    began, joined = threading.Event(), threading.Event()

    def leader():
        with scheduler.job(ANSWERS, gone=joined.is_set):
            once.get("key", lambda: (began.set(), work_until(threading.Event())))

    first = pool.submit(leader)
    began.wait()
    with scheduler.job(ANSWERS):
        joined.set()
        assert once.get("key", lambda: "mine") == "mine"
    assert isinstance(first.exception(), Abandoned)


def test_unfolding_survives_a_departure_and_never_passes_off_a_failure_as_done():
    def work():
        threading.Event().wait(0.06)
        checkpoints.checkpoint()
        yield "first"
        work_until(threading.Event())

    unfolding = Unfolding(work(), None)
    with Scheduler(60).job(ANSWERS, gone=lambda: True):
        assert unfolding.advance(0)[0] == "first"
    for _ in range(2):
        with pytest.raises(TooLong), Scheduler(0.05).job(ANSWERS):
            unfolding.advance(0)
