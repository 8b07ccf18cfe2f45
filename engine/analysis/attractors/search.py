"""Run each start for as long as it takes to tell where it ends up, within a budget."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.attractors.extrapolation import skip
from engine.analysis.attractors.history import RARE, History
from engine.analysis.attractors.lyapunov import diverge, is_significant
from engine.analysis.attractors.observation import Observation
from engine.analysis.attractors.outcome import Kind, Outcomes
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.kernel.elementary import UNDERFLOW
from engine.language.system import System
from engine.solver.batch import Batch, Status

# These thresholds stand well above the noise at an Effort's tolerance, so the scenario's own
# tolerance plays no part in a search.
_AT_REST = 1e-6
#: A cycle has closed when its drift is this share of its amplitude, and of its narrowest split.
_CLOSED, _CLOSED_TO_SPLIT = 1e-5, 1e-3
_LOOPS_IN_A_ROUND = 6
_HUGE = 1e9


@dataclass(frozen=True)
class Effort:
    """How hard to look. Whole numbers count the steps of one run."""

    tolerance: float
    budget: int
    first_window: int
    skip_after: int
    #: (steps, rounds): when to test for chaos, and for how long.
    chaos_tests: tuple[tuple[int, int], ...]


#: For the one run that a verdict speaks of.
THOROUGH = Effort(1e-9, 300_000, 750, 4500, ((9000, 300), (90_000, 600)))
#: For each cell of a map. It takes a long chaotic transient for chaos more readily.
BRISK = Effort(1e-8, 40_000, 250, 0, ((1000, 12), (4500, 36), (18_000, 90)))
#: For copies of a chaotic run, to see whether any leaves the chaos.
PROBE = Effort(1e-8, 6000, 1000, 6000, ())
#: For a first guess at the cycles that settle quickly.
GLANCE = Effort(1e-8, 2200, 250, 0, ())


def find_attractors(system: System, parameters: Floats, starts: Floats, effort: Effort) -> Outcomes:
    """Where each run from `starts` [run, state] under `parameters` [run, parameter] ends up."""
    batch = Batch(system, parameters, starts, effort.tolerance, integrals=True)
    search = _Search(batch, effort)
    if system.forced:
        search.give_up(np.ones(len(batch), dtype=bool), "the equations depend on time")
    else:
        with np.errstate(all="ignore"):  # Runs that failed hold NaN, and pass no test.
            search.run()
    return search.outcomes


class _Search:
    """Holds the undecided runs in `batch` and `history`; the others are in `outcomes`."""

    def __init__(self, batch: Batch, effort: Effort) -> None:
        self.batch, self.effort = batch, effort
        self.history, self.outcomes = History.begin(batch), Outcomes(batch)
        self.preferred = int(self.history.watched[0])
        self.size = len(batch.logged)
        self.open = np.ones(len(batch), dtype=bool)

    def run(self) -> None:
        steps, spent, tests = self.effort.first_window, 0, list(self.effort.chaos_tests)
        while len(self.batch) and spent < self.effort.budget:
            window = Observation(self.batch, self.history.watched, self.history.span, 2 * steps)
            spent += steps
            self._note(window.low, window.high)
            common = self.batch.present & ~self.history.rare(window.high)
            window.sample(common)
            self._retire_repeating(window, common)
            following = max(steps, spent // 4)
            self._plan(
                window,
                common,
                following / np.maximum(self.batch.runs.steps, 1),
                spent > 8 * self.effort.first_window,
            )
            irregular = self.open & (window.peaks >= _LOOPS_IN_A_ROUND)
            if spent >= self.effort.skip_after:
                irregular &= ~self._skip(window)
            if tests and spent >= tests[0][0]:
                loop = self.batch.runs.t / np.maximum(window.peaks, 1)
                self._retire_chaotic(np.flatnonzero(irregular), loop, tests.pop(0)[1])
            if spent >= self.effort.budget:
                self._explain_the_rest(window)
            steps, still_open = following, np.flatnonzero(self.open)
            self.batch, self.history = self.batch.copy(still_open), self.history.only(still_open)
            self.open = self.open[still_open]

    def give_up(self, runs: Flags, reason: str) -> None:
        alive = self.batch.present & ~self.history.rare(self.batch.runs.high[:, : self.size])
        self.outcomes.reason[self._retire(runs, Kind.UNDECIDED, alive)[1]] = reason

    @property
    def _y(self) -> Floats:
        return self.batch.runs.y[:, : self.size]

    def _retire(self, runs: Flags, kind: Kind, survivors: Flags) -> tuple[Integers, Integers]:
        """Close the open ones among `runs`. Returns their rows here and in `outcomes`."""
        rows = np.flatnonzero(runs & self.open)
        places = self.history.place[rows]
        if len(rows):
            self.open[rows] = False
            self.outcomes.kind[places] = kind
            self.outcomes.survivors[places] = survivors[rows]
            self.outcomes.state[places] = self.batch.state[rows]
        return rows, places

    def _note(self, low: Floats, high: Floats) -> None:
        """Update the history, and retire the runs that it or their status decides."""
        history, present, status = self.history, self.batch.present, self.batch.runs.status
        history.note(low, high, self._y, present)
        if (status > records.FINISHED).any():
            took_part = ~history.rare(self._y) | (history.highest > history.first + RARE / 3)
            rows, places = self._retire(
                status == records.UNBOUNDED, Kind.UNBOUNDED, present & took_part
            )
            # In ever wider swings, chance decides who overflows: name the first that got huge.
            peaks = np.maximum(
                self.batch.densities(history.highest, present), np.abs(self.batch.state)
            )
            self.outcomes.growing[places] = np.minimum(peaks[rows], _HUGE).argmax(axis=1)
            for code in (records.UNDEFINED, records.DOUBLE_SLIDING):
                self.give_up(status == code, f"the run stops early ({Status.of(code)})")
        self._retire(history.heteroclinic, Kind.HETEROCLINIC, present & history.returning)

    def _retire_repeating(self, window: Observation, common: Flags) -> None:
        """A run is done when its common species repeat, and every rare one is still falling."""
        recent = window.changes[:, 1:]
        lost = self.batch.present & ~common
        # A rare species that neither rises nor falls lives on, at a very low density.
        steady = lost & (np.abs(recent) <= _AT_REST).all(axis=1) & (self._y > -UNDERFLOW)
        losing = ((recent < -_AT_REST).all(axis=1) | ~lost | steady).all(axis=1) & window.usable
        alive = common | steady

        drift = np.where(alive, np.abs(recent).sum(axis=1) / window.scale, 0.0).max(axis=1)
        allowed = np.minimum(_CLOSED * window.swing, _CLOSED_TO_SPLIT * window.split)
        closed = window.oscillating & (np.maximum(drift, window.gap) < allowed)
        for kind, found in ((Kind.EQUILIBRIUM, window.swing < _AT_REST), (Kind.CYCLE, closed)):
            rows, places = self._retire(losing & found, kind, alive)
            rates = recent[rows, 1] / window.duration[rows, None]
            self._measure(places, window.means[rows], rates, window.range[rows])
            if len(rows):
                summit = window.summit(self.history.watched)[rows]
                self.outcomes.landmark[places] = self.batch.densities(summit, alive[rows])
            if kind == Kind.CYCLE:
                self.outcomes.multiplicity[places] = window.multiplicity[rows]
                self.outcomes.period[places] = (window.duration / window.periods)[rows]
                self.outcomes.lyapunov[places] = 0.0  # Along the cycle itself.

    def _measure(self, places: Integers, means: Floats, rates: Floats, swings: Floats) -> None:
        alive = self.outcomes.survivors[places]
        self.outcomes.swing[places] = np.where(self.batch.logged, np.nan, swings)
        self.outcomes.mean[places] = np.where(alive, means, 0.0)
        self.outcomes.invasion[places] = np.where(alive, np.nan, rates)
        self.outcomes.state[places] *= alive

    def _plan(self, window: Observation, common: Flags, growth: Floats, overdue: bool) -> None:
        """Size the next window, and watch a species that is common and moves."""
        history = self.history
        history.span = self.batch.runs.t / 3 * np.minimum(growth, 1000)
        ranges = np.where(common, np.minimum(window.range, 1.0), -1.0)
        lively = ranges[:, self.preferred] > 0.01 * ranges.max(axis=1)
        usual = np.where(lively, self.preferred, ranges.argmax(axis=1))
        # In a violent cycle a prey rests at its capacity, and the time of so flat a maximum is
        # too vague to compare states at. Such a run tries each species in turn.
        violent = (np.where(common, window.range, 0.0) > 2 * RARE).any(axis=1) & (window.peaks > 8)
        order = (np.arange(self.size) - history.watched[:, None] - 1) % self.size
        following = np.where(ranges > 0.5, order, self.size).argmin(axis=1)
        history.watched = np.where(violent & overdue, following, usual)

    def _skip(self, window: Observation) -> Flags:
        """A species may skip further the more it is beyond the densities at which it matters."""
        history = self.history
        beyond = np.maximum(history.highest - window.high, window.low - history.first) - RARE / 2
        room = 0.3 + np.where(history.can_vanish, np.maximum(beyond, 0.0), 0.0)
        skipping, ahead = skip(window, self.batch.present, room)
        rows = np.flatnonzero(skipping & self.open)
        y = window.samples[rows, 3, 1:]
        y[:, : self.size] += ahead[rows]
        self.batch.move(rows, y)
        return skipping

    def _retire_chaotic(self, rows: Integers, loop: Floats, rounds: int) -> None:
        if not len(rows):
            return
        tested, history = self.batch.copy(rows), self.history.only(rows)
        result = diverge(tested, _LOOPS_IN_A_ROUND * loop[rows], rounds)
        for mine, theirs in zip(self.batch.runs, tested.runs, strict=True):
            mine[rows] = theirs

        # Each species must either keep its range, or sink from one third to the next.
        high, depth = result.high, history.highest - result.low
        sinking = history.rare(high[2]) & (np.diff(high, axis=0) < -3).all(axis=0)
        steady = np.abs(high[2] - high[0]) < np.where(
            tested.logged, 1.0, np.ptp([high[0], result.low[0]], axis=0)
        )
        steady &= ~tested.logged | (depth[1:].max(axis=0) < 1.5 * depth[0] + 5)
        settled = (steady | sinking | ~tested.present).all(axis=1)
        found, alive = np.zeros_like(self.open), self.batch.present
        found[rows] = result.whole & settled & is_significant(result.growth)
        alive[rows] &= ~sinking
        found &= alive.sum(axis=1) > 2  # A plane has no room for chaos (Poincaré–Bendixson).
        places, own = self._retire(found, Kind.CHAOS, alive)[1], found[rows]
        swings = high.max(axis=0) - result.low.min(axis=0)
        self._measure(places, result.mean[own], result.slope[own], swings[own])
        self.outcomes.lyapunov[places] = result.exponent[own]

        low, high = self._y.copy(), self._y.copy()
        low[rows], high[rows] = result.low.min(axis=0), result.high.max(axis=0)
        self._note(low, high)

    def _explain_the_rest(self, window: Observation) -> None:
        self.give_up(window.oscillating, "the run neither repeats itself nor shows steady chaos")
        self.give_up(self.open.copy(), "the run is still changing")
