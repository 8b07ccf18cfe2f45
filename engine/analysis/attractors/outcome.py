"""What is known of where runs end up."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats, Integers
from engine.solver.batch import Batch


class Kind(StrEnum):
    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    CHAOS = "chaos"
    HETEROCLINIC = "heteroclinic"
    UNBOUNDED = "unbounded"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Attractor:
    """Where one run ends up. What does not apply to its `kind` is None or empty."""

    kind: Kind
    survivors: list[str]
    #: The number of maxima in one period of a cycle.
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
        # A mean over chaos has a sampling error; one over whole periods has none.
        share = 0.3 if self.kind == Kind.CHAOS else 3e-3
        return bool(np.allclose(mine, theirs, rtol=share, atol=1e-5 + share * swings))


class Outcomes:
    """The same facts for every run of a batch, as arrays. NaN stands for "does not apply"."""

    def __init__(self, batch: Batch) -> None:
        count, size = batch.present.shape
        self.names = list(batch.system.states)
        self.kind: NDArray[Any] = np.full(count, Kind.UNDECIDED, dtype=object)
        self.survivors: Flags = np.zeros((count, size), dtype=bool)
        self.multiplicity: Integers = np.zeros(count, dtype=np.int64)
        self.period: Floats = np.full(count, np.nan)
        self.lyapunov: Floats = np.full(count, np.nan)
        self.mean: Floats = np.full((count, size), np.nan)
        self.invasion: Floats = np.full((count, size), np.nan)
        self.swing: Floats = np.full((count, size), np.nan)
        self.neutral: Flags = np.zeros(count, dtype=bool)
        self.growing: Integers = np.full(count, -1, dtype=np.int64)
        self.state: Floats = batch.state
        #: A point that depends on the attractor alone: on a cycle, its highest maximum.
        self.landmark: Floats = np.full((count, size), np.nan)
        self.reason: NDArray[Any] = np.full(count, "", dtype=object)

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
        )
