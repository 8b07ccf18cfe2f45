"""An implicit step for stiff equations: Radau IIA (Hairer and Wanner 1996, section IV.8).

The step is the polynomial u of degree 6 that starts at y and obeys u' = f(u) at six nodes c·h, the
last at the end. It damps a fast decay at any h. It is written into the rows of the Taylor series,
so switches, maxima and plots treat both kinds of step alike.

The unknowns are zₛ = u(cₛh) − y, with f(y + z) = A⁻¹z/h. Newton's method keeps the Jacobian J of
the start. In the eigenvectors of A⁻¹, each of its rounds is three complex systems (μ/h − J)v = r.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from engine.kernel.elementary import exp, rough_log
from engine.kernel.jit import compiled, inlined
from engine.kernel.lanes import Rows, Vector, absolute, anywhere, fma, maximum, minimum, where
from engine.kernel.records import (
    BUSY,
    CLOCK,
    DENSITY,
    DRIFT,
    FINEST_TOLERANCE,
    GROSS,
    HIGH,
    LOGGED,
    LONGEST,
    NORM,
    OTHER_RATE,
    OTHER_VALUE,
    SORT,
    SPECTRAL_RADIUS,
    STEP,
    STOP,
    TAKEN,
    TIME,
    VALUE,
    Program,
)
from engine.kernel.series import values
from engine.kernel.stepping import expand, size_of

# With an even number every μ is complex, so μ/h − J cannot be singular through a real eigenvalue.
_STAGES = 6
_PAIRS = _STAGES // 2
_RADAU = Legendre.basis(_STAGES, (0, 1)) - Legendre.basis(_STAGES - 1, (0, 1))
_NODES = np.append(np.sort(_RADAU.roots().real)[:-1], 1.0)
_POWERS = np.arange(1, _STAGES + 1)
#: [power − 1, stage]: the coefficients of u in the share of the step, from z.
_TO_POLYNOMIAL = np.linalg.inv(_NODES[:, None] ** _POWERS)
_A_INVERSE = _POWERS * _NODES[:, None] ** (_POWERS - 1) @ _TO_POLYNOMIAL
_eigenvalues, _eigenvectors = np.linalg.eig(_A_INVERSE)
_MU = _eigenvalues[_eigenvalues.imag > 0]
_INTO_PAIRS = np.linalg.inv(_eigenvectors)[_eigenvalues.imag > 0]
_FROM_PAIRS = np.ascontiguousarray(2 * _eigenvectors[:, _eigenvalues.imag > 0])
# The error is measured in the middle of the widest gap between nodes, where it is largest.
_PROBE = (_NODES[2] + _NODES[3]) / 2
_PROBE_VALUE = _PROBE**_POWERS @ _TO_POLYNOMIAL
_PROBE_SLOPE = _POWERS * _PROBE ** (_POWERS - 1) @ _TO_POLYNOMIAL

_LAST_DIGIT = 2.0**-54
# No error is held to less than this many times the noise, which is only a rough estimate.
_ABOVE_NOISE = 50.0
_MOST_ROUNDS = 12
# Newton's method stops at this share of the tolerance, as its errors all have one sign and add up.
_CONVERGED = 0.02
# The next step aims at this share of the tolerance, so that few fail,
_AIM = 0.4
# and is between these multiples of the last. It also shrinks when Newton's method fails.
_LEAST_GROWTH, _MOST_GROWTH = 0.25, 6.0


class _Layout(NamedTuple):
    """Where the working rows start. A complex row is its real part, then its imaginary part."""

    #: [i, j]
    jacobian: int
    #: [pair, i, j], complex: the LU factors, with the reciprocals of the pivots.
    factors: int
    #: [stage, i] each.
    z: int
    residual: int
    #: [pair, i], complex.
    solution: int
    #: [i]: the error that rounding alone gives each state.
    noise: int


def working_rows(states: int) -> int:
    return (1 + _STAGES) * states**2 + (3 * _STAGES + 1) * states


@inlined
def _layout(program: Program) -> _Layout:
    n, first = len(program.states), program.rows
    z = first + (1 + _STAGES) * n * n
    block = _STAGES * n
    return _Layout(first, first + n * n, z, z + block, z + 2 * block, z + 3 * block)


@compiled
def collocate(w: Rows, program: Program) -> None:
    """Fill every series for a step of up to LONGEST, clear TAKEN if it fails, plan the next."""
    states, rows, at = program.states, program.tape.rows, _layout(program)
    planned = w[rows + LONGEST]
    w[rows + STEP] = h = minimum(w[rows + STOP] - w[rows + TIME], planned)
    w[rows + NORM] = 0.0
    for state in states:
        w[state[OTHER_VALUE]], w[state[OTHER_RATE]] = w[state[VALUE]], w[state[VALUE] + 1]
        w[rows + NORM] = fma(w[state[OTHER_RATE]], 0.0, w[rows + NORM])
    _differentiate(w, program, at, h)
    _factorise(w, len(states), at, h)
    _estimate_noise(w, program, at)
    converged = _iterate(w, program, at, h)
    error = where(converged > 0.0, _error(w, program, at, h), math.inf)

    growth = exp((math.log(_AIM) - rough_log(error)) * (1.0 / (_STAGES + 1)))
    growth = minimum(maximum(where(error < math.inf, growth, 0.0), _LEAST_GROWTH), _MOST_GROWTH)
    w[rows + TAKEN] = where(error < 1.0, w[rows + TAKEN], 0.0)
    # A step that only the run's end cut short says nothing against the plan.
    w[rows + LONGEST] = maximum(h * growth, where(h < planned, planned, 0.0) * w[rows + TAKEN])
    drift = _drift(w, program, at)
    w[rows + DRIFT] += where(drift < math.inf, drift, 0.0) * w[rows + TAKEN]
    _fill_series(w, program, at, h)


@compiled
def _differentiate(w: Rows, program: Program, at: _Layout, h: Vector) -> None:
    """The exact Jacobian: given y₁ = v, the tape's first order gives y₂ = Jv/2."""
    states, n = program.states, len(program.states)
    for j in range(n):
        for i in range(n):
            w[states[i, VALUE] + 1] = w[states[i, VALUE] + 2] = 0.0
        y = w[states[j, OTHER_VALUE]]
        # Of the state's own size, so that a power does not take it for singular.
        w[states[j, VALUE] + 1] = v = maximum(size_of(w, states[j], y, y), 1e-100)
        expand(w, program, 1, 2)
        for i in range(n):
            slope = w[states[i, VALUE] + 2] * 2.0 / v
            w[at.jacobian + i * n + j] = where(absolute(slope) < math.inf, slope, 0.0)
    # Σ |Jᵢⱼ Jⱼᵢ| bounds the trace of J², and does not depend on the units of the states.
    squares = h * 0.0
    for i in range(n):
        for j in range(n):
            squares += absolute(w[at.jacobian + i * n + j] * w[at.jacobian + j * n + i])
    w[program.tape.rows + SPECTRAL_RADIUS] = exp(0.5 * rough_log(squares))


@inlined
def _times(w: Rows, row: int, real: Vector, imaginary: Vector) -> tuple[Vector, Vector]:
    return w[row] * real - w[row + 1] * imaginary, fma(w[row], imaginary, w[row + 1] * real)


@inlined
def _subtract_product(w: Rows, out: int, a: int, b: int) -> None:
    real, imaginary = _times(w, a, w[b], w[b + 1])
    w[out], w[out + 1] = w[out] - real, w[out + 1] - imaginary


@compiled
def _factorise(w: Rows, n: int, at: _Layout, h: Vector) -> None:
    """Without pivoting, which lanes cannot share. A poor factor only slows Newton's method down."""
    rate = 1.0 / h
    for pair in range(_PAIRS):
        lu = at.factors + 2 * pair * n * n
        for entry in range(n * n):
            on_diagonal = 1.0 if entry % (n + 1) == 0 else 0.0
            w[lu + 2 * entry] = rate * (on_diagonal * _MU[pair].real) - w[at.jacobian + entry]
            w[lu + 2 * entry + 1] = rate * (on_diagonal * _MU[pair].imag)
        for k in range(n):
            pivot = lu + 2 * (k * n + k)
            scale = 1.0 / fma(w[pivot], w[pivot], w[pivot + 1] * w[pivot + 1])
            w[pivot], w[pivot + 1] = w[pivot] * scale, 0.0 - w[pivot + 1] * scale
            for i in range(k + 1, n):
                below = lu + 2 * (i * n + k)
                w[below], w[below + 1] = _times(w, below, w[pivot], w[pivot + 1])
                for j in range(1, n - k):
                    _subtract_product(w, below + 2 * j, below, pivot + 2 * j)


@compiled
def _solve(w: Rows, n: int, at: _Layout, pair: int) -> None:
    """Replace r by v in `solution`."""
    lu, v = at.factors + 2 * pair * n * n, at.solution + 2 * pair * n
    for i in range(n):
        for j in range(i):
            _subtract_product(w, v + 2 * i, lu + 2 * (i * n + j), v + 2 * j)
    for i in range(n - 1, -1, -1):
        own = v + 2 * i
        for j in range(i + 1, n):
            _subtract_product(w, own, lu + 2 * (i * n + j), v + 2 * j)
        w[own], w[own + 1] = _times(w, lu + 2 * (i * n + i), w[own], w[own + 1])


@inlined
def _solve_first(w: Rows, n: int, at: _Layout) -> None:
    _solve(w, n, at, int(np.int64(0)))


@compiled
def _estimate_noise(w: Rows, program: Program, at: _Layout) -> None:
    """The change in each state in this step if the last digit of every term were off.

    A fast state forgets that at once. But where fast terms cancel, it passes for a slow rate,
    and a variable that rests at zero is nothing else.
    """
    states, n = program.states, len(program.states)
    for i in range(n):
        terms = maximum(w[states[i, GROSS]], 0.0)
        for j in range(n if states[i, SORT] == LOGGED else 0):
            if states[j, SORT] == LOGGED:
                terms += absolute(w[at.jacobian + i * n + j])
        w[at.solution + 2 * i], w[at.solution + 2 * i + 1] = terms * _LAST_DIGIT, 0.0
    _solve_first(w, n, at)
    for i in range(n):
        w[at.noise + i] = _solved(w, at, i) * abs(_MU[0])


@compiled
def _drift(w: Rows, program: Program, at: _Layout) -> Vector:
    """The largest noise in a density, relative to it. A signed variable may have no size."""
    states, n = program.states, len(program.states)
    drift = w[0]
    for i in range(n):
        if states[i, SORT] in (LOGGED, DENSITY):
            end = w[states[i, OTHER_VALUE]] + w[at.z + (_STAGES - 1) * n + i]
            extreme = w[states[i, OTHER_VALUE if states[i, SORT] == LOGGED else HIGH]]
            drift = maximum(w[at.noise + i] / size_of(w, states[i], extreme, end), drift)
    return drift


@inlined
def _solved(w: Rows, at: _Layout, i: int) -> Vector:
    """The size of entry i of the first pair's solution."""
    return absolute(w[at.solution + 2 * i]) + absolute(w[at.solution + 2 * i + 1])


@compiled
def _allowed(w: Rows, program: Program, at: _Layout, i: int) -> Vector:
    """The error that state i may have."""
    y = w[program.states[i, OTHER_VALUE]]
    end = y + w[at.z + (_STAGES - 1) * len(program.states) + i]
    tolerance = max(program.tolerance, FINEST_TOLERANCE)
    return maximum(
        w[at.noise + i] * _ABOVE_NOISE, size_of(w, program.states[i], y, end) * tolerance
    )


@compiled
def _iterate(w: Rows, program: Program, at: _Layout, h: Vector) -> Vector:
    """Find z, from 0. The result is 1 in the lanes that converged."""
    states, n = program.states, len(program.states)
    going = w[program.tape.rows + BUSY]
    converged = before = going * 0.0
    for i in range(n):
        for stage in range(_STAGES):
            w[at.z + stage * n + i] = 0.0
            w[at.residual + stage * n + i] = w[states[i, OTHER_RATE]]
    for round_ in range(_MOST_ROUNDS):
        change = _correct(w, program, at, going)
        # With corrections that shrink by the factor θ, those still to come add up to θ/(1 − θ).
        left = where(change < 0.5 * before, change * change / (before - change), change)
        stalled = where(change < before, 0.0, 1.0 if round_ > 1 else 0.0)
        done = where(left < _CONVERGED, 1.0, where(change < 1.0, stalled, 0.0)) * going
        converged, before = converged + done, change
        going = where(change < math.inf, (going - done) * (1.0 - stalled), 0.0)
        if not anywhere(going > 0.0):
            break
        rate = 1.0 / h
        for stage in range(_STAGES):
            for i in range(n):
                w[states[i, VALUE]] = w[states[i, OTHER_VALUE]] + w[at.z + stage * n + i]
            values(w, program.tape, False)
            for i in range(n):
                slope = _mix(w, at.z + i, n, _A_INVERSE[stage]) * rate
                w[at.residual + stage * n + i] = w[states[i, VALUE] + 1] - slope
    return converged


@inlined
def _mix(w: Rows, first: int, n: int, weights: np.ndarray) -> Vector:
    """The weighted sum of one state's rows over the stages."""
    total = w[first] * weights[0]
    for stage in range(1, _STAGES):
        total = fma(w[first + stage * n], weights[stage], total)
    return total


@compiled
def _correct(w: Rows, program: Program, at: _Layout, going: Vector) -> Vector:
    """One round of Newton's method. The result is its size, in units of the error allowed."""
    n = len(program.states)
    for pair in range(_PAIRS):
        for i in range(n):
            real = imaginary = going * 0.0
            for stage in range(_STAGES):
                r = w[at.residual + stage * n + i]
                real = fma(r, _INTO_PAIRS[pair, stage].real, real)
                imaginary = fma(r, _INTO_PAIRS[pair, stage].imag, imaginary)
            v = at.solution + 2 * (pair * n + i)
            w[v], w[v + 1] = real, imaginary
        _solve(w, n, at, pair)
    size = going * 0.0
    for i in range(n):
        total = going * 0.0
        for stage in range(_STAGES):
            change = going * 0.0
            for pair in range(_PAIRS):
                v, weight = at.solution + 2 * (pair * n + i), _FROM_PAIRS[stage, pair]
                change = fma(w[v], weight.real, fma(w[v + 1], -weight.imag, change))
            z = at.z + stage * n + i
            w[z] = where(going > 0.0, w[z] + change, w[z])
            total += absolute(change)
        size += total / _allowed(w, program, at, i)
    return size * (1.0 / _STAGES)


@compiled
def _error(w: Rows, program: Program, at: _Layout, h: Vector) -> Vector:
    """The error between the nodes, in units of the error allowed.

    It is (μ/h − J)⁻¹ times the defect: h/μ of it for a slow state, and for a fast one its distance
    from where it would rest.
    """
    states, n = program.states, len(program.states)
    for i in range(n):
        w[states[i, VALUE]] = w[states[i, OTHER_VALUE]] + _mix(w, at.z + i, n, _PROBE_VALUE)
    values(w, program.tape, False)
    for i in range(n):
        w[at.solution + 2 * i] = w[states[i, VALUE] + 1] - _mix(w, at.z + i, n, _PROBE_SLOPE) / h
        w[at.solution + 2 * i + 1] = 0.0
    _solve_first(w, n, at)
    error = w[0]
    for i in range(n):
        error += _solved(w, at, i) / _allowed(w, program, at, i)
    return error


@compiled
def _fill_series(w: Rows, program: Program, at: _Layout, h: Vector) -> None:
    """Give the states the polynomial u, and every other series its course along u."""
    states, n = program.states, len(program.states)
    for i in range(n):
        w[states[i, VALUE]] = w[states[i, OTHER_VALUE]]
    values(w, program.tape, False)
    # A lane that failed gets a constant, so that its NaN is not taken for one in the equations.
    taken, rate = w[program.tape.rows + TAKEN] > 0.0, 1.0 / h
    scale = rate
    for k in range(1, program.order + 1):
        for i in range(n):
            row = states[i, VALUE] + k
            if states[i, SORT] == CLOCK:
                w[row] = 1.0 if k == 1 else 0.0
            elif k <= _STAGES:
                w[row] = where(taken, _mix(w, at.z + i, n, _TO_POLYNOMIAL[k - 1]) * scale, 0.0)
            else:
                w[row] = 0.0
        scale = scale * rate
        expand(w, program, k, min(k + 1, program.order))
