"""A run with no more points than a plot against time can show."""

from dataclasses import replace

import numpy as np

from engine.analysis.runs import Trajectory
from engine.arrays import Flags, Floats, Integers

# About the width of the time series in pixels, on a laptop.
_COLUMNS = 500


def thinned(run: Trajectory, log: bool) -> Trajectory:
    """The first point in each column of pixels, every peak and trough, and both sides of a switch.

    So the curves lie within a pixel of the whole ones, until someone zooms in.
    """
    if len(run.t) <= _COLUMNS:
        return run
    kept = np.diff((run.t * (_COLUMNS / run.t[-1])).astype(int), prepend=-1) > 0
    kept[-1] = True
    for curve in (*(run.log_densities if log else run.densities).values(), *run.controls.values()):
        there = np.isfinite(curve)  # The log of a lost species is −inf.
        kept[1:-1] |= np.diff(np.sign(np.diff(np.where(there, curve, 0.0)))) != 0
        _keep_changes(kept, there)
    if run.modes is not None:
        _keep_changes(kept, run.modes)
    rows = np.flatnonzero(kept)

    def taken(curves: dict[str, Floats]) -> dict[str, Floats]:
        return {name: curve[rows] for name, curve in curves.items()}

    return replace(
        run,
        t=run.t[rows],
        densities=taken(run.densities),
        log_densities=taken(run.log_densities),
        controls=taken(run.controls),
        modes=None if run.modes is None else run.modes[rows],
    )


def _keep_changes(kept: Flags, states: Flags | Integers) -> None:
    before = np.flatnonzero(np.diff(states))
    kept[before] = kept[before + 1] = True
