"""What continuation needs to know of a family of solutions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.listing import stability_code
from engine.analysis.equilibria.stability import Spectrum
from engine.analysis.runs.variation import changes_for
from engine.arrays import Flags, Floats
from engine.scenario import Scenario
from engine.solver.batch import tabulate

#: A whole parameter range counts as this much arclength.
RANGE_LENGTH = 3.0


class Span(NamedTuple):
    """Parameters that go together from `low` to `high` as a share q goes from 0 to 1."""

    names: tuple[str, ...]
    low: float
    high: float

    @property
    def log(self) -> bool:
        return self.low > 0 and self.high > 20 * self.low

    def value(self, share: Floats | float) -> Floats:
        q = np.asarray(share)
        low, high = self.low, self.high
        return np.asarray(low ** (1 - q) * high**q if self.log else low * (1 - q) + high * q)

    def share(self, value: float) -> float:
        if self.log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)


class Window:
    """A scenario with one or two spans of its parameters left free."""

    def __init__(self, scenario: Scenario, *spans: Span) -> None:
        self.scenario, self.spans = scenario, spans
        self._base = tabulate(scenario)[0]
        self._columns = {name: column for column, name in enumerate(scenario.parameters)}

    def parameters(self, shares: Floats) -> Floats:
        """[case, parameter] for `shares` [case, span]."""
        table = self._base.repeat(len(shares), axis=0)
        for span, q in zip(self.spans, shares.T, strict=True):
            for name, values in changes_for(span.names, span.value(q)).items():
                table[:, self._columns[name]] = values
        return table


@dataclass(frozen=True)
class Solution:
    """One equilibrium or cycle."""

    #: The value of each free parameter.
    values: tuple[float, ...]
    #: Densities [node, state] at equal times around a cycle; a single row for an equilibrium.
    nodes: Floats
    period: float | None
    #: Eigenvalues, or Floquet multipliers without the trivial one; the most unstable first.
    spectrum: Spectrum
    #: The invasion rate of each missing species, and NaN for the others.
    invasion: Floats
    #: Rates below this size are rounding error.
    noise: float
    low: Floats
    high: Floats
    #: The modes that a cycle passes through, each with the densities at which it begins.
    switches: list[tuple[int, Floats]] = field(default_factory=list)

    @property
    def rates(self) -> Floats:
        """Positive for each direction within the face in which disturbances grow."""
        if self.period is None:
            return self.spectrum.real.astype(np.float64)
        return np.log(np.maximum(np.abs(self.spectrum), 1e-3), dtype=np.float64)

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
    residual: Floats
    #: One more column than rows.
    jacobian: Floats
    #: What `Problem.solution` needs from this evaluation.
    detail: object
    #: F is smooth among the points that share this; between others the branch has a corner.
    piece: bytes = b""


class Problem(ABC):
    """Equations F(u) = 0 with a curve of solutions. The last entries of u are the shares q."""

    window: Window
    present: Flags
    #: How much looser than usual the test for convergence must be.
    slack = 1.0

    @abstractmethod
    def evaluate(self, u: Floats, anchor: Floats) -> Evaluation:
        """`anchor` is a nearby solution; a cycle takes its phase from it."""

    @abstractmethod
    def solution(self, u: Floats, evaluation: Evaluation) -> Solution:
        """Quick: a cycle's extremes are those of its nodes until `complete` is called."""

    @abstractmethod
    def weights(self, u: Floats) -> Floats:
        """The arclength for a unit change in each entry of u."""

    @abstractmethod
    def signature(self, u: Floats, solution: Solution) -> Floats:
        """Coordinates in which to tell whether two solutions are the same."""

    @abstractmethod
    def over(self, window: Window) -> "Problem":
        """The same family with other free parameters."""

    def complete(self, u: Floats, solution: Solution) -> Solution:
        return solution

    def guards(self, u: Floats, evaluation: Evaluation) -> dict[str, float]:
        """Quantities that are positive along the branch. It ends where one is zero."""
        return {}

    def longest_step(self, u: Floats) -> float:
        return np.inf

    def ending(self, u: Floats, before: Floats, solution: Solution) -> str | None:
        """Why the branch should not go on from here, if it should not."""
        return None

    def values(self, u: Floats) -> tuple[float, ...]:
        spans = self.window.spans
        return tuple(float(span.value(q)) for span, q in zip(spans, u[-len(spans) :], strict=True))
