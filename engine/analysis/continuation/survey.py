"""A first look along the span: the equilibria at a few values, which give each variable a scale."""

from typing import NamedTuple

import numpy as np

from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.analysis.equilibria.newton import LARGEST, Roots
from engine.analysis.equilibria.roots import all_faces, find_roots, guesses_at
from engine.analysis.equilibria.run_ends import run_ends
from engine.analysis.equilibria.totals import Cases, magnitudes
from engine.arrays import Floats
from engine.kernel.records import SLIDING
from engine.solver.batch import Batch

#: Equilibria are sought at so many values inside the span, and this share from each end.
_VALUES, _MARGIN = 9, 1e-3
#: Newton's starts at each value, shared among the faces.
_STARTS, _FEWEST_STARTS = 60, 3
#: A variable that is zero at every equilibrium is sized by a run of so many steps.
_SIZING_STEPS = 40


class Scales(NamedTuple):
    """Of each variable's sizes at the equilibria, other than zero."""

    least: Floats
    #: The lower quartile. Erring low costs a few steps, while erring high would hide detail.
    usual: Floats
    most: Floats


class Survey(NamedTuple):
    shares: Floats
    #: The isolated equilibria, with the equations that they solve. Their cases index `shares`.
    roots: list[tuple[EquilibriumEquations, Roots]]
    scales: Scales


def spread_shares(count: int) -> Floats:
    """Evenly spread, but off the round numbers at which models tend to be degenerate."""
    return (np.arange(count)[:, None] + 0.4713) / count


def survey(space: ParameterSpace) -> Survey:
    shares = np.vstack([spread_shares(_VALUES), [[_MARGIN], [1 - _MARGIN]]])
    cases, found = space.cases(shares), []
    ends = run_ends(space.equations[0], cases)
    for equations in space.equations:
        faces = all_faces(equations)
        starts = max(_FEWEST_STARTS, _STARTS // (len(faces) * len(equations.modes)))
        roots, isolated = find_roots(equations, cases, faces, starts, guesses_at(equations, *ends))
        new = (roots.mode == SLIDING) | (equations is space.equations[0])
        found.append((equations, roots.where(new & isolated)))
    sizes = np.abs(np.vstack([roots.z[:, :-1] for _, roots in found]))
    if (unsized := ~sizes.any(axis=0)).any():
        sizes = np.vstack([sizes, unsized * _sizes_in_a_run(space, cases)])
    quantiles = [np.quantile(x[x > 0], [0, 0.25, 1], method="lower") for x in sizes.T]
    return Survey(shares, found, Scales(*np.transpose(quantiles)))


def _sizes_in_a_run(space: ParameterSpace, cases: Cases) -> Floats:
    """The start's own sizes, or where it has a zero, how far the variable moves at first."""
    middle = cases.where(np.array([_VALUES // 2]))
    batch = Batch(space.system, middle.parameters, np.array(middle.starts), 1e-8)
    batch.advance(LARGEST, _SIZING_STEPS)
    reached = np.abs(batch.densities(np.vstack([batch.runs.low, batch.runs.high]), batch.present))
    reached = np.where(reached < LARGEST, reached, 0.0).max(axis=0)
    return magnitudes(np.where(middle.starts[0] != 0, middle.starts[0], reached))
