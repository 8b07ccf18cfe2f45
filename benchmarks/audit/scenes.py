"""Verdicts on the published models, with sliders anywhere on their tracks and a decade beyond.

The oracle is the hand-written one of the tests, which has no extinction threshold: that stays 0.
"""

import warnings
from contextlib import suppress
from functools import partial
from random import Random

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from benchmarks.audit import Draw, Outcome, Reference
from benchmarks.audit.verdicts import judge
from engine import Scenario, analyse
from engine.language.syntax import Quantity
from engine.models import built_in
from tests import oracle
from tests.helpers import VARIANTS

_PUBLISHED = [variant for variant in VARIANTS if variant[0] in oracle.GROWTH]
_TOLERANCES = (1e-8, 1e-10)
# About a third of a second of work for each run.
_MOST_EVALUATIONS = 60_000
# No capacity is above 1e4, so a run that passes 2e17 at both tolerances counts as unbounded.
_LARGEST_LOG = 40.0


def scene(number: int) -> Scenario:
    """A few sliders moved, or most, or all."""
    random = Random(number)
    model, options = _PUBLISHED[number % len(_PUBLISHED)]
    system, share = built_in(model).system(options), random.choice([0.2, 0.6, 1.0])

    def moved(quantities: dict[str, Quantity]) -> dict[str, float]:
        chosen = [q for q in quantities.values() if q.name != "cutoff" and random.random() < share]
        return {quantity.name: _anywhere(quantity, random) for quantity in chosen}

    while True:
        parameters, initial = moved(system.parameters), moved(system.states)
        scenario = Scenario(model, options=options, parameters=parameters, initial=initial)
        # A gradual diet raises its threshold to a power, which has no value if that is negative.
        if options.get("foraging") != "gradual" or oracle.diet_threshold(scenario.parameters) > 0:
            return scenario


def _anywhere(quantity: Quantity, random: Random) -> float:
    """A track from 0 has no decade below it, so it goes down to a thousandth of its top."""
    low, high = quantity.slider_range
    while True:
        if quantity.log or random.random() < 0.3:
            value = np.exp(random.uniform(np.log(low / 10 or high / 1000), np.log(10 * high)))
        else:
            value = random.uniform(low, high)
        if not quantity.objection(value):
            return float(f"{value:.4g}")


def check(draw: Draw) -> Outcome:
    scenario = scene(draw.number)
    return judge(analyse(scenario), partial(_reference, scenario), time_scale=5.0)


def _reference(scenario: Scenario, times, initial=None) -> Reference:
    times = np.asarray(times, dtype=float)
    # The oracle works in logs, so an absent species is given a density that nothing feels.
    start = {name: x or 1e-250 for name, x in (initial or scenario.initial).items()}
    scenario = scenario.replace(initial=start, t_end=times[-1])
    rough, fine = (_logs(scenario, times, tolerance) for tolerance in _TOLERANCES)
    fine[np.isnan(rough) & np.isposinf(fine)] = np.nan
    logs = dict(zip(scenario.initial, fine.T, strict=True))
    with np.errstate(all="ignore"):
        apart = np.abs(rough - fine) / np.maximum(1, np.abs(fine) / 100)
        error = np.maximum.accumulate(np.nan_to_num(apart, nan=np.inf).max(axis=1))
        return Reference(times, {name: np.exp(y) for name, y in logs.items()}, logs, error)


class _Guard:
    """Stops a field that has been called too often or has overflowed, and notes when."""

    def __init__(self) -> None:
        self.calls, self.stopped_at, self.overflowed = 0, np.inf, False

    def __call__(self, field):
        def guarded(t, y):
            self.calls += 1
            highest = max(y.tolist())
            if self.stopped_at == np.inf and (
                self.calls > _MOST_EVALUATIONS or highest > _LARGEST_LOG
            ):
                self.stopped_at, self.overflowed = t, highest > _LARGEST_LOG
            return field(t, y) if self.stopped_at == np.inf else 0 * y

        return guarded


def _logs(scenario: Scenario, times: np.ndarray, tolerance: float) -> np.ndarray:
    """[time, state], with NaN from where the oracle gave up, or inf if it overflowed."""
    logs, guard = np.full((len(times), len(scenario.initial)), np.nan), _Guard()
    accuracy = {"rtol": tolerance / 100, "atol": tolerance}

    def field(_, y):
        x = list(np.exp(y))
        return oracle.GROWTH[scenario.model](scenario.parameters, scenario.options, x, None)

    # SciPy warns, or finds no sign change at an event, where it cannot go on.
    with warnings.catch_warnings(), suppress(ODEintWarning, ArithmeticError, ValueError):
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", ODEintWarning)
        if scenario.options.get("foraging") == "optimal":
            settings = {"method": "LSODA", "dense_output": True, **accuracy}
            for _, run in oracle.between_switches(scenario, guard, **settings):
                if (inside := (times >= run.t[0]) & (times <= run.t[-1])).any():
                    logs[inside] = run.sol(times[inside]).T
                if guard.stopped_at < np.inf:
                    break
        else:
            start = np.log(list(scenario.initial.values()))
            logs = odeint(guard(field), start, times, tfirst=True, mxstep=10**6, **accuracy)
    logs[times >= guard.stopped_at] = np.inf if guard.overflowed else np.nan
    return logs
