"""The fate of a random model in plain words."""

from collections.abc import Mapping

import numpy as np

from components.drawing.words import listed, number
from engine.analysis.attractors import Chance
from engine.analysis.runs.ensemble import confidence_interval
from engine.language import pretty

#: A sentence gives the range of each variable only if there are no more than so many.
_MOST_RANGES = 2


def odds(chance: Chance, horizon: str) -> str:
    """As in: By t = 50, N is extinct in 34% of 1,000 runs (31–37%, with 95% confidence)."""
    runs, lost = f"{chance.runs:,} runs", {n: p for n, p in chance.extinct.items() if p}
    if lost:
        (name, share), *others = lost.items()
        first = f"{pretty(name)} is extinct in {_percent(share)}% of {runs}"
        clauses = [f"{first} (95% confidence: {_interval(share, chance.runs)})"]
        clauses += [
            f"{pretty(n)} in {_percent(p)}% ({_interval(p, chance.runs)})" for n, p in others
        ]
        said = [f"By {horizon}, {listed(clauses)}."]
    elif chance.extinct:
        risk = _percent(float(confidence_interval(np.zeros(1), chance.runs)[1][0]))
        said = [f"By {horizon}, nothing is extinct in any of {runs} (a risk below {risk}%)."]
    else:
        said = [f"Chance decides the state at {horizon}; there are {runs}."]
    if chance.unbounded:
        said.append(f"In {_percent(chance.unbounded / chance.runs)}%, growth is unbounded.")
    elif not lost and len(chance.quantiles) <= _MOST_RANGES:
        ranges = [
            f"{pretty(name)} between {_rounded(row[0])} and {_rounded(row[-1])}"
            for name, row in chance.quantiles.items()
        ]
        said.append(f"Nine in ten end with {listed(ranges)}.")
    if chance.failed:
        said.append(f"Another {chance.failed:,} stopped early, and are left out.")
    return " ".join(said)


def extinction_rule(levels: Mapping[str, float]) -> str:
    """What counts as extinct."""
    low = [f"{pretty(name)} ≤ {number(level)}" for name, level in levels.items() if level]
    if not low:
        return "Extinct means at zero from then on." if levels else ""
    others = " (zero for the others)" * (len(low) < len(levels))
    return f"Extinct means {', '.join(low)}{others} from then on."


def _rounded(value: float) -> str:
    return number(float(f"{value:.3g}"), 7)


def _percent(share: float) -> str:
    """A share that is nearly 0 or 1 must not be rounded to it."""
    return f"{100 * share:.{1 if 0 < min(share, 1 - share) < 0.02 else 0}f}"


def _interval(share: float, runs: int) -> str:
    low, high = (_percent(float(end[0])) for end in confidence_interval(np.array([share]), runs))
    return f"{low}–{high}%"
