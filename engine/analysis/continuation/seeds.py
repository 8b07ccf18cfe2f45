"""Places from which to follow a branch: the equilibria of the survey, and special points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from engine.analysis.continuation.arclength import correct, fixed_parameter, passing_precision
from engine.analysis.continuation.cycle_ends import FAINT, NEARER_BIRTH, SMALL, SMALLEST, is_newborn
from engine.analysis.continuation.endings import BORN_DOUBLED
from engine.analysis.continuation.equilibrium_family import EquilibriumFamily
from engine.analysis.continuation.invasion import fed_among
from engine.analysis.continuation.mesh import Mesh
from engine.analysis.continuation.problem import Point, Problem
from engine.analysis.continuation.shooting import Shooting, Shot
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.special import Change, Special
from engine.analysis.continuation.survey import Survey
from engine.arrays import Flags, Floats

#: A guess is rough, so it gets twice the rounds of a step along a branch.
_ROUNDS = 14
#: A seed's mesh is adapted so often at most. Each time halves its sensitive arcs once.
_REFITS = 12
#: An invader starts at so many times the density that counts as zero.
_ARRIVING = 30.0
#: A cycle with a log multiplier above this is unstable beyond doubt.
_UNSTABLE = 0.01


@dataclass(frozen=True)
class Seed:
    """A guess, and the normal of the plane on which to correct it."""

    problem: Problem
    guess: Floats
    normal: Floats
    #: The way to go, if the branch is born here; otherwise it is followed both ways.
    direction: Floats | None = None
    birth: str = ""
    #: Whether the guess is so good that only too coarse a mesh can fail it.
    sure: bool = False

    def point(self) -> Point | None:
        if self.direction is not None:
            return self._newborn(self.direction)
        problem, guess, normal = self.problem, self.guess, self.normal
        for _ in range(_REFITS):
            found = correct(problem, guess, normal, guess, _ROUNDS, problem.precision.passing)
            if found or not self.sure:
                return found
            detail = problem.evaluate(guess, guess).detail
            if not (better := problem.refitted(guess, detail, normal, stuck=True)):
                break
            problem, guess, normal = better
        return None

    def _newborn(self, direction: Floats) -> Point | None:
        """Nearer and nearer to the place of birth, until nothing can lie between."""
        found, size = None, SMALL
        while size > SMALLEST and not (found and is_newborn(found)):
            guess = self.guess - (SMALL - size) * direction
            within = passing_precision(self.problem, size)
            found = correct(self.problem, guess, self.normal, guess, _ROUNDS, within) or found
            size /= NEARER_BIRTH
        return found


def equilibrium_seeds(space: ParameterSpace, survey: Survey) -> Iterator[Seed]:
    for equations, roots in survey.roots:
        families: dict[tuple[bytes, int], EquilibriumFamily] = {}
        for case, z, present, mode in zip(*roots, strict=True):
            if (key := (present.tobytes(), int(mode))) not in families:
                families[key] = EquilibriumFamily(equations, space, survey.scales, present, key[1])
            problem = families[key]
            u = problem.pack(z, survey.shares[case])
            yield Seed(problem, u, fixed_parameter(u))


def born_at(special: Special) -> Iterator[Seed]:
    """The other branches through a special point."""
    problem, point, kind = special.point.problem, special.point, special.kind
    if isinstance(problem, Shooting) and (point.solution.rates > _UNSTABLE).any():
        return  # Cycles that are unstable twice over breed without end, and no run ever nears them.
    if isinstance(problem, EquilibriumFamily) and kind == Change.HOPF:
        yield _from_hopf(problem, point)
    elif isinstance(problem, EquilibriumFamily) and kind == Change.PERIOD_DOUBLING:
        yield _flipped(problem, point)
    elif isinstance(problem, EquilibriumFamily) and special.invader is not None:
        yield _invaded_equilibrium(problem, point, special.invader)
    elif isinstance(problem, Shooting) and special.invader is not None:
        yield from _invaded_cycle(problem, point, special.invader)
    elif isinstance(problem, Shooting) and kind == Change.PERIOD_DOUBLING:
        yield _doubled(problem, point)
    elif kind == Change.BRANCHING:
        # Two directions solve the linear equations; the new one is at right angles to the old.
        weights = problem.weights(point.u)
        a, b = np.linalg.svd(problem.evaluate(point.u, point.u).jacobian / weights)[2][-2:]
        old = special.heading * weights
        new = (a * (b @ old) - b * (a @ old)) / weights
        seeds = [
            _stepping_off(problem, point.u, way, "starts at a branch point") for way in (new, -new)
        ]
        # Equilibria are followed right through the point; cycles may only repeat beyond it.
        yield from (
            seeds if isinstance(problem, Shooting) else (replace(s, direction=None) for s in seeds)
        )


def neighbour(problem: EquilibriumFamily, point: Point, present: Flags, mode: int) -> Seed:
    """The same equilibrium, as a member of the family on a smaller face or in another mode."""
    other, z = problem.beside(present, mode), problem.unpack(point.u)
    z[-1] = np.clip(z[-1], 0, 1)
    u = other.pack(z, point.shares)
    jacobian = np.nan_to_num(other.evaluate(u, u).jacobian)
    return Seed(other, u, np.linalg.svd(jacobian)[2][-1] if len(u) > 1 else np.ones(1))


def _invaded_equilibrium(problem: EquilibriumFamily, point: Point, invader: int) -> Seed:
    z, newcomers = problem.unpack(point.u), problem.newcomers(point, invader)
    new = newcomers > 0
    z[:-1] += _ARRIVING * newcomers * (problem.vanishing[new] / newcomers[new]).max()
    other = problem.beside(problem.present | new, problem.mode)
    u = other.pack(z, point.shares)
    return Seed(other, u, np.eye(len(u))[other.present[:invader].sum()])


def _stepping_off(problem: Problem, u: Floats, direction: Floats, birth: str) -> Seed:
    weights = problem.weights(u)
    direction = direction / np.linalg.norm(direction * weights)
    return Seed(problem, u + SMALL * direction, direction * weights**2, direction, birth)


def _from_hopf(family: EquilibriumFamily, point: Point) -> Seed:
    frequency, shape = family.oscillation(point)
    x, usual = family.unpack(point.u)[:-1], family.scales.usual[family.present]
    problem = Shooting(family.space, family.scales, family.present, Mesh.even(1))
    turns = np.exp(2j * np.pi * np.arange(problem.arcs) / problem.arcs)
    swing = np.outer(turns, shape / np.where(problem.logged, x[family.present], usual))
    centre = np.tile(problem.coordinates(x), problem.arcs)
    u = np.concatenate([centre, [np.log(2 * np.pi / frequency)], point.shares])
    return _stepping_off(problem, u, np.append(swing.real, [0, 0]), "is born at a Hopf point")


def _flipped(family: EquilibriumFamily, point: Point) -> Seed:
    """A map's cycle of two steps, on either side of its fixed point."""
    x, usual = family.unpack(point.u)[:-1], family.scales.usual[family.present]
    problem = Shooting.of(family.space, family.scales, family.present, 2)
    flip = family.flip(point) / np.where(problem.logged, x[family.present], usual)
    u = np.concatenate([np.tile(problem.coordinates(x), 2), [np.log(2)], point.shares])
    direction = np.concatenate([flip, -flip, [0, 0]])
    return _stepping_off(problem, u, direction, BORN_DOUBLED)


def _doubled(single: Shooting, point: Point) -> Seed:
    """Along the eigenvector of the multiplier −1, which has the other sign in the second lap."""
    transitions, monodromy = cast(Shot, point.detail).transitions, np.eye(single.count)
    for transition in transitions:
        monodromy = transition @ monodromy
    values, vectors = np.linalg.eig(monodromy)
    flips = [vectors[:, np.argmin(np.abs(values + 1))].real]
    for transition in transitions[:-1]:
        flips.append(transition @ flips[-1])
    nodes, flip = point.u[:-2], np.ravel(flips)
    return _stepping_off(
        single.beside(single.present, single.mesh.doubled()),
        np.concatenate([nodes, nodes, [point.u[-2] + np.log(2)], point.shares]),
        np.concatenate([flip, -flip, [0, 0]]),
        BORN_DOUBLED,
    )


def parent_of(doubled: Shooting, end: Point) -> Seed:
    """The cycle of half the period, which a doubled one has just joined."""
    problem = doubled.beside(doubled.present, Mesh.even(doubled.mesh.loops // 2, doubled.mesh.cuts))
    nodes = doubled.nodes(end.u)[doubled.mesh.even_nodes][: problem.arcs]
    u = np.concatenate([nodes.ravel(), [end.u[-2] - np.log(2)], end.shares])
    return Seed(problem, u, fixed_parameter(u), sure=True)


def _invaded_cycle(boundary: Shooting, point: Point, species: int) -> Iterator[Seed]:
    new = fed_among(boundary.space.system, ~boundary.present)[:, species]
    problem = boundary.beside(boundary.present | new, boundary.mesh)
    own, level = new[problem.present], np.log(2 * FAINT)
    if not problem.logged[own].all():
        return  # Differences cannot resolve so faint a plain density. Runs will find its branch.
    nodes = np.full((problem.arcs, problem.count), level)
    nodes[:, ~own] = boundary.nodes(point.u)
    if own.sum() == 1:
        gains = cast(Shot, point.detail).lap.ends[:-1, species]
        nodes[:, own] = np.cumsum([0.0, *gains])[:, None]
    else:  # A group needs a few laps to find its proportions.
        run = problem.through(nodes[0] + own * level, np.exp(point.u[-2]), point.shares, after=3)
        nodes[:, own] = problem.nodes(run)[:, own]
    nodes[:, own] += level - nodes[:, own].max(axis=0).min()
    name = list(problem.space.system.states)[species]
    yield _stepping_off(
        problem,
        np.append(nodes, point.u[-2:]),
        np.append(np.tile(own, problem.arcs), [0.0, 0.0]),
        f"is born where {name} invades a cycle",
    )
