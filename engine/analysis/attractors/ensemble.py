"""Follow many nudged copies of one chaotic run side by side.

Lanes make 32 runs about four times as costly as one. Once the copies have parted they are
independent samples of the chaos, so their pooled exponent and means are those of one long run.
And chaos that is transient ends at a constant rate, so the chance to see it end depends only on
the time that all of them spend in it together.

The copies first run free, which gives the means and shows any drift. Then each gets a twin, which
gives the exponent, and shows a copy that has left the chaos long before it has settled.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis.attractors.irregular import LOOPS_IN_A_ROUND, persisting, take_back
from engine.analysis.attractors.lyapunov import Twins, is_significant, loosened
from engine.analysis.attractors.observation import Observation, restart_clock
from engine.analysis.attractors.outcome import Attractor, Kind, Outcomes
from engine.analysis.attractors.search import BRISK, Search
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records

# So many copies fill the lanes. A wider nudge could throw one out of a narrow basin.
_COPIES, _APART = 32, 1e-5
# The copies run free for so many steps (a map's are cheaper), which with their twin runs comes to
# over 10,000 loops in all. Where loops are costly they get at least so many, up to the most steps.
_FREE_STEPS, _FREE_STEPS_OF_A_MAP = 5600, 27_000
_FREE_LOOPS, _MOST_STEPS = 200, 100_000
# A period of the forcing may be far shorter than a loop of the chaos, as when epidemics come
# decades apart. So forced copies go on for so many Lyapunov times, which is what those loops come
# to in chaos that doubles an error every loop or two.
_LYAPUNOV_TIMES = 150
# The free run has four legs. The first lets the copies part, and the others are compared.
_LEGS = 4
# The first leg differs by up to so many loops. Chaos may keep its phase for very long, and copies
# that were in step would all have the same error from the part of a loop at either end.
_STAGGER = 8
# A mean over the copies that is so many standard errors from 0 is a trend. Chance does that to
# one mean in 2,500.
_TREND = 4.0
# The first of these gives the exponent 2,500 loops. Weak chaos needs the longer ones, and its
# twins take longer to align: a sixth of the rounds is left out for that.
_ROUNDS, _ALIGNING = (15, 24, 48), 6
# A copy is still in the chaos if its twin parts by this much in the log, from the last quarter of
# those rounds on. On a cycle, only the changing speed along it parts them, and far less.
_STILL_PARTING = 4.0
# It has so many times as many rounds to do that, as intermittent chaos has long calm spells.
_PATIENCE = 4


class Fate(NamedTuple):
    #: The pooled measurements, if all copies stay in one steady chaos.
    chaos: Outcomes | None
    #: Where those copies have settled that left it.
    ends: list[Attractor]


def follow_copies(search: Search, window: Observation) -> Fate:
    """For the one run in `search`, which stays where it is. `window` is its last."""
    with np.errstate(all="ignore"):  # Runs that failed hold NaN, and pass no test.
        copies, loops = _Ensemble(search, window), _FREE_LOOPS
        while loops > 0:
            chaos = copies.run_free(loops)
            exponent, doubtful = copies.run_twins()
            if len(doubtful):
                return Fate(None, copies.ends(doubtful))
            if exponent is None:
                return Fate(None, [])
            loops = copies.further_loops(exponent)
    if chaos:
        chaos.lyapunov[0] = exponent
    return Fate(chaos, [])


class _Ensemble:
    def __init__(self, search: Search, window: Observation) -> None:
        same, size = np.zeros(_COPIES, dtype=np.int64), window.size
        self._search, self._history = search, search.history.only(same)
        self._batch = loosened(search.batch, same)
        self._loop, self._step, self._scale = window.loop[0], window.step[0], window.scale[same]
        self._elapsed = 0.0
        y, nudges = self._batch.runs.y, np.random.default_rng(0).normal(size=(_COPIES, size))
        y[:, :size] += _APART * nudges * np.where(self._batch.logged, 1.0, y[:, :size])
        self._batch.move(np.arange(_COPIES), y)

    def _blank(self, count: int) -> Outcomes:
        starts = self._search.outcomes.starts.repeat(count, axis=0)
        return Outcomes(self._batch.system, starts, self._history.period[:count])

    def run_free(self, loops: int) -> Outcomes | None:
        """All that is known of the chaos but its exponent, or None if it is not steady."""
        batch, runs, size = self._batch, self._batch.runs, len(self._batch.logged)
        least = _FREE_STEPS_OF_A_MAP if batch.system.discrete else _FREE_STEPS
        steps = int(np.clip(loops * self._loop / self._step, least, _MOST_STEPS))
        leg = self._loop * np.ceil(steps * self._step / self._loop / _LEGS)
        self._elapsed += _LEGS * leg
        stagger, legs = _STAGGER * np.arange(_COPIES) / _COPIES, []
        stagger = np.floor(stagger) if batch.system.forced else stagger
        for length in (leg + stagger * self._loop, *[leg] * (_LEGS - 1)):
            restart_clock(batch)
            start = runs.y.copy()
            batch.advance(length, steps)
            legs.append([runs.low.copy(), runs.high.copy(), (runs.y - start) / runs.t[:, None]])
            self._history.note(batch, runs.low[:, :size], runs.high[:, :size])
        if not batch.system.forced:  # There is no phase to be out of, so slow runs can go on.
            runs.status[runs.status == records.BUDGET_SPENT] = records.PAUSED
        if (runs.status != records.FINISHED).any() or (batch.present != batch.present[0]).any():
            return None

        low, high, rates = np.array(legs[1:]).swapaxes(0, 1)
        low, high, first = low[..., :size], high[..., :size], np.zeros(1, dtype=np.int64)
        pooled = low.min(axis=1, keepdims=True), high.max(axis=1, keepdims=True)
        alive, steady = persisting(batch.copy(first), self._history.only(first), *pooled)
        drifts = np.hstack([low[-1] - low[0], high[-1] - high[0]])
        if not steady[0] or (_is_trend(drifts) & np.tile(alive[0], 2)).any():
            return None
        chaos, rates = self._blank(1), rates.mean(axis=(0, 1))[None]
        chaos.record(first, Kind.CHAOS, alive, batch.state[first])
        swings = pooled[1].max(axis=0) - pooled[0].min(axis=0)
        chaos.measure(first, rates[:, -size:], rates[:, :size], swings, batch.present[first])
        return chaos

    def run_twins(self) -> tuple[float | None, Integers]:
        """The exponent if it is surely positive, and the copies that may have left the chaos."""
        interval = LOOPS_IN_A_ROUND * self._loop
        twins, exponent = Twins(self._batch, np.full(_COPIES, interval), self._scale), None
        for rounds in _ROUNDS:
            twins.advance(rounds)
            growth = np.mean(twins.growth[rounds // _ALIGNING :], axis=1, keepdims=True)
            if not twins.whole.all():
                break
            if is_significant(growth)[0]:
                exponent = float(growth.mean() / interval)
                break
        take_back(self._batch, np.arange(_COPIES), twins.leaders)
        self._elapsed += rounds * interval
        doubtful, since = np.arange(_COPIES), rounds - rounds // 4
        for more in range(rounds, _PATIENCE * rounds):
            twins.advance(more)
            parted = twins.whole & (np.sum(twins.growth[since:], axis=0) > _STILL_PARTING)
            if parted.all():
                return exponent, doubtful[:0]
            if parted.any():
                twins.keep(~parted)
                doubtful = doubtful[~parted]
        take_back(self._batch, doubtful, twins.leaders)
        return None, doubtful

    def further_loops(self, exponent: float) -> int:
        """How long forced copies should run next: at most as long again, as they may soon end."""
        lacking = min(_LYAPUNOV_TIMES / exponent, _MOST_STEPS * self._step) - self._elapsed
        loops = int(min(lacking, self._elapsed) / self._loop)
        return loops if self._batch.system.forced and loops > _FREE_LOOPS / 2 else 0

    def ends(self, copies: Integers) -> list[Attractor]:
        """Where those of `copies` end up that do leave the chaos."""
        batch, history = self._batch.copy(copies), self._history.only(copies)
        batch.program, history.place = self._search.batch.program, np.arange(len(copies))
        found = self._blank(len(copies))
        Search(batch, history, BRISK, found).run()
        settled = (found.kind != Kind.UNDECIDED) & (found.kind != Kind.CHAOS)
        return [found[run] for run in np.flatnonzero(settled)]


def _is_trend(values: Floats) -> Flags:
    """[column]: whether the mean over the copies differs from 0, by Student's t."""
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    trend: Flags = np.abs(values.mean(axis=0)) > _TREND * error
    return trend
