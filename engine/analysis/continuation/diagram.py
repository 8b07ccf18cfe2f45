"""The whole bifurcation diagram in one parameter, from nothing but its range."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from engine.analysis.continuation import seeds
from engine.analysis.continuation.arclength import (
    CLOSED,
    Leg,
    Lost,
    Point,
    completed,
    follow,
    locate,
    tangent_at,
)
from engine.analysis.continuation.problem import Problem, Solution, Span, Window
from engine.analysis.continuation.resting import (
    AT_EDGE_OF_SLIDING,
    AT_SWITCH,
    Resting,
    reaches_zero,
)
from engine.analysis.continuation.seeds import Seed
from engine.analysis.continuation.shooting import ARCS_IN_A_LOOP, SMALL, Shooting
from engine.analysis.continuation.special import Change, Special, specials_between
from engine.analysis.trajectory import Progress
from engine.analysis.varied import Names, changes_for, checked_values, listed_names
from engine.errors import InputError
from engine.kernel.lanes import Floats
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


class Branch:
    """Equilibria or cycles in order along a curve, with its special points among them."""

    def __init__(self, problem: Problem, points: list[Point], endings: tuple[str, str]) -> None:
        self._problem, self._points, self._specials = problem, points[:1], list[Special]()
        #: Why it ends, at its first solution and at its last.
        self.endings = endings
        self._lock = threading.Lock()
        self.kind = "cycle" if isinstance(problem, Shooting) else "equilibrium"
        names = list(problem.window.scenario.initial)
        self.species = [names[i] for i in np.flatnonzero(problem.present)]
        self._add(points)
        self._path = np.array(
            [problem.signature(point.u, point.solution) for point in self._points]
        )

    def _add(self, points: list[Point]) -> None:
        for a, b in pairwise(points):
            # At the very end of a range, such as h = 0, a model is often degenerate.
            found = [
                s for s in specials_between(self._problem, a, b) if 1e-5 < s.point.u[-1] < 1 - 1e-5
            ]
            self._specials += found
            self._points += [*(special.point for special in found), b]

    @property
    def solutions(self) -> list[Solution]:
        return [point.solution for point in self._points]

    @property
    def sliding(self) -> bool:
        """Whether it is made of pseudo-equilibria, or has a cycle that slides."""
        modes = {mode for solution in self.solutions for mode, _ in solution.switches}
        return SLIDING in modes or getattr(self._problem, "mode", None) == SLIDING

    def at(self, value: float) -> list[Solution]:
        """The solutions of this branch at exactly this value of the parameter."""
        with self._lock, np.errstate(all="ignore"):  # The problem has one workspace.
            return [
                point.solution
                for point in self._crossings(self._problem.window.spans[0].share(value))
            ]

    def holds(self, point: Point, signature: Floats) -> bool:
        if passes_through(self._path, signature):
            return True
        return passes_through(self._path, signature, slack=0.3) and any(
            np.abs(self._problem.signature(own.u, own.solution) - signature).max() < 2e-3
            for own in self._crossings(point.u[-1])
        )

    def _crossings(self, share: float) -> Iterator[Point]:
        yield from (point for point in self._points if point.u[-1] == share)
        for a, b in pairwise(self._points):
            if (a.u[-1] - share) * (b.u[-1] - share) < 0:
                try:
                    yield completed(
                        self._problem, locate(self._problem, a, b, lambda p: p.u[-1] - share)
                    )
                except Lost:
                    yield min(a, b, key=lambda point: abs(point.u[-1] - share))


def passes_through(path: Floats, signature: Floats, slack: float = 1e-3) -> bool:
    """Whether a curve, known at the points of `path`, holds this solution."""
    starts, moves = path[:-1], np.diff(path, axis=0)
    lengths = np.maximum(np.linalg.norm(moves, axis=1), 1e-12)
    shares = np.clip(((signature - starts) * moves).sum(axis=1) / lengths**2, 0, 1)
    misses = np.linalg.norm(starts + shares[:, None] * moves - signature, axis=1)
    return bool((misses < slack + 0.08 * lengths * np.minimum(1, 8 * shares * (1 - shares))).any())


def is_same_family(a: Problem, b: Problem) -> bool:
    def key(problem: Problem) -> tuple[object, ...]:
        return (
            type(problem),
            problem.present.tobytes(),
            getattr(problem, "mode", None),
            getattr(problem, "balance", None),
        )

    return key(a) == key(b)


def both_ways(problem: Problem, start: Point) -> tuple[Leg, Leg]:
    """(back, forth), where forth begins by raising the last parameter."""
    tangent = tangent_at(problem, start.u, start.evaluation.jacobian)
    tangent = tangent if tangent[-1] >= 0 else -tangent
    forth = follow(problem, start, tangent)
    return Leg([start], CLOSED) if forth.ending == CLOSED else follow(
        problem, start, -tangent
    ), forth


@dataclass
class Diagram:
    branches: list[Branch] = field(default_factory=list)
    points: list[SpecialPoint] = field(default_factory=list)
    #: False if it stopped at its limit with branches left to follow.
    complete: bool = True

    def census(self, value: float) -> dict[tuple[str, tuple[str, ...]], list[str]]:
        """The stability codes at one value, by (kind, species): a row of Křivan and Eisner's Table 1."""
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
                for p in branch._points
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
                spent = sum(len(branch._points) for branch in own if branch.kind == "cycle")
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
        known = (b for b in self.diagram.branches if is_same_family(b._problem, problem))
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
        for special in branch._specials:
            self._note(special)
        if isinstance(problem, Resting):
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

    def _join(self, problem: Resting, leg: Leg) -> None:
        """Where a branch of equilibria ends on a face or on the switch, another one goes on."""
        end, balance = leg.points[-1], problem.balance
        lost = np.array([leg.guard == reaches_zero(name) for name in self.window.scenario.initial])
        if (lost & balance.logged).any():
            self._resting.append(
                seeds.neighbour(problem, end, problem.present & ~lost, problem.mode)
            )
        elif leg.guard in (AT_SWITCH, AT_EDGE_OF_SLIDING):
            z, parameters = (
                np.tile(problem.unpack(end.u), (2, 1)),
                self.window.parameters(end.u[None, -1:]),
            )
            sides = balance.terms(parameters, z, np.array([0, 1])).values[:, :-1][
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
    """All equilibria and cycles, stable or not, as the parameters in `vary` go from `low` to `high`."""
    explorer = Explorer(Window(scenario, span_of(scenario, vary, low, high)))
    for found, _ in enumerate(explorer.explore(), 1):
        if progress:
            progress(found / (found + 3))  # How many there will be is not known.
    return explorer.snapshot()
