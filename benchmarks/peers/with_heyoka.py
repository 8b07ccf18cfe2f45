"""heyoka in batch mode, with its compile time left out.

It gets log densities, every fixed parameter as a constant, and the closed-form sliding control.
"""

from functools import partial
from typing import Any

import heyoka as hy
import numpy as np

from benchmarks.measuring import seconds
from benchmarks.work import REPEATS, Work
from engine.arrays import Floats
from tests import oracle

# Runtime parameters: the swept value, whether the lane slides, and its control if it does not.
_VALUE, _SLIDES, _SIDE = range(3)


def _integrator(work: Work, tolerance: float, lanes: int) -> Any:
    scenario = work.scenario
    p = scenario.parameters | dict.fromkeys(work.names, hy.par[_VALUE])
    y = hy.make_vars(*scenario.initial)
    x, u, events = [hy.exp(v) for v in y], None, []
    if scenario.model in oracle.SWITCH:
        sigma, sliding = oracle.SWITCH[scenario.model](p, scenario.options, x)
        slides, side = hy.par[_SLIDES], hy.par[_SIDE]
        u = slides * sliding + (1 - slides) * side
        steer = hy.cfunc([sliding], y)

        def arrive(ta: Any, _sign: int, lane: int) -> bool:
            pars = ta.pars[:, lane]
            held = steer(ta.state[:, lane].copy(), pars=pars[: steer.nparams].copy())[0]
            pars[_SLIDES if 0 < held < 1 else _SIDE] = 1 if 0 < held < 1 else 1 - pars[_SIDE]
            return True

        def leave(to: int) -> Any:
            def callback(ta: Any, _sign: int, lane: int) -> bool:
                ta.pars[_SLIDES, lane], ta.pars[_SIDE, lane] = 0, to
                return True

            return callback

        # The offset keeps a tangential exit from counting as a new arrival.
        outside = (2 * side - 1) * sigma + 30 * tolerance
        guards = [(slides + (1 - slides) * outside, arrive)]
        guards += [
            (1 - slides + slides * guard, leave(to))
            for to, guard in enumerate((sliding, 1 - sliding))
        ]
        falling = hy.event_direction.negative
        events = [
            hy.t_event_batch(guard, callback=callback, direction=falling)
            for guard, callback in guards
        ]
    rates = oracle.GROWTH[scenario.model](p, scenario.options, x, u)
    system = list(zip(y, rates, strict=True))
    if lanes == 1:
        return hy.taylor_adaptive(system, np.zeros(len(y)), tol=tolerance, fast_math=True)
    return hy.taylor_adaptive_batch(
        system, np.zeros((len(y), lanes)), tol=tolerance, t_events=events, fast_math=not events
    )


def _run(ta: Any, work: Work, values: Floats) -> Floats:
    scenario, start = work.scenario, np.log(list(work.scenario.initial.values()))
    if ta.state.ndim == 1:
        ta.state[:], ta.pars[:], ta.time = start, values, 0.0
        ta.propagate_until(scenario.t_end)
        return ta.state[None].copy()
    finals = []
    for chunk in values.reshape(-1, ta.batch_size):
        ta.state[:], ta.pars[_VALUE] = start[:, None], chunk
        ta.set_time(0.0)
        if scenario.model in oracle.SWITCH:
            p = scenario.parameters | dict.fromkeys(work.names, chunk)
            with np.errstate(all="ignore"):
                above = oracle.SWITCH[scenario.model](p, scenario.options, np.exp(start))[0] > 0
            ta.pars[_SLIDES], ta.pars[_SIDE] = 0, above
            ta.reset_cooldowns()
        ta.propagate_until(scenario.t_end)
        finals.append(ta.state.T.copy())
    return np.vstack(finals)


def _timed(work: Work, tolerance: float, lanes: int) -> tuple[float, Floats]:
    run = partial(_run, _integrator(work, tolerance, lanes), work, work.values)
    return seconds(run, REPEATS), run()[work.checked]


def solve(work: Work, tolerance: float) -> tuple[float, Floats]:
    """The better of its recommended batch size and twice that."""
    lanes = hy.recommended_simd_size()
    sizes = (1,) if len(work.values) == 1 else (lanes, 2 * lanes)
    return min((_timed(work, tolerance, size) for size in sizes), key=lambda pair: pair[0])
