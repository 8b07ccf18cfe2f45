"""The whole bifurcation diagram in one parameter, from nothing but its range.

Branches start from the equilibria at a few values, from special points of other branches, and
from runs. A seed that lies on a known branch is dropped, so each curve is followed once.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from engine.analysis.continuation import endings, seeds
from engine.analysis.continuation.arclength import Leg, both_ways, completed, follow
from engine.analysis.continuation.branch import Branch
from engine.analysis.continuation.cycle_ends import SMALL, is_newborn
from engine.analysis.continuation.cycle_search import cycle_seeds, forced_seeds
from engine.analysis.continuation.equilibrium_family import EquilibriumFamily
from engine.analysis.continuation.invasion import fed_among
from engine.analysis.continuation.jump_search import map_seeds, reset_seeds
from engine.analysis.continuation.problem import Point, Solution
from engine.analysis.continuation.seeds import Seed
from engine.analysis.continuation.shooting import Shooting
from engine.analysis.continuation.space import ParameterSpace, Span
from engine.analysis.continuation.special import Change, Special
from engine.analysis.continuation.survey import Scales, survey
from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, changes_for, checked_values, listed_names
from engine.arrays import Floats
from engine.errors import InputError
from engine.kernel.records import SLIDING
from engine.scenario import Scenario, refuse_chance, system_of

#: A diagram stops at so many branches of each kind, and so many points on cycles in all.
_MOST_BRANCHES, _MOST_CYCLE_POINTS = 120, 4000
#: A seed whose multiplier is this near 1 is taken for a member of a neutral family.
_NEUTRAL = 5e-3
#: A seed may break a guard by this much, as it often starts where another branch met that guard.
_ON_A_GUARD = 1e-6
#: Special points are one if they agree to the first share of the span and the second of their size.
_SAME_PLACE, _SAME_STATE = 1e-5, 1e-3
#: A switch is felt if it changes some growth by this share of its gross size.
_FELT = 1e-9
#: Where a density reaches zero, those below this share of their usual size vanish with it.
_VANISHING_TOO = 1e-4
#: The names of special points on an equilibrium that forcing leaves unmoved.
_AT_REST = {Change.CYCLE_INVASION: Change.TRANSCRITICAL, Change.CYCLE_FOLD: Change.FOLD}
#: Two curves may cross, but one that holds so many points spread along another is the same curve.
_POINTS_COMPARED = 4


@dataclass(frozen=True)
class SpecialPoint:
    kind: Change
    value: float
    solution: Solution
    #: The species that are present, and the one that can begin to invade here, if any.
    species: list[str]
    invader: str | None = None


@dataclass
class Diagram:
    branches: list[Branch] = field(default_factory=list)
    points: list[SpecialPoint] = field(default_factory=list)
    #: False if some branch is unfinished or could not be started, or if it may hold no more.
    complete: bool = True

    def stability_at(self, value: float) -> dict[tuple[str, tuple[str, ...]], list[str]]:
        """The stability codes at one value, by (kind, species), as in a row of a table."""
        row: dict[tuple[str, tuple[str, ...]], list[str]] = {}
        for branch in self.branches:
            for solution in branch.at(value):
                row.setdefault((branch.kind, tuple(branch.species)), []).append(solution.stability)
        return {key: sorted(codes) for key, codes in row.items()}

    census = stability_at


class Explorer:
    """Grows `diagram` by following each seed that lies on no branch yet."""

    def __init__(self, space: ParameterSpace, most_loops: int = 8) -> None:
        """Period doublings are followed up to cycles of `most_loops` loops."""
        self.space, self._most_loops = space, most_loops
        self._has_fixed_points = space.system.discrete and not space.system.forced
        self.diagram, self.specials = Diagram(), list[Special]()
        self._cycles: deque[Seed] = deque()
        self._equilibria: deque[Seed] = deque()

    def explore(self) -> Iterator[None]:
        """Yields after the equilibria, and then after each branch of cycles."""
        space = self.space
        with np.errstate(all="ignore"):
            first_look = survey(space)
        if space.system.forced:
            yield from self._follow_all(self._cycles, forced_seeds(space, first_look))
        else:
            for _ in self._follow_all(self._equilibria, seeds.equilibrium_seeds(space, first_look)):
                pass
            yield
            yield from self._follow_all(self._cycles, self._cycle_seeds(first_look.scales))
        yield

    def _cycle_seeds(self, scales: Scales) -> Iterator[Seed]:
        space, system = self.space, self.space.system
        if system.discrete:
            yield from map_seeds(space, scales)
            return
        if system.jumps:
            yield from reset_seeds(space, scales)
        if len(system.states) - space.totals > 1:
            yield from cycle_seeds(space, scales, self._unstable_foci())

    def snapshot(self) -> Diagram:
        """The diagram as it stands, safe to read while the search goes on."""
        points = sorted(self.diagram.points, key=lambda point: point.value)
        return Diagram(list(self.diagram.branches), points, self.diagram.complete)

    def _unstable_foci(self) -> list[tuple[float, Floats]]:
        """A few equilibria from which runs spiral away, for each branch that has any."""
        chosen = []
        for branch in self.diagram.branches:
            leading = [
                (p, p.solution.spectrum[0]) for p in branch.points if len(p.solution.spectrum)
            ]
            foci = [point for point, value in leading if value.imag and value.real > 0]
            few = foci[len(foci) // 4 :: len(foci) // 2 + 1]
            chosen += [(point.u[-1], point.solution.low) for point in few]
        return chosen

    def _follow_all(self, born: deque[Seed], found: Iterable[Seed]) -> Iterator[None]:
        """Branches that are `born` on others go first, as they make most `found` seeds needless."""
        others, first = iter(found), len(self.diagram.branches)
        while True:
            with np.errstate(all="ignore"):
                if not (seed := born.popleft() if born else next(others, None)):
                    return
                start = self._new_start(seed)
                own = self.diagram.branches[first:]
                spent = sum(len(branch.points) for branch in own if branch.kind == "cycle")
                if start and (len(own) >= _MOST_BRANCHES or spent > _MOST_CYCLE_POINTS):
                    self.diagram.complete = False
                    return
                grown = bool(start and self._follow(seed, start))
            if grown:
                yield

    def _new_start(self, seed: Seed) -> Point | None:
        if isinstance(seed.problem, Shooting) and seed.problem.mesh.loops > self._most_loops:
            return None
        start = seed.point()
        inside = start is not None and 0 <= start.u[-1] <= 1
        if seed.birth == endings.BORN_DOUBLED and not (start and (inside or is_newborn(start))):
            self.diagram.complete = False  # Every doubling has its branch, so this one is missed.
        if not start or not inside or min(start.guards.values(), default=0) < -_ON_A_GUARD:
            return None
        start, problem = completed(start), start.problem
        if isinstance(problem, Shooting) and seed.direction is None:
            neutral = (np.abs(start.solution.spectrum - 1) < _NEUTRAL).any()
            if neutral or problem.size(start.u) < 2 * SMALL:
                return None  # One of a family, an equilibrium, or a cycle that is run twice.
        return None if any(branch.holds(start) for branch in self.diagram.branches) else start

    def _follow(self, seed: Seed, start: Point) -> bool:
        # Seeds may share a problem, but a branch needs a workspace of its own.
        start = replace(start, problem=start.problem.over(start.problem.space))
        if seed.direction is None:
            back, forth = both_ways(start)
        else:
            birth = seed.birth if is_newborn(start) else endings.UNRESOLVED
            back, forth = Leg([start], birth), follow(start, seed.direction)
        points = [*back.points[:0:-1], *forth.points]
        if len(points) < 2:
            return False
        branch = Branch(points, (back.ending, forth.ending))
        self._add(branch)
        self.diagram.complete &= branch.finished
        for special in branch.specials:
            self._note(special, branch)
        for leg in (back, forth):
            problem = leg.points[-1].problem
            if isinstance(problem, EquilibriumFamily):
                self._join(problem, leg, branch)
            elif (
                isinstance(problem, Shooting)
                and leg.ending in (endings.HALVED, endings.UNRESOLVED)
                and len(leg.points) > 1
                and problem.mesh.loops % 2 == 0
                and not (problem.mesh.loops == 2 and self._has_fixed_points)
            ):
                self._cycles.append(seeds.parent_of(problem, leg.points[-1]))
        return True

    def _add(self, branch: Branch) -> None:
        """One curve is one branch: one that ended too soon gives way to one that holds it."""
        for place, known in enumerate(self.diagram.branches):
            inner = known.points[1 : -1 : max(len(known.points) // _POINTS_COMPARED, 1)]
            if known.kind == branch.kind == "cycle" and inner and all(map(branch.holds, inner)):
                self.diagram.branches[place] = branch
                return
        self.diagram.branches.append(branch)

    def _note(self, special: Special, branch: Branch) -> None:
        if any(self._is_same(special, known) for known in self.specials):
            return
        self.specials.append(special)
        solution, names = branch.reported(special.point.solution), list(self.space.system.states)
        kind = special.kind if solution.period else _AT_REST.get(special.kind, special.kind)
        invader = None if special.invader is None else names[special.invader]
        self.diagram.points.append(
            SpecialPoint(kind, solution.values[0], solution, branch.species, invader)
        )
        for seed in seeds.born_at(special):
            (self._cycles if isinstance(seed.problem, Shooting) else self._equilibria).append(seed)

    def _is_same(self, a: Special, b: Special) -> bool:
        if a.kind != b.kind or abs(a.point.u[-1] - b.point.u[-1]) > _SAME_PLACE:
            return False
        if a.invader is not None and b.invader is not None:
            # Species that feed each other invade as one.
            fed = fed_among(self.space.system, ~a.point.problem.present)
            if not fed[a.invader, b.invader] & fed[b.invader, a.invader]:
                return False
        usual = a.point.problem.scales.usual
        both = [
            np.append(s.high / usual, np.log(s.period or 1))
            for s in (a.point.solution, b.point.solution)
        ]
        return bool(
            np.allclose(both[0][:-1], both[1][:-1], rtol=_SAME_STATE, atol=_SAME_STATE)
            and abs(both[0][-1] - both[1][-1]) < _SAME_STATE
        )

    def _join(self, problem: EquilibriumFamily, leg: Leg, branch: Branch) -> None:
        """Where a branch of equilibria ends on a face or on the switch, another one goes on."""
        end, equations = leg.points[-1], problem.equations
        z = problem.unpack(end.u)
        if leg.guard in [endings.reaches_zero(name) for name in self.space.system.states]:
            left = equations.signed | (z[:-1] > _VANISHING_TOO * problem.scales.usual)
            self._equilibria.append(seeds.neighbour(problem, end, left, problem.mode))
        elif leg.guard in (endings.AT_SWITCH, endings.AT_EDGE_OF_SLIDING):
            parameters = self.space.parameters(end.shares[None])
            sides = equations.terms(parameters, np.tile(z, (2, 1)), np.array([0, 1]))
            jumps = np.abs(sides.values[0] - sides.values[1]) > _FELT * sides.sizes.max(axis=0)
            # If the switch concerns only missing species, the equilibrium just passes through.
            if felt := jumps[:-1][problem.present].any():
                self._note(Special(Change.BOUNDARY, end, end.tangent), branch)
            mode = SLIDING if felt else 1 - problem.mode
            mode = mode if leg.guard == endings.AT_SWITCH else round(z[-1])
            self._equilibria.append(seeds.neighbour(problem, end, problem.present, mode))


def span_of(scenario: Scenario, vary: Names, low: float, high: float) -> Span:
    checked_values(scenario, vary, [low, high])
    if species := set(changes_for(vary, 0)) & set(scenario.initial):
        raise InputError(f"Branches follow a parameter, and {min(species)} is a species.")
    if low == high:
        raise InputError(f"The range is empty: it goes from {low:g} to {high:g}.")
    return Span(tuple(listed_names(vary)), float(min(low, high)), float(max(low, high)))


def branches(
    scenario: Scenario, vary: Names, low: float, high: float, *, progress: Progress | None = None
) -> Diagram:
    """All equilibria and cycles, stable or not, as `vary` goes from `low` to `high`."""
    refuse_chance(system_of(scenario), "branches of equilibria or cycles")
    explorer = Explorer(ParameterSpace(scenario, span_of(scenario, vary, low, high)))
    for found, _ in enumerate(explorer.explore(), 1):
        if progress:
            progress(found / (found + 3))  # How many there will be is not known.
    return explorer.snapshot()
