"""One curve of equilibria or cycles, and whether a solution lies on it."""

import threading
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from engine.analysis.continuation.arclength import (
    Lost,
    Point,
    completed,
    locate,
)
from engine.analysis.continuation.problem import Problem, Solution
from engine.analysis.continuation.shooting import Shooting
from engine.analysis.continuation.special import Special, specials_between
from engine.arrays import Floats
from engine.kernel.records import SLIDING


class Branch:
    """Equilibria or cycles in order along a curve, with its special points among them."""

    def __init__(self, problem: Problem, points: list[Point], endings: tuple[str, str]) -> None:
        self.problem, self.points, self.specials = problem, points[:1], list[Special]()
        #: Why it ends, at its first solution and at its last.
        self.endings = endings
        self._lock = threading.Lock()
        self.kind = "cycle" if isinstance(problem, Shooting) else "equilibrium"
        names = list(problem.window.scenario.initial)
        self.species = [names[i] for i in np.flatnonzero(problem.present)]
        self._add(points)
        self._path = np.array([problem.signature(point.u, point.solution) for point in self.points])

    def _add(self, points: list[Point]) -> None:
        for a, b in pairwise(points):
            # At the very end of a range, such as h = 0, a model is often degenerate.
            found = [
                s for s in specials_between(self.problem, a, b) if 1e-5 < s.point.u[-1] < 1 - 1e-5
            ]
            self.specials += found
            self.points += [*(special.point for special in found), b]

    @property
    def solutions(self) -> list[Solution]:
        return [point.solution for point in self.points]

    @property
    def sliding(self) -> bool:
        """Whether it is made of pseudo-equilibria, or has a cycle that slides."""
        modes = {mode for solution in self.solutions for mode, _ in solution.switches}
        return SLIDING in modes or getattr(self.problem, "mode", None) == SLIDING

    def at(self, value: float) -> list[Solution]:
        """The solutions of this branch at exactly this value of the parameter."""
        with self._lock, np.errstate(all="ignore"):  # The problem has one workspace.
            return [
                point.solution
                for point in self._crossings(self.problem.window.spans[0].share(value))
            ]

    def holds(self, point: Point, signature: Floats) -> bool:
        if passes_through(self._path, signature):
            return True
        return passes_through(self._path, signature, slack=0.3) and any(
            np.abs(self.problem.signature(own.u, own.solution) - signature).max() < 2e-3
            for own in self._crossings(point.u[-1])
        )

    def _crossings(self, share: float) -> Iterator[Point]:
        yield from (point for point in self.points if point.u[-1] == share)
        for a, b in pairwise(self.points):
            if (a.u[-1] - share) * (b.u[-1] - share) < 0:
                try:
                    yield completed(
                        self.problem, locate(self.problem, a, b, lambda p: p.u[-1] - share)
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
            getattr(problem, "equations", None),
        )

    return key(a) == key(b)
