"""A model in its natural units, as a family writes it down.

Each variable obeys x' = x·g + s. A family gives that once as model text, and once as a Python
function `field(t, x, ln, on)`, which returns the list of g and the list of s (which may
end early, or be None). `ln` holds the logs of the densities, and `on` says whether
the model's switch is on.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

#: Rates are drawn between these, so that one model can span five orders of magnitude.
SLOWEST, FASTEST = 1e-3, 1e2


@dataclass
class Variable:
    name: str
    rate: str
    start: float
    #: The symbol of its unit. Stages of one species share it.
    unit: str
    #: "logged" (never reaches 0), "stopping" (can reach 0, and is held there) or "signed".
    kind: str
    #: The variable that its s is multiplied by, so that the two may underflow together.
    fed_by: str | None = None
    #: Whether its rate can be negative at 0, so that only a declaration makes it a species.
    must_declare: bool = False


class Sketch:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.family = ""
        self.variables: list[Variable] = []
        self.definitions: list[str] = []
        #: Each parameter's value and dimension, such as "P/N/t".
        self.parameters: dict[str, tuple[float, str]] = {}
        self.field: Callable = NotImplemented
        #: The time over which the slowest thing of interest happens.
        self.time_scale = 1.0
        #: The period of the forcing, and the share of each period for which the switch is on.
        self.period: float | None = None
        self.duty: float | None = None
        #: A variable, and the level above which the switch is on.
        self.threshold: tuple[str, float] | None = None
        #: What a variable never exceeds.
        self.bounds: dict[str, float] = {}
        #: The weights of each sum that stays constant.
        self.totals: list[dict[str, float]] = []

    def spread(self, low: float, high: float) -> float:
        """A number of three digits whose logarithm is uniform."""
        return float(f"{math.exp(self.random.uniform(math.log(low), math.log(high))):.3g}")

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def variant(self, *names: str) -> str:
        """One of `names`, which becomes part of the family's name."""
        name = self.random.choice(names)
        self.family += f", {name}"
        return name

    def parameter(self, name: str, value: float, dimension: str = "") -> float:
        self.parameters[name] = value, dimension
        return value

    def number(self, name: str, low: float, high: float, dimension: str = "") -> float:
        return self.parameter(name, self.spread(low, high), dimension)

    def rate(self, name: str, low: float = SLOWEST, high: float = FASTEST) -> float:
        return self.number(name, low, high, "/t")

    def start(self, size: float = 1.0, zero: float = 0.06) -> float:
        """Mostly near `size`, sometimes that of a rare invader, and 0 with probability `zero`."""
        if self.chance(zero):
            return 0.0
        return size * (self.spread(1e-9, 1e-2) if self.chance(0.15) else self.spread(0.03, 2))

    def density(self, name: str, rate: str, start: float, unit: str = "", **details) -> float:
        kind = details.pop("kind", "logged")
        self.variables.append(Variable(name, rate, start, unit or name, kind, **details))
        return start

    def signed(self, name: str, rate: str, start: float, unit: str = "") -> float:
        return self.density(name, rate, start, unit, kind="signed")

    def season(self, period: float) -> Callable[[float], float]:
        """Define `season`, which swings smoothly about 1, and return it as a function of time."""
        self.period = self.parameter("period", period, "t")
        depth = self.number("depth", 0.03, 0.95)
        self.definitions.append("season = 1 + depth*cos(2*pi*t/period)")
        return lambda t: 1 + depth * math.cos(math.tau * t / period)

    def on_and_off(self, period: float) -> None:
        """Define `active`, which is 1 in the first part of each period and 0 in the rest."""
        self.period = self.parameter("period", period, "t")
        if self.variant("on and off by mod", "on and off by sine").endswith("mod"):
            self.duty = self.number("duty", 0.02, 0.9)
            self.definitions.append("active = if mod(t, period) < duty*period then 1 else 0")
        else:
            self.duty = 0.5
            self.definitions.append("active = step(sin(2*pi*t/period))")
