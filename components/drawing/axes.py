"""Axis ranges that stay put, and logarithmic axes that reach below the smallest float."""

import math
from typing import Any

import numpy as np

from components.drawing.style import Json, axis
from engine.arrays import Floats

Range = tuple[float, float]
Ranges = dict[str, Range]

# At rest, a range is kept as long as the data would not fit one this much smaller.
_LEAST_FILL = 0.6
_HEADROOM_IN_A_DRAG = 0.2
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class SteadyRanges:
    """Chooses ranges, given those on screen. During a drag a range may grow but never shrinks."""

    def __init__(self, on_screen: Ranges, dragging: bool) -> None:
        self._on_screen, self._dragging = on_screen, dragging
        self.chosen: Ranges = {}

    def fit(self, name: str, values: Floats, log: bool, from_zero: bool = False) -> Range:
        """The range for the axis `name`; with `log`, `values` are log₁₀ of the data."""
        key = f"log {name}" if log else name
        finite = values[np.isfinite(values)]
        old = self._on_screen.get(key)
        if old and not old[0] < old[1]:
            old = None
        if not len(finite):
            self.chosen[key] = old or (0.0, 1.0)
            return self.chosen[key]
        low, high = float(finite.min()), float(finite.max())
        new = _rounded(low, high, log, from_zero)
        if old and self._dragging:
            spare = _HEADROOM_IN_A_DRAG * (new[1] - new[0])
            floor = -math.inf if log or low < 0 else 0.0
            new = (
                old[0] if low >= old[0] else max(new[0] - spare, floor),
                old[1] if high <= old[1] else new[1] + spare,
            )
        elif old and old[0] <= low and high <= old[1]:
            new = old if new[1] - new[0] > _LEAST_FILL * (old[1] - old[0]) else new
        self.chosen[key] = new
        return new


def _rounded(low: float, high: float, log: bool, from_zero: bool) -> Range:
    positive = not log and low >= 0
    if positive and (from_zero or low < 0.25 * high):
        low = 0.0
    # A point at rest gets a frame around it, not a magnifying glass on its rounding error.
    span = max(high - low, 0.3 if log else 0.02 * abs(high)) or 1.0
    middle, unit = (low + high) / 2, _round_step(span / 10)
    low = math.floor((middle - 0.54 * span) / unit) * unit
    return max(low, 0.0) if positive else low, math.ceil((middle + 0.54 * span) / unit) * unit


def _round_step(rough: float) -> float:
    decade = 10.0 ** math.floor(math.log10(max(rough, 1e-300)))
    return next(factor * decade for factor in (1, 2, 5, 10.0) if factor * decade >= rough * 0.999)


def density_axis(title: str, span: Range, log: bool, **parts: Any) -> Json:
    """With `log`, the axis holds log₁₀ values, and its ticks show the densities."""
    if not log:
        return axis(title, range=span, **parts)
    low, high = span
    if high - low > 2.5 or max(-low, high) > 300:
        step = max(1.0, _round_step((high - low) / 6))
        ticks = [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        texts = [_power_of_ten(tick) for tick in ticks]
    else:
        factors = (1, 2, 5) if high - low > 0.9 else (1, 1.5, 2, 3, 4, 5, 7)
        marks = [f * 10.0**k for k in range(math.floor(low), math.ceil(high) + 1) for f in factors]
        ticks, texts = [math.log10(mark) for mark in marks], [f"{mark:g}" for mark in marks]
    return axis(title, range=span, tickvals=ticks, ticktext=texts, holdsLog10=True, **parts)


def _power_of_ten(exponent: float) -> str:
    if abs(exponent) >= 1e6:
        return f"10^{exponent:.2g}"
    return {0: "1", 1: "10"}.get(int(exponent)) or "10" + f"{exponent:.0f}".translate(_SUPERSCRIPTS)


def hover_value(coordinate: str, log: bool) -> str:
    """The part of a hover template that shows a density."""
    return f"10<sup>%{{{coordinate}:.2f}}</sup>" if log else f"%{{{coordinate}:.4g}}"
