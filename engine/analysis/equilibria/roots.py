"""Find equilibria by Newton's method from many starts, on every face at once."""

from itertools import product
from typing import NamedTuple

import numpy as np

from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.arrays import Flags, Floats, Integers
from engine.kernel.records import SLIDING

_ROUNDS = 60
_SMALLEST, _LARGEST = 1e-30, 1e13
_CONVERGED = 1e-11
_SAME = 1e-6
#: Starts spread over so many decades each way; every other one stays much nearer.
_DECADES = 3.0


class Roots(NamedTuple):
    """Equilibria, each under the parameters of row `case`."""

    case: Integers
    z: Floats
    present: Flags
    mode: Integers

    def where(self, chosen: Flags | Integers) -> "Roots":
        return Roots._make(column[chosen] for column in self)


def all_faces(balance: EquilibriumEquations) -> Flags:
    """[face, state]: every choice of which species are there."""
    return np.array(
        list(product(*[(False, True) if logged else (True,) for logged in balance.logged]))
    )


def find_roots(
    balance: EquilibriumEquations, parameters: Floats, typical: Floats, faces: Flags, starts: int
) -> Roots:
    """The distinct admissible equilibria for each row of `parameters`, on the given `faces`.

    With immigration a species is never absent; a face without it starts it very rare instead.
    """
    grid = np.meshgrid(
        *map(np.arange, (len(parameters), len(faces), len(balance.modes), starts)), indexing="ij"
    )
    case, face, regime, attempt = (index.ravel() for index in grid)
    modes = np.array(balance.modes)[regime]
    random = np.random.default_rng(0).uniform(-1, 1, (starts, 2, balance.size + 1))
    spread = (
        np.where(np.arange(starts) % 2, _DECADES, 1.0)[:, None] * (np.arange(starts) > 0)[:, None]
    )
    factors = 10 ** (spread * random[:, 0, :-1]) * np.where(
        balance.signed, np.sign(random[:, 1, :-1]), 1
    )
    x = np.where(typical == 0, 1.0, np.abs(typical)) * factors[attempt]
    present = faces[face] | ~balance.can_be_absent(parameters)[case]
    x = np.where(faces[face], x, 1e-6 * x * present)
    z = np.column_stack([x, np.where(modes == SLIDING, 0.5 + 0.4 * random[attempt, 1, -1], modes)])
    found = polish(balance, parameters, Roots(case, z, present, modes))
    terms = balance.terms(parameters[found.case], found.z, found.mode)
    return _distinct(balance, found.where(balance.admissible(terms, found.z, found.mode)))


def polish(balance: EquilibriumEquations, parameters: Floats, guesses: Roots) -> Roots:
    """The roots that `guesses` lead to; those that lead to none are left out."""
    z, done = guesses.z.copy(), np.zeros(len(guesses.z), dtype=bool)
    positive = np.append(balance.logged, False)
    going = np.arange(len(z))
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            if not len(going):
                break
            at, present, modes = z[going], guesses.present[going], guesses.mode[going]
            terms = balance.terms(parameters[guesses.case[going]], at, modes)
            residual, jacobian = balance.equations(terms, at, present, modes)
            unit = np.where(positive & (at > 0), at, np.maximum(np.abs(at), 1.0))
            step, misfit = _newton_step(jacobian * unit[:, None, :], residual)
            # A density may shrink or grow twentyfold in a round, so it never turns negative.
            z[going] = at + unit * np.clip(step, np.where(positive, -0.95, -20), 19)
            z[going, -1] = np.clip(z[going, -1], -1, 2)
            done[going] = (np.abs(step).max(axis=1) < 1e-7) & (misfit < _CONVERGED)
            size = np.abs(z[going, :-1])
            sane = ((size < _LARGEST) & ((size > _SMALLEST) | ~(balance.logged & present))).all(
                axis=1
            )
            going = going[sane & ~done[going]]
    return guesses._replace(z=z).where(done)


def _newton_step(jacobian: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """The step, and the largest residual in units of its own equation's slope."""
    norms = np.abs(jacobian).max(axis=2)
    norms = np.where(norms > 0, norms, 1.0)
    scaled, target = jacobian / norms[:, :, None], -residual / norms
    usable = np.isfinite(scaled).all(axis=(1, 2)) & np.isfinite(target).all(axis=1)
    step = np.full_like(target, np.nan)
    regular = usable & (np.abs(np.linalg.det(scaled)) > 1e-13)
    step[regular] = np.linalg.solve(scaled[regular], target[regular, :, None])[..., 0]
    # On a line of equilibria the matrix is singular, and the shortest step is the one to take.
    a, b = scaled[usable & ~regular], target[usable & ~regular, :, None]
    normal = a.transpose(0, 2, 1) @ a + 1e-14 * np.eye(target.shape[1])
    step[usable & ~regular] = np.linalg.solve(normal, a.transpose(0, 2, 1) @ b)[..., 0]
    misfit = np.abs(target).max(axis=1)
    stuck = ~regular & (np.abs(step).max(axis=1) < 1e-7) & (misfit > 1e-6)
    step[stuck] = np.nan
    return step, misfit


def _distinct(balance: EquilibriumEquations, roots: Roots) -> Roots:
    kept = []
    floor = np.where(balance.logged, 0.0, 1.0)
    for case in np.unique(roots.case):
        left = np.flatnonzero(roots.case == case)
        while len(left):
            x = roots.z[left, :-1]
            kept.append(left[0])
            left = left[(np.abs(x - x[0]) > _SAME * np.maximum(np.abs(x[0]), floor)).any(axis=1)]
    return roots.where(np.array(kept, dtype=np.int64))
