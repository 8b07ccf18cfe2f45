"""How much of a run to frame when it grows without bound, so that what came before still shows."""

import numpy as np

from components.views.parts.run import shared_attractor
from engine import Scenario
from engine.analysis.attractors import Kind
from engine.analysis.ecology import is_linear
from engine.analysis.runs import Trajectory
from engine.arrays import Floats
from engine.scenario import system_of
from engine.solver import Status

# An exploding variable is followed to this many times its start, or to twice the level at which
# its explosion began. The start then still stands clear of the axis.
_ABOVE_START, _ABOVE_ONSET = 20.0, 2.0
# The explosion begins where the logarithm starts to climb at this share of its mean pace for good.
_ONSET_PACE = 0.25
# A run that ends less than this many times above that frame is shown whole.
_FAR_BEYOND = 100.0


def points_before_explosion(scenario: Scenario, run: Trajectory) -> int:
    """How many of the run's points a linear axis should hold: all, unless it explodes."""
    if system_of(scenario).random or is_linear(system_of(scenario)):
        return len(run.t)  # The one has no certain fate, and the other nothing but its growth.
    sizes = np.abs(np.array(list(run.densities.values())))
    count = min(_points_in_frame(run, size) for size in sizes)
    if count == len(run.t) or run.status == Status.UNBOUNDED:
        return count
    # Plain exponential growth hides nothing, and growth that will level off is no explosion.
    changes = np.diff(sizes, axis=1)
    plain = (changes >= 0).all()
    return len(run.t) if plain or shared_attractor(scenario).kind != Kind.UNBOUNDED else count


def _points_in_frame(run: Trajectory, size: Floats) -> int:
    record = np.maximum.accumulate(size)
    # A variable that starts from zero is measured from a little way into the run.
    start = record[0] or record[np.searchsorted(run.t, run.t[-1] / 100)]
    if not record[-1] > _FAR_BEYOND * _ABOVE_START * start > 0:
        return len(size)
    climb = np.log(np.maximum(record, start)) - np.log(start)
    onset = np.argmin(climb - _ONSET_PACE * climb[-1] * run.t / run.t[-1])
    top = max(_ABOVE_START * start, _ABOVE_ONSET * record[onset])
    return int(np.searchsorted(record, top)) if record[-1] > _FAR_BEYOND * top else len(size)
