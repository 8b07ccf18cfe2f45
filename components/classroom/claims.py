"""Statements about a scenario that the engine can check: a lesson's goal, a figure's point."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, ConfigDict

from components.drawing.words import listed, number
from components.views.parts.run import shared_attractor
from engine import InputError, Scenario, branches, simulate
from engine.analysis.attractors import Attractor, Kind, coexisting_attractors
from engine.analysis.ecology import decline_rate, press, synchrony
from engine.kernel.records import SLIDING
from engine.language import pretty
from engine.scenario import state_index, system_of

Bounds = tuple[float, float]

_FATES = {
    Kind.EQUILIBRIUM: "comes to rest",
    Kind.CYCLE: "ends on a cycle",
    Kind.TORUS: "ends on a torus",
    Kind.RANDOM: "is left to chance",
    Kind.CHAOS: "ends in chaos",
    Kind.HETEROCLINIC: "swings ever more widely, on a heteroclinic cycle",
    Kind.UNBOUNDED: "is unbounded",
    Kind.UNDECIDED: "is undecided",
}


class Record(BaseModel):
    """A table in a lesson or figure file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class AlongBranches(Record):
    """Of the branches as `vary` goes from `low` to `high`."""

    vary: str
    low: float
    high: float
    #: (kind, value) of special points that are there, to a tenth of a percent.
    points: list[tuple[str, float]] = []
    #: The stability codes of the cycles with every species, at the scenario's own value.
    cycles: list[str] | None = None


class Claim(Record):
    """Every entry that is given must hold. docs/teaching.md lists them."""

    #: Parameters or starting densities to change first.
    at: dict[str, float] = {}
    kind: Kind | None = None
    multiplicity: int | None = None
    neutral: bool | None = None
    survivors: list[str] | None = None
    persist: list[str] = []
    lost: list[str] = []
    growing: str | None = None
    mean: dict[str, Bounds] = {}
    factor: Bounds | None = None
    extinct: dict[str, Bounds] = {}
    slides: bool | None = None
    attractors: int | None = None
    alpha: Bounds | None = None
    hydra: bool | None = None
    exclusion: Bounds | None = None
    decline: dict[str, Bounds] = {}
    in_step: bool | None = None
    branches: AlongBranches | None = None

    def objection(self, scenario: Scenario) -> str | None:
        """The first way in which the claim fails, in words; None if it holds."""
        scenario = changed(scenario, self.at)
        listed_names = (*(self.survivors or ()), *self.persist, *self.lost)
        for name in (*listed_names, *self.mean, *self.extinct, *self.decline):
            state_index(scenario, name)
        return next(self._objections(scenario), None)

    def _objections(self, scenario: Scenario) -> Iterator[str]:
        about_fate = {
            "kind",
            "multiplicity",
            "neutral",
            "survivors",
            "persist",
            "lost",
            "growing",
            "mean",
            "factor",
            "extinct",
        }
        if about_fate & self.model_fields_set:
            yield from self._of_the_fate(shared_attractor(scenario), system_of(scenario).discrete)
        if self.slides is not None or self.in_step is not None:
            yield from self._of_the_run(scenario)
        if {"alpha", "hydra", "exclusion"} & self.model_fields_set:
            yield from self._of_a_press(scenario)
        if (
            self.attractors is not None
            and (count := len(coexisting_attractors(scenario))) != self.attractors
        ):
            yield f"the number of attractors is {count}"
        for name, bounds in self.decline.items():
            yield from _outside(
                f"Λ of {pretty(name)}",
                decline_rate(scenario, name, {}, 40 * system_of(scenario).t_end)[0],
                bounds,
            )
        if self.branches:
            yield from _of_branches(scenario, self.branches)

    def _of_the_fate(self, found: Attractor, discrete: bool) -> Iterator[str]:
        if found.kind == Kind.UNDECIDED != self.kind:
            yield "the engine cannot tell where this run ends up"
        others = (
            [] if self.survivors is None else [n for n in found.state if n not in self.survivors]
        )
        if gone := [
            pretty(n) for n in (*self.persist, *(self.survivors or ())) if n not in found.survivors
        ]:
            yield f"{listed(gone)} {'is' if len(gone) == 1 else 'are'} lost"
        if there := [pretty(n) for n in (*self.lost, *others) if n in found.survivors]:
            yield f"{listed(there)} still persist{'s' * (len(there) == 1)}"
        # A species that sinks ever lower between its returns is not what a goal means by "persist".
        fleeting = self.persist and found.kind == Kind.HETEROCLINIC != self.kind
        unlike = self.kind not in (None, found.kind)
        if unlike or fleeting or (self.multiplicity and not found.multiplicity):
            yield f"the run {_FATES[found.kind]}"
        if self.multiplicity not in (None, found.multiplicity):
            unit = ("step" if discrete else "peak") + "s" * (found.multiplicity != 1)
            yield f"the cycle repeats after {found.multiplicity} {unit}"
        if self.neutral not in (None, found.neutral):
            yield f"it is {'' if found.neutral else 'not '}neutral"
        if self.growing not in (None, found.growing):
            yield f"{pretty(self.growing or '')} is not what grows without bound"
        for name, bounds in self.mean.items():
            yield from _outside(f"the mean of {pretty(name)}", found.mean.get(name, np.nan), bounds)
        if self.factor:
            yield from _outside("λ", np.nan if found.growth is None else found.growth, self.factor)
        shares = found.chance.extinct if found.chance else {}
        for name, bounds in self.extinct.items():
            subject = f"the share of runs that lose {pretty(name)}"
            yield from _outside(subject, shares.get(name, np.nan), bounds)

    def _of_the_run(self, scenario: Scenario) -> Iterator[str]:
        run = simulate(scenario, budget=100_000)
        slides = run.modes is not None and SLIDING in run.modes
        if self.slides not in (None, slides):
            yield f"the run does{'' if slides else ' not'} slide"
        if self.in_step is not None:
            first, second = _suggested(scenario, "mirror")[:2]
            if self.in_step != (together := synchrony(run, first, second)[1] < 0.01):
                yield f"the two halves are {'in' if together else 'out of'} step"

    def _of_a_press(self, scenario: Scenario) -> Iterator[str]:
        mortality, pressed, other = _suggested(scenario, "press")[:3]
        response = press.equilibrium_response(scenario, mortality, pressed, {})
        i, j = state_index(scenario, pressed), state_index(scenario, other)
        if self.alpha:
            yield from _outside("α", response.coefficient(i, j)[0], self.alpha)
        if self.hydra not in (None, hydra := bool(response.hydra(i)[0])):
            yield f"there is {'a' if hydra else 'no'} hydra effect here"
        if self.exclusion:
            yield from _outside(
                "the share",
                press.exclusion_share(scenario, mortality, pressed, {})[0],
                self.exclusion,
            )


def place_of(scenario: Scenario, name: str) -> str:
    """In the scene. `t_end` is the run length, unless the model has taken that name."""
    if name in scenario.initial:
        return f"initial.{name}"
    return name if name == "t_end" and name not in scenario.parameters else f"parameters.{name}"


def changed(scenario: Scenario, values: dict[str, float]) -> Scenario:
    places = {place_of(scenario, name): value for name, value in values.items()}
    return scenario.replace(
        parameters={k: v for k, v in values.items() if f"parameters.{k}" in places},
        initial={k: v for k, v in values.items() if f"initial.{k}" in places},
        t_end=places.get("t_end", scenario.t_end),
    )


def _suggested(scenario: Scenario, topic: str) -> tuple[str, ...]:
    if not (names := system_of(scenario).suggested(topic)):
        raise InputError(f"This claim needs a model with a 'suggest {topic}' line.")
    return names


def _outside(subject: str, value: float, bounds: Bounds) -> Iterator[str]:
    if not bounds[0] <= value <= bounds[1]:
        yield f"{subject} is {'not defined' if np.isnan(value) else number(value)}"


def _of_branches(scenario: Scenario, claim: AlongBranches) -> Iterator[str]:
    names = claim.vary.split()
    diagram = branches(scenario, names, claim.low, claim.high)
    for kind, value in claim.points:
        if not any(
            p.kind == kind and abs(p.value - value) <= 1e-3 * abs(value) for p in diagram.points
        ):
            yield f"there is no {kind} at {value:g}"
    if claim.cycles is not None:
        codes = diagram.stability_at(scenario.parameters[names[0]]).get(
            ("cycle", tuple(scenario.initial)), []
        )
        if codes != sorted(claim.cycles):
            yield f"the cycles are: {', '.join(codes) or 'none'}"
