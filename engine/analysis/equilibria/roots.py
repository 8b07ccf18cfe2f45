"""Search for equilibria on every face and on every scale.

Newton's method starts from states scattered over many decades, and from the ends of runs, which
lie near the stable equilibria. It then starts again around and between the roots that it found,
as they show the model's own scales, until that brings nothing new.
"""

from itertools import product

import numpy as np

from engine.analysis.equilibria.distinct import equal_rows, sort_out
from engine.analysis.equilibria.equations import EquilibriumEquations
from engine.analysis.equilibria.newton import LARGEST, Roots, approach, joined, polish
from engine.analysis.equilibria.scan import scanned_roots
from engine.analysis.equilibria.totals import Cases, magnitudes
from engine.arrays import Flags, Floats, Integers
from engine.kernel.records import SLIDING

#: Starts take turns to lie within so many decades of the case's own start.
_DECADES = np.array([1.0, 3.0, 1.0, 8.0, 3.0, 20.0])
#: The share of starts at which a signed variable is exactly zero, where symmetry puts many roots.
_AT_ZERO = 0.2
#: New starts around a root lie between these numbers of decades from it.
_NEAREST, _FARTHEST = 0.02, 3.0
_MOST_SEARCHES = 4
#: A periodic rate has no end of roots. On each face, so many nearest to the start are kept.
MOST_ON_A_FACE = 256


def all_faces(equations: EquilibriumEquations) -> Flags:
    """[face, state]: every choice of which species are there."""
    return np.array(list(product(*[(True,) if s else (False, True) for s in equations.signed])))


def guesses_at(equations: EquilibriumEquations, case: Integers, states: Floats) -> Roots:
    """Each state in each mode, on the face that its zeros give."""
    modes = np.tile(equations.modes, len(states))
    x = states.repeat(len(equations.modes), axis=0)
    z = np.column_stack([x, np.where(modes == SLIDING, 0.5, modes)])
    return Roots(case.repeat(len(equations.modes)), z, (x != 0) | equations.signed, modes)


def find_roots(
    equations: EquilibriumEquations,
    cases: Cases,
    faces: Flags,
    starts: int,
    seeds: Roots | None = None,
) -> tuple[Roots, Flags]:
    """The equilibria of each case, and whether each is isolated. Those of `seeds` come first.

    Each of the `faces` gets so many `starts`, in each case and mode.
    """
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        known = [_polished(equations, cases, seeds)] if seeds else []
        guesses = _scattered(equations, cases, faces, starts, random)
        if equations.size == 1:
            known.append(_polished(equations, cases, _scanned(equations, cases)))
        count = 0
        for _ in range(_MOST_SEARCHES):
            # Plain steps can change a sign, and solve a linear face at once, so some start so.
            plain = guesses.where(np.arange(len(guesses.z)) % 3 == 0)
            near = joined(approach(equations, cases, guesses), plain)
            found = joined(*known, _polished(equations, cases, near))
            roots, isolated = sort_out(equations, cases, _nearest(cases, found))
            if len(roots.z) == count:
                break
            known, count = [roots], len(roots.z)
            guesses = _around(equations, roots, len(cases.starts) * len(faces) * starts, random)
    return roots, isolated


def _polished(equations: EquilibriumEquations, cases: Cases, guesses: Roots) -> Roots:
    roots, found = polish(equations, cases, guesses)
    return roots.where(found)


def _scanned(equations: EquilibriumEquations, cases: Cases) -> Roots:
    parts = []
    for case, mode in product(range(len(cases.starts)), set(equations.modes) - {SLIDING}):
        scale = float(magnitudes(cases.starts[case])[0])
        x = scanned_roots(equations, cases.parameters[case], mode, scale)
        parts.append(guesses_at(equations, np.full(len(x), case), x[:, None]))
    return joined(*parts)


def _scattered(
    equations: EquilibriumEquations,
    cases: Cases,
    faces: Flags,
    starts: int,
    random: np.random.Generator,
) -> Roots:
    shape = len(cases.starts), len(faces), starts
    case, face, attempt = (index.ravel() for index in np.indices(shape))
    decades = np.where(attempt > 0, _DECADES[attempt % len(_DECADES)], 0.0)
    centres = np.array([magnitudes(start) for start in cases.starts])[case]
    sizes = centres * 10 ** (decades[:, None] * random.uniform(-1, 1, centres.shape))
    x = sizes * np.where(equations.signed, _signs(random, sizes.shape), faces[face])
    guesses = guesses_at(equations, case, x)
    z, present = guesses.z, guesses.present
    sliding = guesses.mode == SLIDING
    z[sliding, -1] = random.uniform(0.1, 0.9, sliding.sum())
    # A species with a source is never absent. A face without it starts it very rare instead.
    rare = 1e-6 * sizes.repeat(len(equations.modes), axis=0)
    for _ in range(equations.size):
        terms = equations.terms(cases.parameters[guesses.case], z, guesses.mode)
        fed = equations.logged & ~present & equations.lifted(terms)
        if not fed.any():
            break
        z[:, :-1][fed], present[fed] = rare[fed], True
    return guesses


def _signs(random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return random.choice(
        [-1.0, 0.0, 1.0], shape, p=[(1 - _AT_ZERO) / 2, _AT_ZERO, (1 - _AT_ZERO) / 2]
    )


def _around(
    equations: EquilibriumEquations, roots: Roots, budget: int, random: np.random.Generator
) -> Roots:
    """Starts beside a root, between two, or with some of its values taken from another."""
    own = np.arange(max(budget // 2, 4 * len(roots.z))) % len(roots.z)
    # The other root belongs to the same case.
    order = np.argsort(roots.case, kind="stable")
    first = np.searchsorted(roots.case[order], roots.case[own])
    others = order[first + random.integers(np.bincount(roots.case)[roots.case[own]])]
    guesses, other = roots.where(own), roots.z[others, :-1]
    x, kind = guesses.z[:, :-1], random.integers(4, size=(len(own), 1))
    other = np.where((other == 0) & ~equations.signed, x, other)
    share = random.random((len(own), 1))
    between = np.where(x * other > 0, x * (other / x) ** share, x + (other - x) * share)
    mixed = np.where(random.random(x.shape) < 0.5, x, other)
    spread = _NEAREST * (_FARTHEST / _NEAREST) ** random.random((len(own), 1))
    beside = np.where(x == 0, other, x) * 10 ** (spread * random.uniform(-1, 1, x.shape))
    beside *= np.where(equations.signed & (kind == 3), _signs(random, x.shape), 1.0)
    x[:] = np.where(kind == 0, between, np.where(kind == 1, mixed, beside)) * guesses.present
    return guesses


def _nearest(cases: Cases, roots: Roots) -> Roots:
    """Leaves out the far roots of a face that has too many. Nothing else changes its place."""
    sizes = np.log(np.abs(roots.z[:, :-1]).clip(1 / LARGEST))
    scales = np.log([magnitudes(start) for start in cases.starts])[roots.case]
    distance = np.round((sizes - scales).clip(0).sum(axis=1), 6)
    faces = np.column_stack([roots.case, roots.present])
    group = equal_rows(faces)[1]
    kept = np.ones(len(group), dtype=bool)
    for crowded in np.flatnonzero(np.bincount(group) > MOST_ON_A_FACE):
        rows = np.flatnonzero(group == crowded)
        first = np.unique(
            np.round(sizes[rows], 6) + 1j * np.sign(roots.z[rows, :-1]), axis=0, return_index=True
        )[1]
        if len(first) > MOST_ON_A_FACE:
            kept[rows] = distance[rows] <= np.sort(distance[rows][first])[MOST_ON_A_FACE - 1]
    return roots.where(kept)
