"""One run, as points dense enough to draw."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.analysis.runs.control import control_along
from engine.arrays import Floats, Integers
from engine.kernel import records
from engine.kernel.sampling import interpolate
from engine.scenario import Scenario
from engine.solver import checkpoints
from engine.solver.batch import Batch, Status
from engine.solver.budget import MOST_STEPS, is_stiff, statuses

#: Receives the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]

MODE_NAMES = ("below", "above", "sliding")
_STEPS_IN_A_PIECE = 4096
# A start within rounding error of the manifold meets it sooner than this, and counts as on it.
_AT_ONCE = 1e-12


@dataclass(frozen=True)
class Trajectory:
    """A run as far as it got; `status` says whether that is `t_end`.

    Times rise, and crowd where much happens. A switch has a point on either side.
    """

    t: Floats
    densities: dict[str, Floats]
    #: Natural logs, exact even where a density underflows to 0; −inf for an absent species.
    log_densities: dict[str, Floats]
    #: The control by its name, if the model has one.
    controls: dict[str, Floats]
    #: 0 below the switching manifold, 1 above it, 2 sliding on it; None if there is none.
    modes: Integers | None
    #: When each species that fell below the cutoff did so.
    extinctions: dict[str, float]
    status: Status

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
    """Run `scenario`, with at most `budget` steps.

    The result has about `points` points, or two for each step if that is more.
    """
    batch = Batch.of(scenario)
    system, runs = batch.system, batch.runs
    start = _last_point(batch)
    pieces = []
    for _ in _in_pieces(batch, scenario.t_end, budget):
        pieces.append(_sample(batch, scenario.t_end, points))
        if progress:
            progress(runs.t[0] / scenario.t_end)
    pieces.append(_last_point(batch))
    t, y, modes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    moving = np.flatnonzero(t > _AT_ONCE * min(1.0, scenario.t_end))
    first_mode = modes[max(moving[0] - 1, 0)] if len(moving) else modes[-1]
    rising = np.append(np.diff(t[moving]) > 0, True)[: len(moving)]
    keep = moving[rising & np.isfinite(y).all(axis=1)[moving]]
    t, modes = np.append(0.0, t[keep]), np.append(first_mode, modes[keep])
    # Here and in `present`, each state's values lie side by side, which NumPy runs through faster.
    y = np.hstack([start[1].T, y.T.take(keep, axis=1)]).T

    names = list(system.states)
    extinct_at = runs.extinct_at[0, : len(names)]
    present = (t < np.where(extinct_at == 0, np.nextafter(0, 1), extinct_at)[:, None]).T
    densities = batch.densities(y, present)
    densities[0] = list(scenario.initial.values())
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = batch.logged & present
        exact[0] = False
        logs = np.where(exact, y[:, : len(names)], np.log(densities))
    controls = {}
    if system.control:
        at = np.column_stack([densities, t]) if system.forced else densities
        controls[system.control.name] = control_along(system, runs.parameters, at, modes)
    return Trajectory(
        t,
        dict(zip(names, densities.T, strict=True)),
        dict(zip(names, logs.T, strict=True)),
        controls,
        None if system.manifold is None else modes,
        {name: float(at) for name, at in zip(names, extinct_at, strict=True) if np.isfinite(at)},
        statuses(batch)[0],
    )


def _in_pieces(batch: Batch, t_end: float, budget: int) -> Iterator[None]:
    """Advance a single run, and yield whenever its trace holds the next steps."""
    runs = batch.runs
    batch.keep_steps(_STEPS_IN_A_PIECE)
    checkpoints.offer(batch, t_end, budget)
    while True:
        batch.advance(t_end, budget)
        yield
        batch.trace.filled[0] = 0
        if runs.status[0] != records.PAUSED:
            return
        hopeless = runs.steps[0] * t_end > budget * runs.t[0]
        if hopeless and is_stiff(batch, np.array([0]))[0]:
            runs.status[0] = records.STIFF
            return


def _shown_modes(batch: Batch, modes: Integers) -> Integers:
    manifold = batch.system.manifold
    return np.zeros(len(modes), dtype=np.int64) if manifold is None else modes[:, manifold].copy()


def _last_point(batch: Batch) -> tuple[Floats, Floats, Integers]:
    return batch.runs.t.copy(), batch.runs.y.copy(), _shown_modes(batch, batch.runs.modes)


def _sample(batch: Batch, t_end: float, points: int) -> tuple[Floats, Floats, Integers]:
    """Points from the traced polynomials. Half go by elapsed time, and half by steps."""
    count = batch.trace.filled[0]
    starts, lengths = batch.trace.times[0, :count].T
    modes = _shown_modes(batch, batch.trace.modes[0, :count])
    share = lengths / t_end + lengths.sum() / t_end / max(count, 1)
    inside = np.maximum(np.rint(share * points / 2), 2).astype(np.int64)
    # The last step in a mode gets its end as well, so that a switch is drawn as a jump.
    closing = np.append(modes[1:], _shown_modes(batch, batch.runs.modes))[:count] != modes
    step = np.repeat(np.arange(count, dtype=np.int64), inside + closing)
    place = np.arange(len(step)) - (np.cumsum(inside + closing) - inside - closing)[step]
    elapsed = lengths[step] * place / inside[step]

    y = np.empty((batch.runs.y.shape[1], len(step)))
    interpolate(batch.trace.polynomials[0], step, elapsed, y)
    t = starts[step] + elapsed
    return np.where(place == inside[step], np.nextafter(t, 0), t), y.T, modes[step]
