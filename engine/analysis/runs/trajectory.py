"""One run, as points dense enough to draw."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine.analysis.runs.control import control_along
from engine.analysis.runs.rows import RowCollector, Rows
from engine.arrays import Flags, Floats, Integers
from engine.scenario import Scenario
from engine.solver import checkpoints
from engine.solver.batch import Batch
from engine.solver.budget import MOST_STEPS, Budget, too_long
from engine.solver.status import Status

#: Receives the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]

MODE_NAMES = ("below", "above", "sliding")
# Few plotted runs need a second piece, and the trace of this many stays in the processor's cache.
_STEPS_IN_A_PIECE = 2048


@dataclass(frozen=True)
class Trajectory:
    """A run as far as it got; `status` says whether that is `t_end`.

    Times rise, and crowd where much happens. A switch or a jump has a point on either side.
    A map has one point for each step.
    """

    t: Floats
    densities: dict[str, Floats]
    #: Natural logs, exact even where a density underflows to 0; −inf for an absent species.
    log_densities: dict[str, Floats]
    #: The control by its name, if the model has one.
    controls: dict[str, Floats]
    #: 0 below the switching manifold, 1 above it, 2 sliding on it; None if there is none.
    modes: Integers | None
    #: When each species that reached zero, or fell below the cutoff, first did so. In a map,
    #: only a loss that lasts to the end counts.
    extinctions: dict[str, float]
    status: Status
    #: When each undeclared variable that began above zero and runs to −∞ crossed zero.
    zero_crossings: dict[str, float] = field(default_factory=dict)

    @property
    def switches(self) -> list[tuple[float, str]]:
        """(time, new mode) for each change between "below", "above" and "sliding"."""
        if self.modes is None:
            return []
        changes = np.flatnonzero(np.diff(self.modes)) + 1
        return [(float(self.t[i]), MODE_NAMES[self.modes[i]]) for i in changes]


def simulate(
    scenario: Scenario,
    *,
    points: int = 4000,
    budget: int = MOST_STEPS,
    progress: Progress | None = None,
) -> Trajectory:
    """Run `scenario`, with at most `budget` steps. An absurd length raises InputError.

    The result has about `points` points, or more for a long run: every peak, trough and switch.
    """
    batch = Batch.of(scenario)
    system, runs = batch.system, batch.runs
    t, y, modes, _ = _run(batch, scenario.t_end, points, budget, progress)
    names = list(system.states)
    # Here and in `y`, each state's values lie side by side, which NumPy runs through faster.
    densities = batch.densities(y.T)
    densities[0] = list(scenario.initial.values())
    for i in np.flatnonzero(batch.species & ~batch.logged):
        densities[:, i] = np.maximum(densities[:, i], 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.where(batch.logged, y.T[:, : len(names)], np.log(densities))
        logs[0] = np.log(densities[0])
    extinctions = {}
    for i in np.flatnonzero(batch.species & (logs[1:] == -np.inf).any(axis=0)):
        there = logs[:, i] > -np.inf
        if system.discrete:
            # A stage is empty for a while as a cohort passes through the others.
            if there.any() and not there[-len(names) :].any():
                extinctions[names[i]] = float(t[np.flatnonzero(there)[-1] + 1])
        elif (first := _first_loss(t, there)) < np.inf:
            # A loss in the very first instant has no row of its own.
            extinctions[names[i]] = min(first, abs(float(runs.extinct_at[0, i])))
    controls = {}
    if system.control:
        at = np.column_stack([densities, t]) if system.forced else densities
        controls[system.control.name] = control_along(system, runs.parameters, at, modes)
    crossings = {
        state.name: _last_crossing(t, x)
        for state, x in zip(system.states.values(), densities.T, strict=True)
        if state.implied and _runs_to_minus_infinity(t, x)
    }
    return Trajectory(
        t,
        dict(zip(names, densities.T, strict=True)),
        dict(zip(names, logs.T, strict=True)),
        controls,
        None if system.manifold is None else modes,
        extinctions,
        Status.of(runs.status[0]),
        crossings,
    )


def _run(batch: Batch, t_end: float, points: int, steps: int, progress: Progress | None) -> Rows:
    collector, budget = RowCollector(batch, t_end, points), Budget(batch, t_end, steps)
    checkpoints.offer(batch, _STEPS_IN_A_PIECE, t_end, steps)
    if not len(batch.trace.filled):  # Only now, so that a run that waits its turn holds no trace.
        batch.keep_steps(_STEPS_IN_A_PIECE)
    for _ in budget.spend():
        collector.collect()
        if progress:
            progress(batch.runs.t[0] / t_end)
    if np.isfinite(budget.reach[0]):
        raise too_long(t_end, budget.reach[0])
    return collector.result()


def _first_loss(t: Floats, there: Flags) -> float:
    """When a density first fell to zero and stayed there for a while; inf if it never did."""
    lost = there[:-1] & ~there[1:] & ~np.append(there[2:], False)
    return float(t[1:][lost][0]) if lost.any() else np.inf


def _runs_to_minus_infinity(t: Floats, x: Floats) -> bool:
    """Whether x began above zero, has fallen ever since it crossed, and is not slowing down.

    It must also be further below zero than it ever was above, or half a swing would qualify.
    """
    if not x[0] > 0 > x[-1] or -x[-1] < x.max():
        return False
    below = int(np.argmax(x < 0))
    if x[below:].max() >= 0 or (np.diff(x[below - 1 :]) > 0).any():
        return False
    halfway = np.interp((t[below - 1] + t[-1]) / 2, t, x)
    return bool(halfway - x[-1] >= 0.999 * (x[below - 1] - halfway))


def _last_crossing(t: Floats, x: Floats) -> float:
    """When x crossed zero for good, by a parabola through the three rows around that."""
    last = int(np.flatnonzero(x >= 0)[-1])
    straight = float(np.interp(0.0, -x[last : last + 2], t[last : last + 2]))
    if last == 0 or not x[last - 1] > x[last]:
        return straight
    (t0, t1, t2), (x0, x1, x2) = t[last - 1 : last + 2], x[last - 1 : last + 2]
    bend = ((t2 - t1) / (x2 - x1) - (t1 - t0) / (x1 - x0)) / (x2 - x0)
    return float(np.clip(straight + bend * x1 * x2, t1, t2))
