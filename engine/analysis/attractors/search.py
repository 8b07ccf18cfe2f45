"""Run each start for as long as it takes to tell where it ends up, within a budget.

Runs are watched in ever longer windows. After each, those that look settled make a claim, which
`proofs` checks; those that drift regularly skip ahead; and now and then the rest are tested for
chaos or a torus. Windows are measured in steps, so no unit of time enters.
"""

from dataclasses import dataclass

import numpy as np

from engine.analysis.attractors import proofs
from engine.analysis.attractors.extrapolation import skip
from engine.analysis.attractors.history import RARE, History
from engine.analysis.attractors.irregular import LOOPS_IN_A_ROUND, examine
from engine.analysis.attractors.observation import Observation
from engine.analysis.attractors.outcome import Kind, Outcomes
from engine.analysis.attractors.preparing import pass_single_pulses, with_plain_cohorts
from engine.analysis.attractors.rates import tallies
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.kernel.elementary import UNDERFLOW
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.scenario import refuse_chance
from engine.solver.batch import Batch
from engine.solver.forcing import after_single_pulses, forcing_period, without_forcing
from engine.solver.status import Status

# The next window gets this share of the steps spent so far, so a verdict comes at most that late.
_NEXT_WINDOW = 0.2
# A window is at most this many times as long as the last. Far beyond the time that a run needs to
# settle, rounding would shift conserved totals.
_LONGER = 1e3
# Near rest it is less. A run nears a double root like 1/t, and must be seen within 1e-6 of it
# before rounding lets it slip past, some 500 times later.
_LONGER_AT_REST = 30.0
# After so many windows of new peaks in a row, they lengthen by this much instead: linear growth
# needs a time of 1e100, and costs few steps. The longest span keeps the clock finite.
_SOARING, _MUCH_LONGER, _LONGEST_SPAN = 4, 1e12, 1e290
# The watched species must swing by this share of the widest swing, or its maxima are vague.
_LIVELY = 0.01
# A violent cycle that is still open after so many first windows tries other species to watch.
_OVERDUE = 8
# In an unbounded run, a variable has taken off once its level has risen by this: a factor of 1e9.
_TAKEN_OFF = 20.7
# Below this log density, growth by a factor of 1.0001 in a step is lost in rounding.
_BURIED = -1e12
# Costly periods of the forcing may overdraw the budget, up to this factor.
_OVERDRAFT = 4
# Newton's method needs several times a window's memory for each run, so it gets only so many.
_ROOTS_AT_ONCE = 192


@dataclass(frozen=True)
class Effort:
    """How hard to look. Whole numbers count the steps of one run.

    The thresholds of a search stand above the error at its `tolerance`, not at the scenario's.
    """

    tolerance: float
    budget: int
    first_window: int
    skip_after: int
    #: (steps, rounds): when to test for chaos and a torus, and for how long.
    chaos_tests: tuple[tuple[int, int], ...]
    #: Whether those tests may end early, with a rougher exponent and rougher means.
    sequential: bool = False


#: For the one run that a verdict speaks of.
THOROUGH = Effort(1e-9, 600_000, 750, 4500, ((9000, 300), (90_000, 600), (400_000, 1500)))
#: For each cell of a map. It takes a long chaotic transient for chaos more readily.
BRISK = Effort(1e-8, 40_000, 250, 0, ((1000, 12), (4500, 36), (18_000, 90)), sequential=True)
#: For a first guess at the cycles that settle quickly.
GLANCE = Effort(1e-8, 2200, 250, 0, ())


def find_attractors(system: System, parameters: Floats, starts: Floats, effort: Effort) -> Outcomes:
    """Where each run from `starts` [run, state] under `parameters` [run, parameter] ends up."""
    outcomes, searches = begin_searches(system, parameters, starts, effort)
    for search in searches:
        search.run()
    return outcomes


def begin_searches(
    system: System, parameters: Floats, starts: Floats, effort: Effort
) -> tuple[Outcomes, list["Search"]]:
    """The outcomes, still undecided, and the searches for them: of free runs, and of forced."""
    refuse_chance(system, "one end for each start, which a map or a basin shows")
    system, period = (
        with_plain_cohorts(system, parameters, starts),
        forcing_period(system, parameters),
    )
    outcomes = Outcomes(system, starts.copy(), period)
    outcomes.reason[np.isnan(period)] = (
        "the equations do not repeat with the declared forcing period"
        if system.period
        else "the equations depend on time, and no period of that is known"
    )
    later, searches = after_single_pulses(system), []
    for equations, chosen in ((without_forcing(later), period == 0), (later, period > 0)):
        if len(rows := np.flatnonzero(chosen)):
            batch = Batch(
                equations, parameters[rows], starts[rows], effort.tolerance, integrals=True
            )
            if later is not system:
                pass_single_pulses(system, starts[rows], period[rows], batch)
                outcomes.starts[rows] = batch.state
            with np.errstate(all="ignore"):
                history = History.begin(batch, rows, period[rows], effort.first_window)
            searches.append(Search(batch, history, effort, outcomes))
    return outcomes, searches


class Search:
    """Holds the undecided runs in `batch` and `history`; the others are in `outcomes`."""

    def __init__(self, batch: Batch, history: History, effort: Effort, outcomes: Outcomes) -> None:
        self.batch, self.history, self.effort, self.outcomes = batch, history, effort, outcomes
        self.preferred = int(history.watched[0])
        self.size = len(batch.logged)
        self.tallies = tallies(batch.system)
        self.open = np.ones(len(batch), dtype=bool)
        system = batch.system
        #: Whether rest is a root of the rates. Under forcing, or in a map with pulses, it is not.
        self.has_roots = not system.forced and not (system.discrete and len(system.jumps) > 1)
        #: A run that is moved past a condition would miss its jump, so such runs never skip.
        self.may_skip = all(jump.trigger != Trigger.WHENEVER for jump in system.jumps)
        #: The steps allotted to the next window and to all so far, and the tests that are to come.
        self._steps, self.spent, self._tests = effort.first_window, 0, list(effort.chaos_tests)

    def run(self, until: float = np.inf) -> Observation | None:
        """Go on until all is decided, or `until` steps are spent. Returns the last window."""
        window = None
        with np.errstate(all="ignore"):  # Runs that failed hold NaN, and pass no test.
            while len(self.batch) and self.spent < until:
                del window  # Its record of returns is most of a search's memory.
                window = self._watch()
        return window

    def _watch(self) -> Observation:
        batch, history, effort, tests = self.batch, self.history, self.effort, self._tests
        window = Observation(batch, history.watched, history.period, history.span, 2 * self._steps)
        self.spent = spent = self.spent + self._steps
        history.steps += batch.runs.steps
        history.note(batch, window.low, window.high)
        self._retire_ended()
        if batch.system.discrete:
            self._retire_crashed(window)
        common = history.common(batch)
        window.sample(common, ~self.tallies)
        self._retire_settled(window, common)
        if self.open.any():
            self._steps = max(self._steps, int(_NEXT_WINDOW * spent))
            self._plan(window, common, self._steps, spent > _OVERDUE * effort.first_window)
            irregular = self.open & window.oscillating
            if spent >= effort.skip_after and self.may_skip:
                # A slow beat on a torus looks like a drift, so the last test takes those runs too.
                irregular &= ~skip(batch, history, window, self.open) | (len(tests) == 1)
            if tests and spent >= tests[0][0]:
                self._retire_irregular(window, np.flatnonzero(irregular), tests.pop(0)[1])
            exhausted = (spent >= effort.budget) | (history.steps > _OVERDRAFT * effort.budget)
            self._explain(window, exhausted)
        still_open = np.flatnonzero(self.open)
        self.batch, self.history = batch.copy(still_open), history.only(still_open)
        self.open = self.open[still_open]
        return window

    def _retire(self, runs: Flags, kind: Kind, survivors: Flags) -> tuple[Integers, Integers]:
        """Close the open ones among `runs`. Returns their rows here and in `outcomes`."""
        rows = np.flatnonzero(runs & self.open)
        places = self.history.place[rows]
        if len(rows):
            self.open[rows] = False
            self.outcomes.record(places, kind, survivors[rows], self.batch.state[rows])
        return rows, places

    def _give_up(self, runs: Flags, reason: str) -> None:
        if (runs & self.open).any():
            places = self._retire(runs, Kind.UNDECIDED, self.history.common(self.batch))[1]
            self.outcomes.reason[places] = reason

    def _retire_ended(self) -> None:
        """Retire the runs that their status or their history decides."""
        history, present, status = self.history, self.batch.present, self.batch.runs.status
        if (status > records.FINISHED).any():
            self._retire_unbounded(status == records.UNBOUNDED)
            self._give_up(status == records.BUDGET_SPENT, "a period takes too many steps")
            # Long waits at rest end as stiff, and then the last objection is the better reason.
            self._repeat_objections(status == records.STIFF)
            for code in np.unique(status[status > records.FINISHED]):
                self._give_up(status == code, f"the run stops early ({Status.of(code)})")
        self._retire(history.heteroclinic, Kind.HETEROCLINIC, present & history.returning)

    def _retire_unbounded(self, runs: Flags) -> None:
        history, y = self.history, self.batch.runs.y[:, : self.size]
        took_part = ~history.rare(y) | (history.highest > history.first + RARE / 3)
        took_part &= self.batch.present & ~history.faded
        # A stock that fell through zero is what runs away, but it has not survived.
        implied = [state.implied for state in self.batch.system.states.values()]
        sunk = history.plain & implied & (y < 0) & (self.outcomes.starts[history.place] > 0)
        rows, places = self._retire(runs, Kind.UNBOUNDED, took_part & ~sunk)
        # In ever wider swings, chance decides who overflows: name the first that took off.
        rise = history.peak - history.first.max(axis=1, keepdims=True).clip(-UNDERFLOW)
        rise = np.where(took_part, np.minimum(rise, _TAKEN_OFF), -np.inf)
        self.outcomes.growing[places] = rise[rows].argmax(axis=1)

    def _retire_crashed(self, window: Observation) -> None:
        """In ever wider swings, as of a host and its parasitoid, a crash comes before overflow.

        One species takes off, and sends another so far down that rounding hides its way back.
        """
        history, logged = self.history, self.batch.present & self.batch.logged
        buried = (
            logged & (window.high < _BURIED) & (window.low > window.high * (1 + proofs.AT_REST))
        )
        rise = np.where(
            logged & ~buried, window.earlier_high - history.first.max(axis=1, keepdims=True), 0.0
        )
        crashed = (buried.sum(axis=1) > 0) & (rise.max(axis=1) > _TAKEN_OFF)
        rows, places = self._retire(crashed, Kind.UNBOUNDED, self.batch.present)
        self.outcomes.growing[places] = rise[rows].argmax(axis=1)

    def _retire_settled(self, window: Observation, common: Flags) -> None:
        """A run claims to be done when its common states repeat, and every rare one is falling."""
        batch = self.batch
        recent, rare = window.changes[:, 1:], batch.present & batch.logged & ~common
        # A rare species that neither rises nor falls lives on, at a very low density.
        steady = rare & (np.abs(recent) <= proofs.AT_REST).all(axis=1) & (window.low > -UNDERFLOW)
        alive, lost = common | steady, rare & ~steady
        ready = self.open & window.unbroken & ((recent < 0).all(axis=1) | ~lost).all(axis=1)

        gaining = self.tallies & alive & proofs.gains_steadily(batch, window)
        cycling = ready & proofs.closes(batch, window, alive & ~gaining)
        cycling &= window.swing >= proofs.AT_REST
        if not self.has_roots:
            # Such equations have no roots to prove rest by, so it must be stillness itself.
            resting = ready & window.oscillating & (window.swing < proofs.AT_REST)
            resting &= (proofs.has_no_drift(window) | ~alive).all(axis=1)
        else:
            resting = ready & ~cycling & (window.swing < proofs.NEAR_REST)
        rows = np.flatnonzero(cycling | resting)
        periodic = cycling | (not self.has_roots)
        failed = rows[~proofs.stay_lost(batch, self.history, window, lost, rows, periodic)]
        cycling[failed] = resting[failed] = False

        rows, places = self._retire(cycling & gaining.any(axis=1), Kind.UNBOUNDED, alive)
        self.outcomes.growing[places] = gaining[rows].argmax(axis=1)
        self._retire_cycles(window, cycling, alive)
        if not self.has_roots:
            self._measure(window, *self._retire(resting, Kind.EQUILIBRIUM, alive))
        elif resting.any():
            rows = np.flatnonzero(resting)
            for first in range(0, len(rows), _ROOTS_AT_ONCE):
                self._retire_at_roots(window, rows[first : first + _ROOTS_AT_ONCE], alive, lost)

    def _retire_cycles(self, window: Observation, cycling: Flags, alive: Flags) -> None:
        outcomes, (rows, places) = self.outcomes, self._retire(cycling, Kind.CYCLE, alive)
        if len(rows):
            self._measure(window, rows, places)
            outcomes.watched[places] = self.history.watched[rows]
            outcomes.landmark[places] = window.summit(self.history.watched)[rows]
            outcomes.multiplicity[places] = window.multiplicity[rows]
            outcomes.period[places] = window.period[rows]
            outcomes.lyapunov[places] = 0.0  # Along the cycle itself.

    def _retire_at_roots(
        self, window: Observation, rows: Integers, alive: Flags, lost: Flags
    ) -> None:
        places = self.history.place[rows]
        rests = proofs.rests_at(self.batch, window, alive, lost, rows, self.outcomes.starts[places])
        for row, place, rest in zip(rows, places, rests, strict=True):
            if rest and rest.objection:
                self.outcomes.reason[place] = rest.objection
            elif rest:
                self.open[row] = False
                declines = np.where(lost[row], window.slopes[row], np.nan)
                self.outcomes.record_equilibrium(place, rest.equilibrium, declines)

    def _measure(self, window: Observation, rows: Integers, places: Integers) -> None:
        swings = (window.high - window.low)[rows]
        present = self.batch.present[rows]
        self.outcomes.measure(places, window.means[rows], window.slopes[rows], swings, present)

    def _plan(self, window: Observation, common: Flags, steps: int, overdue: bool) -> None:
        """Size the next window to take `steps`, and watch a species that is common and moves."""
        history, runs = self.history, self.batch.runs
        longer = steps / np.maximum(runs.steps, 1)
        # Without oscillations the steps lengthen as the run goes, so time is cheaper than it was.
        longer = np.minimum(np.where(window.oscillating | (longer < 1), longer, longer**2), _LONGER)
        longer = np.where(
            window.swing < proofs.NEAR_REST, np.minimum(longer, _LONGER_AT_REST), longer
        )
        longer[(history.soaring >= _SOARING) & (window.returns == 0)] = _MUCH_LONGER
        history.span = np.minimum(runs.t / 3 * longer, _LONGEST_SPAN)

        ranges = np.where(common & ~self.tallies, np.minimum(window.range, 1.0), -1.0)
        ranges[window.one_way & (ranges >= 0)] = 0.0
        lively = ranges[:, self.preferred] > _LIVELY * ranges.max(axis=1)
        usual = np.where(lively, self.preferred, ranges.argmax(axis=1))
        # In a violent cycle a prey rests at its capacity, and the time of so flat a maximum is
        # too vague to compare states at. Such a run tries each species in turn.
        violent = (np.where(common, window.range, 0.0) > 2 * RARE).any(axis=1)
        violent &= window.returns >= LOOPS_IN_A_ROUND
        order = (np.arange(self.size) - history.watched[:, None] - 1) % self.size
        following = np.where(ranges > 0.5, order, self.size).argmin(axis=1)
        history.watched = np.where(violent & overdue, following, usual)

    def _retire_irregular(self, window: Observation, rows: Integers, rounds: int) -> None:
        if not len(rows):
            return
        found = examine(self.batch, self.history, window, rows, rounds, self.effort.sequential)
        alive = self.batch.present
        alive[rows] = found.alive
        for kind in (Kind.CHAOS, Kind.TORUS):
            own, runs = found.kind == kind, np.zeros_like(self.open)
            runs[rows[own]] = True
            places, present = self._retire(runs, kind, alive)[1], self.batch.present[runs]
            swings = (found.high - found.low)[own]
            self.outcomes.measure(places, found.mean[own], found.slope[own], swings, present)
            self.outcomes.lyapunov[places] = found.exponent[own]
        tested, history = self.batch.copy(rows), self.history.only(rows)
        history.note(tested, found.low, found.high)
        self.history.update(rows, history)
        self._retire_ended()

    def _explain(self, window: Observation, exhausted: Flags) -> None:
        """Give up on the `exhausted` runs, each with the objection to its last claim, if any."""
        if not (exhausted & self.open).any():
            return
        self._repeat_objections(exhausted & (window.swing < proofs.NEAR_REST))
        erratic = "the run neither repeats itself nor shows steady chaos"
        self._give_up(exhausted & window.oscillating, erratic)
        self._give_up(exhausted, "the run is still changing")

    def _repeat_objections(self, runs: Flags) -> None:
        objections = self.outcomes.reason[self.history.place]
        for objection in set(objections[runs]) - {""}:
            self._give_up(runs & (objections == objection), objection)
