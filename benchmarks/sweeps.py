"""Sweeps against other solvers, at matched error."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.measuring import Result, in_turns, on_cores, peak_bytes, seconds
from benchmarks.peers import programs, with_scipy
from benchmarks.work import (
    CONSUMERS,
    DIET,
    ERROR,
    GRADIENT,
    PATCH,
    REPEATS,
    SINGLE,
    Solver,
    Work,
    default_sweep,
    ours,
    ours_with_every_step,
    ours_with_maxima,
    tolerance_for,
)
from engine import Scenario, sweep
from engine.arrays import Floats

_SMOOTH, _SLIDING = (GRADIENT, CONSUMERS), (PATCH, DIET)
# Over diet's default range, some of heyoka's lanes end in NaN, so its time would mean nothing.
_DEFAULTS = tuple(map(default_sweep, ("apparent", "gradient", "consumers", "patch")))


def _timer(solver: Solver, work: Work, error: float) -> Callable[[], float]:
    tolerance = tolerance_for(solver, work, error)
    return lambda: solver(work, tolerance)[0]


def against(
    peer: str,
    solver: Solver,
    work: Work,
    target: float | None,
    error: float = ERROR,
    mine: Solver = ours,
) -> Result:
    theirs, own = in_turns(_timer(solver, work, error), _timer(mine, work, error))
    name = f"{work.name}, times the speed of {peer}"
    return Result(
        name, theirs / own, "at least", target, f"{1e3 * own:.3g} ms against {1e3 * theirs:.4g} ms"
    )


def with_heyoka() -> Iterator[Result]:
    if not find_spec("heyoka"):
        print("heyoka is not installed: pip install --only-binary :all: heyoka")
        return
    from benchmarks.peers.with_heyoka import solve

    for work in (*_SMOOTH, *_SLIDING, *_DEFAULTS):
        target = 3 if work.scenario.model in ("patch", "diet") else 1.5 if work in _DEFAULTS else 1
        yield against("heyoka, with no maxima", solve, work, None)
        yield against("heyoka, with every step", solve, work, None, mine=ours_with_every_step)
        yield against("heyoka, as sweep()", solve, work, target, mine=ours_with_maxima)
    yield against("heyoka", solve, SINGLE, None)


def two_cores(name: str, solver: Callable[..., tuple[float, Floats]], work: Work) -> Result:
    one, two = in_turns(lambda: solver(work, 1e-9, 1)[0], lambda: solver(work, 1e-9, 2)[0])
    detail = f"{1e3 * one:.3g} ms, then {1e3 * two:.3g} ms"
    return Result(f"{name}, two cores against one", one / two, "at least", 1.85, detail)


def second_core() -> Result:
    """What this machine's second core gives to two threads that share nothing."""
    with on_cores(1), ThreadPoolExecutor(2) as pool:

        def side_by_side(threads: int) -> float:
            return seconds(lambda: list(pool.map(CONSUMERS.batch, [1e-9] * threads)), REPEATS)

        one, two = in_turns(lambda: side_by_side(1), lambda: side_by_side(2))
    return Result("two separate sweeps on two cores", 2 * one / two, "at least", None, "")


def memory() -> Result:
    """Runs that come to rest give one point however long they are."""
    resting = Scenario("apparent", options={"growth": "logistic"})
    short, long = (
        peak_bytes(lambda t=t: sweep(resting.replace(t_end=t), "m", np.linspace(1, 2, 256), "P"))
        for t in (2000, 200_000)
    )
    detail = f"{short / 1e6:.2f} MB, then {long / 1e6:.2f} MB"
    return Result("sweep memory for 100 times the steps", long / short, "at most", 1.1, detail)


def run() -> Iterator[Result]:
    for work, target in ((GRADIENT, 300), (CONSUMERS, None), (PATCH, 500), (DIET, 500)):
        yield against("SciPy", with_scipy.solve, work, target, mine=ours_with_maxima)
    yield against("SciPy", with_scipy.solve, SINGLE, None)
    yield from with_heyoka()
    if shutil.which("xppaut"):
        yield against("XPPAUT, at error 1e-5", programs.xppaut, GRADIENT, None, error=1e-5)
    for method in ("adams", "ode45") * programs.has_desolve():
        yield against(f"deSolve's {method}", partial(programs.desolve, method), GRADIENT, None)
    for work in (*_SMOOTH, *_SLIDING):
        for way, solver in (("with no maxima", ours), ("as sweep()", ours_with_maxima)):
            yield two_cores(f"{work.name} {way}", solver, work)
    yield second_core()
    yield memory()
