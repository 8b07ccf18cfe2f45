"""One curve of equilibria or cycles, and whether a solution lies on it."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import compress, pairwise

import numpy as np

from engine.analysis.continuation.arclength import Lost, completed, locate
from engine.analysis.continuation.endings import UNFINISHED
from engine.analysis.continuation.problem import Point, Solution
from engine.analysis.continuation.shooting import Shooting
from engine.analysis.continuation.special import (
    Special,
    hides_a_change,
    specials_between,
    stable_window,
)
from engine.arrays import Floats
from engine.kernel.continuation import flag_steps_near
from engine.kernel.records import SLIDING

#: A solution lies on a branch if its signature is within the first distance of the line through
#: the points. Within the second, the branch's own solution at that value is computed, and must
#: come within the third.
_ON_THE_LINE, _WORTH_A_LOOK, _SAME = 1e-3, 0.3, 2e-3
#: The curve bulges from a chord by up to this share of its length.
_BULGE = 0.08
#: A value is found to the first share of a step for `at`, and to the second for that comparison.
_EXACTLY, _ROUGHLY = 1e-8, 1e-4
#: Under forcing, a solution whose swing is below this share of its size does not move at all.
_UNMOVED = 1e-7


class Branch:
    """Equilibria or cycles in order along a curve, with its special points among them."""

    def __init__(self, points: list[Point], endings: tuple[str, str]) -> None:
        self.problem, self.points, self.specials = points[0].problem, points[:1], list[Special]()
        #: Why it ends, at its first solution and at its last.
        self.endings = endings
        self._lock = threading.Lock()
        names = list(self.problem.space.system.states)
        self.species = [names[i] for i in np.flatnonzero(self.problem.present)]
        self.problem.describe(points)
        self._add(points)
        self._path = np.array([point.signature for point in self.points])
        # Forcing that acts only through missing species leaves an equilibrium as it is.
        moves = isinstance(self.problem, Shooting) and any(
            (s.high - s.low > _UNMOVED * np.abs(s.high)).any() for s in (p.solution for p in points)
        )
        self.kind = "cycle" if moves else "equilibrium"

    def _add(self, points: list[Point]) -> None:
        # At the very end of a range, such as h = 0, a model is often degenerate.
        margin = 0.5 - self.problem.precision.located
        kept = points[:1]
        for point, following in pairwise(points[1:]):
            if not hides_a_change(kept[-1], point, following):
                kept.append(point)
        kept.append(points[-1])
        kept[1:] = [point for a, b in pairwise(kept) for point in (*stable_window(a, b), b)]
        for a, b in pairwise(kept):
            if a.problem is b.problem:
                found = [s for s in specials_between(a, b) if abs(s.point.u[-1] - 0.5) < margin]
                self.specials += found
                self.points += [special.point for special in found]
            self.points.append(b)

    @property
    def solutions(self) -> list[Solution]:
        distinct = [
            self.points[0],
            *(b for a, b in pairwise(self.points) if a.problem is b.problem),
        ]
        return [self.reported(point.solution) for point in distinct]

    @property
    def finished(self) -> bool:
        """Whether both its ends are true ends."""
        return not set(self.endings) & set(UNFINISHED)

    @property
    def sliding(self) -> bool:
        """Whether it is made of pseudo-equilibria, or has a cycle that slides."""
        modes = {mode for solution in self.solutions for mode, _ in solution.switches}
        return SLIDING in modes or getattr(self.problem, "mode", None) == SLIDING

    def at(self, value: float) -> list[Solution]:
        """The solutions of this branch at exactly this value of the parameter."""
        with self._lock, np.errstate(all="ignore"):  # The problem has one workspace.
            share = self.problem.space.spans[0].share(value)
            found = self._crossings(share, pairwise(self.points), _EXACTLY)
            return [self.reported(point.solution) for point in found]

    def reported(self, solution: Solution) -> Solution:
        """An equilibrium under forcing is solved as a cycle. It gets its Floquet exponents."""
        if self.kind == "cycle" or solution.period is None:
            return solution
        x, period = solution.nodes[0], solution.period
        exponents = (np.log(solution.spectrum + 1e-300) / period).astype(complex)
        return Solution(
            solution.values,
            x[None],
            None,
            np.exp(exponents) if solution.discrete else exponents,
            solution.invasion,
            solution.noise / period,
            x,
            x,
            discrete=solution.discrete,
        )

    def holds(self, point: Point) -> bool:
        if point.problem.family != self.problem.family:
            return False
        signature = point.signature
        if passes_through(self._path, signature):
            return True
        flags = np.empty(len(self._path) - 1, dtype=bool)
        if not flag_steps_near(self._path, signature, _WORTH_A_LOOK, _BULGE, flags):
            return False
        near = compress(pairwise(self.points), flags.tolist())
        return any(
            np.abs(own.signature - signature).max() < _SAME
            for own in self._crossings(point.u[-1], near, _ROUGHLY)
        )

    def _crossings(
        self, share: float, steps: Iterable[tuple[Point, Point]], within: float
    ) -> Iterator[Point]:
        yield from (point for point in self.points if point.u[-1] == share)
        for a, b in steps:
            if (a.u[-1] - share) * (b.u[-1] - share) < 0:
                found = min(a, b, key=lambda point: abs(point.u[-1] - share))
                if a.problem is b.problem:
                    with suppress(Lost):
                        found = completed(locate(a, b, lambda p: p.u[-1] - share, within))
                yield found


def passes_through(path: Floats, signature: Floats, slack: float = _ON_THE_LINE) -> bool:
    """Whether a curve, known at the points of `path`, holds this solution."""
    return flag_steps_near(path, signature, slack, _BULGE, np.empty(len(path) - 1, dtype=bool))
