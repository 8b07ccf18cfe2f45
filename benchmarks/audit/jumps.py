"""Is the run of a map or of a pulsed flow right? Against a plain loop, with SciPy between pulses.

The engine gets each model three times: in odd units, in others, and with its lines shuffled.
"""

import re
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.audit import Outcome
from benchmarks.audit.families.jumping import JUMPING, Jumping
from engine import Scenario, simulate

DRAWS = 4000
_STEPS, _T_END = 100, 15.0
# In logarithms. A map makes only rounding errors; a flow's are those of its tolerance.
_AGREE_IN_A_MAP, _AGREE_IN_A_FLOW = 1e-7, 1e-5
# The reference runs again from starts nudged by well over those errors. Where that moves it by
# more than the agreement asked for, it is sensitive, and says nothing about the engine.
_NUDGE_OF_A_MAP, _NUDGE_OF_A_FLOW = 1e-12, 1e-8
#: Far above the error with which SciPy locates a crossing.
_CLEARLY = 1e-9


class JumpingDraw(NamedTuple):
    number: int
    model: Jumping

    @property
    def family(self) -> str:
        return self.model.family

    @property
    def text(self) -> str:
        return self.written(0)[0]

    def written(self, variant: int) -> tuple[str, float]:
        """The text, and its unit of density. Variant 1 has other units, and 2 another order."""
        random, model = np.random.default_rng([self.number, variant % 2]), self.model
        density, time = 10 ** random.uniform([-9, -2.5], [9, 2.5])
        kind = "species " * model.declared
        lines = [
            *model.lines,
            *(f"{kind}{n} = {x * density:.17g}" for n, x in model.initial.items()),
        ]
        used = re.findall(r"\w+", " ".join(model.lines))
        lines += [
            f"{name} = {value * density**d * time**t:.17g}"
            for name, (value, (d, t)) in model.parameters.items()
            if name in used
        ]
        lines.append(f"run {_STEPS if model.step else _T_END * time:.17g}")
        return "\n".join(random.permutation(lines) if variant == 2 else lines), density


def draw(number: int) -> JumpingDraw:
    return JumpingDraw(number, JUMPING[number % len(JUMPING)](np.random.default_rng(number)))


def check(drawn: JumpingDraw) -> Outcome:
    model = drawn.model
    follow, agree, nudge = (
        (_iterated, _AGREE_IN_A_MAP, _NUDGE_OF_A_MAP)
        if model.step
        else (_integrated, _AGREE_IN_A_FLOW, _NUDGE_OF_A_FLOW)
    )
    start = np.array(list(model.initial.values()))
    with np.errstate(divide="ignore", under="ignore"):
        expected, nudged = (np.log(follow(model, x)) for x in (start, start * (1 + nudge)))
    trusted = np.logical_and.accumulate(_gaps(expected, nudged[: len(expected)]) < agree).sum()
    for variant, change in enumerate(("", " in other units", " when reordered")):
        text, density = drawn.written(variant)
        run = simulate(Scenario(text), points=10)
        if run.status != "finished":
            return Outcome(f"stopped: {run.status}", f"at t = {run.t[-1]:g}{change}", faulty=True)
        logs = np.transpose([run.log_densities[name] for name in model.initial]) - np.log(density)
        gaps = _gaps(expected[:trusted], logs[:trusted] if model.step else logs[-1:][:trusted])
        if not (gaps < agree).all():
            detail = f"by {gaps.max():.2g}{change}, first in row {np.argmin(gaps < agree)}"
            return Outcome("wrong", detail, faulty=True)
    if not model.step:
        return Outcome("pulses: agree with SciPy" if trusted else "pulses: sensitive, not compared")
    whole = trusted > _STEPS
    return Outcome("maps: agree " + ("at every step" if whole else "as far as the loop can tell"))


def _gaps(ours, theirs):
    """For each row, up to the shorter's end. Logarithms far below zero count by their share."""
    rows = min(len(ours), len(theirs))
    ours, theirs = ours[:rows], theirs[:rows]
    with np.errstate(invalid="ignore"):
        gaps = np.abs(ours - theirs) / np.maximum(1, np.abs(ours) / 100)
    return np.where(ours == theirs, 0, gaps).max(axis=1)


def _iterated(model: Jumping, start):
    """[step, variable], in extended precision, and only until that underflows."""
    rows = [start.astype(np.longdouble)]
    with np.errstate(under="raise"):
        for t in range(_STEPS):
            try:
                rows.append(model.step(rows[-1], t))
            except FloatingPointError:
                break
    return np.array(rows)


def _integrated(model: Jumping, x):
    """The state at the end, as one row."""
    timed = [(T * k, new) for T, new in model.every for k in range(1, int(_T_END / T) + 1)]
    t = 0.0
    for stop, new in [*sorted(timed + model.at, key=lambda pulse: pulse[0]), (_T_END, np.array)]:
        while t < stop:
            events = [_next_crossing(level, x) for level, _ in model.whenever]
            leg = solve_ivp(
                model.rates, (t, stop), x, "LSODA", events=events or None, rtol=1e-11, atol=1e-60
            )
            if not leg.success:
                raise RuntimeError(leg.message)
            t, x = leg.t[-1], leg.y[:, -1]
            for k, (_, reset) in enumerate(model.whenever):
                if len(leg.t_events[k]) and events[k].direction > 0:
                    x = np.array(reset(x))
        x = np.array(new(x))
    return x[None]


def _next_crossing(level, start):
    """Upwards through zero. A condition that has just fired must first turn clearly false."""
    armed = level(start) < -_CLEARLY / 2

    def event(t, x):
        return level(x) + (0 if armed else _CLEARLY)

    event.terminal, event.direction = True, 1 if armed else -1
    return event
