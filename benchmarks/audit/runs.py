"""Is a run right? Against SciPy where the run is not chaotic, and against itself everywhere."""

import numpy as np

from benchmarks.audit import Draw, Outcome
from engine import simulate
from engine.analysis.runs import Trajectory

# Runs at a tolerance of 1e-9 gather errors of up to 1e-5 where they pass near saddles.
_AGREE = 1e-4
# The oracle's two runs, a factor 100 apart in tolerance, must agree this well for it to count.
_ORACLE_TRUSTED = 1e-3
# A run is sensitive if nudging its starts by 1e-9 moves its end by more than this. Errors of the
# size of the tolerance then do so too, and its end says nothing about the solver.
_SENSITIVE = 1e-6
# Where a total or a bound is given, rounding and the tolerance may add up to this share of it.
_SLACK = 1e-6
# Below this, a density that stops at zero is reported as extinct.
_LOG_SMALLEST = -660.0


def check(draw: Draw) -> Outcome:
    run = simulate(draw.scenario())
    if run.status != "finished":
        reference = draw.reference()
        agrees = run.status == "unbounded" and _overflows(reference.logs)
        return Outcome(f"stopped: {run.status}", f"at t = {run.t[-1]:g}", faulty=not agrees)
    if fault := _broken_invariant(draw, run):
        return Outcome("broke an invariant", fault, faulty=True)

    sizes = {name: np.abs(x).max() for name, x in run.densities.items()}
    end = _end(draw, run, sizes)
    tight = _end(draw, simulate(draw.scenario(tolerance=1e-12), points=10), sizes)
    others = {
        "a tighter tolerance": tight,
        "reordering": _end(draw, simulate(draw.reordered().scenario(), points=10), sizes),
    }
    scaled = draw.rescaled(*(10 ** np.random.default_rng(draw.number).uniform(-3, 3, 2)).tolist())
    factor = scaled.units[draw.names[0]] / draw.units[draw.names[0]]
    others["rescaling"] = _end(draw, simulate(scaled.scenario(), points=10), sizes, factor)
    reference = draw.reference()
    trusted = reference.error[-1] < _ORACLE_TRUSTED
    if trusted:
        others["SciPy"] = _measures(draw, reference.values, reference.logs, sizes)

    for source, other in others.items():
        if not (gap := _gap(end, other)) < _AGREE:
            if _is_sensitive(draw, tight, sizes):
                return Outcome("chaotic or sensitive: invariants hold")
            return Outcome("wrong", f"differs from {source} by {gap:.2g}", faulty=True)
    return Outcome("agrees with SciPy" if trusted else "agrees with itself; SciPy cannot tell")


def _overflows(logs) -> bool:
    return any(np.nanmax(values) > np.log(1e12) + values[0] for values in logs.values())


def _broken_invariant(draw: Draw, run: Trajectory) -> str:
    for name, x in run.densities.items():
        if not np.isfinite(x).all() or (draw.kinds[name] != "signed" and x.min() < 0):
            return f"{name} reaches {x.min()}"
    for name, bound in draw.bounds.items():
        if run.densities[name].max() > bound * (1 + _SLACK):
            return f"{name} passes its bound"
    for weights in draw.totals:
        total = sum(weight * run.densities[name] for name, weight in weights.items())
        if np.ptp(total) > _SLACK * abs(total[0]):
            return f"a total drifts by {np.ptp(total) / total[0]:.2g}"
    return ""


def _end(draw: Draw, run: Trajectory, sizes, factor: float = 1.0) -> np.ndarray:
    if run.status != "finished":
        return np.full(len(sizes), np.nan)
    values = {name: x[-1:] / factor for name, x in run.densities.items()}
    logs = {name: x[-1:] - np.log(factor) for name, x in run.log_densities.items()}
    return _measures(draw, values, logs, sizes)


def _measures(draw: Draw, values, logs, sizes) -> np.ndarray:
    """For each variable's last value, a number whose differences are relative errors."""

    def measure(name: str) -> float:
        if draw.kinds[name] == "signed":
            return values[name][-1] / (sizes[name] or 1.0)
        log = logs[name][-1]
        if draw.kinds[name] == "stopping":
            log = max(log, _LOG_SMALLEST + 10)
        # The tolerance holds relative to the logarithm itself beyond a thousand.
        return 1000 * np.arcsinh(max(log, -1e300) / 1000)

    return np.array([measure(name) for name in sorted(sizes)])


def _gap(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(first - second).max())


def _is_sensitive(draw: Draw, tight: np.ndarray, sizes) -> bool:
    """Errors enter all along a run, so the nudge goes to the parameters as well as the starts."""
    random = np.random.default_rng(draw.number)

    def nudged(values):
        return {name: x * (1 - 1e-9 * random.random()) for name, x in values.items()}

    base = draw.scenario(tolerance=1e-12)
    other = base.replace(parameters=nudged(base.parameters), initial=nudged(base.initial))
    return _gap(tight, _end(draw, simulate(other, points=10), sizes)) > _SENSITIVE
