"""Sliders' runs that wait together share a kernel call, and get what they would get alone."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from components.server import batching
from components.server import scheduler as turns
from components.server.scheduler import QUICK, Abandoned, Scheduler
from engine import Scenario, simulate
from tests.conftest import eventually
from tests.helpers import fig_1


def outcome(scenario, budget):
    run = simulate(scenario, budget=budget)
    arrays = [run.t, *run.log_densities.values(), *run.controls.values()]
    return run.status, run.switches, run.extinctions, [array.tobytes() for array in arrays]


@pytest.fixture
def parties(monkeypatch):
    """The size of each shared call. Turns go strictly by arrival, however slow the machine."""
    for name in ("_SILENT", "_QUICK"):
        monkeypatch.setattr(turns, name, 60)
    monkeypatch.setattr(batching, "NARROW", 4)
    sizes, together = [], batching.advance_together

    def counted(party, *more):
        sizes.append(len(party))
        together(party, *more)

    monkeypatch.setattr(batching, "advance_together", counted)
    return sizes


def all_at_once(requests, before_start=lambda job, place: None):
    scheduler = Scheduler(60)

    def serve(request):
        with scheduler.job(QUICK):
            return outcome(*request)

    with ThreadPoolExecutor(len(requests)) as pool, scheduler.job(QUICK):
        futures = []
        for place, request in enumerate(requests):
            futures.append(pool.submit(serve, request))
            eventually(lambda: len(scheduler._lines[QUICK]) == len(futures))
            before_start(scheduler._lines[QUICK][-1], place)
    return futures


def test_company_changes_no_result(parties):
    requests = [
        (fig_1(0.035, t_end=6000), 100_000),  # Needs more than the shared steps, and than a piece.
        (Scenario("gradient"), 100_000),
        (fig_1(0.01, t_end=3), 100_000),
        (fig_1(0.02), 50),  # Its budget is less than the shared steps.
        (fig_1(0.03, t_end=6000), 2000),
        (fig_1(0.05, initial={"C": 0}), 100_000),
        (fig_1(0.06), 100_000),
        (fig_1(0), 100_000),  # A parameter at zero gives a shorter tape.
        (fig_1(0.07), 100_000),
        (fig_1(0.08, t_end=40), 100_000),
    ]
    alone = [outcome(*request) for request in requests]
    assert [future.result() for future in all_at_once(requests)] == alone
    assert parties == [4, 3]
    assert not batching._waiting


def test_a_request_that_leaves_takes_nobody_with_it(parties):
    def leave():
        raise Abandoned

    def second_leaves(job, place):
        if place == 1:
            job.give_way = leave

    requests = [(fig_1(h), 100_000) for h in (0.01, 0.02, 0.03)]
    first, second, third = all_at_once(requests, second_leaves)
    assert isinstance(second.exception(), Abandoned)
    assert [first.result(), third.result()] == [outcome(*requests[0]), outcome(*requests[2])]
    assert parties == [2]
    assert not batching._waiting
