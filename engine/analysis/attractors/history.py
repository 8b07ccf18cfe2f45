"""What a search remembers of each run from one window to the next.

Sizes are kept as *levels*: the log of a density, or of the magnitude of a plain coordinate. A
variable is judged only against its own earlier levels, so its unit plays no part.

On an attracting heteroclinic cycle each species sinks deeper, by a constant factor, before each
of its returns, while its peaks stay at the saddles (May and Leonard 1975). So the history also
counts the returns from a record depth.
"""

import copy
from dataclasses import dataclass, fields

import numpy as np

from engine.analysis.attractors.rates import fastest_rate, feels
from engine.arrays import Flags, Floats, Integers
from engine.language.system import System
from engine.solver.batch import Batch
from engine.solver.inflows import inflows

#: A species is rare once its level is this far below its own highest: a factor of 3e-7, at which
#: its effect on the others is less than a cycle needs to close.
RARE = 15.0
#: So far below its highest ever (3e-20), it is rare even if only its own density brings it down.
#: That is beyond where rounding in its rate could hold it.
GONE = 45.0
# A plain coordinate is rare if it also shrinks by this much from one window to the next, or if it
# is so far down that it is the integrator's error on its former size.
_SHRINKING, _LOST_IN_ERROR = 0.3, 25.0
# A peak that is this much higher than any before is growth, not the scatter of step ends.
_NEW_PEAK = 0.5
# A heteroclinic verdict takes this many returns, each deeper than the last by this factor, and
# the last from below 1e-300 of the peak. Chaos near such a cycle sets fewer and shallower records.
_RECORD_RETURNS, _DEEPER, _DEEP_ENOUGH = 5, 1.1, 690.0
# In swings that widen slowly, the peaks rise in proportion to the depths: as the first power of
# them. Between saddles they must rise by less than this power.
_FIXED_PEAKS = 0.3
# A species belongs to the heteroclinic cycle if it was common within so many record returns.
_RECENT_RECORDS = 2


def watched_index(system: System) -> int:
    """The species whose maxima count the loops of a cycle: the model's suggestion, or the last."""
    return list(system.states).index((system.suggested("watch") or tuple(system.states))[-1])


def levels(batch: Batch, low: Floats, high: Floats) -> Floats:
    """The highest level between the coordinates `low` and `high`."""
    return np.where(batch.logged, high, np.log(np.maximum(np.abs(low), np.abs(high))))


@dataclass
class History:
    """Arrays [run] or [run, state], for the runs that are still undecided."""

    #: Each run's row in the outcomes.
    place: Integers
    watched: Integers
    #: That of the forcing, or 0.
    period: Floats
    #: A third of the next window's length.
    span: Floats
    steps: Integers
    #: Logged species with no immigration; and plain coordinates.
    can_vanish: Flags
    plain: Flags
    first: Floats
    #: The highest level ever, and the highest that rarity is measured from.
    peak: Floats
    highest: Floats
    #: The highest level in the last window, and whether a plain coordinate is fading to 0.
    latest: Floats
    faded: Flags
    #: For how many windows in a row some variable has reached a new peak.
    soaring: Integers
    #: How far each species has sunk since it was last common.
    sunk: Floats
    #: The greatest depth from which any species has come back, and how often that record fell.
    record: Floats
    records: Integers
    #: The first of those records, and the highest levels at its time.
    first_record: Floats
    highest_then: Floats
    #: The value of `records` when each species was last common.
    last_seen: Integers

    @classmethod
    def begin(cls, batch: Batch, place: Integers, period: Floats, steps: int) -> "History":
        """The first window is sized for `steps`, each as long as the fastest rate allows."""
        count, size = batch.present.shape
        y, parameters = batch.runs.y[:, :size], batch.runs.parameters
        level = levels(batch, y, y)
        rate = fastest_rate(batch.system, parameters, batch.state)
        return cls(
            place=place,
            watched=np.full(count, watched_index(batch.system)),
            period=period,
            span=steps / np.where(rate > 0, rate, 1.0),
            steps=np.zeros(count, dtype=np.int64),
            can_vanish=batch.logged & (inflows(batch.system, parameters) == 0),
            plain=np.tile(~batch.logged, (count, 1)),
            first=level.copy(),
            peak=level.copy(),
            highest=level.copy(),
            latest=level.copy(),
            faded=np.zeros((count, size), dtype=bool),
            soaring=np.zeros(count, dtype=np.int64),
            sunk=np.zeros((count, size)),
            record=np.zeros(count),
            records=np.zeros(count, dtype=np.int64),
            first_record=np.ones(count),
            highest_then=level.copy(),
            last_seen=np.zeros((count, size), dtype=np.int64),
        )

    def only(self, runs: Integers) -> "History":
        other = copy.copy(self)
        for field in fields(self):
            setattr(other, field.name, getattr(self, field.name)[runs])
        return other

    def update(self, runs: Integers, other: "History") -> None:
        """Take back what has become of `only(runs)`."""
        for field in fields(self):
            getattr(self, field.name)[runs] = getattr(other, field.name)

    def common(self, batch: Batch) -> Flags:
        """The states that were neither absent, rare nor faded in the last window."""
        return np.where(self.plain, ~self.faded, batch.present & ~self.rare(self.latest))

    def rare(self, level: Floats) -> Flags:
        """The logged species that would be rare at `level`."""
        rare: Flags = self.can_vanish & (level < np.maximum(self.highest - RARE, self.peak - GONE))
        return rare

    def note(self, batch: Batch, low: Floats, high: Floats) -> None:
        """Take in the extremes of the coordinates over the time that `batch` has just run."""
        level, there = levels(batch, low, high), batch.present | self.plain
        rising = (there & (level > self.highest + _NEW_PEAK)).any(axis=1)
        self.soaring = np.where(rising, self.soaring + 1, 0)
        self.records[rising] = 0  # Ever higher peaks are no cycle between fixed saddles.
        self.highest = np.where(there, np.maximum(self.highest, level), self.highest)
        self.peak = np.maximum(self.peak, self.highest)
        self._forget_high_starts(batch, level)
        shrinking = (level < self.peak - RARE) & (level < self.latest - _SHRINKING)
        self.faded = self.plain & (shrinking | (level <= self.peak - _LOST_IN_ERROR))
        self.latest = level
        self._count_returns(batch, low, high)

    def _forget_high_starts(self, batch: Batch, level: Floats) -> None:
        """Species that still limit their own growth are not rare, however high they once were."""
        rare = batch.present & self.rare(level)
        rows = np.flatnonzero(rare.any(axis=1))
        if len(rows):
            x, rare = batch.state[rows], rare[rows]
            felt = feels(batch.system, batch.runs.parameters[rows], x, np.where(rare, x / 10, x))
            limited = rare & (felt & rare).any(axis=1, keepdims=True)
            self.highest[rows] = np.where(limited, level[rows], self.highest[rows])

    def _count_returns(self, batch: Batch, low: Floats, high: Floats) -> None:
        present, last = batch.present, batch.runs.y[:, : len(batch.logged)]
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
        rise = np.fmax.reduce(self.highest - self.highest_then, axis=1)
        found &= rise < _FIXED_PEAKS * np.log(np.maximum(self.record, 1) / self.first_record)
        return found

    @property
    def returning(self) -> Flags:
        """The species that were common during the last few record returns."""
        recent: Flags = self.last_seen >= self.records[:, None] - _RECENT_RECORDS
        return recent
