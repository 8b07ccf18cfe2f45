"""What continuation needs to know of a family of solutions."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.continuation.survey import Scales
from engine.analysis.equilibria.listing import stability_code
from engine.analysis.equilibria.stability import Spectrum
from engine.arrays import Flags, Floats

#: A whole span counts as this much arclength, and so gets at least 30 points.
RANGE_LENGTH = 3.0
#: A longer step would show as a corner in the drawn curve.
LONGEST_STEP = 0.1
#: Differences resolve no multiplier much below this, and none that small matters.
SMALLEST_MULTIPLIER = 1e-3


@dataclass(frozen=True)
class Solution:
    """One equilibrium or cycle."""

    #: The value of each free parameter.
    values: tuple[float, ...]
    #: Densities [node, state] at equal times around a cycle; a single row for an equilibrium.
    nodes: Floats
    period: float | None
    #: Eigenvalues, or multipliers without the trivial ones; the most unstable first.
    spectrum: Spectrum
    #: The invasion rate of each missing species, and NaN for the others.
    invasion: Floats
    #: Rates below this size are rounding error.
    noise: float
    low: Floats
    high: Floats
    #: The modes that a cycle passes through, each with the densities at which it begins.
    switches: list[tuple[int, Floats]] = field(default_factory=list)
    #: Whether it belongs to a map. A cycle's nodes are then all its points.
    discrete: bool = False

    @property
    def multiplies(self) -> bool:
        """Whether `spectrum` holds multipliers."""
        return self.discrete or self.period is not None

    @cached_property
    def rates(self) -> Floats:
        """Positive for each direction within the face in which disturbances grow."""
        if not self.multiplies:
            return self.spectrum.real.astype(np.float64)
        return np.log(np.maximum(np.abs(self.spectrum), SMALLEST_MULTIPLIER), dtype=np.float64)

    @cached_property
    def signs(self) -> list[bool]:
        """Which rates and invasion rates are positive."""
        return [rate > 0 for rate in self.rates.tolist() + self.invasion.tolist()]

    @property
    def stability(self) -> str:
        """S, U, UI, UN or N."""
        missing = self.invasion[~np.isnan(self.invasion)] * (self.period or 1.0)
        leading = np.max([*self.rates, *missing], initial=-np.inf)
        return stability_code(
            leading, self.noise, (missing > self.noise).any().item(), len(missing) > 0
        )

    @property
    def stable(self) -> bool:
        return self.stability == "S"


class Evaluation(NamedTuple):
    #: Free of units, and of size 1 where the equations are far from holding.
    residual: Floats
    #: One more column than rows.
    jacobian: Floats
    #: What `Problem.solution` needs from this evaluation.
    detail: object
    #: F is smooth among the points that share this; between others the branch has a corner.
    piece: bytes = b""
    #: The part of the Jacobian that costs far more than the residual, if any does.
    slopes: Floats | None = None


@dataclass(eq=False)
class Point:
    """A solution u of `problem`. Along a branch of cycles the problem changes with the mesh.

    Many are only tried, so what follows from u is worked out when it is first asked for.
    """

    problem: "Problem"
    u: Floats
    #: Of unit length. Its sign makes det [J; tangent] positive, which orients a branch alike.
    tangent: Floats
    detail: object
    piece: bytes
    slopes: Floats | None
    #: Its `solution`, once that has been worked out.
    described: Solution | None = None

    @property
    def shares(self) -> Floats:
        return self.u[-len(self.problem.space.spans) :]

    @property
    def solution(self) -> Solution:
        if self.described is None:
            self.described = self.problem.solution(self.u, self.detail)
        return self.described

    def with_solution(self, solution: Solution) -> "Point":
        return Point(
            self.problem, self.u, self.tangent, self.detail, self.piece, self.slopes, solution
        )

    @cached_property
    def weights(self) -> Floats:
        return self.problem.weights(self.u)

    @cached_property
    def longest_step(self) -> float:
        return self.problem.longest_step(self.u)

    @cached_property
    def guards(self) -> dict[str, float]:
        return self.problem.guards(self.u, self.detail)

    @cached_property
    def signature(self) -> Floats:
        return self.problem.signature(self)


class Precision(NamedTuple):
    #: The size of the last Newton step: at a special point, and at a point on the way.
    exact: float
    passing: float
    #: The share of a step to which a special point is located.
    located: float


class Problem(ABC):
    """Equations F(u) = 0 with a curve of solutions. The last entries of u are the shares q."""

    space: ParameterSpace
    scales: Scales
    present: Flags
    precision: Precision

    @property
    @abstractmethod
    def family(self) -> Hashable:
        """Problems that share this may have the same solutions."""

    @abstractmethod
    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        """`anchor` is a nearby solution; a cycle takes its phase from it."""

    @abstractmethod
    def solution(self, u: Floats, detail: object) -> Solution:
        """Quick: a cycle's extremes are those of its nodes until its point is `completed`."""

    @abstractmethod
    def weights(self, u: Floats) -> Floats:
        """The arclength for a unit change in each entry of u."""

    @abstractmethod
    def signature(self, point: Point) -> Floats:
        """Coordinates in which to tell whether two solutions are the same."""

    @abstractmethod
    def over(self, space: ParameterSpace) -> "Problem":
        """The same family with other free parameters."""

    @abstractmethod
    def ending(self, points: Sequence[Point], stuck: bool) -> str | None:
        """Why the branch goes no further than the last of `points`, if there is a reason.

        If the solver is `stuck` there, weaker signs of an end will do.
        """

    def estimate(self, u: Floats, anchor: Floats, slopes: Floats) -> Evaluation:
        """The true residual, with a Jacobian from the `slopes` of an evaluation nearby."""
        return self.evaluate(u, anchor)

    def completed(self, point: Point) -> Point:
        return point

    def describe(self, points: Sequence[Point]) -> None:
        """Work out the solutions of its own `points`, if that is quicker for all at once."""
        return

    def guards(self, u: Floats, detail: object) -> dict[str, float]:
        """Quantities that are positive along the branch. It ends where one is zero."""
        return {}

    def longest_step(self, u: Floats) -> float:
        return LONGEST_STEP

    def refitted(
        self, u: Floats, detail: object, direction: Floats, stuck: bool
    ) -> "tuple[Problem, Floats, Floats] | None":
        """A problem better fitted to the solution u, if it needs one, with u and `direction`."""
        return None

    def values(self, u: Floats) -> tuple[float, ...]:
        spans = self.space.spans
        return tuple([float(span.value(u[k])) for k, span in enumerate(spans, -len(spans))])
