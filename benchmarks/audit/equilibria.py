"""Is the list of equilibria whole and true? No oracle here uses the engine's mathematics.

A generated model is checked against SciPy's roots of its Python rates, and against itself in other
units. A forced one has no equilibria, so its number draws a model that has a closed form instead.
"""

from itertools import product

import numpy as np
from scipy.optimize import root

from benchmarks.audit import Draw, Outcome
from benchmarks.audit.closed_forms import lotka_volterra, polynomial
from engine import Scenario
from engine.analysis.equilibria import find_equilibria

DRAWS = 2000
#: Two states are the same to this share, and a rate is zero to this share of its own slopes.
SAME, BALANCED = 1e-5, 1e-7
#: Differences show the sign of an eigenvalue above this share of the largest.
CLEAR = 1e-5
_STARTS_ON_A_FACE, _BLUR = 5, 1e-3


def check(drawn: Draw) -> Outcome:
    if drawn.period:
        return _against_closed_form(drawn.number)
    listed = find_equilibria(drawn.scenario())
    for equilibrium in listed:
        if fault := fault_in(drawn, equilibrium.state, equilibrium.stability, equilibrium.sliding):
            return Outcome("false entry", f"{equilibrium.state}: {fault}", faulty=True)
    lines = [e.state for e in listed if not e.isolated]
    for state in scipy_roots(drawn):
        on_a_line = any(_face(state) == _face(line) for line in lines)
        # SciPy stops anywhere in the blur of a multiple root.
        blurred = any(
            all(abs(x - e.state[name]) < _BLUR * drawn.units[name] for name, x in state.items())
            for e in listed
            if 0 in e.eigenvalues
        )
        if not (on_a_line or blurred or any(alike(drawn, state, e.state) for e in listed)):
            word = "stable" if spectrum(drawn, state).real.max() < -CLEAR else "other"
            return Outcome(f"missing {word} equilibrium", str(state), faulty=True)
    densities, time = 10 ** np.random.default_rng(drawn.number).uniform([-9, -4], [9, 4])
    again = find_equilibria(drawn.rescaled(float(densities), float(time)).reordered().scenario())
    isolated = [[e for e in found if e.isolated] for found in (listed, again)]
    if len(listed) != len(again) or not all(
        any(
            a.stability == b.stability
            and alike(drawn, a.state, {name: x / densities for name, x in b.state.items()})
            for b in isolated[1]
        )
        for a in isolated[0]
    ):
        return Outcome("depends on units", f"{listed} against {again}", faulty=True)
    return Outcome("right, against SciPy and in other units")


def alike(drawn: Draw, a: dict, b: dict) -> bool:
    signed = {name: drawn.units[name] * (kind == "signed") for name, kind in drawn.kinds.items()}
    return all(abs(a[name] - b[name]) <= SAME * (abs(a[name]) + SAME * signed[name]) for name in a)


def _face(state: dict) -> set[str]:
    return {name for name, x in state.items() if x}


def _rates(drawn: Draw, x: np.ndarray) -> np.ndarray:
    """In natural units, in the order of `drawn.kinds`."""
    units = drawn.units
    try:
        rates = drawn.rates({name: own * units[name] for name, own in zip(units, x, strict=True)})
    except (ArithmeticError, ValueError):
        return np.full(len(x), np.nan)
    return np.array([rates[name] / units[name] for name in units], dtype=float)


def _linearised(drawn: Draw, state: dict) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(x, rates, Jacobian). At zero, differences look only upwards."""
    x = np.array([state[name] / unit for name, unit in drawn.units.items()])
    rates, columns = _rates(drawn, x), []
    for j, kind in enumerate(drawn.kinds.values()):
        step = np.eye(len(x))[j] * (1e-6 * (abs(x[j]) + (kind == "signed")) or 1e-11)
        below = x - step if x[j] or kind == "signed" else x
        columns.append((_rates(drawn, x + step) - _rates(drawn, below)) / (x + step - below)[j])
    return x, rates, np.transpose(columns)


def _weights(drawn: Draw) -> np.ndarray:
    rows = [[total.get(name, 0.0) for name in drawn.kinds] for total in drawn.sketch.totals]
    return np.reshape(rows, (len(rows), len(drawn.kinds)))


def spectrum(drawn: Draw, state: dict) -> np.ndarray:
    """The eigenvalues on the totals, as shares of the largest; NaN if differences cannot tell."""
    x, rates, jacobian = _linearised(drawn, state)
    free = ~((x == 0) & (rates < 0))
    smooth = all(
        kind != "stopping" or x[j] or not free[j] for j, kind in enumerate(drawn.kinds.values())
    )
    ratio = "ratio" in drawn.family and not x.any()
    if not smooth or ratio or not np.isfinite(jacobian).all():
        return np.array([np.nan])
    values = np.linalg.eigvals(jacobian[free][:, free])
    values = values[np.argsort(np.abs(values))][len(drawn.totals) :]
    return values / (np.abs(values).max() or 1) if len(values) else np.array([np.nan])


def fault_in(drawn: Draw, state: dict, stability: str, sliding: bool) -> str:
    """What is wrong with calling `state` an equilibrium of that stability, if anything."""
    if any(x < 0 and drawn.kinds[name] != "signed" for name, x in state.items()):
        # Undeclared, a variable whose rate is negative at zero is signed.
        undeclared = not drawn.declared and "stopping" in drawn.kinds.values()
        return "" if undeclared else "a density is negative"
    for total in drawn.totals:
        own, wanted = (sum(w * x[n] for n, w in total.items()) for x in (state, drawn.initial))
        if abs(own - wanted) > BALANCED * abs(wanted):
            return "its total is not the run's"
    if sliding:
        name, level = drawn.sketch.threshold
        return "" if np.isclose(state[name] / drawn.units[name], level) else "it is off the switch"
    x, rates, jacobian = _linearised(drawn, state)
    signed = np.array([kind == "signed" for kind in drawn.kinds.values()])
    scale = (
        np.abs(np.nan_to_num(jacobian)) @ (np.abs(x) + SAME * signed)
        + 1e-6 * np.abs(x) / drawn.time_scale
    )
    if (np.where((x == 0) & ~signed, rates, np.abs(rates)) > BALANCED * scale).any():
        return f"the rates are {rates}"
    leading = spectrum(drawn, state).real.max()
    if (leading > CLEAR and stability[0] != "U") or (leading < -CLEAR and stability != "S"):
        return f"it is called {stability}, with a leading rate of {leading:.3g}"
    return ""


def scipy_roots(drawn: Draw) -> list[dict]:
    """From scattered starts on every face, and from the end of SciPy's own run."""
    names, random = list(drawn.kinds), np.random.default_rng(drawn.number)
    signed = np.array([kind == "signed" for kind in drawn.kinds.values()])
    run = drawn.reference([drawn.t_end])
    end = np.array([run.values[name][-1] / drawn.units[name] for name in names])
    found = []
    for face in product(*[(True,) if own else (False, True) for own in signed]):
        scattered = 10 ** random.uniform(-3, 2, (_STARTS_ON_A_FACE, len(names)))
        scattered *= np.where(signed, random.choice([-1, 1], scattered.shape), 1)
        for start in [end, *scattered]:
            with np.errstate(all="ignore"):
                x = _solved(drawn, start, np.array(face), signed)
                state = {name: own * drawn.units[name] for name, own in zip(names, x, strict=True)}
                if np.isfinite(x).all() and not any(alike(drawn, state, known) for known in found):
                    found.append(state)
    return found


def _solved(drawn: Draw, start: np.ndarray, face: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """The root on a face, or NaN. A root at zero or infinity belongs to another face or to none."""
    weights, logged = _weights(drawn), face & ~signed
    amounts = weights @ [variable.start for variable in drawn.sketch.variables]

    def state(y: np.ndarray) -> np.ndarray:
        x = np.zeros(len(face))
        x[face] = y
        return np.where(logged, np.exp(x), x)

    def residual(y: np.ndarray) -> np.ndarray:
        x = state(y)
        growth = _rates(drawn, x) / np.where(logged, x, 1) * drawn.time_scale
        return np.append(growth[face], weights @ x / amounts - 1)

    y = np.where(logged, np.log(start), start)[face]
    if face.any() and np.isfinite(residual(y)).all():
        y = root(residual, y, method="lm", options={"maxiter": 40 * len(y), "xtol": 1e-14}).x
    x = state(y)
    sound = np.abs(residual(y)).max(initial=0) < 1e-11 and (np.abs(y) < 25)[logged[face]].all()
    return x if sound and (_rates(drawn, x)[~face] <= 0).all() else np.full(len(face), np.nan)


def _against_closed_form(number: int) -> Outcome:
    build = (polynomial, lotka_volterra)[number % 2]
    text, expected = build(np.random.default_rng(number))
    listed = find_equilibria(Scenario(text))
    for state, stable in expected:
        same = [e for e in listed if np.allclose(list(e.state.values()), state, 1e-3, 0)]
        if [e.stable for e in same] != [stable]:
            word = "stable" if stable else "other"
            return Outcome(f"missing {word} equilibrium", f"{state} of {text!r}", faulty=True)
    if len(listed) != len(expected):
        return Outcome("false entry", f"{len(listed)} in {text!r}", faulty=True)
    return Outcome(f"right, against the closed form ({build.__name__.replace('_', '–')})")
