"""How many steps a run may take, and why one ran out of them."""

from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Integers
from engine.kernel import records
from engine.language.system import System
from engine.solver.batch import Batch, Status
from engine.solver.formula import Formula
from engine.symbolic.calculus import gradient
from engine.symbolic.graph import ONE

#: No run takes more steps than this: a few seconds of work.
MOST_STEPS = 2_000_000


def step_budget(t_end: float) -> int:
    """Generous: the built-in models take from 0.5 to 15 steps for each unit of time."""
    return int(min(20_000 + 200 * t_end, MOST_STEPS))


def is_stiff(batch: Batch, runs: Integers) -> Flags:
    """Whether a fast decay, not the solution's own pace, has been holding the steps down."""
    size = len(batch.logged)
    points = np.hstack([batch.state[runs], batch.runs.t[runs, None]])
    jacobians = _jacobian(batch.system)(
        batch.runs.parameters[runs], points[:, : size + batch.system.forced]
    )
    eigenvalues = np.linalg.eigvals(
        np.nan_to_num(jacobians, posinf=0, neginf=0).reshape(-1, size, size)
    )
    mean_step = batch.runs.t[runs] / np.maximum(batch.runs.steps[runs], 1)
    stiff: Flags = -eigenvalues.real.min(axis=1) * mean_step > 1
    return stiff


def statuses(batch: Batch) -> list[Status]:
    """How each run ended, with stiff runs told apart from those that were merely long."""
    codes = batch.runs.status.copy()
    spent = np.flatnonzero(codes == records.BUDGET_SPENT)
    if len(spent):
        codes[spent[is_stiff(batch, spent)]] = records.STIFF
    return [Status.of(code) for code in codes]


@lru_cache(maxsize=64)
def _jacobian(system: System) -> Formula:
    """In the integrator's own coordinates, where the fall of a rare species is not stiff."""
    pairs = list(zip(system.variables, system.per_capita, strict=True))
    entries = []
    for (x, split), rate in zip(pairs, system.rates, strict=True):
        slopes = gradient(split[0] + split[1] / x if split else rate, system.variables)
        entries += [
            s * (z if logged else ONE) for s, (z, logged) in zip(slopes, pairs, strict=True)
        ]
    return Formula(system, system.on_own_side(entries))
