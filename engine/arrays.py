"""The names of the array types, and the indices of ragged arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def spread_out(counts: Integers) -> tuple[Integers, Integers]:
    """(row, place) for the first `counts[row]` places of each row."""
    row = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    return row, np.arange(len(row)) - (counts.cumsum() - counts)[row]
