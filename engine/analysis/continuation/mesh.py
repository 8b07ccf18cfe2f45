"""Where a cycle is cut into arcs.

Every loop has four arcs of equal duration. One that stretches disturbances too much is halved,
again and again, and halves that have become mild are joined. So the arcs gather along a canard's
repelling stretch or beside a saddle, and no single arc is ever sensitive.

A map has an arc for each step, and a cycle that conditions keep going has one for each jump.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.arcs import STEPS_IN_AN_ARC
from engine.analysis.continuation.floquet import Floquet
from engine.analysis.continuation.problem import SMALLEST_MULTIPLIER
from engine.arrays import Flags, Floats, Integers

#: With fewer, Newton's method needs a better guess; with more, its matrix grows for nothing.
ARCS_IN_A_LOOP = 4
#: The matrix is dense, so beyond this a step takes too long. It allows a growth of about 1e250.
MOST_ARCS = 256
#: No arc is halved more often. What is still sensitive then is a switch, which no cut can mend.
_MOST_HALVINGS = 20
#: The mesh is adapted when an arc stretches disturbances by the first factor. Arcs beyond the
#: second are then halved, and two are joined if together they stay below the third.
_TOO_SENSITIVE, _SENSITIVE, _MILD = 100.0, 20.0, 4.0
#: Differences cannot measure a contraction beyond the first factor. That matters where other arcs
#: undo it, as on a canard. Two arcs are not joined beyond the second.
_UNRESOLVED, _RESOLVED = 1e-5, 1e-3
#: An arc is halved well before it runs out of steps. Two are joined only far below that.
_MANY_STEPS, _FEW_STEPS = STEPS_IN_AN_ARC / 3, STEPS_IN_AN_ARC / 12


class Mesh(NamedTuple):
    loops: int
    #: Where each arc starts, counted in quarters of a loop, which keeps halves exact.
    places: Floats
    #: The arcs in a loop, before any is halved. They take the place of those quarters.
    cuts: int = ARCS_IN_A_LOOP

    @classmethod
    def even(cls, loops: int, cuts: int = ARCS_IN_A_LOOP) -> "Mesh":
        return cls(loops, np.arange(cuts * loops, dtype=float), cuts)

    @property
    def length(self) -> int:
        return self.cuts * self.loops

    @property
    def widths(self) -> Floats:
        return np.diff(self.places, append=self.length)

    @property
    def even_nodes(self) -> Flags:
        """Those that every mesh has, at equal times."""
        even: Flags = self.places % 1 == 0
        return even

    def doubled(self) -> "Mesh":
        return Mesh(2 * self.loops, np.append(self.places, self.places + self.length), self.cuts)

    def fitted(
        self, stretch: Floats, floquet: Floquet, steps: Integers, stuck: bool
    ) -> "Mesh | None":
        """A better mesh, if one is needed. `stretch` is the most that each arc magnifies."""
        across = floquet.stretches
        # Nearly always no arc needs it, and lists tell that sooner than arrays.
        undone = any(abs(value) > SMALLEST_MULTIPLIER for value in floquet.multipliers.tolist())
        unresolved = _UNRESOLVED if undone else 0.0
        if not (
            stuck
            or max(steps.tolist()) > _MANY_STEPS
            or min(across.tolist()) < unresolved
            or max(stretch.tolist()) > _TOO_SENSITIVE
        ):
            return None
        urgent = (steps > _MANY_STEPS) | (across < unresolved)
        join = (stretch * np.roll(stretch, -1) < _MILD) & (steps < _FEW_STEPS)
        join &= across * np.roll(across, -1) > _RESOLVED
        return self._adapted(urgent | (stretch > (_MILD if stuck else _SENSITIVE)), join)

    def _adapted(self, halve: Flags, join: Flags) -> "Mesh | None":
        """`join` marks arcs that may take in the next. None if no arc can be halved."""
        places, widths = self.places, self.widths
        halve = halve & (widths > 0.5**_MOST_HALVINGS)
        twins = (widths < 1) & (widths == np.roll(widths, -1)) & (places % (2 * widths) == 0)
        kept = ~np.roll(join & twins & ~halve & ~np.roll(halve, -1), 1)
        new = np.union1d(places[kept], (places + widths / 2)[halve])
        return self._replace(places=new) if halve.any() and len(new) <= MOST_ARCS else None
