"""Per-capita growth against density: whether a species is limited, and by whom."""

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.views.parts import curves, landmarks
from components.views.parts.base import Question, Reply, View
from components.views.parts.curves import Curve, CurveSettings
from components.views.parts.run import has_equilibria, shared_equilibria
from engine import InputError, Scenario
from engine.analysis.geometry import arguments_of, per_capita_growth
from engine.language import System, pretty
from engine.scenario import state_index, system_of

_OWN = "own density"


def _species(system: System) -> list[str]:
    return [name for name, state in system.states.items() if state.kind == "species"]


def toolbar(scenario: Scenario) -> list[Component]:
    system, limits = system_of(scenario), curves.limit_places("growth")
    species = {name: pretty(name) for name in _species(system)}
    densities = {_OWN: "its own density"} | {name: pretty(name) for name in system.states}
    choices = [
        widgets.select("views.growth.of", "Growth of", species, next(iter(species)), clears=limits),
        widgets.select("views.growth.against", "against", densities, _OWN, clears=limits),
    ]
    return [*(choices if len(system.states) > 1 else []), *curves.limit_controls("growth")]


def draw(question: Question[CurveSettings]) -> Reply:
    scenario, settings, system = question.scenario, question.settings, system_of(question.scenario)
    name = settings.of or _species(system)[0]
    state_index(scenario, name)
    if name not in _species(system):
        raise InputError(f"{pretty(name)} can be negative, so it has no per-capita growth.")
    against = name if settings.against in (None, _OWN) else str(settings.against)
    node = per_capita_growth(system, name)
    change = f"Δ{pretty(name)}" if system.discrete else f"(d{pretty(name)}/dt)"
    curve = Curve(f"{change}/{pretty(name)}", node, style.species_colour(scenario, name))
    title = "per-capita change in a step" if system.discrete else "per-capita growth"
    reply = curves.against_variable(question, "growth", [curve], against, title)
    if len(system.jumps) > system.discrete:
        reply.note = f"Pulses are left out. {reply.note}"
    if len(system.states) == 1 and has_equilibria(system):
        # At zero density a population rests whatever its per-capita growth.
        rests = [e for e in shared_equilibria(scenario) if e.state[name] > 0]
        places = np.array([(e.state[name], 0.0) for e in rests]).reshape(-1, 2)
        reply.data += landmarks.equilibrium_marks(rests, places)
    if against not in arguments_of(system, node):
        reply.note = f"It does not depend on {pretty(against)} directly. {reply.note}"
    return reply


VIEW = View(
    "Per capita",
    "How the growth of each individual depends on density. Above zero, the species increases.",
    CurveSettings,
    draw,
    toolbar,
    applies=lambda system: bool(_species(system)),
    needs_certainty=True,
)
