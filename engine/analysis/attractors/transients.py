"""The thorough search for one run, which takes chaos for its end only if copies stay in it too."""

import numpy as np

from engine.analysis.attractors.ensemble import follow_copies
from engine.analysis.attractors.irregular import looks_chaotic
from engine.analysis.attractors.outcome import Attractor, Kind, Outcomes
from engine.analysis.attractors.search import THOROUGH, begin_searches, find_attractors
from engine.arrays import Floats
from engine.language.system import System
from engine.solver.forcing import after_single_pulses

# A run that is still open after so many steps is screened for chaos: once when most cycles have
# closed, and once more just before the search's own first test, which costs far more.
_SCREENINGS = (1500, 7000)
# A forced run that took until that test to close is repeated from starts this share apart, about
# the error that it has gathered by then. So many repeats cost no more than one.
_GATHERED_ERROR, _REPEATS = 1e-7, 4


def find_lasting_attractor(system: System, parameters: Floats, start: Floats) -> Outcomes:
    """Plain chaos is measured on an ensemble. In any doubt, the run itself goes on."""
    outcomes, searches = begin_searches(system, parameters, start, THOROUGH)
    ended: list[Attractor] = []
    for search in searches:
        for steps in _SCREENINGS:
            window = search.run(until=steps)
            if window and len(search.batch) and looks_chaotic(search.batch, window):
                chaos, ended = follow_copies(search, window)
                if chaos:
                    return chaos
                break
        search.run()
    if outcomes.kind[0] == Kind.CHAOS:
        outcomes = unless_transient(after_single_pulses(system), parameters, outcomes, ended)
    slow = any(search.spent > THOROUGH.chaos_tests[0][0] for search in searches)
    if slow and outcomes.kind[0] == Kind.CYCLE and outcomes.forcing_period[0]:
        _unless_by_chance(system, parameters, start, outcomes)
    return outcomes


def _unless_by_chance(system: System, parameters: Floats, start: Floats, cycle: Outcomes) -> None:
    """Take back a forced `cycle` if starts that no run can tell apart lead to other cycles.

    A weakly damped swing passes many resonances as it dies down, and which of them captures it
    can be a matter of rounding, with too little chaos on the way for twins to show.
    """
    nudges = np.random.default_rng(0).normal(size=(_REPEATS, start.size))
    starts = start * (1 + _GATHERED_ERROR * nudges)
    again = find_attractors(system, parameters.repeat(_REPEATS, axis=0), starts, THOROUGH)
    if any(not again[run].is_like(cycle[0]) for run in np.flatnonzero(again.kind == Kind.CYCLE)):
        cycle.give_up(0, "a long transient ends, and chance decides on which cycle")


def unless_transient(
    system: System, parameters: Floats, chaos: Outcomes, ended: list[Attractor]
) -> Outcomes:
    """What becomes of the run in `chaos`, given where any earlier copies of it have `ended`."""
    again, (search,) = begin_searches(system, parameters, chaos.state, THOROUGH)
    window = search.run(until=THOROUGH.first_window)
    if not len(search.batch):
        ended = [*ended, again[0]] if again.kind[0] != Kind.UNDECIDED else ended
    elif window and not ended:
        ended = follow_copies(search, window).ends
    if not ended:
        return chaos
    if all(other.is_like(ended[0]) for other in ended):
        return find_attractors(
            system, parameters, np.array([list(ended[0].state.values())]), THOROUGH
        )
    chaos.give_up(0, "a long spell of chaos ends, and chance decides how")
    return chaos
