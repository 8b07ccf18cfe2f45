"""Seeds of cycles that are joined to nothing known: found by runs from scattered starts."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from engine.analysis.attractors.history import watched_index
from engine.analysis.attractors.outcome import Attractor, Kind
from engine.analysis.attractors.search import GLANCE, find_attractors
from engine.analysis.continuation.arclength import fixed_parameter
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.period_map import fixed_points
from engine.analysis.continuation.seeds import Seed
from engine.analysis.continuation.shooting import Shooting
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales, Survey, spread_shares
from engine.analysis.equilibria.newton import LARGEST
from engine.analysis.equilibria.roots import all_faces
from engine.analysis.equilibria.totals import magnitudes
from engine.arrays import Flags, Floats, Integers
from engine.kernel import records
from engine.solver.batch import Batch

#: Runs start at so many values, so many at each. Every so-manyth is followed to its attractor.
_VALUES, _STARTS, _EVERY = 5, 96, 24
#: Starts lie between these numbers of decades from the scenario's own, or from an unstable focus.
_SCATTER, _BESIDE = (0.3, 2.5), (0.05, 0.7)
#: Each run is watched for so many loops, with so many steps for each.
LOOPS, _STEPS_IN_A_LOOP = 8, 80
TOLERANCE = 1e-8
#: An orbit nearly returns if it misses by less than the first, in the units of a node. Below the
#: second it is on an attractor. So many of the nearest are tried for each value and face.
_NEAR_RETURN, _RETURNED, _TRIES = 1.0, 1e-4, 5
#: Under forcing, runs from so many starts settle for so many periods, and must then nearly repeat.
_FORCED_STARTS, _SETTLING_PERIODS, _REPEATS = 32, 120, 0.05
#: Fixed points of the period map are sought at so many values, from so many starts at each.
_STROBED_VALUES, _STROBED_STARTS = 15, 12
#: A plain density below this share of its least at any equilibrium has died away.
_FADED = 1e-9


def cycle_seeds(
    space: ParameterSpace, scales: Scales, foci: list[tuple[float, Floats]]
) -> Iterator[Seed]:
    """Cycles that attract, then orbits that nearly return, which may shadow an unstable cycle.

    `foci` has (share, densities) of unstable equilibria: a cycle often surrounds one.
    """
    shares, starts = scattered_starts(space, scales, foci, _STARTS)
    parameters, signed = space.parameters(shares), space.equations[0].signed
    on_boundary = ((starts == 0) & ~signed).any(axis=1)
    some = np.flatnonzero((np.arange(len(starts)) % _EVERY == 0) | on_boundary)
    outcomes = find_attractors(space.system, parameters[some], starts[some], GLANCE)
    seen: list[tuple[float, Attractor]] = []

    @cache  # Setting a problem up takes longer than trying a seed.
    def problem_on(face: bytes, loops: int) -> Shooting:
        return Shooting(space, scales, np.frombuffer(face, dtype=bool).copy(), Mesh.even(loops))

    for run in np.flatnonzero((outcomes.kind == Kind.CYCLE) & (outcomes.multiplicity <= LOOPS)):
        share, cycle = shares[some[run]], outcomes[run]
        if not any(share[0] == where and cycle.is_like(other) for where, other in seen):
            seen.append((share[0], cycle))
            face = (outcomes.survivors[run] | signed).tobytes()
            problem = problem_on(face, int(outcomes.multiplicity[run]))
            node = problem.coordinates(outcomes.state[run])
            yield seed_at(problem, problem.through(node, outcomes.period[run], share), sure=True)
    batch = Batch(space.system, parameters, starts, TOLERANCE)
    yield from _near_returns(problem_on, scales, batch, shares)


def forced_seeds(space: ParameterSpace, survey: Survey) -> Iterator[Seed]:
    """The equilibria of one moment, which weak forcing turns into cycles; then any other cycles
    of one period; then the ends of runs.
    """
    beside = []
    for _, roots in survey.roots:
        for case, z, present, _ in zip(*roots, strict=True):
            problem, shares = (
                Shooting.of(space, survey.scales, present, 1),
                survey.shares[case],
            )
            nodes = np.tile(problem.coordinates(z[:-1]), problem.arcs)
            period = np.log(space.forcing_periods(shares[None]))
            yield seed_at(problem, np.concatenate([nodes, period, shares]))
            beside.append((shares, z[:-1]))
    yield from _period_map_seeds(space, survey.scales)
    shares, starts = scattered_starts(space, survey.scales, [], _FORCED_STARTS)
    shares = np.vstack([shares, *(own for own, _ in beside)])
    starts = np.vstack([starts, *(x for _, x in beside)])
    yield from strobed_seeds(space, survey.scales, shares, starts, _SETTLING_PERIODS)


def _period_map_seeds(space: ParameterSpace, scales: Scales) -> Iterator[Seed]:
    shares, starts = scattered_starts(space, scales, [], _STROBED_STARTS, _STROBED_VALUES)
    faces = (starts != 0) | space.equations[0].signed
    for face in np.unique(faces[faces.any(axis=1)], axis=0):
        problem, own = Shooting.of(space, scales, face, 1), (faces == face).all(axis=1)
        for node, share in fixed_points(problem, problem.coordinates(starts[own]), shares[own]):
            period = space.forcing_periods(share[None])[0]
            yield seed_at(problem, problem.through(node, period, share), sure=True)


def strobed_seeds(
    space: ParameterSpace, scales: Scales, shares: Floats, starts: Floats, settling: int
) -> Iterator[Seed]:
    """The runs that nearly repeat once they have had so many periods, or steps of a map."""
    batch = Batch(space.system, space.parameters(shares), starts, TOLERANCE)
    periods, strobed = space.forcing_periods(shares), []
    for laps in range(settling, settling + LOOPS + 1):
        batch.advance(laps * periods, _STEPS_IN_A_LOOP * settling)
        strobed.append(batch.runs.y[:, : len(batch.logged)].copy())
        if laps == settling:
            batch.forget_extremes()
    counts = repeating_loops(apart(batch, scales, np.array(strobed[1:]) - strobed[0]))
    present, peaks, tried = faces_of(space, scales, batch), np.max(strobed, axis=0), set()
    fewest = 1 if space.system.forced else 2  # Fixed points have equations of their own.
    for run in np.flatnonzero((counts >= fewest) & (batch.runs.status == records.FINISHED)):
        loops, own = int(counts[run]), present[run]
        key = shares[run, 0], own.tobytes(), loops, *(f"{y:.3g}" for y in peaks[run, own])
        if key not in tried:
            tried.add(key)
            problem = Shooting.of(space, scales, own, loops)
            node = problem.from_integrator(strobed[-1][run, own])
            guess = problem.through(node, loops * periods[run], shares[run])
            yield seed_at(problem, guess, sure=True)


def repeating_loops(misses: Floats) -> Integers:
    """[run]: after how many laps it repeats, or 0. `misses` is [laps − 1, run]."""
    # A lap may nearly repeat while a whole period of several laps repeats far better.
    repeats = misses <= np.minimum(_REPEATS, np.maximum(10 * misses.min(axis=0), _RETURNED))
    return np.asarray((repeats.argmax(axis=0) + 1) * repeats.any(axis=0))


def faces_of(space: ParameterSpace, scales: Scales, batch: Batch) -> Flags:
    """[run, state]: who has been there since the extremes were forgotten.

    A plain density may be zero for a part of its cycle, and one that dies away never quite is.
    """
    seen = batch.runs.high[:, : len(batch.logged)] > _FADED * scales.least
    return np.asarray(np.where(batch.logged, batch.present, seen) | space.equations[0].signed)


def seed_at(problem: Shooting, u: Floats, sure: bool = False) -> Seed:
    return Seed(problem, u, fixed_parameter(u), sure=sure)


def apart(batch: Batch, scales: Scales, moves: Floats) -> Floats:
    """The size of `moves` [..., run, state] in the integrator's coordinates."""
    sizes = np.abs(moves) / np.where(batch.logged, 1.0, scales.most)
    return np.asarray(np.where(batch.present, sizes, 0).max(axis=-1))


def scattered_starts(
    space: ParameterSpace,
    scales: Scales,
    foci: list[tuple[float, Floats]],
    each: int,
    values: int = _VALUES,
) -> tuple[Floats, Floats]:
    """(shares, densities): all over, and around each focus."""
    random, signed = np.random.default_rng(0), space.equations[0].signed

    def around(centre: Floats, decades: tuple[float, float], count: int) -> Floats:
        spread = random.uniform(*decades, (count, 1)) * random.uniform(-1, 1, (count, len(centre)))
        offsets = np.sign(spread) * (10 ** np.abs(spread) - 1) * scales.usual / 3
        return np.where(signed, centre + offsets, centre * 10**spread)

    shares = [np.repeat(spread_shares(values), each, axis=0)]
    start = np.array(list(space.scenario.initial.values()))
    centre = np.where(signed | (start > 0), start, magnitudes(scales.usual))
    starts = [around(centre, _SCATTER, len(shares[0]))]
    # The start may be on quite another scale than the equilibria, so every other run is on theirs.
    starts[0][1::2] = around(np.where(signed, start, scales.usual), _SCATTER, len(shares[0]) // 2)
    starts[0][::each] = centre
    if space.system.jumps:
        # With jumps, a face may have a cycle that no equilibrium points to.
        faces = all_faces(space.equations[0])
        shares.append(np.repeat(spread_shares(_VALUES), len(faces), axis=0))
        starts.append(np.tile(centre * faces, (_VALUES, 1)))
    for share, x in foci:
        missing = (x == 0) & ~signed
        near = around(x, _BESIDE, each if missing.any() else 8)
        # All but the first leave the face, with anything from a trace of invaders to a crowd.
        near[1:] += missing * around(scales.usual, (_SCATTER[1], _SCATTER[1]), len(near) - 1)
        shares.append(np.full((len(near), 1), share))
        starts.append(near)
    every = np.vstack(shares)
    return every, space.cases(every).on_totals(np.vstack(starts))


def _near_returns(
    problem_on: Callable[[bytes, int], Shooting], scales: Scales, batch: Batch, shares: Floats
) -> Iterator[Seed]:
    watched, size = watched_index(batch.system), len(batch.logged)
    lead = np.where(batch.present[:, watched], watched, batch.present.argmax(axis=1))
    batch.keep_marks(records.PEAKS, lead, room=LOOPS)
    batch.advance(LARGEST, budget=_STEPS_IN_A_LOOP * LOOPS)
    marks = batch.watch.marks[:, :LOOPS]
    misses = apart(batch, scales, np.diff(marks[:, :, 1 : 1 + size], axis=1).transpose(1, 0, 2)).T
    misses[np.arange(1, LOOPS) >= batch.watch.filled[:, None]] = np.inf
    # Of interest are returns that get worse from there on: an attractor has been found already.
    improving = (misses[:, 1:] < 1.02 * misses[:, :-1]) | (misses[:, -1:] < misses[:, :-1])
    misses = np.where(improving | (misses[:, :-1] < _RETURNED), np.inf, misses[:, :-1])
    best, tried = misses.argmin(axis=1), Counter[tuple[float, bytes]]()
    nearest, faces = misses.min(axis=1), batch.present
    for run in np.argsort(nearest)[: np.count_nonzero(nearest < _NEAR_RETURN)]:
        present = faces[run]
        tried[group := (shares[run, 0], present.tobytes())] += 1
        if tried[group] <= _TRIES:
            first, second = marks[run, best[run] : best[run] + 2]
            problem = problem_on(present.tobytes(), 1)
            node = problem.from_integrator(first[1 : 1 + size][present])
            yield seed_at(problem, problem.through(node, second[0] - first[0], shares[run]))
