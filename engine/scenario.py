"""A scenario: a model, its options and every number that a run needs, checked."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, ValidationError

from engine.arrays import Floats
from engine.errors import InputError, suggestion, unknown
from engine.language.jumps import Trigger
from engine.language.model import Model
from engine.language.starts import value_of
from engine.language.syntax import Quantity, timing_objection
from engine.language.system import System
from engine.models import BUILT_IN, built_in
from engine.symbolic.graph import ZERO, symbols_in, walk

DEFAULT_TOLERANCE = 1e-9
RUN_LENGTH = Quantity("parameter", "t_end", 0, "run length", limits=((">", 0),))
TOLERANCE = Quantity("parameter", "tolerance", 0, limits=((">=", 1e-16), ("<=", 1e-3)))


class _Document(BaseModel):
    """The shape of a scenario file."""

    model_config = ConfigDict(strict=True, extra="forbid")

    version: Literal[1] = 1
    model: str
    options: dict[str, str] = {}
    parameters: dict[str, float] = {}
    initial: dict[str, float] = {}
    t_end: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    seed: int | None = None
    noise: bool = True


@dataclass(frozen=True, init=False)
class Scenario:
    """What to run. Whatever is left out takes the model's default; bad input raises InputError.

    >>> Scenario("patch", parameters={"h1": 0.015, "h2": 0.015}, t_end=300).parameters["r1"]
    1.5

    `model` is the id of a built-in model, or a model's whole text.
    A value for a name that the chosen options do not use is checked, then left out.
    """

    model: str
    options: dict[str, str]
    parameters: dict[str, float]
    initial: dict[str, float]
    t_end: float
    tolerance: float
    #: Chooses the random draws, if the model has any.
    seed: int
    #: If False, each random value stays at its mean.
    noise: bool
    #: The starts that were not given, and follow the parameters by the model's formulas.
    following: tuple[str, ...]

    def __init__(
        self,
        model: str,
        *,
        options: Mapping[str, str] = {},
        parameters: Mapping[str, float] = {},
        initial: Mapping[str, float] = {},
        t_end: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        seed: int | None = None,
        noise: bool = True,
    ) -> None:
        source = _model(model) if noise else _model(model).without_noise
        source.complete(options)
        _check_values(source, "parameter", parameters)
        _check_values(source, "species", initial)
        system = source.system(options)
        values = _with_defaults(parameters, system.parameters)
        starts = _with_defaults(initial, system.states)
        following = tuple(name for name in system.starts.nodes if name not in initial)
        starts |= {n: float(x) for n, x in _starts(system, values | starts, following).items()}
        check_timings(system, values)
        vars(self).update(
            model=model.strip() if _is_id(model) else model,
            options=source.complete(options),
            parameters=values,
            initial=starts,
            following=following,
            t_end=checked(RUN_LENGTH, system.t_end if t_end is None else t_end),
            tolerance=checked(TOLERANCE, tolerance),
            seed=_checked_seed(0 if seed is None else seed),
            noise=bool(noise),
        )

    @classmethod
    def from_dict(cls, data: object) -> "Scenario":
        """The scenario that the parsed JSON of a scenario file describes."""
        if not isinstance(data, dict):
            raise InputError('A scenario is a JSON object, such as {"model": "patch"}.')
        try:
            document = _Document.model_validate(data)
        except ValidationError as error:
            raise _explain(error) from None
        return cls(**{key: value for key, value in document if key != "version"})

    @classmethod
    def from_json(cls, content: str | bytes) -> "Scenario":
        """The scenario in a file's content. Bytes may be UTF-8, UTF-16 or UTF-32."""
        try:
            if isinstance(content, str):
                content = content.removeprefix("\ufeff")
            return cls.from_dict(json.loads(content, object_pairs_hook=_without_repeats))
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"The scenario is not valid JSON at {place}: {error.msg}.") from None
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError("The scenario is not JSON text in UTF-8 or UTF-16.") from None

    def to_dict(self) -> dict[str, Any]:
        """The content of a scenario file, with every value but the `following` starts."""
        return {
            "version": 1,
            "model": self.model,
            "options": dict(self.options),
            "parameters": dict(self.parameters),
            "initial": {n: x for n, x in self.initial.items() if n not in self.following},
            "t_end": self.t_end,
            "tolerance": self.tolerance,
            **({"seed": self.seed} if self.seed else {}),
            **({} if self.noise else {"noise": False}),
        }

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with `changes`; options, parameters and initial are merged, not replaced."""
        fields = self.to_dict()
        del fields["version"]
        for key, change in changes.items():
            fields[key] = {**fields[key], **change} if isinstance(change, Mapping) else change
        return Scenario(**fields)


def model_of(scenario: Scenario) -> Model:
    model = _model(scenario.model)
    return model if scenario.noise else model.without_noise


def system_of(scenario: Scenario, changes: Mapping[str, ArrayLike] = {}) -> System:
    """The equations, with the densities that hold for every entry of the arrays in `changes`."""
    spans = {name: (x, x) for name, x in (scenario.parameters | scenario.initial).items()}
    changes = with_starts(scenario, changes)
    for name in changes.keys() & spans.keys():
        values = np.asarray(changes[name], dtype=float)
        spans[name] = float(values.min()), float(values.max())
    return model_of(scenario).system(scenario.options).at(spans.values())


def with_starts(scenario: Scenario, changes: Mapping[str, ArrayLike]) -> Mapping[str, ArrayLike]:
    """`changes`, and the starts that follow from them."""
    wanted = [name for name in scenario.following if name not in changes]
    if not wanted or not changes:
        return changes
    known = {**scenario.parameters, **scenario.initial, **changes}
    return {**changes, **_starts(model_of(scenario).system(scenario.options), known, wanted)}


def _starts(
    system: System, known: Mapping[str, ArrayLike], wanted: Sequence[str]
) -> dict[str, Floats]:
    starts = system.starts.values(known, wanted) if wanted else {}
    for name, values in starts.items():
        state = system.states[name]
        if objection := state.objection(values.min()) or state.objection(values.max()):
            cause = f"The start of {objection} It follows from the formula on line {state.line}."
            raise InputError(cause, name)
    return starts


def refuse_chance(system: System, sought: str) -> None:
    """For an analysis that needs every run from one state to be the same."""
    if system.random:
        raise InputError(
            f"A random model has no {sought}. For the model without its noise, in which each "
            'draw is at its mean, add "noise": false to the scenario.',
            "noise",
        )


def check_timings(system: System, values: Mapping[str, ArrayLike]) -> None:
    """Refuse a period that is not positive, or a pulse before the start."""
    for jump in system.jumps:
        if jump.trigger in (Trigger.EVERY, Trigger.AT):
            lowest = float(value_of(jump.timing, values).min())
            if objection := timing_objection(jump.trigger, lowest):
                name = min(symbols_in([jump.timing]), default="model")
                raise InputError(f"On line {jump.line}, {objection}", name)


def _checked_seed(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r:.60}.", "seed")
    return int(seed)


def _is_id(model: str) -> bool:
    """Every equation has an =, so a few plain words can only be meant as an id."""
    return bool(re.fullmatch(r"\w[\w .-]{0,59}", model.strip()))


def _model(model: str) -> Model:
    if not isinstance(model, str):
        raise InputError("model must be the id of a built-in model, or a model's text.", "model")
    return built_in(model.strip()) if _is_id(model) else _typed(model)


_typed = lru_cache(maxsize=64)(Model)


def checked(quantity: Quantity, value: float) -> float:
    """`value` as a float, if `quantity` can have it."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{quantity.name} must be a number.", quantity.name) from None
    if objection := quantity.objection(number):
        raise InputError(objection, quantity.name)
    return number


def check_varied(scenario: Scenario, names: Sequence[str], values: Sequence[float]) -> None:
    """Refuse to move `names` (parameters or starting densities) through impossible `values`."""
    system = system_of(scenario)
    usable = system.parameters | system.states
    if not names:
        raise InputError("Name a parameter to vary.")
    for name in names:
        if name not in usable:
            raise _not_in_use(scenario, "parameter", name, list(system.parameters))
        for value in values:
            if checked(usable[name], value) < 0 and name in _multiplying(system):
                cause = f"{name} is a species, so it cannot be varied below 0."
                raise InputError(f"{cause} Declare it as a variable to allow that.", name)


def _multiplying(system: System) -> list[str]:
    """The species whose every term has the factor x written out. None can have another sign."""
    pairs = zip(system.states, system.per_capita, strict=True)
    return [
        name
        for name, split in pairs
        if split and split[1] is ZERO and all(node.op != "secant" for node in walk(split))
    ]


def state_index(scenario: Scenario, name: str) -> int:
    if name not in scenario.initial:
        raise _not_in_use(scenario, "species", name, list(scenario.initial))
    return list(scenario.initial).index(name)


def _not_in_use(scenario: Scenario, kind: str, name: str, usable: list[str]) -> InputError:
    quantity = model_of(scenario).quantities.get(name)
    if quantity is None or (quantity.kind == "parameter") != (kind == "parameter"):
        return unknown(kind, name, usable)
    options = ", ".join(f"{key} = {choice}" for key, choice in scenario.options.items())
    return InputError(f"The {kind} {name} plays no part with {options}.", name)


def _check_values(model: Model, kind: str, values: Mapping[str, float]) -> None:
    for name, value in values.items():
        quantity = model.quantities.get(name)
        if quantity is None:
            wanted = kind == "parameter"
            known = [q.name for q in model.quantities.values() if (q.kind == "parameter") == wanted]
            raise unknown(kind, name, known)
        if (quantity.kind == "parameter") != (kind == "parameter"):
            home = "parameters" if quantity.kind == "parameter" else "initial"
            raise InputError(f"{name} is a {quantity.kind}: put it under '{home}'.", name)
        checked(quantity, value)


def _with_defaults(given: Mapping[str, float], used: Mapping[str, Quantity]) -> dict[str, float]:
    return {
        name: checked(quantity, given.get(name, quantity.value)) for name, quantity in used.items()
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries and entries[key] != value:
            raise InputError(f"The scenario gives two different values for '{key[:60]}'.", key)
        entries[key] = value
    return entries


def _explain(error: ValidationError) -> InputError:
    faults = error.errors()
    for fault in faults:
        if fault["loc"] == ("version",):
            cause = f"The scenario has version {fault['input']!r}; this release reads version 1."
            return InputError(cause, "version")
        if fault["type"] == "extra_forbidden":
            return unknown("entry", str(fault["loc"][0]), _Document.model_fields)
    fault = faults[0]
    name = str(fault["loc"][-1])
    if fault["type"] == "missing":
        return InputError(f"The scenario names no model. {suggestion('', BUILT_IN)}", name)
    wanted = {
        "bool_type": "true or false",
        "int_type": "a whole number",
        "float_type": "a number",
        "string_type": "text",
        "dict_type": "an object {…}",
    }
    given = json.dumps(fault["input"], default=str)[:60]
    return InputError(f"{name} must be {wanted.get(fault['type'], 'valid')}, not {given}.", name)
