"""The whole bifurcation diagram in one parameter, from nothing but its range."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.analysis.continuation import seeds
from engine.analysis.continuation.arclength import (
    Leg,
    Point,
    both_ways,
    completed,
    follow,
    tangent_at,
)
from engine.analysis.continuation.branch import Branch, is_same_family
from engine.analysis.continuation.equilibrium_family import (
    AT_EDGE_OF_SLIDING,
    AT_SWITCH,
    EquilibriumFamily,
    reaches_zero,
)
from engine.analysis.continuation.problem import Solution, Span, Window
from engine.analysis.continuation.seeds import Seed
from engine.analysis.continuation.shooting import ARCS_IN_A_LOOP, SMALL, Shooting
from engine.analysis.continuation.special import Change, Special
from engine.analysis.runs.trajectory import Progress
from engine.analysis.runs.variation import Names, changes_for, checked_values, listed_names
from engine.arrays import Floats
from engine.errors import InputError
from engine.kernel.records import SLIDING
from engine.scenario import Scenario

#: A diagram stops at so many branches of each kind, and so many points on cycles in all.
_MOST_BRANCHES, _MOST_CYCLE_POINTS = 120, 2500
#: A seed whose multiplier is this near 1 is taken for a member of a neutral family.
_NEUTRAL = 5e-3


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
    #: False if it stopped at its limit with branches left to follow.
    complete: bool = True

    def census(self, value: float) -> dict[tuple[str, tuple[str, ...]], list[str]]:
        """The stability codes at one value, by (kind, species), as in a row of a table."""
        row: dict[tuple[str, tuple[str, ...]], list[str]] = {}
        for branch in self.branches:
            for solution in branch.at(value):
                row.setdefault((branch.kind, tuple(branch.species)), []).append(solution.stability)
        return {key: sorted(codes) for key, codes in row.items()}


class Explorer:
    """Grows `diagram` by following each seed that lies on no branch yet."""

    def __init__(self, window: Window, most_loops: int = 8) -> None:
        """Period doublings are followed up to cycles of `most_loops` loops."""
        self._most_arcs = ARCS_IN_A_LOOP * most_loops
        self.window, self.diagram, self.specials = window, Diagram(), list[Special]()
        self._cycles: deque[Seed] = deque()
        self._resting: deque[Seed] = deque()

    def explore(self) -> Iterator[None]:
        """Yields after the equilibria, and then after each branch of cycles."""
        self._resting.extend(seeds.equilibrium_seeds(self.window))
        for _ in self._follow_all(self._resting, ()):
            pass
        yield
        if len(self.window.scenario.initial) > 1:
            yield from self._follow_all(
                self._cycles, seeds.cycle_seeds(self.window, self._restless())
            )
            yield

    def snapshot(self) -> Diagram:
        """The diagram as it stands, safe to read while the search goes on."""
        points = sorted(self.diagram.points, key=lambda point: point.value)
        return Diagram(list(self.diagram.branches), points, self.diagram.complete)

    def _restless(self) -> list[tuple[float, Floats]]:
        """A few equilibria from which runs spiral away, for each branch that has any."""
        chosen = []
        for branch in self.diagram.branches:
            foci = [
                p
                for p in branch.points
                if len(p.solution.spectrum)
                and p.solution.spectrum[0].imag
                and p.solution.rates[0] > 0
            ]
            chosen += [
                (point.u[-1], point.solution.low)
                for point in foci[len(foci) // 4 :: len(foci) // 2 + 1]
            ]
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
        if isinstance(seed.problem, Shooting) and seed.problem.arcs > self._most_arcs:
            return None
        if (
            not (start := seed.point())
            or min(start.guards.values(), default=0) < -1e-6
            or not 0 <= start.u[-1] <= 1
        ):
            return None
        start, problem = completed(seed.problem, start), seed.problem
        if isinstance(problem, Shooting) and seed.direction is None:
            neutral = np.abs(start.solution.rates).min(initial=1) < _NEUTRAL
            if neutral or problem.longest_step(start.u) < SMALL:
                return None  # One of a family, an equilibrium, or a cycle that is run twice.
        signature = problem.signature(start.u, start.solution)
        known = (b for b in self.diagram.branches if is_same_family(b.problem, problem))
        return None if any(branch.holds(start, signature) for branch in known) else start

    def _follow(self, seed: Seed, start: Point) -> bool:
        problem = seed.problem
        if seed.direction is None:
            back, forth = both_ways(problem, start)
        else:
            tangent = tangent_at(problem, start.u, start.evaluation.jacobian)
            back, forth = (
                Leg([start], seed.birth),
                follow(problem, start, tangent * np.sign(tangent @ seed.normal)),
            )
        points = [*back.points[:0:-1], *forth.points]
        if len(points) < 2:
            return False
        branch = Branch(problem, points, (back.ending, forth.ending))
        self.diagram.branches.append(branch)
        for special in branch.specials:
            self._note(special)
        if isinstance(problem, EquilibriumFamily):
            for leg in (back, forth):
                self._join(problem, leg)
        return True

    def _note(self, special: Special) -> None:
        solution, names = special.point.solution, list(self.window.scenario.initial)
        for known in self.specials:
            near = abs(known.point.u[-1] - special.point.u[-1]) < 1e-5
            both = [np.append(s.high, s.period or 0) for s in (known.point.solution, solution)]
            if (
                near
                and (known.kind, known.invader) == (special.kind, special.invader)
                and np.allclose(both[0], both[1], rtol=1e-3, atol=1e-5)
            ):
                return
        self.specials.append(special)
        present = [names[i] for i in np.flatnonzero(special.problem.present)]
        invader = None if special.invader is None else names[special.invader]
        self.diagram.points.append(
            SpecialPoint(special.kind, solution.values[0], solution, present, invader)
        )
        for seed in seeds.born_at(special):
            (self._cycles if isinstance(seed.problem, Shooting) else self._resting).append(seed)

    def _join(self, problem: EquilibriumFamily, leg: Leg) -> None:
        """Where a branch of equilibria ends on a face or on the switch, another one goes on."""
        end, equations = leg.points[-1], problem.equations
        lost = np.array([leg.guard == reaches_zero(name) for name in self.window.scenario.initial])
        if (lost & equations.logged).any():
            self._resting.append(
                seeds.neighbour(problem, end, problem.present & ~lost, problem.mode)
            )
        elif leg.guard in (AT_SWITCH, AT_EDGE_OF_SLIDING):
            z, parameters = (
                np.tile(problem.unpack(end.u), (2, 1)),
                self.window.parameters(end.u[None, -1:]),
            )
            sides = equations.terms(parameters, z, np.array([0, 1])).values[:, :-1][
                :, problem.present
            ]
            # If the switch concerns only missing species, the equilibrium just passes through.
            if felt := not np.allclose(sides[0], sides[1], rtol=0, atol=1e-9):
                self._note(Special(Change.BOUNDARY, problem, end))
            modes = (
                [SLIDING if felt else 1 - problem.mode]
                if leg.guard == AT_SWITCH
                else [round(z[0, -1])]
            )
            self._resting.extend(
                seeds.neighbour(problem, end, problem.present, mode) for mode in modes
            )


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
    explorer = Explorer(Window(scenario, span_of(scenario, vary, low, high)))
    for found, _ in enumerate(explorer.explore(), 1):
        if progress:
            progress(found / (found + 3))  # How many there will be is not known.
    return explorer.snapshot()
