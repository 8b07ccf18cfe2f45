"""What is known of where runs end up."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.equilibria import Equilibrium
from engine.arrays import Flags, Floats, Integers
from engine.language.system import System
from engine.symbolic.graph import symbols_in

# Two runs are on the same attractor if their means and periods agree to this share. A mean over
# chaos or a torus has a sampling error; one over whole periods has none.
_SAME, _SAMPLING_ERROR = 3e-3, 0.3
# A survivor in a deeper trough is given this density, so that a run from its state still has it.
_LEAST = 1e-300
_FACTS = (
    *("kind", "survivors", "multiplicity", "period", "forcing_period", "lyapunov", "mean"),
    *("invasion", "swing", "neutral", "growing", "state", "landmark", "watched", "reason"),
)


class Kind(StrEnum):
    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    TORUS = "torus"
    CHAOS = "chaos"
    HETEROCLINIC = "heteroclinic"
    UNBOUNDED = "unbounded"
    RANDOM = "random"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Chance:
    """What has become of so many `runs` of a random model by the time `horizon`."""

    horizon: float
    runs: int
    #: How many more stopped early, and are left out.
    failed: int
    #: How many of the runs passed ±1e100, and count with the value at which they stopped.
    unbounded: int
    #: For each species: the share of runs in which it is extinct, the standard error of that,
    extinct: dict[str, float]
    extinct_error: dict[str, float]
    #: and the density up to which it counts as extinct.
    extinct_below: dict[str, float]
    #: For each variable: the values below which lie 5, 25, 50, 75 and 95% of the runs.
    quantiles: dict[str, list[float]]


@dataclass(frozen=True)
class Attractor:
    """Where one run ends up. What does not apply to its `kind` is None or empty."""

    kind: Kind
    survivors: list[str]
    #: The number of maxima in one period of a cycle; under forcing, of forcing periods; in a
    #: map, of steps.
    multiplicity: int | None = None
    period: float | None = None
    #: The largest Lyapunov exponent.
    lyapunov: float | None = None
    #: Mean densities, over whole periods on a cycle.
    mean: dict[str, float] = field(default_factory=dict)
    #: The mean per-capita growth rate of each species that is lost or was never there.
    invasion: dict[str, float] = field(default_factory=dict)
    #: Whether a nudge moves the run to a neighbouring cycle or equilibrium for good.
    neutral: bool = False
    #: A species that grows without bound, if the run is unbounded.
    growing: str | None = None
    #: Densities on the attractor, or where the search stopped.
    state: dict[str, float] = field(default_factory=dict)
    #: Why the kind is undecided.
    reason: str = ""
    #: The range of each signed variable. Its mean may be 0, and then says nothing of its size.
    swing: dict[str, float] = field(default_factory=dict)
    #: The period of the forcing, if there is any. `state` is then at the start of such a period.
    forcing_period: float | None = None
    #: The factor by which a linear map's run grows in a step, in the long run.
    growth: float | None = None
    chance: Chance | None = None

    def is_like(self, known: "Attractor") -> bool:
        """Whether this is the attractor `known`, or one of its family if that is neutral."""
        if known.kind == Kind.UNBOUNDED:
            return self.growing == known.growing
        if (self.kind, self.survivors) != (known.kind, known.survivors):
            return False
        if known.neutral or self.kind == Kind.HETEROCLINIC:
            return True
        mine, theirs = ([*a.mean.values(), a.period or 0.0] for a in (self, known))
        swings = np.array([*(known.swing.get(name, 0.0) for name in known.mean), 0.0])
        share = _SAMPLING_ERROR if self.kind in (Kind.CHAOS, Kind.TORUS) else _SAME
        return bool(np.allclose(mine, theirs, rtol=share, atol=share * swings))


class Outcomes:
    """The same facts for every run of a batch, as arrays. NaN stands for "does not apply"."""

    def __init__(self, system: System, starts: Floats, forcing_period: Floats) -> None:
        count, size = starts.shape
        self.names, self.starts, self.forcing_period = list(system.states), starts, forcing_period
        self.signed: Flags = np.array([q.kind == "variable" for q in system.states.values()])
        self.logged: Flags = np.array([split is not None for split in system.per_capita])
        sources = [symbols_in(split[1:] if split else ()) for split in system.per_capita]
        self._unfed = np.array([names.isdisjoint(system.states) for names in sources])
        self.kind: NDArray[Any] = np.full(count, Kind.UNDECIDED, dtype=object)
        self.survivors: Flags = starts != 0
        self.multiplicity: Integers = np.zeros(count, dtype=np.int64)
        self.period: Floats = np.full(count, np.nan)
        self.lyapunov: Floats = np.full(count, np.nan)
        self.mean: Floats = np.full((count, size), np.nan)
        self.invasion: Floats = np.full((count, size), np.nan)
        self.swing: Floats = np.full((count, size), np.nan)
        self.neutral: Flags = np.zeros(count, dtype=bool)
        self.growing: Integers = np.full(count, -1, dtype=np.int64)
        self.state: Floats = starts.copy()
        #: Coordinates that depend on a cycle alone: those of its highest return of `watched`.
        self.landmark: Floats = np.full((count, size), np.nan)
        self.watched: Integers = np.zeros(count, dtype=np.int64)
        self.reason: NDArray[Any] = np.full(count, "", dtype=object)

    def fill(self, runs: Integers, found: "Outcomes") -> None:
        """Take over what was `found` for `runs` alone."""
        for name in _FACTS:
            getattr(self, name)[runs] = getattr(found, name)

    def record(self, runs: Integers, kind: Kind, survivors: Flags, state: Floats) -> None:
        self.kind[runs], self.survivors[runs], self.reason[runs] = kind, survivors, ""
        self.state[runs] = np.where(survivors & self.logged, np.maximum(state, _LEAST), state)

    def give_up(self, run: int, reason: str) -> None:
        """Take back a verdict that has failed a further test."""
        self.kind[run], self.reason[run], self.multiplicity[run] = Kind.UNDECIDED, reason, 0
        self.lyapunov[run] = self.mean[run] = self.period[run] = np.nan

    def measure(
        self, runs: Integers, means: Floats, slopes: Floats, swings: Floats, present: Flags
    ) -> None:
        """Add what was measured on the attractor: `slopes` and `swings` are of the coordinates."""
        alive = self.survivors[runs]
        self.swing[runs] = np.where(self.signed, swings * alive, np.nan)
        self.mean[runs] = np.where(alive, means, 0.0)
        # The coordinate of an absent species leaves out what other absent ones would feed it.
        known = self.logged & ~alive & (present | self._unfed)
        self.invasion[runs] = np.where(known, slopes, np.nan)
        self.state[runs] = np.where(alive, self.state[runs], 0.0)

    def record_equilibrium(self, run: int, root: Equilibrium, declines: Floats) -> None:
        """`declines` are the rates at which the lost species fell, and NaN for all other states."""
        state = np.array(list(root.state.values()))
        invasion = np.array([root.invasion.get(name, np.nan) for name in self.names])
        lost = np.isfinite(declines)
        # Under ratio dependence, species may fall together of which each could invade alone.
        invasion = np.where(lost & ~(invasion <= 0), declines, invasion)
        # A species that was never there, or was removed at a threshold, has no say in this.
        leading = max([*root.rates, *invasion[lost]], default=np.nan)
        self.kind[run], self.reason[run], self.survivors[run] = Kind.EQUILIBRIUM, "", state != 0
        self.state[run] = self.mean[run] = state
        self.swing[run, self.signed] = 0.0
        self.invasion[run], self.lyapunov[run] = invasion, leading
        self.neutral[run] = 0 in root.rates

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, run: int | np.integer[Any]) -> Attractor:
        def number(value: float) -> float | None:
            return float(value) if np.isfinite(value) else None

        def named(values: Floats) -> dict[str, float]:
            pairs = zip(self.names, values.tolist(), strict=True)
            return {name: value for name, value in pairs if np.isfinite(value)}

        return Attractor(
            self.kind[run],
            [name for name, alive in zip(self.names, self.survivors[run], strict=True) if alive],
            int(self.multiplicity[run]) or None,
            number(self.period[run]),
            number(self.lyapunov[run]),
            named(self.mean[run]),
            named(self.invasion[run]),
            bool(self.neutral[run]),
            self.names[self.growing[run]] if self.growing[run] >= 0 else None,
            named(self.state[run]),
            self.reason[run],
            named(self.swing[run]),
            number(self.forcing_period[run]) or None,
        )
