"""Sentences and labels that several views, and the command line, share."""

from collections.abc import Sequence

from engine.analysis.runs import OPPOSITE
from engine.language import Quantity, System, pretty
from engine.solver import Status

_ENDINGS = {
    Status.UNBOUNDED: "Growth is unbounded: the run stops at t = {t}, before the numbers overflow.",
    Status.STIFF: (
        "These equations are stiff: one process is so much faster than the rest that the run "
        "stops at t = {t}. Look for a very large rate."
    ),
    Status.BUDGET_SPENT: "The run used up its steps at t = {t}. Try a shorter run.",
    Status.UNDEFINED: "The run stops at t = {t}, where a rate is undefined or overflows.",
    Status.DOUBLE_SLIDING: (
        "The run stops at t = {t}, where it would slide on two surfaces at once. "
        "The equations do not say how."
    ),
}


def ending(status: Status, t: float) -> str:
    """Why a run stopped early; empty if it did not."""
    return _ENDINGS.get(status, "").format(t=f"{t:.4g}")


def listed(items: Sequence[str]) -> str:
    """As in: A, B and C."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def label(quantity: Quantity) -> str:
    """As in: handling time h₁."""
    return f"{quantity.meaning} {pretty(quantity.name)}".strip()


def species_label(species: Quantity) -> str:
    """As in: R₁, resource in patch 1."""
    return ", ".join(filter(None, [pretty(species.name), species.meaning]))


def varied_label(system: System, names: Sequence[str]) -> str:
    """As in: handling times h₁ = h₂."""
    if len(names) == 1:
        name = names[0].removeprefix(OPPOSITE)
        return (
            f"starting {pretty(name)}" if name in system.states else label(system.parameters[name])
        )
    meaning = next((link.label for link in system.links if list(link.names) == list(names)), "")
    symbols = [pretty(name).replace(OPPOSITE, "1 − ") for name in names]
    return f"{meaning} {' = '.join(symbols)}".strip()


def mode_labels(system: System) -> list[str]:
    """Words for below the manifold, above it, and sliding on it."""
    given = system.control.labels if system.control else {}
    sliding = f"sliding: {given['sliding']}" if "sliding" in given else "sliding"
    return [given.get("below", "below the switch"), given.get("above", "above the switch"), sliding]
