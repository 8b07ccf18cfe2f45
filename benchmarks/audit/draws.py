"""A sketch in arbitrary units: what the engine is given, and what is known about it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from benchmarks.audit import oracle
from benchmarks.audit.families import FAMILIES
from benchmarks.audit.oracle import Reference
from benchmarks.audit.sketch import Sketch
from engine import Scenario


@dataclass(frozen=True)
class Draw:
    """All values are in the draw's own units. Variables go by name, as their order may differ."""

    number: int
    sketch: Sketch
    #: The size of each natural unit, by its symbol; "t" is time.
    scales: Mapping[str, float]
    #: The variables in the order of the equations.
    names: tuple[str, ...]
    #: Whether the text says `species` and `variable`.
    declared: bool
    #: The length of the run, in time scales.
    length: float

    @property
    def family(self) -> str:
        return self.sketch.family

    @property
    def kinds(self) -> dict[str, str]:
        """Each is "logged" (a density that never reaches 0), "stopping" or "signed"."""
        return {v.name: v.kind for v in self.sketch.variables}

    @property
    def units(self) -> dict[str, float]:
        """Each variable's natural unit. Its usual size is within a few powers of ten of that."""
        return {v.name: self.scales[v.unit] for v in self.sketch.variables}

    @property
    def initial(self) -> dict[str, float]:
        return {v.name: v.start * self.scales[v.unit] for v in self.sketch.variables}

    @property
    def parameters(self) -> dict[str, float]:
        return {
            name: value * self._scale(dimension)
            for name, (value, dimension) in self.sketch.parameters.items()
        }

    @property
    def time_scale(self) -> float:
        return self.sketch.time_scale * self.scales["t"]

    @property
    def t_end(self) -> float:
        return self.length * self.time_scale

    @property
    def period(self) -> float | None:
        """That of the forcing, if there is any."""
        return self.sketch.period and self.sketch.period * self.scales["t"]

    @property
    def switched(self) -> bool:
        return bool(self.sketch.threshold or self.sketch.duty)

    @property
    def bounds(self) -> dict[str, float]:
        """What some of the variables never exceed, from the draw's own start."""
        return {name: bound * self.units[name] for name, bound in self.sketch.bounds.items()}

    @property
    def totals(self) -> list[dict[str, float]]:
        """The weights of each sum of variables that stays constant."""
        return [{n: w / self.units[n] for n, w in total.items()} for total in self.sketch.totals]

    @property
    def text(self) -> str:
        variables = {v.name: v for v in self.sketch.variables}
        lines = [f"# Draw {self.number}: {self.family}", *self.sketch.definitions]
        lines += [f"d{name}/dt = {variables[name].rate}" for name in self.names]
        for name in self.names:
            if self.declared or variables[name].must_declare:
                word = "variable" if variables[name].kind == "signed" else "species"
                lines.append(f"{word} {name} = {self.initial[name]!r}")
            else:
                lines.append(f"{name}(0) = {self.initial[name]!r}")
        lines += [f"{name} = {value!r}" for name, value in self.parameters.items()]
        return "\n".join([*lines, f"run {self.t_end!r}"])

    def scenario(self, **settings) -> Scenario:
        return Scenario(self.text, **settings)

    def rates(self, state: Mapping[str, float], t: float = 0.0) -> dict[str, float]:
        """The right-hand sides, from the Python function."""
        units, time = self.units, self.scales["t"]
        rates = oracle.plain_rates(
            self.sketch, t / time, [float(state[n]) / units[n] for n in units]
        )
        return {n: rate * units[n] / time for n, rate in zip(units, rates, strict=True)}

    def reference(
        self, times: Sequence[float] | None = None, initial: Mapping[str, float] = {}
    ) -> Reference:
        """SciPy's run from t = 0, at the rising `times` or at 101 even ones up to `t_end`."""
        times = np.linspace(0, self.t_end, 101) if times is None else np.asarray(times, float)
        units, time, start = self.units, self.scales["t"], self.initial | dict(initial)
        run = oracle.reference(self.sketch, [start[n] / units[n] for n in units], times / time)
        return replace(
            run,
            t=times,
            values={name: values * units[name] for name, values in run.values.items()},
            logs={name: logs + math.log(units[name]) for name, logs in run.logs.items()},
            extinctions={name: t * time for name, t in run.extinctions.items()},
        )

    def rescaled(self, densities: float = 1.0, time: float = 1.0) -> "Draw":
        """The same model with every variable and every time multiplied by these factors."""
        scales = {s: size * (time if s == "t" else densities) for s, size in self.scales.items()}
        return replace(self, scales=scales)

    def reordered(self) -> "Draw":
        return replace(self, names=self.names[::-1])

    def _scale(self, dimension: str) -> float:
        """The size of a unit such as "P/N^2/t"."""
        return math.prod(
            self.scales[symbol] ** (float(power or 1) * (-1 if divides else 1))
            for divides, symbol, power in re.findall(r"(/?)(\w+)(?:\^([\d.]+))?", dimension)
        )


def draw(number: int) -> Draw:
    """The same number always gives the same model. Families take turns."""
    sketch = Sketch(Random(number))
    family = FAMILIES[number % len(FAMILIES)]
    sketch.family = family.__name__.replace("_", " ")
    family(sketch)

    symbols = dict.fromkeys(variable.unit for variable in sketch.variables)
    style = sketch.random.choice(["natural", "shared", "separate"])
    shared = 1.0 if style == "natural" else sketch.spread(1e-9, 1e9)
    scales = {s: sketch.spread(1e-9, 1e9) if style == "separate" else shared for s in symbols}
    scales["t"] = sketch.spread(1e-3, 1e3) if sketch.chance(0.4) else 1.0
    names = tuple(variable.name for variable in sketch.variables)
    return Draw(number, sketch, scales, names, sketch.chance(0.25), sketch.spread(3, 40))
