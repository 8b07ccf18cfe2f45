"""What a model takes for granted, checked against the parameters."""

from functools import lru_cache

from engine.language.system import System
from engine.scenario import Scenario, system_of
from engine.solver.formula import Formula


def broken_assumptions(scenario: Scenario) -> list[str]:
    """The model's own warning for each assumption that the parameters break."""
    system = system_of(scenario)
    if not system.assumptions:
        return []
    start = [*scenario.initial.values(), *[0.0] * system.forced]
    broken = _assumptions(system)(list(scenario.parameters.values()), start)[0]
    return [warning for warning, flag in zip(system.assumptions, broken, strict=True) if flag]


@lru_cache(maxsize=64)
def _assumptions(system: System) -> Formula:
    return Formula(system, list(system.assumptions.values()))
