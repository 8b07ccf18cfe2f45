"""Places from which to follow a branch: found by search, or born at a special point."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.analysis.attractors.history import watched_index
from engine.analysis.attractors.outcome import Attractor, Kind
from engine.analysis.attractors.search import GLANCE, find_attractors
from engine.analysis.continuation.arclength import Point, correct, fixed_parameter
from engine.analysis.continuation.equilibrium_family import EquilibriumFamily
from engine.analysis.continuation.problem import Problem, Window
from engine.analysis.continuation.shooting import ARCS_IN_A_LOOP, FAINT, SMALL, Shooting
from engine.analysis.continuation.special import Change, Special
from engine.analysis.equilibria.equations import equilibrium_equations
from engine.analysis.equilibria.roots import all_faces, find_roots
from engine.analysis.equilibria.totals import cases_of, magnitudes
from engine.arrays import Flags, Floats
from engine.kernel import records
from engine.kernel.records import SLIDING
from engine.scenario import system_of
from engine.solver.batch import Batch, tabulate

_STARTS, _LOOPS, _TRIES = 96, 8, 5


@dataclass(frozen=True)
class Seed:
    """A guess, and the normal of the plane on which to correct it."""

    problem: Problem
    guess: Floats
    normal: Floats
    #: The way to go, if the branch is born here; otherwise it is followed both ways.
    direction: Floats | None = None
    birth: str = ""

    def point(self) -> Point | None:
        return correct(self.problem, self.guess, self.normal, self.guess, rounds=14)


def _shares(count: int) -> Floats:
    """Evenly spread, but off the round numbers at which models tend to be degenerate."""
    return (np.arange(count)[:, None] + 0.4713) / count


def equilibrium_seeds(window: Window) -> Iterator[Seed]:
    shares = np.vstack([_shares(9), [[1e-3], [1 - 1e-3]]])
    for number, equations in enumerate(equilibrium_equations(system_of(window.scenario))):
        faces = all_faces(equations)
        cases = cases_of(equations, window.parameters(shares), tabulate(window.scenario)[1])
        roots = find_roots(equations, cases, faces, max(3, 100 // len(faces)))[0]
        for case, z, present, mode in zip(*roots, strict=True):
            if number == 0 or mode == SLIDING:
                problem = EquilibriumFamily(equations, window, present, int(mode))
                u = problem.pack(z, shares[case])
                yield Seed(problem, u, fixed_parameter(u))


def cycle_seeds(window: Window, restless: list[tuple[float, Floats]]) -> Iterator[Seed]:
    """Cycles that attract, then orbits that nearly return, which may shadow an unstable cycle.

    `restless` has (share, densities) of unstable equilibria: a cycle often surrounds one.
    """
    system, (shares, starts) = system_of(window.scenario), _scattered_starts(window, restless)
    parameters = window.parameters(shares)
    some = np.flatnonzero((np.arange(len(starts)) % 24 == 0) | (starts == 0).any(axis=1))
    outcomes = find_attractors(system, parameters[some], starts[some], GLANCE)
    seen: list[tuple[float, Attractor]] = []
    for run in np.flatnonzero((outcomes.kind == Kind.CYCLE) & (outcomes.multiplicity <= _LOOPS)):
        share, cycle = shares[some[run]], outcomes[run]
        if not any(share[0] == where and cycle.is_like(other) for where, other in seen):
            seen.append((share[0], cycle))
            problem = Shooting(
                window, outcomes.survivors[run], ARCS_IN_A_LOOP * int(outcomes.multiplicity[run])
            )
            x = outcomes.state[run][problem.present]
            yield _cycle_seed(
                problem, np.where(problem.logged, np.log(np.abs(x)), x), outcomes.period[run], share
            )
    yield from _near_returns(window, Batch(system, parameters, starts, 1e-8), shares)


def _scattered_starts(
    window: Window, restless: list[tuple[float, Floats]]
) -> tuple[Floats, Floats]:
    """(shares, densities): all over, and around each restless equilibrium."""
    random = np.random.default_rng(0)
    typical = magnitudes(tabulate(window.scenario)[1][0])

    def around(centre: Floats, decades: tuple[float, float], count: int) -> Floats:
        spread = random.uniform(*decades, (count, 1))
        return np.asarray(centre * 10 ** (spread * random.uniform(-1, 1, (count, len(centre)))))

    shares = [np.repeat(_shares(5), _STARTS, axis=0)]
    starts = [around(typical, (0.3, 2.5), len(shares[0]))]
    for share, x in restless:
        near = around(x, (0.05, 0.7), _STARTS if (x == 0).any() else 8)
        # All but the first leave the face, with anything from a trace of invaders to a crowd.
        near[1:] += (x == 0) * around(np.full(len(x), x.max() / 3), (2.5, 2.5), len(near) - 1)
        shares.append(np.full((len(near), 1), share))
        starts.append(near)
    return np.vstack(shares), np.vstack(starts)


def _cycle_seed(problem: Shooting, start: Floats, period: float, shares: Floats) -> Seed:
    u = problem.through(start, period, shares)
    return Seed(problem, u, fixed_parameter(u))


def _near_returns(window: Window, batch: Batch, shares: Floats) -> Iterator[Seed]:
    watched = watched_index(batch.system)
    lead = np.where(batch.present[:, watched], watched, batch.present.argmax(axis=1))
    batch.keep_marks(records.PEAKS, lead, room=_LOOPS)
    batch.advance(100 * batch.system.t_end, budget=80 * _LOOPS)
    marks = batch.watch.marks[:, :_LOOPS]
    misses = np.where(batch.present[:, None], np.abs(np.diff(marks[:, :, 1:], axis=1)), 0).max(
        axis=2
    )
    misses[np.arange(1, _LOOPS) >= batch.watch.filled[:, None]] = np.inf
    # Of interest are returns that get worse from there on: an attractor has been found already.
    misses[:, :-1][(misses[:, 1:] < 1.02 * misses[:, :-1]) | (misses[:, -1:] < misses[:, :-1])] = (
        np.inf
    )
    misses[misses < 1e-4] = np.inf
    misses[:, -1] = np.inf
    best = misses.argmin(axis=1)
    tried: dict[tuple[float, bytes], int] = {}
    for run in np.argsort(misses.min(axis=1)):
        group = shares[run, 0], batch.present[run].tobytes()
        tried[group] = tried.get(group, 0) + 1
        if misses[run, best[run]] < 1 and tried[group] <= _TRIES:
            first, second = marks[run, best[run] : best[run] + 2]
            problem = Shooting(window, batch.present[run], ARCS_IN_A_LOOP)
            yield _cycle_seed(
                problem, first[1:][problem.present], second[0] - first[0], shares[run]
            )


def born_at(special: Special) -> Iterator[Seed]:
    """The other branches through a special point."""
    problem, point, kind = special.problem, special.point, special.kind
    if isinstance(problem, Shooting) and (point.solution.rates > 0.01).any():
        return  # Cycles that are unstable twice over breed without end, and no run ever nears them.
    if isinstance(problem, EquilibriumFamily) and kind == Change.HOPF:
        yield _from_hopf(problem, point)
    elif isinstance(problem, EquilibriumFamily) and special.invader is not None:
        yield neighbour(problem, point, _with(problem.present, special.invader), problem.mode)
    elif isinstance(problem, Shooting) and special.invader is not None:
        yield _invaded(problem, point, special.invader)
    elif isinstance(problem, Shooting) and kind == Change.PERIOD_DOUBLING:
        yield _doubled(problem, point)
    elif kind == Change.BRANCHING:
        # Two directions solve the linear equations; the new one leaves the parameter unchanged.
        weights = problem.weights(point.u)
        a, b = np.linalg.svd(point.evaluation.jacobian / weights)[2][-2:]
        for sign in (1, -1):
            yield _stepping_off(
                problem,
                point.u,
                sign * (a * b[-1] - b * a[-1]) / weights,
                "starts at a branch point",
            )


def neighbour(problem: EquilibriumFamily, point: Point, present: Flags, mode: int) -> Seed:
    """The same equilibrium, as a member of the family on another face or in another mode."""
    other = EquilibriumFamily(problem.equations, problem.window, present, mode)
    z = problem.unpack(point.u)
    z[-1] = np.clip(z[-1], 0, 1)
    u = other.pack(z, point.u[-1:])
    normal = (
        np.linalg.svd(np.nan_to_num(other.evaluate(u, u).jacobian))[2][-1]
        if len(u) > 1
        else np.ones(1)
    )
    return Seed(other, u, normal)


def _with(present: Flags, species: int) -> Flags:
    more: Flags = present | (np.arange(len(present)) == species)
    return more


def _stepping_off(problem: Problem, u: Floats, direction: Floats, birth: str) -> Seed:
    weights = problem.weights(u)
    direction = direction / np.linalg.norm(direction * weights)
    return Seed(problem, u + SMALL * direction, direction * weights**2, direction, birth)


def _from_hopf(resting: EquilibriumFamily, point: Point) -> Seed:
    frequency, shape = resting.oscillation(point.u, point.evaluation)
    problem = Shooting(resting.window, resting.present, ARCS_IN_A_LOOP)
    x = point.solution.low[resting.present]
    swing = np.outer(
        np.exp(2j * np.pi * np.arange(problem.arcs) / problem.arcs),
        shape / np.where(problem.logged, x, 1.0),
    )
    centre = np.tile(np.where(problem.logged, np.log(np.abs(x) + 1e-300), x), problem.arcs)
    u = np.concatenate([centre, [np.log(2 * np.pi / frequency)], point.u[-1:]])
    return _stepping_off(
        problem, u, np.append(swing.real.ravel(), [0, 0]), "is born at a Hopf point"
    )


def _doubled(single: Shooting, point: Point) -> Seed:
    problem, n = Shooting(single.window, single.present, 2 * single.arcs), single.count
    values, vectors = np.linalg.eig(single.monodromy(point.evaluation))
    flips = [vectors[:, np.argmin(np.abs(values + 1))].real]
    for arc in range(single.arcs - 1):
        flips.append(
            point.evaluation.jacobian[arc * n : (arc + 1) * n, arc * n : (arc + 1) * n] @ flips[-1]
        )
    nodes, flip = point.u[:-2], np.ravel(flips)
    u = np.concatenate([nodes, nodes, [point.u[-2] + np.log(2), point.u[-1]]])
    return _stepping_off(
        problem, u, np.concatenate([flip, -flip, [0, 0]]), "is born at a period doubling"
    )


def _invaded(boundary: Shooting, point: Point, species: int) -> Seed:
    problem = Shooting(boundary.window, _with(boundary.present, species), boundary.arcs)
    nodes, column = boundary.nodes(point.u), int(problem.present[:species].sum())
    invader = boundary.invader(point.evaluation, species)
    invader += np.log(2 * FAINT) + nodes[:, boundary.logged].max(initial=0) - invader.max()
    u = np.append(np.insert(nodes, column, invader, axis=1).ravel(), point.u[-2:])
    direction = np.append(np.tile(np.arange(problem.count) == column, problem.arcs), [0.0, 0.0])
    name = list(problem.window.scenario.initial)[species]
    return _stepping_off(problem, u, direction, f"is born where {name} invades a cycle")
