"""What a search remembers of each run from one window to the next."""

from dataclasses import dataclass, fields

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.language.system import System
from engine.solver.batch import Batch, inflows

#: A species is rare once its log density is this far below its own highest: a factor of 3e-7.
RARE = 15.0
# A heteroclinic verdict takes this many ever deeper returns, the last from below 1e-300.
_RECORD_RETURNS = 5
_DEEPER = 1.1
_DEEP_ENOUGH = 690.0


def watched_index(system: System) -> int:
    """The species whose maxima count the loops of a cycle: the model's suggestion, or the last."""
    return list(system.states).index((system.suggested("watch") or tuple(system.states))[-1])


@dataclass
class History:
    """Arrays [run] or [run, state], for the runs that are still undecided."""

    #: Each run's place in the batch that the search was given.
    place: Integers
    watched: Integers
    span: Floats
    can_vanish: Flags
    first: Floats
    highest: Floats
    #: How far each species has sunk since it was last common.
    sunk: Floats
    #: The greatest depth from which any species has come back, and how often that record fell.
    record: Floats
    records: Integers
    #: The first of those records, and the highest densities at its time.
    first_record: Floats
    highest_then: Floats
    #: The value of `records` when each species was last common.
    last_seen: Integers

    @classmethod
    def begin(cls, batch: Batch) -> "History":
        count, size = batch.present.shape
        y = batch.runs.y[:, :size]
        return cls(
            place=np.arange(count),
            watched=np.full(count, watched_index(batch.system)),
            span=np.full(count, batch.system.t_end / 5),
            can_vanish=batch.logged & (inflows(batch.system, batch.runs.parameters) == 0),
            first=y.copy(),
            highest=y.copy(),
            sunk=np.zeros((count, size)),
            record=np.zeros(count),
            records=np.zeros(count, dtype=np.int64),
            first_record=np.ones(count),
            highest_then=y.copy(),
            last_seen=np.zeros((count, size), dtype=np.int64),
        )

    def only(self, runs: Integers) -> "History":
        return History(*(getattr(self, field.name)[runs] for field in fields(self)))

    def rare(self, high: Floats) -> Flags:
        rare: Flags = self.can_vanish & (high < self.highest - RARE)
        return rare

    def note(self, low: Floats, high: Floats, last: Floats, present: Flags) -> None:
        """Take in the extremes of a stretch of time, and the coordinates at its end."""
        # Ever higher peaks are growth, not a cycle between fixed saddles.
        self.records[(present & (high > self.highest + 0.5)).any(axis=1)] = 0
        self.highest = np.where(present, np.maximum(self.highest, high), self.highest)
        tracked = present & self.can_vanish
        common, back = tracked & ~self.rare(high), tracked & ~self.rare(last)
        depth = np.maximum(self.sunk, self.highest - low)
        returned = np.where(back, depth, np.where(common, self.sunk, 0.0)).max(axis=1)
        broken = returned > np.maximum(_DEEPER * self.record, 2 * RARE)
        first = broken & (self.records == 0)
        self.first_record = np.where(first, returned, self.first_record)
        self.highest_then = np.where(first[:, None], self.highest, self.highest_then)
        self.records += broken
        self.record = np.where(broken, returned, self.record)
        self.sunk = np.where(back | ~tracked, 0.0, np.where(common, self.highest - last, depth))
        self.last_seen = np.where(
            common | (present & ~tracked), self.records[:, None], self.last_seen
        )

    @property
    def heteroclinic(self) -> Flags:
        found: Flags = (self.records >= _RECORD_RETURNS) & (self.record > _DEEP_ENOUGH)
        # In swings that widen slowly, the peaks rise in proportion to the depths.
        rise = (self.highest - self.highest_then).max(axis=1)
        found &= rise < 0.3 * np.log(np.maximum(self.record, 1) / self.first_record)
        return found

    @property
    def returning(self) -> Flags:
        """The species that were common during the last few record returns."""
        recent: Flags = self.last_seen >= self.records[:, None] - 2
        return recent
