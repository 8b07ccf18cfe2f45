"""The right-hand side of a single equation, as a curve."""

from engine.analysis.geometry.expressions import curve_of
from engine.arrays import Floats
from engine.scenario import Scenario, system_of


def rate_curve(scenario: Scenario, low: float, high: float) -> list[Floats]:
    """Pieces [point, (x, dx/dt)], parted at jumps and poles, and where the rate is undefined."""
    (name,) = scenario.initial
    return curve_of(scenario, system_of(scenario).rates[0], name, low, high)
