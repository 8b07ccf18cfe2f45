"""Many runs of one system, advanced together across lanes and threads."""

import copy
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.kernel.jumping import MEMORY_COLUMNS, SAME_TIME
from engine.kernel.recording import MARKS_IN_A_STEP
from engine.kernel.records import Laps, Runs, Trace, Watch
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.dispatch import Task, advance_runs
from engine.solver.program import program_for
from engine.solver.starts import first_instant, first_key, tabulate


class Batch:
    """Runs from `densities` [run, state] under `parameters` [run, parameter].

    Runs with the same `keys` have the same random draws.
    """

    def __init__(
        self,
        system: System,
        parameters: Floats,
        densities: Floats,
        tolerance: float,
        integrals: bool = False,
        changing: Collection[str] = (),
        keys: ArrayLike = 0,
    ) -> None:
        self.system = system
        #: The parameters that are 0 in every run. A caller that will change some names them.
        self.zeros = tuple(
            name
            for name, used in zip(system.parameters, np.any(parameters, axis=0), strict=True)
            if not used and name not in changing
        )
        self.program = program_for(system, tolerance, integrals, self.zeros)
        #: Which states are integrated as logarithms.
        self.logged: Flags = np.array([split is not None for split in system.per_capita])
        #: Which are densities, logged or not.
        self.species: Flags = np.array([q.kind == "species" for q in system.states.values()])
        count, size, switches = len(densities), len(self.program.states), len(system.switches)
        # On its very surface, the condition of a jump has not turned true yet.
        self._first_modes = np.array(
            [records.BELOW if s.triggers else records.ABOVE for s in system.switches],
            dtype=np.int64,
        )
        t, densities = first_instant(system, parameters, densities)
        y = np.zeros((count, size))
        extinct_at = np.full((count, size), np.inf)
        absent = self.species & (densities == 0)
        y[:, : len(self.logged)] = self.coordinates(np.where(absent & self.logged, 1.0, densities))
        if system.forced:
            y[:, len(self.logged)] = t
        extinct_at[:, : len(self.logged)][absent] = -np.inf
        self.runs = Runs(
            parameters=np.array(parameters, dtype=float, order="C"),
            t=t,
            t_stop=np.zeros(count),
            y=y,
            extinct_at=extinct_at,
            modes=np.tile(self._first_modes, (count, 1)),
            levels=np.zeros((count, switches)),
            pending=np.full(count, records.UNSETTLED, dtype=np.int64),
            steps=np.zeros(count, dtype=np.int64),
            status=np.full(count, records.FINISHED, dtype=np.int64),
            low=y.copy(),
            high=y.copy(),
            implicit=np.zeros(count, dtype=np.int64),
            longest=np.full(count, np.inf),
            streak=np.zeros(count),
            drift=np.zeros(count),
            stalled=np.zeros(count),
            direction=np.zeros(count),
            key=np.full(count, keys, dtype=float),
            jumped=np.zeros(count, dtype=np.int64),
            memory=np.zeros((count, len(system.jumps), MEMORY_COLUMNS)),
        )
        self.watch = _NO_WATCH
        self.trace = _NO_TRACE

    @classmethod
    def of(cls, scenario: Scenario, changes: Mapping[str, ArrayLike] = {}) -> "Batch":
        """One run of `scenario` for each entry of the arrays in `changes`."""
        system, tables = system_of(scenario, changes), tabulate(scenario, changes)
        return cls(system, *tables, scenario.tolerance, keys=first_key(scenario.seed))

    @classmethod
    def replicates(cls, scenario: Scenario, numbers: Integers) -> "Batch":
        """Runs that differ in their random draws alone. Number 0 is the scenario's own."""
        batch = cls.of(scenario).copy(np.zeros_like(numbers))
        batch.runs.key[:] += numbers
        return batch

    def __len__(self) -> int:
        return len(self.runs.t)

    def copy(self, runs: Integers) -> "Batch":
        """A batch of the given runs as they stand now, with nothing recorded."""
        other = copy.copy(self)
        other.runs = Runs._make(column[runs] for column in self.runs)
        other.watch, other.trace = _NO_WATCH, _NO_TRACE
        return other

    def move(self, runs: Integers, y: Floats) -> None:
        """Put `runs` at other coordinates. Their modes are checked before the next step."""
        self.runs.y[runs] = y
        self.runs.pending[runs] = records.UNSETTLED
        self._match_plain_densities(runs)

    def restart(self, runs: Integers | slice = slice(None)) -> None:
        """Make `runs` new ones that start at time 0 from their coordinates as they stand."""
        own = self.runs
        for count in (
            own.t,
            own.steps,
            own.implicit,
            own.streak,
            own.drift,
            own.stalled,
            own.direction,
            own.memory,
        ):
            count[runs] = 0
        own.modes[runs], own.pending[runs] = self._first_modes, records.UNSETTLED
        own.levels[runs], own.longest[runs], own.status[runs] = 0, np.inf, records.FINISHED
        own.low[runs] = own.high[runs] = own.y[runs]
        self._match_plain_densities(runs)

    def _match_plain_densities(self, runs: Integers | slice) -> None:
        """One that was put above zero is no longer held there, and none can be put below."""
        for i in np.flatnonzero(self.species & ~self.logged):
            y, extinct_at = self.runs.y[runs, i], self.runs.extinct_at[runs, i]
            self.runs.y[runs, i] = np.maximum(y, 0.0)
            since = np.where(extinct_at == np.inf, -np.inf, extinct_at)
            self.runs.extinct_at[runs, i] = np.where(y > 0, np.inf, since)

    def forget_extremes(self) -> None:
        self.runs.low[:] = self.runs.high[:] = self.runs.y

    def coordinates(self, densities: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.logged, np.log(densities), densities)

    def densities(self, y: Floats, present: Flags | bool = True) -> Floats:
        """The densities at coordinates `y` [..., coordinate]."""
        states = y[..., : len(self.logged)]
        with np.errstate(over="ignore"):
            return np.where(present, np.where(self.logged, np.exp(states), states), 0.0)

    @property
    def present(self) -> Flags:
        """[run, state]: whether the species is there now."""
        present: Flags = self.runs.extinct_at[:, : len(self.logged)] == np.inf
        return present

    @property
    def state(self) -> Floats:
        """[run, state]: the densities now."""
        return self.densities(self.runs.y, self.present)

    def keep_marks(
        self,
        kind: int,
        state: ArrayLike,
        *,
        room: int,
        sign: float = 1.0,
        level: ArrayLike = 0.0,
    ) -> None:
        """Have `watch` collect marks; a run pauses when it has `room` of them."""
        count = len(self)
        self.runs.direction[:] = 0
        self.watch = Watch(
            kind,
            float(sign),
            state=np.full(count, state, dtype=np.int64),
            level=np.full(count, level, dtype=float),
            armed=np.zeros(count, dtype=np.int64),
            extreme=np.full(count, np.inf),
            filled=np.zeros(count, dtype=np.int64),
            marks=np.zeros((count, room + MARKS_IN_A_STEP, 1 + self.runs.y.shape[1])),
            laps=_NO_WATCH.laps,
        )

    def clear_marks(self, runs: Integers) -> None:
        """Make room for more marks, keeping any peak that is not confirmed yet."""
        watch = self.watch
        watch.marks[runs, 0] = watch.marks[runs, watch.filled[runs]]
        watch.filled[runs] = 0

    def keep_steps(self, room: int) -> None:
        """Have `trace` collect steps; a run pauses when it has `room` of them."""
        count, size = self.runs.y.shape
        self.trace = Trace(
            np.zeros(count, dtype=np.int64),
            np.empty((count, room, 2)),
            np.empty((count, room, len(self.system.switches)), dtype=np.int64),
            np.empty((count, room), dtype=np.int64),
            np.empty((count, room, size, self.program.order + 1)),
        )

    def advance(self, t_stop: ArrayLike, budget: int, only: Integers | None = None) -> None:
        """Go on to `t_stop`, with `budget` steps for each run since its start.

        A run stays where it is if it failed, has no room for marks, or is not among `only`.
        """
        runs = self.runs
        runs.t_stop[:] = t_stop
        if self.system.discrete:
            runs.t_stop[:] = np.floor(runs.t_stop * (1 + SAME_TIME))
        queue = np.arange(len(self), dtype=np.int64) if only is None else only.astype(np.int64)
        queue = queue[(runs.status[queue] <= records.FINISHED) & (runs.t < runs.t_stop)[queue]]
        watch = self.watch
        if watch.kind != records.NOTHING:
            queue = queue[watch.filled[queue] + MARKS_IN_A_STEP < watch.marks.shape[1]]
        advance_runs(Task(self.program, runs, watch, self.trace, int(budget)), queue)


_NO_INTEGERS, _NO_FLOATS = np.zeros(0, dtype=np.int64), np.zeros(0)
_NO_WATCH = Watch(
    records.NOTHING,
    1.0,
    _NO_INTEGERS,
    _NO_FLOATS,
    _NO_INTEGERS,
    _NO_FLOATS,
    _NO_INTEGERS,
    np.zeros((0, 0, 0)),
    Laps(0.0, _NO_FLOATS, np.zeros((0, 0, 0)), _NO_INTEGERS, np.zeros((0, 0))),
)
_NO_TRACE = Trace(
    _NO_INTEGERS,
    np.zeros((0, 0, 2)),
    np.zeros((0, 0, 0), dtype=np.int64),
    np.zeros((0, 0), dtype=np.int64),
    np.zeros((0, 0, 0, 0)),
)
