"""What a search must do first for a model with jumps."""

import numpy as np

from engine.arrays import Floats
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.scenario import DEFAULT_TOLERANCE
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS
from engine.solver.forcing import timings


def with_plain_cohorts(system: System, parameters: Floats, starts: Floats) -> System:
    """The system without logarithms, if it is a map whose stages take turns at being empty.

    A single cohort does that for ever, as it grows up, breeds once and dies. The search would
    take each empty stage for a lost species.
    """
    if not system.discrete or starts.all():
        return system
    # Stages that ever fill for good have done so by step n² (Wielandt's bound).
    batch, steps = Batch(system, parameters, starts, DEFAULT_TOLERANCE), len(system.states) ** 2
    batch.advance(steps, MOST_STEPS)
    before = batch.present
    batch.advance(steps + 1, MOST_STEPS)
    return system.without_logs if (batch.present & ~before & batch.logged).any() else system


def pass_single_pulses(system: System, starts: Floats, period: Floats, batch: Batch) -> None:
    """Put `batch` where the runs of `system` are after the last pulse `at` a set time, in phase."""
    parameters, size = batch.runs.parameters, len(batch.logged)
    last = timings(system, parameters, Trigger.AT).max(axis=1)
    unit = np.where(period > 0, period, 1.0)
    last = np.where((period > 0) | system.discrete, np.ceil(last / unit) * unit, last)
    early = Batch(system, parameters, starts, batch.program.tolerance)
    # A run must take a step for a pulse at time 0 to happen.
    soonest = unit if system.discrete else np.nextafter(early.runs.t + 1e-300, 1)
    early.advance(np.maximum(last, soonest), MOST_STEPS)
    batch.runs.y[:, :size] = early.runs.y[:, :size]
    batch.runs.extinct_at[:, :size] = early.runs.extinct_at[:, :size]
    batch.restart()
    batch.runs.status[:] = early.runs.status
