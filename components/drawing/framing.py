"""What an axis must hold, and what may leave it. All is relative, so units make no difference."""

from collections.abc import Iterable

import numpy as np

from components.drawing.axes import Range
from components.drawing.style import Json
from engine import InputError
from engine.arrays import Floats

# What is shown for comparison may stretch an axis by this many times its length at either end.
# The run itself then still has a fifth of it.
_STRETCH = 2.0
# A curve is cut off at this many times its usual height, or a pole would flatten all the rest.
_TALLEST = 10
#: The shares of a plot's width and height that a label of two letters takes, on a small screen.
_LABEL_SIZE = (0.06, 0.12)


def with_company(own: Floats, others: Iterable[Floats], log: bool = False) -> Floats:
    """`own` values, and each set of `others` that would not flatten them."""
    own = own[np.isfinite(own)]
    finite = [values[np.isfinite(values)] for values in others]
    if not len(own):
        return np.concatenate([own, *finite])
    # A run at rest has no length of its own: it is given a decade, or its distance from zero.
    reach = _STRETCH * max(np.ptp(own), 1.0 if log else np.abs(own).max()) or np.inf
    low, high = own.min() - reach, own.max() + reach
    return np.concatenate([own, *(x for x in finite if ((low <= x) & (x <= high)).all())])


def without_poles(values: Floats) -> Floats:
    """`values`, evenly spread along a curve, with the few that tower over the rest cut down."""
    values = values[np.isfinite(values)]
    usual = np.quantile(np.abs(values[values != 0]), 0.75) if values.any() else np.inf
    return np.asarray(np.clip(values, -_TALLEST * usual, _TALLEST * usual))


def limited(fitted: Range, limits: tuple[float | None, float | None], log: bool = False) -> Range:
    """The range that the user set, in densities, with `fitted` for an end that they left open."""
    if log and any(end is not None and end <= 0 for end in limits):
        # A zoom on the linear scale often begins at zero, and should not bar the way to this one.
        limits = (None, limits[1] if limits[1] and limits[1] > 0 else None)
    low, high = (float(np.log10(end)) if log and end else end for end in limits)
    if low is not None and high is not None:
        if low >= high:
            raise InputError(
                f"An axis must rise, and cannot go from {limits[0]:g} to {limits[1]:g}."
            )
        return low, high
    length = fitted[1] - fitted[0]
    if low is not None:
        return low, fitted[1] if fitted[1] > low else low + max(length, abs(low) * (not log))
    if high is not None:
        return fitted[0] if fitted[0] < high else high - max(length, abs(high) * (not log)), high
    return fitted


def uncrowded(labels: list[Json], across: Range, up: Range) -> list[Json]:
    """Of Plotly annotations, each that is within the axes and clear of those before it."""
    box, kept = np.array([across, up]), list[Json]()
    room = np.ptp(box, axis=1) * _LABEL_SIZE
    for label in labels:
        at = np.array([label["x"], label["y"]])
        inside = ((box[:, 0] <= at) & (at <= box[:, 1])).all()
        if inside and all((np.abs(at - (one["x"], one["y"])) >= room).any() for one in kept):
            kept.append(label)
    return kept
