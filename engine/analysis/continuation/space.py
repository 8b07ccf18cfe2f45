"""The parameters that continuation varies, each over its span."""

import copy
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from engine.analysis.continuation.pulses import (
    between_pulses,
    check_conditions,
    has_pulses,
    with_yields_per_pulse,
    yields,
)
from engine.analysis.equilibria.equations import EquilibriumEquations, equilibrium_equations
from engine.analysis.equilibria.totals import Cases, cases_of
from engine.analysis.runs.variation import changes_for
from engine.arrays import Floats
from engine.errors import InputError
from engine.kernel.continuation import fill_parameters
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.forcing import after_single_pulses, forcing_period, without_forcing
from engine.solver.starts import tabulate

#: A span with a greater ratio of its ends is walked in logs.
_LOG_RATIO = 20
#: Shares at which to see what holds all over a span. Round ones are often degenerate.
_GENERIC = np.array([0.2137, 0.4713, 0.8291])
#: Values that differ by less than this share over the whole span are constant.
_CONSTANT = 1e-11

Share = TypeVar("Share", float, Floats)


class Span(NamedTuple):
    """Parameters that go together from `low` to `high` as a share q goes from 0 to 1."""

    names: tuple[str, ...]
    low: float
    high: float

    @property
    def log(self) -> bool:
        return self.low > 0 and self.high > _LOG_RATIO * self.low

    def value(self, share: Share) -> Share:
        low, high, rest = self.low, self.high, 1 - share
        value: Share = low**rest * high**share if self.log else low * rest + high * share
        return value

    def share(self, value: float) -> float:
        if self.log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)


class ParameterSpace:
    """A scenario with one or two spans of its parameters left free.

    A line within a plane is given the plane's `system`, so that both have the same coordinates.
    """

    def __init__(self, scenario: Scenario, *spans: Span, system: System | None = None) -> None:
        self.scenario, self.spans = scenario, spans
        self._base = np.array(tabulate(scenario)[0][0], dtype=float)
        self._ranges = np.array([(s.low, s.high, s.log) for s in spans], dtype=float)
        self._varied = np.array(
            [
                (list(scenario.parameters).index(name), k, opposite)
                for k, span in enumerate(spans)
                for name, opposite in changes_for(span.names, 0).items()
            ],
            dtype=np.int64,
        )
        self._generic = np.column_stack([np.roll(_GENERIC, k) for k in range(len(spans))])
        ends = np.repeat([[0.0], [1.0]], len(spans), axis=1)
        self.system = written = system or system_of(scenario, self._changes(ends))
        self._periods = forcing_period(self.system, self.parameters(self._generic))
        if np.isnan(self._periods).any():
            raise InputError(
                "These equations depend on time t with no period that could be found, so they have "
                "no equilibria or cycles. If they do repeat, add a line such as: forcing period 1"
            )
        if not self._periods.any():
            self.system = without_forcing(self.system)
        #: Which states add up a yield. Each stands for the catch of one pulse instead.
        self.yields = yields(written)
        self.system = with_yields_per_pulse(after_single_pulses(self.system))
        check_conditions(self.system)
        # Equilibria have no pulses, and so keep totals that the pulses would change.
        self._pulsed = self.system if self.system.forced else None
        if written.discrete and np.ptp(self._periods):
            raise InputError("A map's period is a whole number of steps, so no branch can vary it.")
        if has_pulses(written, Trigger.AT) and self.totals > self._totals_under(written):
            raise InputError(
                "A single pulse changes a total that these equations conserve. For branches, take "
                "the pulse out and start from the state after it."
            )

    @cached_property
    def across_pulses(self) -> "ParameterSpace":
        """The same, with only those totals that the pulses conserve too."""
        if self._pulsed:
            return self
        other = copy.copy(self)
        other._pulsed = self.system
        for remembered in ("totals", "_constant_weights"):
            vars(other).pop(remembered, None)
        return other

    @cached_property
    def equations(self) -> list[EquilibriumEquations]:
        """Under forcing they are those of one moment between pulses, and good only for guesses."""
        return equilibrium_equations(without_forcing(between_pulses(self.system)))

    def parameters(self, shares: Floats) -> Floats:
        """[case, parameter] for `shares` [case, span]."""
        table = np.empty((len(shares), len(self._base)))
        self.fill_parameters(table, np.array(shares, dtype=float, order="C"))
        return table

    def fill_parameters(self, table: Floats, shares: Floats) -> None:
        """The rows of `table` take those of `shares` in turn. Both must be contiguous."""
        fill_parameters(self._base, self._ranges, self._varied, shares, table)

    def cases(self, shares: Floats) -> Cases:
        """With the totals that are conserved all over the space."""
        parameters, starts = tabulate(self.scenario, self._changes(shares))
        if (weights := self._constant_weights) is None:
            return cases_of(self.equations[0], parameters, starts, self._pulsed)
        return Cases(parameters, starts, np.broadcast_to(weights, (len(shares), *weights.shape)))

    @cached_property
    def totals(self) -> int:
        """How many are conserved. With any, the branches depend on the start."""
        return int(self.cases(self._generic).weights.shape[1])

    def _totals_under(self, pulsed: System) -> int:
        table = tabulate(self.scenario, self._changes(self._generic))
        return int(cases_of(self.equations[0], *table, pulsed).weights.shape[1])

    def forcing_periods(self, shares: Floats) -> Floats:
        """A map repeats after every step, unless it is forced."""
        if self.system.discrete:
            return np.full(len(shares), self._periods[0] or 1.0)
        if np.ptp(self._periods) <= _CONSTANT * self._periods[0]:
            return np.full(len(shares), self._periods[0])
        return forcing_period(self.system, self.parameters(shares))

    @cached_property
    def _constant_weights(self) -> Floats | None:
        """None if the weights of a total vary, as they do with a yield."""
        table = tabulate(self.scenario, self._changes(self._generic))
        weights = cases_of(self.equations[0], *table, self._pulsed).weights
        relative = weights / np.abs(weights).max(axis=2, keepdims=True, initial=1e-300)
        constant = np.allclose(np.abs(relative), np.abs(relative[0]), rtol=_CONSTANT, atol=0)
        return weights[0] if constant else None

    def _changes(self, shares: Floats) -> dict[str, Floats]:
        changes: dict[str, Floats] = {}
        for span, q in zip(self.spans, shares.T, strict=True):
            changes |= changes_for(span.names, span.value(q))
        return changes
