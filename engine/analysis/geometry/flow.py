"""The flow in a plane whose two variables depend on nothing else: its direction, and its saddles.

A saddle's unstable manifold is the pair of runs that leave it along the eigenvector that repels.
Its stable manifold is the pair along the other eigenvector, with time reversed. That one parts the
starts that pass the saddle on one side from those that pass on the other (Strogatz, Nonlinear
Dynamics and Chaos, chapter 6).
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.analysis.equilibria import Equilibrium
from engine.analysis.geometry.manifold import Frame
from engine.arrays import Floats
from engine.kernel.sampling import interpolate
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.batch import Batch
from engine.solver.forcing import without_forcing
from engine.solver.formula import Formula
from engine.symbolic import graph as g
from engine.symbolic.calculus import gradient
from engine.symbolic.graph import ZERO

# A branch begins this share of the frame from its saddle. Its error there is about the square of
# that, and shrinks as the branch leaves.
_OFFSET = 1e-5
# A branch runs for this many times the saddle's slower time scale: 12 to get away, and the rest
# for a slow approach to wherever it ends.
_TIME_SCALES = 500
_TOLERANCE, _STEPS, _POINTS_IN_A_STEP, _MOST_HALVINGS = 1e-9, 400, 4, 20
# In widths of the frame: a branch that winds onto a cycle would blacken it if it were longer, and
# one that is further outside will not come back.
_LONGEST, _FURTHEST = 8.0, 3.0
#: In widths of the frame: a gap that shows no corner, and one of a pixel or two.
_SMOOTH, _UNSEEN = 0.03, 0.003


@dataclass(frozen=True)
class SaddleManifolds:
    """Branches [point, axis] in the frame's coordinates, each from its saddle outwards."""

    stable: list[Floats]
    unstable: list[Floats]


@lru_cache(maxsize=256)
def is_phase_plane(system: System, axes: tuple[str, ...]) -> bool:
    """Whether a point on these axes has only one way to go, as S and I of an epidemic have."""
    if len(axes) != 2 or axes[0] == axes[1] or system.forced or system.jumps:
        return False
    rates = [system.rates[list(system.states).index(name)] for name in axes]
    return g.symbols_in(system.on_own_side(rates)) <= {*axes, *system.parameters}


def _equations(scenario: Scenario) -> System:
    """A forced model has a phase plane only while its forcing is switched off."""
    return without_forcing(system_of(scenario))


def directions(scenario: Scenario, frame: Frame, places: Floats) -> Floats:
    """The flow at `places` [point, axis], each one width of the frame long; NaN if it has none."""
    system, densities = _equations(scenario), frame.densities(places)
    rates = _field(system, frame.axes)(
        list(scenario.parameters.values()), _states(scenario, frame, densities)
    )[:, :2]
    with np.errstate(all="ignore"):
        if frame.log:
            rates = rates / densities
        return np.asarray(rates / np.hypot(*(rates / np.ptp(frame.box, axis=1)).T)[:, None])


def saddle_manifolds(
    scenario: Scenario, frame: Frame, equilibria: Sequence[Equilibrium]
) -> SaddleManifolds:
    """Those of every saddle among `equilibria`, but for branches that run along an axis."""
    system = _equations(scenario)
    species = np.array([system.states[name].kind == "species" for name in frame.axes])
    widths = np.ptp(frame.densities(frame.box.T), axis=0)
    starts: dict[bool, list[Floats]] = {True: [], False: []}
    duration = scenario.t_end
    for equilibrium in equilibria:
        at = np.array([equilibrium.state[name] for name in frame.axes])
        # A saddle close to an axis needs a step that is small beside its distance from it.
        units = np.where(species & (at > 0), np.minimum(at, widths), widths)
        for rate, vector in _saddle_directions(scenario, frame, equilibrium, units):
            duration = max(duration, _TIME_SCALES / abs(rate))
            pair = [at + sign * _OFFSET * units * vector for sign in (1, -1)]
            starts[rate < 0] += [start for start in pair if (start[species] > 0).all()]
    return SaddleManifolds(
        _branches(scenario, _reversed(system), frame, starts[True], duration),
        _branches(scenario, system, frame, starts[False], duration),
    )


def _saddle_directions(
    scenario: Scenario, frame: Frame, equilibrium: Equilibrium, units: Floats
) -> list[tuple[float, Floats]]:
    """(eigenvalue, eigenvector in `units`) for each manifold; none unless it is a saddle."""
    system = _equations(scenario)
    if not equilibrium.isolated or equilibrium.leading_rate <= 0:
        return []
    found = _field(system, frame.axes)(
        list(scenario.parameters.values()), list(equilibrium.state.values())
    )[0]
    if equilibrium.sliding:
        # Runs arrive from both sides of the switch in finite time, and leave along it.
        across, rate = found[6:] * units, equilibrium.leading_rate
        if not (across.any() and np.isfinite(rate)):
            return []
        across /= np.hypot(*across)
        return [(-rate, across), (rate, across[::-1] * (1, -1))]
    jacobian = found[2:6].reshape(2, 2) * units / units[:, None]
    if not np.isfinite(jacobian).all():
        return []
    rates, vectors = np.linalg.eig(jacobian)
    if not rates.real.min() < -equilibrium.zero < equilibrium.zero < rates.real.max():
        return []
    return list(zip(rates.tolist(), vectors.T, strict=True))


def _branches(
    scenario: Scenario, system: System, frame: Frame, starts: list[Floats], duration: float
) -> list[Floats]:
    if not starts:
        return []
    parameters = np.tile(list(scenario.parameters.values()), (len(starts), 1))
    batch = Batch(system, parameters, _states(scenario, frame, np.array(starts)), _TOLERANCE)
    batch.keep_steps(_STEPS)
    batch.advance(duration, _STEPS)
    branches = [_traced(scenario, frame, batch, run) for run in range(len(batch))]
    return [branch for branch in branches if len(branch) > 1]


def _traced(scenario: Scenario, frame: Frame, batch: Batch, run: int) -> Floats:
    """Points along a run's steps. One step may cross the whole frame, so long gaps are halved."""
    states, count = system_of(scenario).states, batch.trace.filled[run]
    columns = [list(states).index(name) for name in frame.axes]
    species = [states[name].kind == "species" for name in frame.axes]
    clock = np.linspace(0, count, _POINTS_IN_A_STEP * count + 1)  # In steps.
    path = np.zeros((0, 2))
    for _ in range(_MOST_HALVINGS if count else 0):
        step = np.minimum(clock.astype(np.int64), count - 1)
        y = np.empty((batch.runs.y.shape[1], len(step)))
        elapsed = (clock - step) * batch.trace.times[run, step, 1]
        interpolate(batch.trace.polynomials[run], step, elapsed, y)
        densities = batch.densities(y.T)[:, columns]
        path = frame.place(densities)
        with np.errstate(all="ignore"):
            shares = (path - frame.box.mean(axis=1)) / np.ptp(frame.box, axis=1)
            gaps = np.nan_to_num(np.hypot(*np.diff(shares, axis=0).T), nan=np.inf)
        # A saddle outside a zoomed frame may still send a branch through it.
        near = (np.abs(shares).max(axis=1) < _FURTHEST) & (densities[:, species] >= 0).all(axis=1)
        first = int(np.argmax(near))
        kept = first + np.flatnonzero(np.logical_and.accumulate(near[first:]))
        length = np.append(0, np.cumsum(gaps[kept[:-1]]))[: len(kept)]
        kept, length = kept[length < _LONGEST], length[length < _LONGEST]
        path = path[kept[np.diff(length // _UNSEEN, prepend=-1) > 0]]
        rough = np.intersect1d(kept, np.flatnonzero(gaps > _SMOOTH))
        if not len(rough):
            break
        clock = np.insert(clock, rough + 1, (clock[rough] + clock[rough + 1]) / 2)
    return path


def _states(scenario: Scenario, frame: Frame, densities: Floats) -> Floats:
    """Whole states for points of the plane. What is off its axes has no effect on them."""
    states = np.tile(list(scenario.initial.values()), (len(densities), 1)).astype(float)
    states[:, [list(scenario.initial).index(name) for name in frame.axes]] = densities
    return states


@lru_cache(maxsize=64)
def _field(system: System, axes: tuple[str, ...]) -> Formula:
    """The two rates, their Jacobian by rows, and the gradient of the switch's σ."""
    variables = [g.symbol(name) for name in axes]
    rates = [system.rates[system.variables.index(x)] for x in variables]
    sigma = ZERO if system.manifold is None else system.switches[system.manifold].sigma
    slopes = [slope for node in (*rates, sigma) for slope in gradient(node, variables)]
    return Formula(system, system.on_own_side([*rates, *slopes]))


@lru_cache(maxsize=64)
def _reversed(system: System) -> System:
    """With time running backwards. A source then drains, so what it feeds may pass below zero."""
    back = copy.copy(system)
    back.rates = [-rate for rate in system.rates]
    back.per_capita = [
        (-split[0], ZERO) if split and split[1] is ZERO else None for split in system.per_capita
    ]
    back.states = {
        name: state if split else replace(state, kind="variable")
        for (name, state), split in zip(system.states.items(), back.per_capita, strict=True)
    }
    return back
