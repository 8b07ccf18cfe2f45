"""The attractors that coexist in one scenario, and which start leads to which."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.attractors.maps import outcomes_for
from engine.analysis.attractors.neutrality import are_neutral
from engine.analysis.attractors.outcome import Attractor, Kind
from engine.analysis.attractors.verdict import beside
from engine.analysis.equilibria import find_equilibria
from engine.arrays import Integers
from engine.scenario import Scenario, system_of
from engine.solver.forcing import period_of
from engine.solver.starts import tabulate

UNDECIDED, UNLISTED = -1, -2
# So many starts hit a basin that fills 2% of the sliders' ranges 24 times in 25.
_RANDOM_STARTS = 160


def coexisting_attractors(scenario: Scenario) -> list[tuple[Attractor, dict[str, float]]]:
    """Each attractor, with a start that leads to it. Those with the most species come first.

    The starts hold every species. They lie all over the sliders' ranges, and beside each
    equilibrium, as a stable one may have too small a basin to be hit by chance.
    """
    system, random = system_of(scenario), np.random.default_rng(0)
    scattered = []
    for quantity in system.states.values():
        (low, high), shares = quantity.slider_range, random.random(_RANDOM_STARTS)
        scattered.append(
            low * (high / low) ** shares if quantity.log else low + (high - low) * shares
        )
    equilibria = find_equilibria(scenario) if period_of(scenario) == 0 else []
    chosen = [list(beside(e, True, scenario.initial).values()) for e in equilibria]
    starts = np.vstack([*chosen, np.transpose(scattered)])
    outcomes = outcomes_for(scenario, dict(zip(system.states, starts.T, strict=True)))
    parameters = np.repeat(tabulate(scenario)[0], len(starts), axis=0)
    # Starts differ in any conserved total, and all that they reach that way is one family.
    outcomes.neutral |= are_neutral(system, parameters, outcomes, keeping_totals=False)

    found: list[tuple[Attractor, dict[str, float]]] = []
    for run in np.argsort(~outcomes.neutral, kind="stable"):
        attractor = outcomes[run]
        if attractor.kind != Kind.UNDECIDED and not any(
            attractor.is_like(known) for known, _ in found
        ):
            found.append((attractor, dict(zip(system.states, starts[run].tolist(), strict=True))))
    return sorted(
        found,
        key=lambda pair: (
            -len(pair[0].survivors),
            pair[0].survivors,
            pair[0].kind,
            list(pair[0].mean.values()),
        ),
    )


def basin_of(
    scenario: Scenario, attractors: list[Attractor], starts: Mapping[str, ArrayLike]
) -> Integers:
    """For each start, the index of its attractor, or UNDECIDED, or UNLISTED."""
    outcomes = outcomes_for(scenario, starts)
    labels = np.where(outcomes.kind == Kind.UNDECIDED, UNDECIDED, UNLISTED)
    for run in np.flatnonzero(labels == UNLISTED):
        found = outcomes[run]
        labels[run] = next(
            (i for i, known in enumerate(attractors) if found.is_like(known)), UNLISTED
        )
    return labels
