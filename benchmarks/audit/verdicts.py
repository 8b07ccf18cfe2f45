"""Verdicts on generated models, against ever longer runs of SciPy and against other units.

A verdict is *confirmed* when SciPy's run from the same start comes to do what it says, and *wrong*
when that run has settled on something else. Where SciPy runs out of steps before either, the
verdict is *unconfirmed*; then an equilibrium or a cycle must at least hold SciPy's run from there.
"""

from collections.abc import Callable, Mapping
from random import Random

import numpy as np

from benchmarks.audit import Draw, Outcome, Reference
from engine import analyse
from engine.analysis.attractors import Analysis, Attractor, attractor_of

#: SciPy's run at the given times, from the scenario's start or from another.
Oracle = Callable[..., Reference]

# The first run is so many time scales long, and each further one so many times as long.
_FIRST, _LONGER, _RUNS = 30, 6, 9
# Points along the whole run, and in its last period.
_POINTS, _POINTS_IN_A_PERIOD = 2000, 3000
# Relative distances: to an equilibrium, after a period, and between means from those points.
_NEAR, _CLOSED, _SAME_MEAN = 1e-3, 3e-3, 0.02
# A species is lost once it is this far below its peak in the log, and still falls.
_LOST = 12.0
# The oracle's runs at two tolerances part by this much in chaos.
_PARTED = 0.1


def check(draw: Draw) -> Outcome:
    random = Random(draw.number)
    densities, time = (10 ** random.uniform(-6, 6) for _ in range(2))
    result = analyse(draw.scenario())
    found, other = result.attractor, attractor_of(draw.rescaled(densities, time).scenario())
    if "undecided" not in (found.kind, other.kind) and not _rescales(found, other, densities, time):
        # After a chaotic spell, rounding chooses between attractors, for SciPy as for the engine.
        if not _PARTED < draw.reference([0, _FIRST * _LONGER * draw.time_scale]).error[-1] < np.inf:
            return Outcome("depends on the units", f"{found} against {other}", faulty=True)
        return Outcome("left to chance by a chaotic spell")
    return judge(result, draw.reference, draw.time_scale)


def _rescales(found: Attractor, other: Attractor, densities: float, time: float) -> bool:
    if found.kind != other.kind or found.neutral != other.neutral:
        return False
    if found.kind not in ("equilibrium", "cycle"):
        return True
    return (
        found.survivors == other.survivors
        and np.isclose((found.period or 0) * time, other.period or 0, rtol=_NEAR, atol=0)
        and all(
            abs(other.mean[name] / densities - mean)
            <= _NEAR * (abs(mean) + found.swing.get(name, 0))
            for name, mean in found.mean.items()
        )
    )


def judge(result: Analysis, oracle: Oracle, time_scale: float) -> Outcome:
    found = result.attractor
    period = found.period or found.forcing_period or 0.0
    horizon, last = max(_FIRST * time_scale, 8 * period), None
    for _ in range(_RUNS):
        if found.forcing_period:
            horizon = 4 * period * np.ceil(horizon / (4 * period))
        final = horizon - period * np.linspace(1, 0, _POINTS_IN_A_PERIOD + 1)
        times = np.append(np.linspace(0, horizon - period, _POINTS, endpoint=False), final)
        run = _Run(oracle(times if period else times[: _POINTS + 1]))
        if found.kind == "unbounded" and run.explodes(found.growing):
            return Outcome("unbounded, confirmed")
        if not run.whole:
            break
        last = run
        if run.shows(found):
            if found.kind == "equilibrium" and not _lists(result, run, found):
                return Outcome("equilibrium not listed", str(found.state), faulty=True)
            return Outcome(f"{found.kind}, confirmed")
        horizon *= _LONGER
    if found.kind == "undecided":
        if last and last.rests and not _lists(result, last, found):
            return Outcome("equilibrium not listed", str(last.end), faulty=True)
        return Outcome("undecided", found.reason)
    if last and last.settled:
        return Outcome("wrong", f"{found}, but SciPy ends at {last.end}", faulty=True)
    if found.kind in ("equilibrium", "cycle") and not _holds(found, oracle, period or time_scale):
        return Outcome("wrong", f"SciPy's run leaves {found}", faulty=True)
    return Outcome(f"{found.kind}, unconfirmed", str(found))


def _lists(result: Analysis, run: "_Run", found: Attractor) -> bool:
    """Whether the place where the oracle rests is listed, unless forcing leaves no list."""
    return bool(found.forcing_period) or any(run.is_at(e.state) for e in result.equilibria)


def _holds(found: Attractor, oracle: Oracle, time: float) -> bool:
    if any(0 < x <= 1e-300 for x in found.state.values()) or not found.survivors:
        return True  # No start can be given in so deep a trough, or as a ratio 0/0.
    run = oracle([0, time], found.state)
    if not run.error[-1] < _NEAR:
        return True  # In a long trough LSODA may stride over the next outbreak.
    return not any(
        abs(x[1] - x[0]) > _CLOSED * (abs(x[0]) + found.swing.get(name, 0))
        for name, x in run.values.items()
        if name in found.survivors
    )


class _Run:
    """One run of the oracle. `y` holds the logs of positive densities, or else shares of a size."""

    def __init__(self, run: Reference) -> None:
        self.values, self.error = run.values, run.error[-1]
        self.whole = all(np.isfinite(x).all() for x in run.values.values())
        self.end = {name: float(x[-1]) for name, x in run.values.items()}
        self.logs = {n: y for n, y in run.logs.items() if np.isfinite(y[1:]).all()}
        self.size = {name: np.abs(x).max() or 1.0 for name, x in run.values.items()}
        with np.errstate(invalid="ignore"):
            self.y = {n: self.logs.get(n, x / self.size[n]) for n, x in run.values.items()}

    def _quarters(self, name: str) -> list[np.ndarray]:
        return np.array_split(self.y[name][1:_POINTS], 4)

    def lost(self, name: str) -> bool:
        if name not in self.logs:
            return np.abs(self._quarters(name)[3]).max() < np.exp(-_LOST)
        *_, third, fourth = (part.max() for part in self._quarters(name))
        return fourth < self.y[name].max() - _LOST and fourth < third - 0.1

    def explodes(self, name: str) -> bool:
        sizes = np.abs(self.values[name])
        return bool((sizes > 1e30 * (sizes[0] or 1.0)).any())

    @property
    def rests(self) -> bool:
        return all(self.lost(n) or np.ptp(self._quarters(n)[3]) < 1e-6 for n in self.y)

    @property
    def settled(self) -> bool:
        """Whether each variable fades steadily, or keeps its range from the second quarter on."""

        def keeps_range(name: str) -> bool:
            ends = np.array([[part.min(), part.max()] for part in self._quarters(name)[1:]])
            return np.ptp(ends, axis=0).max() < 1e-5 + 3e-3 * min(np.ptp(ends), 3)

        def fades(name: str) -> bool:
            falls = np.diff([part.max() for part in self._quarters(name)[1:]])
            straight = name not in self.logs or np.isclose(*falls, rtol=0.1, atol=0)
            return self.lost(name) and straight

        return self.error < _PARTED and all(fades(n) or keeps_range(n) for n in self.y)

    def is_at(self, state: Mapping[str, float]) -> bool:
        late = slice(3 * _POINTS // 4, None)
        return all(
            np.abs(self.values[name][late] / x - 1).max() < _NEAR if x else self.lost(name)
            for name, x in state.items()
        )

    def shows(self, found: Attractor) -> bool:
        alive = found.survivors
        others_lost = all(self.lost(name) for name in self.y if name not in alive)
        match found.kind:
            case "equilibrium":
                return self.is_at(found.state)
            case "cycle":
                return others_lost and not self.rests and all(self._cycles(found, n) for n in alive)
            case "chaos" | "torus":
                parted = self.error > _PARTED
                persist = not self.rests and not any(map(self.lost, alive))
                return others_lost and persist and parted == (found.kind == "chaos")
            case "heteroclinic":
                return any(self._sinks_and_returns(name) for name in alive)
            case "unbounded":
                peaks = [np.abs(p).max() for p in np.array_split(self.values[found.growing], 4)]
                return (
                    peaks[3] > 1e6 * abs(self.values[found.growing][0]) > 0 < np.diff(peaks).min()
                )
        return False

    def _cycles(self, found: Attractor, name: str) -> bool:
        y, x = self.y[name][_POINTS:], self.values[name][_POINTS:]
        widest = max(np.ptp(self.y[other][_POINTS:]) for other in found.survivors)
        closed = abs(y[-1] - y[0]) <= _CLOSED * max(np.ptp(y), min(widest, 1) / 10)
        size = abs(found.mean[name]) + found.swing.get(name, 0)
        return closed and abs(x[:-1].mean() - found.mean[name]) < _SAME_MEAN * size

    def _sinks_and_returns(self, name: str) -> bool:
        """Whether it has come back from 1e-100 of its peak, after at least one lesser trough."""
        depth = self.y[name].max() - self.y[name][1:]
        troughs = np.maximum.accumulate(depth)[depth < _LOST]
        return len(set(troughs[troughs > 2 * _LOST])) > 1 and troughs[-1] > 230
