"""Guesses at the stable equilibria: where short runs from scattered starts have got to."""

import numpy as np

from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.analysis.equilibria.newton import LARGEST
from engine.analysis.equilibria.totals import Cases, magnitudes
from engine.arrays import Floats, Integers
from engine.solver.batch import Batch

#: Runs in all, which fill the lanes once. Each case has at least its own start and one other.
_RUNS = 32
#: Steps, not a time, bound the runs, so they need no scale. Newton's method finishes the way.
_STEPS, _TOLERANCE = 200, 1e-8
_DECADES = 4
#: A species whose losses exceed its gains by this share is on its way out.
_DECLINING = 1e-3


def run_ends(equations: EquilibriumEquations, cases: Cases) -> tuple[Integers, Floats]:
    """(case, state): each end without its declining species, then each as it is."""
    each, n = max(_RUNS // len(cases.starts), 2), equations.size
    case, random = np.arange(len(cases.starts)).repeat(each), np.random.default_rng(0)
    decades = np.linspace(0, _DECADES, each)[:, None] * random.uniform(-1, 1, (each, n))
    factors = 10**decades * np.where(equations.signed, random.choice([-1, 1], (each, n)), 1)
    starts = np.vstack([magnitudes(start) * factors for start in cases.starts])
    starts[::each] = cases.starts
    batch = Batch(equations.system, cases.parameters[case], starts, _TOLERANCE)
    batch.advance(LARGEST, _STEPS)
    sound = (np.abs(batch.state) < LARGEST).all(axis=1)
    case, ends = case[sound], batch.state[sound]
    modes = np.ones(len(case), dtype=np.int64)
    if equations.switch is not None:
        modes = batch.runs.modes[sound, equations.switch].clip(max=1)
    terms = equations.terms(cases.parameters[case], np.column_stack([ends, modes]), modes)
    declining = ~equations.signed & (terms.values < -_DECLINING * terms.sizes)[:, :-1]
    return np.tile(case, 2), np.vstack([np.where(declining, 0.0, ends), ends])
