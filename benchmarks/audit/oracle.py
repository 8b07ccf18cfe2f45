"""A sketch's run by SciPy's LSODA, with no use of the engine.

Densities are integrated as logarithms, so they are right far below 1e-308. Switches in time split
the run. A threshold is located, and slid along by Filippov's rule; a species that reaches zero is
held there in the same way. The run is made at two tolerances, and their difference is its error.
"""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from benchmarks.audit.sketch import Sketch

_TOLERANCES = (1e-9, 1e-11)
# For an error that is absolute in the logs, the relative tolerance is as small as LSODA accepts.
_LEAST_RTOL = 1e-13
# A plain variable is of order 1 in natural units, and is resolved down to this share of that.
_PLAIN_FLOOR = 1e-4
# A trial step may overshoot. Clipping its logs keeps products of three densities finite.
_LARGEST_LOG = 200.0
# A density that is fed from 0 has no log, so it starts with what this much time would bring it.
_SEEDING_TIME = 1e-15
# About a second of work. Beyond it the oracle says that it cannot tell.
_MOST_EVALUATIONS = 300_000
BELOW, ABOVE, ON_SURFACE = range(3)


@dataclass
class Reference:
    """Arrays over the times `t`, by variable. They hold NaN where the oracle did not get."""

    t: np.ndarray
    values: dict[str, np.ndarray]
    #: Natural logs of the densities; −inf for one that is absent.
    logs: dict[str, np.ndarray]
    #: At each time, the largest error so far: in the log of a density that never reaches 0, and
    #: relative to its range for any other variable. Chaos makes it grow; inf means "cannot tell".
    error: np.ndarray
    #: When each species first reached zero.
    extinctions: dict[str, float] = field(default_factory=dict)
    #: Why the oracle stopped early, if it did.
    doubt: str = ""


class _GaveUp(Exception):
    pass


def reference(sketch: Sketch, start: list[float], times: np.ndarray) -> Reference:
    """The run from `start` at t = 0, at the rising `times`, all in natural units."""
    rough, fine = (_Run(sketch, start, times, tolerance) for tolerance in _TOLERANCES)
    values, logs, errors = {}, {}, [np.zeros(len(times))]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for i, variable in enumerate(sketch.variables):
            name, y = variable.name, fine.y[:, i]
            if variable.kind == "logged":
                logs[name] = np.full_like(y, -np.inf) if i in fine.absent else y.copy()
                logs[name][times == 0] = np.log(start[i])
                values[name] = np.exp(logs[name])
                size = 1.0
            else:
                values[name] = y
                size = np.nanmax(np.abs([start[i], *y])) or 1.0
                if variable.kind == "stopping":
                    values[name] = np.maximum(y, 0)
                    logs[name] = np.log(values[name])
            errors.append(np.abs(y - rough.y[:, i]) / size)
    error = np.maximum.accumulate(np.nan_to_num(np.max(errors, axis=0), nan=np.inf, posinf=np.inf))
    return Reference(times, values, logs, error, fine.extinctions, fine.doubt or rough.doubt)


def plain_rates(sketch: Sketch, t: float, x: list[float]) -> list[float]:
    """x', with the switch on the side where `t` and `x` lie."""
    names = [variable.name for variable in sketch.variables]
    on = False
    if sketch.threshold:
        on = x[names.index(sketch.threshold[0])] > sketch.threshold[1]
    elif sketch.duty:
        on = t / sketch.period % 1 < sketch.duty
    growth, sources = sketch.field(t, x, [math.log(v) if v > 0 else -math.inf for v in x], on)
    rates = [value * g for value, g in zip(x, growth, strict=True)]
    for i, source in enumerate(sources or ()):
        feeder = sketch.variables[i].fed_by
        rates[i] += source * (x[names.index(feeder)] if feeder else 1)
    return rates


class _Run:
    """One integration. `y` holds the logs of the logged densities, and the rest as they are."""

    def __init__(self, sketch: Sketch, start: list[float], times: np.ndarray, tolerance: float):
        self.sketch, self.times = sketch, times
        variables = sketch.variables
        names = [variable.name for variable in variables]
        self.logged = [variable.kind == "logged" for variable in variables]
        self.feeders = [names.index(v.fed_by) if v.fed_by else None for v in variables]
        self.rtol = np.where(self.logged, _LEAST_RTOL, tolerance)
        self.atol = np.where(self.logged, tolerance, tolerance * _PLAIN_FLOOR)
        # Near rest LSODA could stride over a whole season.
        self.longest_step = sketch.period / 8 if sketch.period else math.inf
        self.y = np.full((len(times), len(start)), np.nan)
        self.extinctions, self.doubt, self.evaluations = {}, "", 0

        stopping = [i for i, variable in enumerate(variables) if variable.kind == "stopping"]
        self.stops = bool(stopping)
        #: The variable and the level of the one surface that a sketch may have.
        self.surface = (stopping[0], 0.0) if stopping else None
        if sketch.threshold:
            name, level = sketch.threshold
            self.surface = names.index(name), math.log(level)

        x = list(start)
        for _ in variables:
            rates = plain_rates(sketch, 0.0, x)
            for i in np.flatnonzero(self.logged):
                x[i] = x[i] or rates[i] * _SEEDING_TIME
        self.absent = [i for i, logged in enumerate(self.logged) if logged and x[i] == 0]
        state = [
            math.log(v or 1) if logged else v for v, logged in zip(x, self.logged, strict=True)
        ]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", ODEintWarning)
                for begin, end, on in self._stretches():
                    advance = self._advance_with_surface if self.surface else self._advance
                    state = advance(np.array(state), begin, end, on)
        except (_GaveUp, ODEintWarning, ArithmeticError, ValueError) as error:
            self.doubt = str(error)

    def _stretches(self):
        """(begin, end, on) for each stretch between switches in time."""
        period, duty, last = self.sketch.period, self.sketch.duty, self.times[-1]
        if not duty:
            yield 0.0, last, False
            return
        for lap in range(math.ceil(last / period)):
            for begin, end, on in ((lap, lap + duty, True), (lap + duty, lap + 1, False)):
                if begin * period < last:
                    yield begin * period, min(end * period, last), on

    def _slopes(self, t: float, state: np.ndarray, on: bool) -> list[float]:
        self.evaluations += 1
        if self.evaluations > _MOST_EVALUATIONS:
            raise _GaveUp("the run needs too many steps")
        y = state.tolist()
        for i in self.absent:
            y[i] = -math.inf
        x = [
            math.exp(v if v < _LARGEST_LOG else _LARGEST_LOG) if logged else v
            for v, logged in zip(y, self.logged, strict=True)
        ]
        slopes, sources = self.sketch.field(t, x, y, on)
        for i, source in enumerate(sources or ()):
            if not self.logged[i]:
                slopes[i] = x[i] * slopes[i] + source
            elif source and i not in self.absent:
                fed = 0.0 if self.feeders[i] is None else y[self.feeders[i]]
                slopes[i] += source * math.exp(min(fed - y[i], _LARGEST_LOG))
        for i in self.absent:
            slopes[i] = 0.0
        return slopes

    def _advance(self, state: np.ndarray, begin: float, end: float, on: bool) -> np.ndarray:
        wanted = (self.times >= begin) & (self.times <= end)
        # LSODA refuses a first output within rounding error of where it starts.
        times = np.array([begin, *self.times[wanted], end])
        times[times - begin <= 1e-14 * begin] = begin
        path = odeint(
            self._slopes,
            state,
            times,
            args=(on,),
            tfirst=True,
            rtol=self.rtol,
            atol=self.atol,
            hmax=self.longest_step if self.sketch.period else 0,
            mxstep=_MOST_EVALUATIONS,
        )
        self.y[wanted] = path[1:-1]
        return path[-1]

    def _advance_with_surface(
        self, state: np.ndarray, t: float, end: float, on: bool
    ) -> np.ndarray:
        k, level = self.surface

        def above(t, y):
            return self._slopes(t, y, on if self.stops else True)

        def below(t, y):
            return self._slopes(t, y, False)

        def on_surface(t, y):
            slopes = np.array(above(t, y))
            if not self.stops:
                others = np.array(below(t, y))
                slopes += (others - slopes) * slopes[k] / (slopes[k] - others[k])
            slopes[k] = 0
            return slopes

        def side(t, y):
            if above(t, y)[k] > 0:
                return ABOVE
            return ON_SURFACE if self.stops or below(t, y)[k] > 0 else BELOW

        # The small offsets keep a run that starts on an event from ending there at once.
        offset = self.atol[k]
        events = {
            ABOVE: [_event(lambda t, y: y[k] - level + offset, -1)],
            BELOW: [_event(lambda t, y: y[k] - level - offset, 1)],
            ON_SURFACE: [_event(lambda t, y: above(t, y)[k] - offset, 1)],
        }
        if not self.stops:
            events[ON_SURFACE].append(_event(lambda t, y: below(t, y)[k] + offset, -1))
        mode = side(t, state) if state[k] == level else int(state[k] > level)
        if k in self.absent:
            return self._advance(state, t, end, False)
        while True:
            piece = solve_ivp(
                (below, above, on_surface)[mode],
                (t, end),
                state,
                "LSODA",
                dense_output=True,
                events=events[mode],
                rtol=self.rtol,
                atol=self.atol,
                max_step=self.longest_step,
            )
            if not piece.success:
                raise _GaveUp(piece.message)
            wanted = (self.times >= t) & (self.times <= piece.t[-1])
            if wanted.any():
                self.y[wanted] = piece.sol(self.times[wanted]).T
            t, state = piece.t[-1], piece.y[:, -1].copy()
            if piece.status == 0 or t >= end:
                return state
            state[k] = level
            if self.stops and mode == ABOVE:
                self.extinctions.setdefault(self.sketch.variables[k].name, t)
            mode = side(t, state)


def _event(function, direction: int):
    function.terminal, function.direction = True, direction
    return function
