"""Where a cycle is cut into arcs.

Every loop has four arcs of equal duration. One that stretches disturbances too much is halved,
again and again, and halves that have become mild are joined. So the arcs gather along a canard's
repelling stretch or beside a saddle, and no single arc is ever sensitive.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats

#: With fewer, Newton's method needs a better guess; with more, its matrix grows for nothing.
ARCS_IN_A_LOOP = 4
#: The matrix is dense, so beyond this a step takes too long. It allows a growth of about 1e250.
MOST_ARCS = 256
#: No arc is halved more often. What is still sensitive then is a switch, which no cut can mend.
_MOST_HALVINGS = 20


class Mesh(NamedTuple):
    loops: int
    #: Where each arc starts, counted in quarters of a loop, which keeps halves exact.
    places: Floats

    @classmethod
    def even(cls, loops: int) -> "Mesh":
        return cls(loops, np.arange(ARCS_IN_A_LOOP * loops, dtype=float))

    @property
    def length(self) -> int:
        return ARCS_IN_A_LOOP * self.loops

    @property
    def widths(self) -> Floats:
        return np.diff(self.places, append=self.length)

    @property
    def even_nodes(self) -> Flags:
        """Those that every mesh has, at equal times."""
        even: Flags = self.places % 1 == 0
        return even

    def doubled(self) -> "Mesh":
        return Mesh(2 * self.loops, np.append(self.places, self.places + self.length))

    def adapted(self, halve: Flags, join: Flags) -> "Mesh | None":
        """`join` marks arcs that may take in the next. None if no arc can be halved."""
        places, widths = self.places, self.widths
        halve = halve & (widths > 0.5**_MOST_HALVINGS)
        twins = (widths < 1) & (widths == np.roll(widths, -1)) & (places % (2 * widths) == 0)
        kept = ~np.roll(join & twins & ~halve & ~np.roll(halve, -1), 1)
        new = np.union1d(places[kept], (places + widths / 2)[halve])
        return Mesh(self.loops, new) if halve.any() and len(new) <= MOST_ARCS else None
