"""The view, which hands over to the picture that was chosen."""

from components.views.parts.base import Question, Reply, View
from components.views.parts.varying import Varying
from components.views.press.competition import competition, own_density
from components.views.press.exclusion import exclusion
from components.views.press.settings import SAME, PressSettings, experiments_of, toolbar
from engine import InputError
from engine.scenario import system_of


def draw(question: Question[PressSettings]) -> Reply:
    scenario, settings = question.scenario, question.settings
    experiments = experiments_of(system_of(scenario))
    if (key := settings.press or next(iter(experiments))) not in experiments:
        raise InputError(f"This model has no press '{key[:60]}'.")
    experiment = experiments[key]
    choice = experiment.mortality if settings.vary == SAME else settings.vary
    varying = Varying.of(scenario, choice, settings.low, settings.high)
    if settings.show == "exclusion":
        reply = exclusion(scenario, experiment, varying)
    elif settings.show == "density":
        reply = own_density(question, experiment, varying)
    else:
        reverse = [e for e in experiments.values() if (e.pressed, e.other) == experiment[:0:-1]]
        reply = competition(question, [experiment, *reverse[:1]], varying)
    reply.ignores += [*varying.moved, "t_end"]
    reply.picked = {"low": varying.low, "high": varying.high}
    return reply


VIEW = View(
    "Press",
    "How densities respond when one species' death rate is raised for good.",
    PressSettings,
    draw,
    toolbar,
    applies=lambda system: (
        len(system.states) > 1
        and bool(system.parameters)
        and all(jump.hidden for jump in system.jumps)
        and (system.random or not system.forced)
    ),
    needs_certainty=True,
)
