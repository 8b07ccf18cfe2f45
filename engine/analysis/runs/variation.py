"""Parameters that move together along one axis."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.language.system import System
from engine.scenario import Scenario, check_timings, check_varied, system_of

#: "1-C12" stands for the parameter C12, set to one minus the value.
OPPOSITE = "1-"

Names = str | Sequence[str]


def listed_names(vary: Names) -> list[str]:
    return [vary] if isinstance(vary, str) else list(vary)


def changes_for(vary: Names, values: ArrayLike) -> dict[str, Floats]:
    """The values of each parameter in `vary`."""
    along = np.asarray(values, dtype=float)
    return {
        name.removeprefix(OPPOSITE): 1 - along if name.startswith(OPPOSITE) else along
        for name in listed_names(vary)
    }


def checked_values(scenario: Scenario, vary: Names, values: ArrayLike) -> Floats:
    """`values` as a flat array, if the names in `vary` are in use and can take them all."""
    grid = np.array(values, dtype=float).reshape(-1)
    if not len(grid):
        raise InputError("Give at least one value to vary a parameter over.")
    if not listed_names(vary):
        raise InputError("Name a parameter to vary.")
    for name, own in changes_for(vary, grid).items():
        check_varied(scenario, [name], [own.min(), own.max()])
    check_timings(system_of(scenario), scenario.parameters | changes_for(vary, grid))
    return grid


def check_independent(first: Names, second: Names) -> None:
    if shared := set(changes_for(first, 0)) & set(changes_for(second, 0)):
        raise InputError(f"{min(shared)} cannot vary along both axes.")


def alike_runs(scenario: Scenario, changes: Mapping[str, Floats]) -> list[Integers]:
    """The entries of the arrays in `changes`, in groups whose runs have the same densities.

    An immigration that turns into a harvest, say, turns a density into a signed variable.
    """

    def system_for(entries: Integers) -> System:
        return system_of(scenario, {name: values[entries] for name, values in changes.items()})

    groups: dict[System, list[Integers]] = {}
    waiting = [np.arange(max(map(len, changes.values())))]
    while waiting:
        entries = waiting.pop()
        common = system_for(entries)
        if common is system_for(entries[:1]) is system_for(entries[-1:]):
            groups.setdefault(common, []).append(entries)
        else:
            waiting += np.array_split(entries, 2)
    joined = {system: np.sort(np.concatenate(parts)) for system, parts in groups.items()}
    # Far-apart values may prove less together than each does alone.
    return [
        entries
        for system, whole in joined.items()
        for entries in ([whole] if system_for(whole) is system else groups[system])
    ]


def scenario_at(scenario: Scenario, vary: Names, value: float) -> Scenario:
    changes = {name: float(own) for name, own in changes_for(vary, value).items()}
    initial = {name: changes.pop(name) for name in list(changes) if name in scenario.initial}
    return scenario.replace(parameters=changes, initial=initial)
