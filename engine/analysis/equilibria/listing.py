"""Every equilibrium of a scenario, with its stability."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.equilibria import stability
from engine.analysis.equilibria.distinct import examine
from engine.analysis.equilibria.equations import (
    ROUNDING,
    TRACE,
    EquilibriumEquations,
    equilibrium_equations,
)
from engine.analysis.equilibria.newton import Roots, linearise, polish
from engine.analysis.equilibria.roots import all_faces, find_roots, guesses_at
from engine.analysis.equilibria.run_ends import run_ends
from engine.analysis.equilibria.stability import NEUTRAL, Spectrum
from engine.analysis.equilibria.totals import Cases, cases_of
from engine.analysis.runs.control import control_along
from engine.arrays import Flags, Floats
from engine.kernel.records import FINISHED, SLIDING
from engine.language.jumps import Trigger
from engine.language.system import System
from engine.scenario import Scenario, refuse_chance, system_of
from engine.solver.batch import Batch
from engine.solver.forcing import forcing_period, timings, without_forcing
from engine.solver.starts import tabulate

#: Starts are shared among the faces, within these bounds for each.
_STARTS_IN_ALL, _FEWEST_STARTS, _MOST_STARTS = 900, 3, 150
#: Rounding blurs no root by more than this share, unless it is of very high order.
_WIDEST_BLUR = 0.01
#: The run up to the last single pulse gives totals, so it is exact; and it is cut off if very long.
_PULSES_TOLERANCE, _PULSES_STEPS = 1e-12, 100_000


@dataclass(frozen=True)
class Equilibrium:
    """A rate that rounding cannot tell from zero is given as exactly zero."""

    state: dict[str, float]
    #: Of the motion of the species that are present: along the manifold if `sliding`, and with
    #: every conserved total kept. For a map they are multipliers, the largest modulus first.
    eigenvalues: list[complex]
    #: The per-capita growth rate of each missing species, or of the group that it grows with. For a
    #: map it is the log of the factor by which it grows in a step.
    invasion: dict[str, float]
    #: Whether it is a pseudo-equilibrium, held in the sliding region.
    sliding: bool
    controls: dict[str, float]
    #: False for one point that stands for a whole line or surface of equilibria.
    isolated: bool = True
    #: The eigenvalues across the face, one for each missing species. Each invasion rate is one.
    transverse: list[complex] = field(default_factory=list)
    #: Whether it is the fixed point of a map.
    discrete: bool = False

    @property
    def rates(self) -> list[float]:
        """For each of `eigenvalues`, its real part; or for a map, the log of its modulus."""
        if not self.discrete:
            return [value.real for value in self.eigenvalues]
        return list(stability.growth_rates(np.array(self.eigenvalues), True).tolist())

    @property
    def leading_rate(self) -> float:
        """The fastest growth of any disturbance, an invader included."""
        return max([*self.rates, *self.invasion.values()], default=-np.inf)

    @property
    def zero(self) -> float:
        """A size far below every rate here that is not zero."""
        rates = [*self.rates, *self.invasion.values()]
        return NEUTRAL * min((abs(rate) for rate in rates if 0 < abs(rate) < np.inf), default=1.0)

    @property
    def stable(self) -> bool:
        return self.leading_rate < 0

    @property
    def invasible(self) -> bool:
        return max(self.invasion.values(), default=0.0) > 0

    @property
    def stability(self) -> str:
        return stability_code(self.leading_rate, 0.0, self.invasible, bool(self.invasion))


def stability_code(leading: float, zero: float, invasible: bool, on_boundary: bool) -> str:
    """As in Table 1 of Křivan and Eisner (2006): S, U, UI or UN; and N for neutral."""
    if leading <= zero:
        return "S" if leading < -zero else "N"
    return "UI" if invasible else "UN" if on_boundary else "U"


def find_equilibria(scenario: Scenario, seeds: Sequence[ArrayLike] = ()) -> list[Equilibrium]:
    """Those on the scenario's own conserved totals. Those with the most species come first.

    The list holds the equilibrium beside each of the states in `seeds`.
    """
    refuse_chance(system_of(scenario), "equilibria")
    system, (parameters, start) = system_of(scenario), tabulate(scenario)
    if forcing_period(system, parameters)[0] == 0:
        start = _after_single_pulses(system, parameters, start)
        system = without_forcing(system)
    every = equilibrium_equations(system)
    cases = cases_of(every[0], parameters, start)
    given = np.array(seeds, dtype=float).reshape(-1, start.size)
    states = np.vstack([given, run_ends(every[0], cases)[1], start])
    found: list[Equilibrium] = []
    for equations in every:
        faces = all_faces(equations)
        starts = _STARTS_IN_ALL // (len(faces) * len(equations.modes))
        roots, isolated = find_roots(
            equations,
            cases,
            faces,
            int(np.clip(starts, _FEWEST_STARTS, _MOST_STARTS)),
            guesses_at(equations, np.zeros(len(states), dtype=np.int64), states),
        )
        # Off their own switch, all sets of equations have the same roots.
        new = (roots.mode == SLIDING) | (equations is every[0])
        found += describe(equations, cases, roots.where(new), isolated[new])
    return sorted(
        found,
        key=lambda e: (
            len(e.invasion),
            [name in e.invasion for name in e.state],
            [float(f"{x:.9g}") for x in e.state.values()],
        ),
    )


def _after_single_pulses(system: System, parameters: Floats, start: Floats) -> Floats:
    """A pulse `at` a set time may change the totals that are conserved from then on."""
    times = timings(system, parameters, Trigger.AT)
    if not times.size or system.random:
        return start
    batch = Batch(system, parameters, start, _PULSES_TOLERANCE)
    batch.advance(max(times.max(), TRACE), _PULSES_STEPS)
    return batch.state if batch.runs.status[0] == FINISHED else start


def equilibria_near(
    system: System, parameters: Floats, states: Floats, starts: Floats | None = None
) -> list[Equilibrium | None]:
    """For each row, the equilibrium to which Newton's method leads from `states`, however far.

    A density that is 0 stays absent. Conserved totals are those of `starts`, or else of `states`.
    """
    every = equilibrium_equations(system)
    found: list[Equilibrium | None] = [None] * len(states)
    if not len(states):
        return found
    cases = cases_of(every[0], parameters, states if starts is None else starts)
    nearest = np.full(len(states), np.inf)
    for equations in every:
        with np.errstate(all="ignore"):
            guesses = guesses_at(equations, np.arange(len(states)), states)
            roots, solved = polish(equations, cases, guesses)
            roots = roots.where(solved)
            real, isolated = examine(equations, cases, roots)
            roots, isolated = roots.where(real), isolated[real]
            x, guess = roots.z[:, :-1], states[roots.case]
            distances = np.nan_to_num(np.abs(x - guess) / (np.abs(x) + np.abs(guess))).sum(axis=1)
        described = describe(equations, cases, roots, isolated)
        for case, distance, equilibrium in zip(roots.case, distances, described, strict=True):
            if distance < nearest[case]:
                found[case], nearest[case] = equilibrium, distance
    return found


def conserved_totals(system: System, parameters: Floats, starts: Floats) -> Floats:
    """[run, total, state]: weights c with c·x constant, padded with rows of zeros."""
    return cases_of(equilibrium_equations(system)[0], parameters, starts).weights


def describe(
    equations: EquilibriumEquations, cases: Cases, roots: Roots, isolated: Flags
) -> list[Equilibrium]:
    names, found = list(equations.system.states), dict[int, Equilibrium]()
    discrete = equations.system.discrete
    in_totals = (cases.weights[roots.case] != 0).any(axis=2)
    kinds = np.column_stack([roots.mode, roots.present, in_totals])
    for kind in np.unique(kinds, axis=0):
        rows = np.flatnonzero((kinds == kind).all(axis=1))
        own = roots.where(rows)
        with np.errstate(all="ignore"):
            within, invasion, across = _certain_rates(equations, cases, own, isolated[rows])
        within, across = (stability.ranked(values, discrete) for values in (within, across))
        missing = [names[i] for i in np.flatnonzero(~own.present[0])]
        controls = _controls(equations, cases, own)
        for k, row in enumerate(rows.tolist()):
            found[row] = Equilibrium(
                dict(zip(names, (own.z[k, :-1] + 0.0).tolist(), strict=True)),
                within[k].tolist(),
                dict(zip(missing, invasion[k].real.tolist(), strict=True)),
                bool(own.mode[k] == SLIDING),
                {name: float(values[k]) for name, values in controls.items()},
                bool(isolated[row]),
                across[k].tolist(),
                discrete,
            )
    return [found[row] for row in range(len(roots.z))]


def _certain_rates(
    equations: EquilibriumEquations, cases: Cases, roots: Roots, isolated: Flags
) -> list[Spectrum]:
    """(eigenvalues, invasion rates, transverse eigenvalues) of roots on one face and in one mode.

    A rate is zero if it changes by its own size within the blur of the root, as at a fold.
    """
    own, present, mode = cases.where(roots.case), roots.present[0], int(roots.mode[0])
    discrete = equations.system.discrete

    def rates(z: Floats) -> list[Spectrum]:
        terms = equations.terms(own.parameters, z, roots.mode)
        within = stability.eigenvalues_within(equations, terms, z, present, mode, own.weights)
        terms = stability.arriving_alone(equations, own.parameters, terms, z, present, mode)
        invasion, across = stability.invasion_rates(
            stability.growth_when_rare(equations, terms, present), discrete
        )
        return [within, invasion.astype(complex), across]

    here = linearise(equations, cases, roots)
    _, strengths, directions = np.linalg.svd(np.nan_to_num(here.jacobian))
    blur = np.minimum(4 * ROUNDING / np.abs(strengths[:, -1:]), _WIDEST_BLUR) * isolated[:, None]
    shift = blur * directions[:, -1] * np.abs(roots.z) * roots.free
    exact = rates(roots.z)
    for moved in (rates(roots.z + shift), rates(roots.z - shift)):
        for values, others, factors in zip(exact, moved, (discrete, False, discrete), strict=True):
            rate, other = (stability.growth_rates(v, factors) for v in (values, others))
            blurred = np.abs(other - rate) > np.abs(rate) / 2
            if factors:  # Near a multiplier of 0 the log changes wildly, and is certainly negative.
                blurred &= np.abs(rate) < 1
                values[blurred] /= np.abs(values[blurred])
            else:
                values.real[blurred] = 0.0
    if exact[0].size:  # Along a line of equilibria nothing moves.
        still = float(discrete)
        exact[0][~isolated, np.abs(exact[0][~isolated] - still).argmin(axis=1)] = still
    return exact


def _controls(equations: EquilibriumEquations, cases: Cases, roots: Roots) -> dict[str, Floats]:
    """Of roots in one mode."""
    system = equations.system
    if not system.control:
        return {}
    modes = roots.mode if equations.switch == system.manifold else np.ones_like(roots.mode)
    parameters = cases.parameters[roots.case]
    return {system.control.name: control_along(system, parameters, roots.z[:, :-1], modes)}
