"""Does a bifurcation diagram hold what SciPy finds, and is it the same in other units?

One parameter of a generated model goes from a third of its value to three times it. At the draw's
own value, every equilibrium must be true and none missing, and every stable cycle must close in
SciPy's run.
"""

from collections import Counter

import numpy as np

from benchmarks.audit import Draw, Outcome
from benchmarks.audit.equilibria import CLEAR, alike, fault_in, scipy_roots, spectrum
from engine import branches
from engine.analysis.continuation import Diagram
from engine.analysis.continuation.endings import UNFINISHED
from engine.analysis.continuation.mesh import ARCS_IN_A_LOOP

#: Each takes about a second.
DRAWS = 200
#: The ends of the range, as factors. They are uneven, so that the value is no point of the survey.
_RANGE = (0.31, 2.9)
#: A cycle closes, and a special point stays in place, to this share.
_AGREES = 1e-3


def _diagram(drawn: Draw, name: str) -> Diagram:
    return branches(drawn.scenario(), name, *(drawn.parameters[name] * end for end in _RANGE))


def check(drawn: Draw) -> Outcome:
    random, used = np.random.default_rng(drawn.number), drawn.scenario().parameters
    # Shares must stay below 1, so only what has a unit is varied.
    free = [
        n for n, (value, unit) in drawn.sketch.parameters.items() if value and unit and n in used
    ]
    name = str(random.choice(free))
    diagram, value = _diagram(drawn, name), drawn.parameters[name]
    if not diagram.complete:
        ends = {end for branch in diagram.branches for end in branch.endings if end in UNFINISHED}
        return Outcome("says that it is not complete", f"in {name}: {ends}")
    names, states = list(drawn.scenario().initial), []
    for branch in diagram.branches:
        for solution in branch.at(value):
            state = dict(zip(names, solution.nodes[0].tolist(), strict=True))
            if branch.kind == "cycle":
                fault = _fault_in_cycle(drawn, state, solution) if solution.stable else ""
            else:
                states.append(state)
                fault = (
                    ""
                    if drawn.period
                    else fault_in(drawn, state, solution.stability, branch.sliding)
                )
            if fault:
                return Outcome(f"false {branch.kind}", f"in {name}, {state}: {fault}", faulty=True)
    for state in [] if drawn.period else scipy_roots(drawn):
        count = sum(alike(drawn, state, own) for own in states)
        # Lines of equilibria, which have an eigenvalue of zero, are left out by design.
        if count > 1 or (not count and np.abs(spectrum(drawn, state)).min() > CLEAR):
            return Outcome("missing or repeated", f"in {name}, {count} at {state}", faulty=True)
    densities, time = (10 ** random.uniform([-9, -4], [9, 4])).tolist()
    other = drawn.rescaled(densities, time)
    again = _diagram(other, name)
    factor = other.parameters[name] / value
    if again.complete and not _same_points(diagram.points, again.points, factor):
        # Runs find the longer cycles of a forced model, and chaos on the way amplifies rounding.
        yearly = [
            [p for p in own.points if len(p.solution.nodes) <= ARCS_IN_A_LOOP]
            for own in (diagram, again)
        ]
        if drawn.period and _same_points(*yearly, factor):
            return Outcome("right, but other units find other cycles of several periods")
        both = [Counter(str(point.kind) for point in own.points) for own in (diagram, again)]
        return Outcome("depends on units", f"in {name}: {both}", faulty=True)
    return Outcome("right")


def _fault_in_cycle(drawn: Draw, state: dict, cycle) -> str:
    run = drawn.reference([cycle.period], initial=state)
    if run.doubt or run.error[-1] > _AGREES or any(0 < x < 1e-290 for x in state.values()):
        return ""
    misses = [abs(run.values[name][-1] - x) for name, x in state.items()]
    closes = (misses <= _AGREES * np.maximum(np.abs(cycle.low), np.abs(cycle.high))).all()
    return "" if closes else f"SciPy's run misses its start by {misses}"


def _same_points(first: list, second: list, factor: float) -> bool:
    a, b = (sorted((str(p.kind), p.value) for p in points) for points in (first, second))
    return len(a) == len(b) and all(
        one[0] == other[0] and np.isclose(one[1] * factor, other[1], _AGREES, 0)
        for one, other in zip(a, b, strict=True)
    )
