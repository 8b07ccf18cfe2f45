"""How often an efficient consumer wipes out another species."""

import numpy as np

from components.drawing import style
from components.views.parts.base import Reply
from components.views.parts.varying import Varying
from components.views.press.competition import COARSE, curve_through
from components.views.press.settings import Experiment
from engine import InputError, Scenario
from engine.analysis.ecology import press
from engine.analysis.runs import changes_for
from engine.language import pretty
from engine.scenario import system_of


def exclusion(scenario: Scenario, experiment: Experiment, varying: Varying) -> Reply:
    mortality = pretty(experiment.mortality)
    if experiment.mortality in varying.names:
        raise InputError(
            f"Exclusion looks at every value of {mortality}, so choose another parameter "
            "to go along."
        )
    x = varying.at(np.linspace(0, 1, COARSE))
    changes = changes_for(varying.names, x)
    cases = [("as set", changes, {"color": style.INK})]
    if saturation := system_of(scenario).suggested("linear"):
        cases.append(
            (
                "linear (MacArthur)",
                changes | dict.fromkeys(saturation, 0 * x),
                {"color": style.MODE_COLOURS[0]},
            )
        )
    data = [
        {
            "name": name,
            "line": look,
            **curve_through(x, press.exclusion_share(scenario, *experiment[:2], own)),
        }
        for name, own, look in cases
    ]
    layout = style.layout(
        xaxis=varying.axis(), yaxis=style.axis("share with exclusion", rangemode="tozero")
    )
    note = (
        f"Of the values of {mortality} that {pretty(experiment.pressed)} can bear, the share "
        "at which the equilibrium lacks another species."
    )
    return Reply(
        data,
        layout,
        note=note,
        cursor={"x": varying.places},
        ignores=[f"parameters.{experiment.mortality}"],
    )
