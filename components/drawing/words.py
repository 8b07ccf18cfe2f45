"""Sentences and labels that several views, and the command line, share."""

from collections.abc import Sequence

from engine.analysis.runs import OPPOSITE, Trajectory
from engine.language import Quantity, System, pretty
from engine.solver import Status

#: In letters: what the upright axis of a small card has room for.
_LONGEST_TITLE = 22
_ENDINGS = {
    Status.UNBOUNDED: "Growth is unbounded: the run stops at t = {t}, before the numbers overflow.",
    Status.STIFF: (
        "The run stops at t = {t}, where even the solver for stiff equations makes no headway: "
        "the equations' fastest and slowest changes are too far apart."
    ),
    Status.BUDGET_SPENT: "The run stops at t = {t}: its steps would not last. Try a shorter run.",
    Status.UNDEFINED: "The run stops at t = {t}, where a rate is undefined or overflows.",
    Status.PILING_UP: (
        "The run stops at t = {t}, where its jumps pile up: each follows sooner than the last, "
        "without end."
    ),
    Status.DOUBLE_SLIDING: (
        "The run stops at t = {t}, where it would slide on two surfaces at once. "
        "The equations do not say how."
    ),
}
_FALLING = "The run stops at t = {t}, on the way to minus infinity."


def ending(run: Trajectory) -> str:
    """Why a run stopped early, or what is amiss with it; empty if all is well."""
    said = [
        f"{pretty(name)} crosses zero at t = {t:.4g} and falls without end. If it is a density, "
        f"the line “species {name} = {run.densities[name][0]:g}” would stop it at zero."
        for name, t in run.zero_crossings.items()
    ]
    stop = _ENDINGS.get(run.status, "")
    lowest, highest = (pick(x[-1] for x in run.densities.values()) for pick in (min, max))
    if run.status == Status.UNBOUNDED and (said or -lowest > highest):
        stop = _FALLING
    return " ".join([*said, stop.format(t=f"{run.t[-1]:.4g}")]).strip()


def losses(run: Trajectory) -> str:
    """Which species died out, and when."""
    times = [f"{pretty(name)} at t = {at:.4g}" for name, at in run.extinctions.items()]
    return f"Died out: {', '.join(times)}." if times else ""


def number(value: float, digits: int = 3) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def listed(items: Sequence[str]) -> str:
    """As in: A, B and C."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def label(quantity: Quantity) -> str:
    """As in: handling time h₁."""
    return f"{quantity.meaning} {pretty(quantity.name)}".strip()


def species_label(species: Quantity) -> str:
    """As in: R₁, resource in patch 1."""
    return ", ".join(filter(None, [pretty(species.name), species.meaning]))


def axis_label(species: Quantity) -> str:
    """In words too, where they fit beside a small plot. An I alone, on its side, is a dash."""
    label = species_label(species)
    return label if len(label) <= _LONGEST_TITLE else pretty(species.name)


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
